//! `#[renew]`, as the generated body sees it: leaving a history at the top of a round, and getting
//! back to that loop in the next. When to leave is decided in `sdk::renewal`.

use std::{
    cell::{Cell, RefCell},
    future::{pending, poll_fn},
    task::Poll,
};

use temporalio_common::data_converters::RawValue;

use super::{Fault, Flow, Origin, Ports};

/// The top of one round of a renewing loop.
pub(crate) struct Round<'a> {
    /// The loop's position among the workflow's renewing ones.
    pub position: usize,
    /// How many such rounds the history has had before this one.
    pub number: u64,
    /// Stores the loop's values.
    pub values: &'a dyn Fn() -> Result<Ports, Fault>,
}

/// What a fresh history starts with.
pub(crate) struct Next {
    pub input: RawValue,
    /// What it starts under, if the run moves to another shape.
    pub origin: Option<Origin>,
}

/// Says whether a run renews.
pub(crate) type Policy = Box<dyn Fn(&Round) -> Result<Option<Next>, Fault>>;

/// Why a body has stopped at a renewing loop, never to go on.
pub(crate) enum Stop {
    Renewed(Next),
    /// The values that it was given aren't those that the loop needs.
    Unfit(Fault),
    /// They are, and that is all that a trial wants to know.
    Fits,
}

#[derive(Default)]
pub(crate) struct Renewal {
    /// The loop that the run is on its way to.
    target: Cell<Option<usize>>,
    values: RefCell<Ports>,
    /// Without one, a run that gets to its loop stops there. That is a trial.
    policy: Option<Policy>,
    /// Whether the history has begun at a loop, and not had a round yet.
    is_fresh: Cell<bool>,
    rounds: Cell<u64>,
    stop: RefCell<Option<Stop>>,
}

impl Renewal {
    pub fn new(policy: Policy) -> Self {
        Self {
            policy: Some(policy),
            ..Self::default()
        }
    }

    /// Has the run skip to the loop at a position, and go on there with these values.
    pub fn resume_at(&self, position: usize, values: Ports) {
        self.target.set(Some(position));
        self.values.replace(values);
    }

    /// Whether the run has yet to get back to its loop. It must not stop before it has: it would not
    /// be inside the `try`s that it entered in an earlier history.
    pub fn is_on_its_way(&self) -> bool {
        self.target.get().is_some()
    }

    pub fn take_stop(&self) -> Option<Stop> {
        self.stop.take()
    }

    async fn stop(&self, stop: Stop) {
        self.stop.replace(Some(stop));
        pending().await
    }
}

impl Flow {
    /// Whether the run is on its way to the loop at a position, or to a later one.
    pub fn skips_to(&self, position: usize) -> bool {
        self.renewal.target.get() >= Some(position)
    }

    /// Fills in the values of the loop at a position, if the run is on its way there.
    pub async fn resume(&self, position: usize, fill: impl FnOnce(&Ports) -> Result<(), Fault>) {
        let renewal = &self.renewal;
        if renewal.target.get() != Some(position) {
            return;
        }
        renewal.target.set(None);
        renewal.is_fresh.set(true);
        match fill(&renewal.values.take()) {
            Err(fault) => renewal.stop(Stop::Unfit(fault)).await,
            Ok(()) if renewal.policy.is_none() => renewal.stop(Stop::Fits).await,
            Ok(()) if self.is_ending() => self.look_again().await,
            Ok(()) => {}
        }
    }

    /// Ends one poll of the body, so that the next can find the run cancelled.
    async fn look_again(&self) {
        let mut is_first = true;
        poll_fn(|_| {
            if !std::mem::take(&mut is_first) {
                return Poll::Ready(());
            }
            self.poll_again();
            Poll::Pending
        })
        .await;
    }

    /// The top of a round. A run that renews doesn't come back from it, and one whose values can't
    /// be stored comes back cancelled.
    pub async fn renew(&self, position: usize, store: impl Fn(&mut Ports) -> Result<(), Fault>) {
        let renewal = &self.renewal;
        // Each history gets on by a round at least, however long it is from the start.
        if renewal.is_on_its_way() || renewal.is_fresh.take() {
            return;
        }
        // A run that stops ends here: a fresh history would know nothing of its cancellation.
        if !self.is_running() || self.is_ending() {
            return;
        }
        let Some(policy) = &renewal.policy else {
            return;
        };
        let round = Round {
            position,
            number: renewal.rounds.replace(renewal.rounds.get() + 1),
            values: &|| Ports::build(&store),
        };
        match policy(&round) {
            Ok(None) => {}
            Ok(Some(next)) => renewal.stop(Stop::Renewed(next)).await,
            Err(fault) => self.give_up(fault.at("`#[renew]`")).await,
        }
    }
}
