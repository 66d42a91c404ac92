//! Cancellation. A cancelled side is not dropped: it leaves by [`Exit::Cancelled`], and cleans up.

use std::cell::Cell;
use std::future::{pending, poll_fn};
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;

use futures::future::{Either, join_all, select};

use super::schedule::Want;
use super::{Exit, Flow, Interpreter, Place};
use crate::world::Event;

#[derive(Default)]
pub(super) struct Flag {
    pub has_failed: Cell<bool>,
    pub is_lost: Cell<bool>,
    /// Sync sides further in have failed, and may share their flag with these.
    is_warned: Cell<bool>,
}

impl Place {
    /// The place inside a fork or timeout, and its flag.
    pub(super) fn cancellable(&self) -> (Self, Rc<Flag>) {
        let flag = Rc::<Flag>::default();
        let mut inside = self.clone();
        inside.flags.push(flag.clone());
        (inside, flag)
    }

    pub(super) fn shielded(&self) -> Self {
        Self {
            flags: Vec::new(),
            ..self.clone()
        }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        let is_raised = |flag: &Rc<Flag>| flag.has_failed.get() || flag.is_lost.get();
        self.flags.iter().any(is_raised)
    }

    fn may_stop(&self) -> bool {
        self.is_cancelled() || self.flags.iter().any(|flag| flag.is_warned.get())
    }

    /// Whether a cancellation that gets here undoes steps. A lost race does not.
    pub(super) fn must_undo(&self) -> bool {
        let is_raised = |flag: &Rc<Flag>| flag.has_failed.get() || flag.is_warned.get();
        self.flags.iter().any(is_raised)
    }
}

/// It needs no waker, since every future is polled after each move.
pub(super) async fn until(holds: impl Fn() -> bool) {
    poll_fn(|_| {
        if holds() {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
}

async fn unless<T>(stop: impl Future<Output = ()>, work: impl Future<Output = T>) -> Flow<T> {
    match select(pin!(work), pin!(stop)).await {
        Either::Left((value, _)) => Ok(value),
        Either::Right(_) => Err(Exit::Cancelled),
    }
}

/// Drops some work as soon as its place is cancelled.
pub(super) async fn interruptible<T>(work: impl Future<Output = T>, at: &Place) -> Flow<T> {
    unless(until(|| at.is_cancelled()), work).await
}

impl<'a> Interpreter<'a> {
    pub(super) fn raise(&self, reason: &Cell<bool>) {
        reason.set(true);
        self.has_raised.set(true);
    }

    /// Waits for an event that a cancelled side may still cause, if it has not yet seen its flag.
    pub(super) async fn unless_stopped(&self, want: Want, at: &Place) -> Flow<&'a Event> {
        let stop = async {
            until(|| at.may_stop()).await;
            let is_likely = !self.schedule.is_to_come(&want);
            self.schedule
                .wait(Want::Stop { is_likely }, at.patient)
                .await;
        };
        unless(stop, self.schedule.wait(want.clone(), at.patient)).await
    }

    /// A look at the flags that leaves no event, as before a round or a further try.
    pub(super) async fn checkpoint(&self, at: &Place) -> Flow {
        let stops = if at.flags.is_empty() || self.is_async(at) {
            at.is_cancelled()
        } else {
            self.schedule.wait(Want::Look, at.patient).await;
            at.may_stop() && self.schedule.guess(2) == 0
        };
        if stops { Err(Exit::Cancelled) } else { Ok(()) }
    }

    /// Takes in how a side of the innermost fork has ended. The first failure cancels the others.
    pub(super) async fn report<T>(&self, flow: Flow<T>, at: &Place) -> Flow<T> {
        if matches!(flow, Ok(_) | Err(Exit::Cancelled)) {
            return flow;
        }
        let one_thread = !self.is_threaded(at);
        self.schedule.wait(Want::Alarm { one_thread }, false).await;
        let (flag, outer) = at.flags.split_last().expect("a side is in a fork");
        if flag.has_failed.get() {
            return Err(Exit::Cancelled);
        }
        self.raise(&flag.has_failed);
        if !self.is_async(at) {
            outer.iter().for_each(|flag| self.raise(&flag.is_warned));
        }
        flow
    }

    /// Waits for all sides of a fork that stands `at` a place.
    pub(super) async fn join<T>(
        &self,
        sides: impl IntoIterator<Item = impl Future<Output = Flow<T>>>,
        at: &Place,
    ) -> Flow<Vec<T>> {
        let mut flows = join_all(sides).await;
        flows.sort_by_key(|flow| matches!(flow, Err(Exit::Cancelled)));
        let all: Flow<Vec<T>> = flows.into_iter().collect();
        if matches!(all, Err(Exit::Cancelled)) && !at.may_stop() {
            // A side has stopped for a failure that never came this far, so a guess was wrong.
            return pending().await;
        }
        all
    }
}
