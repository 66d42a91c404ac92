//! The small language in which rules are proved: a plan's control flow, and nothing else.
//!
//! Each form of a plan becomes a few of these operations, so the search knows no retry or `for`.

use super::event::EventId;
use super::timeline::Hearing;
use crate::plan::{Id, Table};

pub type OpId = Id<Placed>;

/// A number of starts, or of milliseconds.
pub type Amount = u64;

/// More than any limit.
pub const ENDLESS: Amount = Amount::MAX;

/// Stands for a block or a catcher, by how many others are around it. With these in place of labels,
/// parts that are written alike become equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(pub u32);

/// How control leaves an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    Next,
    Jump(Depth),
    Fail(Depth),
    Cancelled,
    /// Of a side: it has come to its end in a race.
    Won,
    /// It has just broken the rule, and the rest is of no interest. Such a run is the start of longer
    /// ones.
    Paused,
    /// It is waiting while another side breaks the rule.
    Parked,
    /// The same, but it could run: it has yet to begin, or to notice a cancellation.
    Due,
    Never,
}

impl Way {
    pub fn is_unfinished(self) -> bool {
        matches!(self, Self::Paused | Self::Parked | Self::Due)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Op {
    Leave(Way),
    Event(EventId),
    /// Leaves if the code is cancelled.
    Checkpoint,
    /// Lets up to this much time pass, unless it is cancelled first. Even a timer may be ready at once.
    Wait {
        length: Amount,
        dropped: Option<EventId>,
    },
    /// The same for what no cancellation stops.
    Linger(Amount),
    Then(OpId, OpId),
    Either(Vec<OpId>),
    Times(u64, OpId),
    /// Any number of times, or not at all.
    Repeat(OpId),
    /// What comes after the rounds of a loop that only a jump leaves: nothing, or that it never ends.
    Spin {
        round: OpId,
        shown: EventId,
    },
    Block(Depth, OpId),
    /// One of some sides. Its end cancels the others if it fails, or if it is in a race.
    Side {
        body: OpId,
        is_racing: bool,
    },
    /// Two sides, or two sets of them.
    Beside(OpId, OpId),
    /// So many copies of a side.
    Crowd(u64, OpId),
    /// The end of some sides. With `shares_flag`, a failure in them cancels the sides around too.
    Join {
        sides: OpId,
        shares_flag: bool,
    },
    Timeout {
        body: OpId,
        /// Without one, it can fire at any time or never.
        limit: Option<Amount>,
        failure: Depth,
        shown: EventId,
    },
    /// Nothing outside cancels the body.
    Shield {
        body: OpId,
        /// Whether its failure gives way to a cancellation that has come meanwhile.
        gives_way: bool,
    },
    /// From now on an undo step is owed.
    Owe(OpId),
    Catch {
        body: OpId,
        label: Depth,
        undoes: bool,
    },
    /// The cleanup runs if the body is cancelled.
    Finally {
        body: OpId,
        cleanup: OpId,
    },
    Commit(OpId),
}

/// An operation, with what is known of the place where it stands.
pub struct Placed {
    pub op: Op,
    pub hearing: Hearing,
}

/// Each operation comes after its parts, and the last is the whole run. Parts can be shared.
#[derive(Default)]
pub struct Program {
    pub ops: Table<Placed>,
    pub events: Table<super::Event>,
    /// Whether a cancellation can come between any two steps, as from another thread. In one task
    /// it comes only while the code waits.
    pub is_preemptive: bool,
}

impl Op {
    pub fn parts(&self) -> Vec<OpId> {
        let mut parts = Vec::new();
        self.clone().visit(|part| parts.push(*part), |_| {});
        parts
    }

    /// Shows each of its parts, and the event that it only tells of.
    pub fn visit(&mut self, mut part: impl FnMut(&mut OpId), mut told: impl FnMut(&mut EventId)) {
        match self {
            Self::Leave(_) | Self::Event(_) | Self::Checkpoint | Self::Linger(_) => {}
            Self::Wait { dropped, .. } => dropped.iter_mut().for_each(told),
            Self::Either(parts) => parts.iter_mut().for_each(part),
            Self::Then(first, second)
            | Self::Beside(first, second)
            | Self::Finally {
                body: first,
                cleanup: second,
            } => {
                part(first);
                part(second);
            }
            Self::Spin { round: body, shown } | Self::Timeout { body, shown, .. } => {
                part(body);
                told(shown);
            }
            Self::Times(_, body)
            | Self::Repeat(body)
            | Self::Block(_, body)
            | Self::Side { body, .. }
            | Self::Crowd(_, body)
            | Self::Join { sides: body, .. }
            | Self::Shield { body, .. }
            | Self::Owe(body)
            | Self::Catch { body, .. }
            | Self::Commit(body) => part(body),
        }
    }
}

impl Program {
    /// The longest of its timeouts.
    pub fn longest_limit(&self) -> Amount {
        let limits = self.ops.0.iter().filter_map(|placed| match placed.op {
            Op::Timeout { limit, .. } => limit,
            _ => None,
        });
        limits.max().unwrap_or(0)
    }
}
