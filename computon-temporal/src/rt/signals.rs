//! The signals that a run has got, and the waits that take them.
//!
//! A signal is in the history, and a wait is only a place in a queue, so it needs no command and no
//! worker. A signal leaves its queue in the poll that ends its wait: one that is cut short has taken
//! none. All signals of a workflow task are queued before any of its results is released, since the
//! SDK doesn't tell in which order the two kinds came.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    future::poll_fn,
    task::Poll,
};

use computon::__private::{Never, Outcome, Scope, is_cancelled};
use serde::{Deserialize, Serialize};
use temporalio_common::protos::temporal::api::common::v1::Payload;

use super::{Fault, Flow, Json, Ports, SignalType, fault::abridge};

/// How many of the rejected signals are remembered with their reasons.
const MOST_REJECTIONS: usize = 10;
/// With a signal's number, the marker that says that it could not be read.
const REJECTED: &str = "computon-rejected";

/// A signal that a wait can take.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Signal {
    pub name: String,
    pub input: Json,
}

/// The signals that were unknown or couldn't be read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Rejected {
    pub count: u64,
    pub latest: VecDeque<Rejection>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Rejection {
    signal: String,
    reason: String,
}

#[derive(Default)]
pub(crate) struct Inbox {
    queues: BTreeMap<String, Queue>,
    /// Numbers signals and waits in the order in which they come.
    count: u64,
    /// How many signals with a known name the history has had.
    received: u64,
    /// The size of the queued signals.
    pub bytes: usize,
    pub rejected: Rejected,
}

#[derive(Default)]
struct Queue {
    signals: VecDeque<(u64, Json)>,
    waits: BTreeSet<u64>,
}

impl Signal {
    /// Reads what a client has sent, or tells why no wait could take it.
    fn read(signal: &SignalType, payloads: &[Payload]) -> Result<Self, Fault> {
        let input = match payloads {
            _ if signal.ports.is_empty() => Some(Ports::default()),
            [_] => Ports::from_payloads(payloads).ok(),
            _ => None,
        };
        let input = input.ok_or_else(|| {
            let ports = quoted(signal.ports.iter().copied());
            Fault::new(format!("its input must be one JSON object with {ports}"))
        })?;
        (signal.check)(&input)?;
        Ok(Self {
            name: signal.name.to_owned(),
            input: input.to_json()?,
        })
    }

    /// Whether a wait for one of these signals could take it.
    pub fn check(&self, known: &[SignalType]) -> Result<(), Fault> {
        let checked = find(&self.name, known)
            .and_then(|signal| (signal.check)(&Ports::from_json(&self.input)?));
        checked.map_err(|fault| in_signal(&self.name, fault))
    }
}

fn in_signal(name: &str, fault: Fault) -> Fault {
    fault.at(format_args!("signal `{name}`"))
}

fn find<'a>(name: &str, known: &'a [SignalType]) -> Result<&'a SignalType, Fault> {
    let found = known.iter().find(|signal| signal.name == name);
    found.ok_or_else(|| match known {
        [] => Fault::new("the workflow waits for no signal"),
        _ => {
            let names = quoted(known.iter().map(|signal| signal.name));
            Fault::new(format!("the workflow waits only for {names}"))
        }
    })
}

fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter(names.map(|name| format!("`{name}`"))).join(", ")
}

fn size(name: &str, input: &Json) -> usize {
    /// What the list of stored signals spends on each besides its name and its input.
    const FRAME: usize = 24;
    FRAME + name.len() + input.get().len()
}

impl Inbox {
    pub fn push(&mut self, Signal { name, input }: Signal) {
        self.count += 1;
        self.bytes += size(&name, &input);
        let queue = self.queues.entry(name).or_default();
        queue.signals.push_back((self.count, input));
    }

    fn number_signal(&mut self) -> u64 {
        self.received += 1;
        self.received
    }

    fn reject(&mut self, signal: String, reason: &Fault) {
        let Rejected { count, latest } = &mut self.rejected;
        *count += 1;
        if latest.len() == MOST_REJECTIONS {
            latest.pop_front();
        }
        latest.push_back(Rejection {
            signal: abridge(signal),
            reason: reason.to_string(),
        });
    }

    /// How many signals of each name no wait has taken.
    pub fn counts(&self) -> BTreeMap<String, usize> {
        let queues = self.queues.iter().filter(|(_, it)| !it.signals.is_empty());
        queues
            .map(|(name, queue)| (name.clone(), queue.signals.len()))
            .collect()
    }

    /// Those signals, in the order in which they came.
    pub fn queued(&self) -> Vec<Signal> {
        let mut all = BTreeMap::new();
        for (name, queue) in &self.queues {
            for (number, input) in &queue.signals {
                let name = name.clone();
                let input = input.clone();
                all.insert(number, Signal { name, input });
            }
        }
        all.into_values().collect()
    }

    /// The queues of those `rivals` that have a signal from before the first one called `name`.
    fn earlier<'a>(&'a self, name: &str, rivals: &'a [&str]) -> impl Iterator<Item = &'a Queue> {
        let first = |queue: &Queue| queue.signals.front().map(|(number, _)| *number);
        let own = self.queues.get(name).and_then(first);
        let queues = rivals.iter().filter_map(|rival| self.queues.get(*rival));
        queues.filter(move |queue| first(queue).is_some() && first(queue) < own)
    }

    /// The first signal of a name, if this is the longest wait for it.
    fn take(&mut self, name: &str, wait: u64) -> Option<Json> {
        let queue = self.queues.get_mut(name)?;
        if queue.waits.first() != Some(&wait) {
            return None;
        }
        let (_, input) = queue.signals.pop_front()?;
        self.bytes -= size(name, &input);
        Some(input)
    }
}

/// A wait's place in the queue for its signal.
struct Place<'a> {
    flow: &'a Flow,
    name: &'a str,
    number: u64,
}

impl<'a> Place<'a> {
    fn new(flow: &'a Flow, name: &'a str) -> Self {
        let mut inbox = flow.board.inbox.borrow_mut();
        inbox.count += 1;
        let number = inbox.count;
        let queue = inbox.queues.entry(name.to_owned()).or_default();
        queue.waits.insert(number);
        Self { flow, name, number }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        if let Some(queue) = self.flow.board.inbox.borrow_mut().queues.get_mut(self.name) {
            queue.waits.remove(&self.number);
        }
        // It may have been in the way of a wait that has had its turn in this poll.
        self.flow.poll_again();
    }
}

impl Flow {
    /// Queues or rejects each signal that has been delivered.
    pub(crate) fn read_signals(&self) {
        let known = self.board.interface().signals;
        for (name, payloads) in self.board.take_delivered() {
            let read = find(&name, known).and_then(|it| self.read_signal(it, &payloads));
            let mut inbox = self.board.inbox.borrow_mut();
            match read {
                Ok(signal) => inbox.push(signal),
                Err(reason) => inbox.reject(name, &reason),
            }
        }
    }

    /// Whether a signal can be read depends on the worker's types, which the shape doesn't cover.
    /// So a rejection leaves a marker, and a replay goes by that.
    fn read_signal(&self, signal: &SignalType, payloads: &[Payload]) -> Result<Signal, Fault> {
        let sdk = self.commands.sdk();
        let read = Signal::read(signal, payloads);
        let marker = format!(
            "{REJECTED}-{}",
            self.board.inbox.borrow_mut().number_signal()
        );
        let is_rejected = (read.is_err() || sdk.is_replaying()) && sdk.patched(&marker);
        match read {
            Ok(_) if is_rejected => Err(Fault::new("it could not be read when it came")),
            Err(fault) if !is_rejected => {
                self.refuse(in_signal(signal.name, Fault::new(&fault)));
                Err(fault)
            }
            read => read,
        }
    }

    /// Waits for a signal, and gives the outputs that `read` finds in it. `rivals` are the signals
    /// that other sides of a `race` wait for: the one that came first wins.
    pub async fn signal<T>(
        &self,
        scope: impl Scope,
        name: &str,
        rivals: &[&str],
        read: impl FnOnce(&Ports) -> Result<T, Fault>,
    ) -> Outcome<T, Never> {
        let mut waiting = None;
        let taken = poll_fn(|_| {
            if is_cancelled(scope) {
                return Poll::Ready(None);
            }
            if !self.is_running() {
                waiting = None;
                return Poll::Pending;
            }
            let is_new = waiting.is_none();
            let start = || (Place::new(self, name), self.board.start(name));
            let (place, _) = waiting.get_or_insert_with(start);
            let mut inbox = self.board.inbox.borrow_mut();
            if is_new && inbox.earlier(name, rivals).next().is_some() {
                // The other sides get one poll to come to their waits.
                self.poll_again();
                return Poll::Pending;
            }
            if inbox.earlier(name, rivals).any(|it| !it.waits.is_empty()) {
                return Poll::Pending;
            }
            match inbox.take(name, place.number) {
                Some(input) => Poll::Ready(Some(input)),
                None => Poll::Pending,
            }
        });
        let Some(input) = taken.await else {
            return Outcome::Cancelled;
        };
        drop(waiting);
        match Ports::from_json(&input).and_then(|input| read(&input)) {
            Ok(outputs) => Outcome::Done(outputs),
            Err(fault) => {
                self.give_up(in_signal(name, fault)).await;
                Outcome::Cancelled
            }
        }
    }
}
