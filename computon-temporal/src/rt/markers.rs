//! Changes to the commands that a run sends.
//!
//! A history must replay with the commands that it was recorded with. So where today's code departs
//! from release 0.1.0, it first asks for a *patch marker*: a run that is being recorded gets one,
//! and a run that is replayed is told whether it has one. A run that never comes to such a place has
//! no marker, and either release can resume it.

use std::{cell::RefCell, collections::BTreeMap};

use super::Sdk;

/// Something that release 0.1.0 did not do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    /// A cancelled part runs its `finally`, and a late step is undone.
    Cleanup,
    /// The end of a run lets a step with an undo finish and asks for no other, and a failure waits
    /// for a sync step.
    Patience,
    /// A value that JSON would alter is a fault. After a bad value, the step that gave it is undone
    /// and each `finally` runs.
    Values,
    /// A failed undo step is noted in the memo.
    Account,
    /// A step that returned before a timer was due is seen first.
    Order,
}

impl Change {
    fn marker(self) -> &'static str {
        match self {
            Self::Cleanup => "computon-cleanup",
            Self::Patience => "computon-patience",
            Self::Values => "computon-values",
            Self::Account => "computon-account",
            Self::Order => "computon-order",
        }
    }
}

/// How often the history has gone without each marker where today's code would leave it.
#[derive(Default)]
pub(super) struct Markers(RefCell<BTreeMap<Change, u64>>);

impl Markers {
    /// Whether a change holds now. Ask once for each occasion, and not once for each poll.
    ///
    /// The SDK keeps its first answer for a marker. So each occasion that the history has without
    /// one moves on to another name, and an old run takes up the change as soon as it is past its
    /// recorded part.
    pub fn has(&self, sdk: &dyn Sdk, change: Change) -> bool {
        let mut unmarked = self.0.borrow_mut();
        let count = unmarked.entry(change).or_default();
        let is_marked = match *count {
            0 => sdk.patched(change.marker()),
            count => sdk.patched(&format!("{}-{count}", change.marker())),
        };
        *count += u64::from(!is_marked);
        is_marked
    }
}
