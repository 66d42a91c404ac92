//! The signals that were sent to a run, and the waits that take them.
//!
//! A signal leaves its queue only in the poll that ends its wait. So a wait that is dropped has taken
//! none.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, VecDeque};
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

use super::{Watch, lock};

/// Says that a workflow has a wait for the signal `S`.
#[diagnostic::on_unimplemented(
    message = "the workflow `{Self}` does not wait for `{S}`",
    label = "no wait would take this",
    note = "`signal approval` is sent as an `ApprovalSignal`, to a workflow that has `approval` in it"
)]
pub trait WaitsFor<S> {}

/// Nothing has it. It turns a call of a missing `run` into a message that says why.
#[diagnostic::on_unimplemented(
    message = "`{Self}` waits for signals, which only a handle can send",
    label = "this run could never get one",
    note = "make a `computon::Handle`, and call `run_under` or `run_under_with`"
)]
pub trait NeedsNoHandle<'a> {}

#[derive(Default)]
pub struct Inbox(Mutex<Queues>);

#[derive(Default)]
struct Queues {
    by_kind: BTreeMap<TypeId, Queue>,
    /// Numbers signals and waits in the order in which they come.
    count: u64,
}

#[derive(Default)]
struct Queue {
    signals: VecDeque<(u64, Box<dyn Any + Send>)>,
    waits: BTreeMap<u64, Waker>,
}

impl Queues {
    fn number(&mut self) -> u64 {
        self.count += 1;
        self.count
    }

    fn of(&mut self, kind: TypeId) -> &mut Queue {
        self.by_kind.entry(kind).or_default()
    }
}

impl Inbox {
    pub fn send<S: Any + Send>(&self, signal: S) {
        self.change(|queues| {
            let number = queues.number();
            let queue = queues.of(TypeId::of::<S>());
            queue.signals.push_back((number, Box::new(signal)));
        });
    }

    /// How many signals no wait has taken.
    pub fn queued(&self) -> usize {
        let queues = lock(&self.0);
        queues.by_kind.values().map(|it| it.signals.len()).sum()
    }

    /// Afterwards wakes the longest wait for each kind of which there is a signal.
    fn change(&self, change: impl FnOnce(&mut Queues)) {
        let mut queues = lock(&self.0);
        change(&mut queues);
        let due = queues.by_kind.values().filter(|it| !it.signals.is_empty());
        let due: Vec<_> = due
            .filter_map(|it| it.waits.values().next().cloned())
            .collect();
        drop(queues);
        due.into_iter().for_each(Waker::wake);
    }
}

/// One wait for a signal `S`.
pub struct Wait<W: Watch, S: Any, T> {
    watch: W,
    /// The signals that other sides of a `race` wait for. The one that was sent first wins.
    rivals: &'static [TypeId],
    outputs: fn(S) -> T,
    /// Its place in the queue, from its first poll on.
    number: Option<u64>,
}

pub fn wait<W: Watch, S: Any, T>(
    watch: W,
    rivals: &'static [TypeId],
    outputs: fn(S) -> T,
) -> Wait<W, S, T> {
    Wait {
        watch,
        rivals,
        outputs,
        number: None,
    }
}

impl<W: Watch, S: Any, T> Unpin for Wait<W, S, T> {}

impl<W: Watch, S: Any, T> Future for Wait<W, S, T> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        let this = self.get_mut();
        let inbox = this
            .watch
            .inbox()
            .expect("a workflow that waits for signals only runs under a handle");
        let mut queues = lock(&inbox.0);
        let is_new = this.number.is_none();
        let number = *this.number.get_or_insert_with(|| queues.number());
        let queue = queues.of(TypeId::of::<S>());
        queue.waits.insert(number, context.waker().clone());
        let is_next = queue.waits.keys().next() == Some(&number);
        let Some(&(sent, _)) = queue.signals.front().filter(|_| is_next) else {
            return Poll::Pending;
        };

        let rivals = this
            .rivals
            .iter()
            .filter_map(|kind| queues.by_kind.get(kind));
        let mut earlier =
            rivals.filter(|it| it.signals.front().is_some_and(|(other, _)| *other < sent));
        if is_new && earlier.clone().next().is_some() {
            // The other sides have not been polled yet, and get one turn to come to their waits.
            drop(queues);
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        if earlier.any(|rival| !rival.waits.is_empty()) {
            return Poll::Pending;
        }

        let signal = queues.of(TypeId::of::<S>()).signals.pop_front();
        drop(queues);
        let signal = signal.and_then(|(_, signal)| signal.downcast().ok());
        let signal = signal.expect("a queue holds the signals of its own type");
        this.leave();
        Poll::Ready((this.outputs)(*signal))
    }
}

impl<W: Watch, S: Any, T> Wait<W, S, T> {
    fn leave(&mut self) {
        if let (Some(number), Some(inbox)) = (self.number.take(), self.watch.inbox()) {
            inbox.change(|queues| {
                queues.of(TypeId::of::<S>()).waits.remove(&number);
            });
        }
    }
}

impl<W: Watch, S: Any, T> Drop for Wait<W, S, T> {
    fn drop(&mut self) {
        self.leave();
    }
}
