//! What a workflow offers to the outside, as the macro describes it.

use std::{
    any::Any,
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use super::{Fault, Port, Ports};

/// The signals, the status and the renewing loops of one shape of a workflow.
pub struct Interface {
    /// The signals that it waits for.
    pub signals: &'static [SignalType],
    /// Its `#[status]`.
    pub status: Option<StatusType>,
    /// The label of each loop with `#[renew]`, in the order of the source.
    pub loops: &'static [Option<&'static str>],
}

impl Interface {
    /// That of a workflow with none of these.
    pub const NONE: Self = Self {
        signals: &[],
        status: None,
        loops: &[],
    };
}

/// One `signal`.
pub struct SignalType {
    /// Its name.
    pub name: &'static str,
    /// The names of its outputs.
    pub ports: &'static [&'static str],
    /// Whether a wait could read these outputs.
    pub check: fn(&Ports) -> Result<(), Fault>,
}

/// Stores a `NameStatus` and reads it back. A value that was not written yet has no port.
pub struct StatusType {
    /// Gives the struct.
    pub read: fn(&Ports) -> Result<Box<dyn Any>, Fault>,
    /// Takes the struct.
    pub write: fn(&dyn Any) -> Result<Ports, Fault>,
}

impl StatusType {
    /// The struct that [`write`](Self::write) is given.
    pub fn cast<S: Any>(status: &dyn Any) -> Result<&S, Fault> {
        let cast = status.downcast_ref();
        cast.ok_or_else(|| Fault::new("it is that of another workflow"))
    }
}

impl Ports {
    /// Whether there is a value called `name`.
    pub fn has(&self, name: &str) -> bool {
        self.json(name).is_some()
    }

    /// Reads a status value that is a `&'static str`. Such texts are written in a program, so there
    /// are few, and each is leaked once.
    pub fn static_text(&self, name: &str) -> Result<&'static str, Fault> {
        static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let text = <str as Port>::take(name, self)?;
        let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = texts.get(&*text) {
            return Ok(known);
        }
        let text = &*Box::leak(text);
        texts.insert(text);
        Ok(text)
    }
}

/// Says that a durable workflow has a wait for the signal `S`.
#[diagnostic::on_unimplemented(
    message = "the workflow `{Self}` does not wait for `{S}`",
    label = "no wait would take this",
    note = "`signal approval` is sent as an `ApprovalSignal`, to a workflow that has `approval` in it"
)]
pub trait Receives<S> {
    /// The signal's name.
    const NAME: &'static str;

    /// Stores the signal's outputs.
    fn write(signal: &S) -> Result<Ports, Fault>;
}
