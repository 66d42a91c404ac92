//! What can happen in a run, and the words for it.

use std::fmt;
use std::rc::Rc;

use crate::Loc;
use crate::plan::{Id, SiteId};
use crate::syntax::ItemId;

pub type EventId = Id<Event>;

#[derive(Clone, Debug)]
pub struct Event {
    pub kind: EventKind,
    /// The name of the step. For a decision or a doubt it is the whole phrase.
    pub text: Rc<str>,
    pub at: Loc,
    /// The site of the step or decision.
    pub site: Option<SiteId>,
    /// Whether it belongs to an undo step.
    pub is_undo: bool,
    pub(super) actor: Actor,
    /// Whether others can run just before it.
    pub(super) ends_wait: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Starts,
    Completes,
    Fails,
    /// A step is cancelled in flight.
    Dropped,
    /// A wait that has no bound of its own takes long.
    Lasts,
    TimesOut,
    /// A sleep, or the wait before another try, is over.
    Wakes,
    Throws,
    /// A decision takes the arm at this position. A `for` has one for an item, and one for its end.
    Takes(usize),
    /// A retry that could have given up tries again, under the rule with this `when`.
    Retries(usize),
    GivesUp,
    /// A loop goes on for long, or for ever.
    GoesOn,
    /// What follows may or may not be possible, for all that the checker can see.
    Doubt,
}

/// Who starts or completes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Actor {
    Nobody,
    Step(ItemId),
    Workflow(ItemId),
    /// Any step that an item of another block runs unseen.
    Inside(ItemId),
}

/// After so many rounds, a loop whose steps never wait lets the others run.
pub(super) const BREATH: u64 = 256;

impl Event {
    /// What it adds to the length of a run. A step counts once, when it ends.
    pub(super) fn length(&self) -> u64 {
        match self.kind {
            _ if matches!(self.actor, Actor::Workflow(_)) => 0,
            EventKind::Starts | EventKind::Dropped => 0,
            EventKind::GoesOn => BREATH,
            EventKind::Completes
            | EventKind::Fails
            | EventKind::Lasts
            | EventKind::TimesOut
            | EventKind::Wakes
            | EventKind::Throws
            | EventKind::Takes(_)
            | EventKind::Retries(_)
            | EventKind::GivesUp
            | EventKind::Doubt => 1,
        }
    }

    /// The step or workflow that it is about.
    pub(super) fn item(&self) -> Option<ItemId> {
        match self.actor {
            Actor::Nobody => None,
            Actor::Step(item) | Actor::Workflow(item) | Actor::Inside(item) => Some(item),
        }
    }

    /// Whether it is the start or the end of a sub-workflow, which no step of its own stands for.
    pub fn is_of_workflow(&self) -> bool {
        matches!(self.actor, Actor::Workflow(_))
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = match self.kind {
            EventKind::Starts => "starts",
            EventKind::Completes => "completes",
            EventKind::Fails => "fails",
            EventKind::Dropped => "is dropped",
            EventKind::Lasts => "takes long",
            EventKind::TimesOut
            | EventKind::Wakes
            | EventKind::Throws
            | EventKind::Takes(_)
            | EventKind::Retries(_)
            | EventKind::GivesUp
            | EventKind::GoesOn
            | EventKind::Doubt => return f.write_str(&self.text),
        };
        let role = if self.is_undo { "the undo step " } else { "" };
        write!(f, "{role}`{}` {verb}", self.text)
    }
}
