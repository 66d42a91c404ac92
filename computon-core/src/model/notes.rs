//! What a computon remembers of how it was written. Pictures read this; the mathematics never does.

use super::{GroupId, PortId};

/// Remarks on a unit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notes {
    /// For a condition, when this way is taken (`total > LIMIT`, `else`, a pattern); for a unit of
    /// a `net`, its guard; for a `sleep`, its duration; for `return Err` and `throw`, the error.
    /// Otherwise empty.
    pub label: String,
    /// The inputs that a condition or guard itself reads. The unit only hands on or drops the
    /// others. For an undo step, `return Err` or `throw`, a port of each value that it reads: these
    /// are no inputs, since it takes no token from them.
    pub reads: Vec<PortId>,
    /// Attributes as short texts, such as `retry 3` or `timeout 5s`.
    pub badges: Vec<String>,
    /// The innermost composite that holds the unit.
    pub group: Option<GroupId>,
    /// The number under which hooks and traces report the unit. Units that are copies of one place
    /// in the source, as a `finally` body has for each way out, share it.
    pub site: Option<u32>,
}

/// A composite: the units that one operator, form or sub-workflow put together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// What built it.
    pub kind: GroupKind,
    /// Its caption: the operator, the form's first line, or the sub-workflow's name.
    pub label: String,
    /// Attributes on the whole composite, as in [`Notes::badges`].
    pub badges: Vec<String>,
    /// The composite around it, which always has a smaller id.
    pub parent: Option<GroupId>,
}

impl Group {
    /// A composite without badges.
    pub fn new(kind: GroupKind, label: impl Into<String>, parent: Option<GroupId>) -> Self {
        Self {
            kind,
            label: label.into(),
            badges: Vec::new(),
            parent,
        }
    }
}

named_enum! {
    /// What built a [`Group`].
    GroupKind {
        /// A chain of `>>` and `|>`.
        Sequence = "sequence",
        /// `+`.
        Async = "p-async",
        /// `|`.
        Parallel = "p-sync",
        /// `?`.
        Branching = "branching",
        /// `head(…)`.
        Head = "head",
        /// `tail(…)`.
        Tail = "tail",
        /// `sync_in(…)` or `sync_out(…)`.
        Sync = "sync",
        /// `merge(…)` or `net { … }`.
        Net = "net",
        /// An inlined sub-workflow.
        Workflow = "workflow",
        /// `if` or `match`.
        Conditional = "conditional",
        /// `while`, `do`, `loop` or `for`.
        Loop = "loop",
        /// `try`, with its handlers.
        Try = "try",
        /// `race(…)`.
        Race = "race",
        /// A composite operand under `#[retry]` or `#[timeout]`.
        Guarded = "guarded",
    }
}
