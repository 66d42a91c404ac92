//! What the outside reaches of a run: its signals, its status values and the steps under way.
//!
//! The SDK hands signals and queries to the workflow's state, and not to its future. So the two
//! share a board. None of it is stored: a worker that answers a query has replayed the history.

use std::{
    any::Any,
    cell::{Cell, RefCell},
    collections::BTreeMap,
};

use serde::Serialize;
use temporalio_common::protos::temporal::api::common::v1::Payload;

use super::{
    Fault, Interface, Json, Ports,
    signals::{Inbox, Rejected},
};

pub(crate) struct Board {
    interface: Cell<&'static Interface>,
    /// Signals as they were sent. The first can come before the run's shape is known.
    unread: RefCell<Vec<(String, Vec<Payload>)>>,
    pub inbox: RefCell<Inbox>,
    /// The workflow's `NameStatus`.
    values: RefCell<Option<Box<dyn Any>>>,
    /// In the order in which they started.
    running: RefCell<BTreeMap<u64, String>>,
    /// Why a run of a retired shape could not move to the new one, when it last tried.
    pub stays: RefCell<Option<String>>,
}

/// The answer to the query `status`.
#[derive(Serialize)]
pub(crate) struct Status {
    values: Json,
    running: Vec<String>,
    #[serde(flatten)]
    notes: Notes,
}

/// What an operator may have to act on.
#[derive(Default, Serialize)]
pub(crate) struct Notes {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    queued_signals: BTreeMap<String, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rejected_signals: Option<Rejected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keeps_old_shape: Option<String>,
}

/// Lists a step or a wait as running, until it is dropped.
pub(crate) struct Running<'a>(&'a Board, u64);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.running.borrow_mut().remove(&self.1);
    }
}

impl Default for Board {
    fn default() -> Self {
        Self {
            interface: Cell::new(&Interface::NONE),
            unread: RefCell::default(),
            inbox: RefCell::default(),
            values: RefCell::default(),
            running: RefCell::default(),
            stays: RefCell::default(),
        }
    }
}

impl Board {
    /// Says what the run's workflow is like, and gives the status its first values.
    pub fn open(&self, interface: &'static Interface, status: &Ports) -> Result<(), Fault> {
        self.interface.set(interface);
        if let Some(ty) = &interface.status {
            let values = (ty.read)(status).map_err(in_status)?;
            self.values.replace(Some(values));
        }
        Ok(())
    }

    pub fn interface(&self) -> &'static Interface {
        self.interface.get()
    }

    pub fn deliver(&self, name: &str, payloads: Vec<Payload>) {
        self.unread.borrow_mut().push((name.to_owned(), payloads));
    }

    pub fn take_delivered(&self) -> Vec<(String, Vec<Payload>)> {
        self.unread.take()
    }

    pub fn start(&self, name: &str) -> Running<'_> {
        let mut running = self.running.borrow_mut();
        let number = running.last_key_value().map_or(0, |(last, _)| last + 1);
        running.insert(number, name.to_owned());
        Running(self, number)
    }

    pub fn show<S: Any>(&self, write: impl FnOnce(&mut S)) {
        let mut values = self.values.borrow_mut();
        if let Some(status) = values.as_mut().and_then(|it| it.downcast_mut()) {
            write(status);
        }
    }

    pub fn values(&self) -> Result<Json, Fault> {
        let ports = match (&self.interface().status, &*self.values.borrow()) {
            (Some(ty), Some(values)) => (ty.write)(&**values),
            _ => Ok(Ports::default()),
        };
        ports.and_then(|ports| ports.to_json()).map_err(in_status)
    }

    pub fn running(&self) -> Vec<String> {
        self.running.borrow().values().cloned().collect()
    }

    pub fn notes(&self) -> Notes {
        let inbox = self.inbox.borrow();
        Notes {
            queued_signals: inbox.counts(),
            rejected_signals: (inbox.rejected.count > 0).then(|| inbox.rejected.clone()),
            keeps_old_shape: self.stays.borrow().clone(),
        }
    }

    pub fn status(&self) -> Result<Status, Fault> {
        Ok(Status {
            values: self.values()?,
            running: self.running(),
            notes: self.notes(),
        })
    }
}

impl Notes {
    /// Whether some signal was sent in vain, were the run to end now.
    pub fn has_untaken_signals(&self) -> bool {
        !self.queued_signals.is_empty() || self.rejected_signals.is_some()
    }
}

fn in_status(fault: Fault) -> Fault {
    fault.at("the status")
}
