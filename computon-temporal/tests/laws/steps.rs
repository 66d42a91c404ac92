//! What the programs' steps and conditions call, and the trace that a run leaves.

use std::cell::{Cell, RefCell};

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

use crate::{random::Random, sites::At};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Oops {
    Failed,
    Thrown,
    Late,
}

impl From<computon::Timeout> for Oops {
    fn from(_: computon::Timeout) -> Self {
        Self::Late
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Enter,
    /// The part has come to its ordinary end.
    Leave,
    /// A handler or another try starts.
    Caught,
    /// The `finally` of this `try` starts.
    Cleanup,
    Break,
}

/// How the engine lets a step or a timer end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Completes,
    Fails,
    Expires,
    /// It completes, but after its timeout.
    IsLate,
    /// It completes, but with a value that can't be stored.
    IsSpoilt,
    IsInterrupted,
    NeverStarts,
}

/// An activity. Its id is also the token that it gives, and what it adds to the list.
#[derive(Clone, Debug, PartialEq)]
pub struct Started {
    pub id: u32,
    pub name: String,
    pub at: At,
    pub token: Option<u32>,
    pub list: Option<Vec<u32>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Marked(Mark, At),
    Started(Started),
    AskedToStop(u32),
    /// A worker has changed the list.
    Changed(u32),
    /// The run has been shown how a step ended.
    Ended(u32, Fate),
    /// A `throw` or a timeout may follow.
    Trouble,
    Cancelled,
}

thread_local! {
    pub static TRACE: RefCell<Vec<Event>> = const { RefCell::new(Vec::new()) };
    pub static SEED: Cell<u64> = const { Cell::new(0) };
    /// The step that is being performed.
    pub static STEP: Cell<(u32, Fate)> = const { Cell::new((0, Fate::Completes)) };
    pub static INTERRUPT: Cell<Option<oneshot::Sender<()>>> = const { Cell::new(None) };
}

pub fn note(event: Event) {
    TRACE.with_borrow_mut(|trace| trace.push(event));
}

pub fn mark(mark: Mark, site: usize, key: u32) -> bool {
    note(Event::Marked(mark, At { site, key }));
    false
}

/// The same in each replay of a case.
pub fn coin(site: u64, key: u32) -> bool {
    let is_up = Random(SEED.get() ^ (site << 20) ^ (u64::from(key) << 40)).one_in(3);
    if is_up {
        note(Event::Trouble);
    }
    is_up
}

pub fn keys(key: u32) -> [u32; 3] {
    [1, 2, 3].map(|round| (key << 2) + round)
}

pub fn changed() -> u32 {
    let (id, _) = STEP.get();
    note(Event::Changed(id));
    id
}

pub fn token() -> Result<u32, Oops> {
    match STEP.get() {
        (_, Fate::Fails) => Err(Oops::Failed),
        (id, _) => Ok(id),
    }
}

pub async fn act() -> Result<u32, Oops> {
    if matches!(STEP.get().1, Fate::Expires | Fate::IsInterrupted) {
        drop(INTERRUPT.take());
        std::future::pending::<()>().await;
    }
    token()
}
