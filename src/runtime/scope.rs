//! Cancellation, as Trio and Kotlin's coroutines have it.
//!
//! Each piece of a workflow runs in a *scope*. To cancel is to raise a scope's flag, which every
//! scope inside it sees too. Code looks at its scope before each step and while it waits for one,
//! and leaves by a jump that runs the cleanup on its way. Whoever raised the flag waits for that.
//! Cleanup runs in a *shield*, a scope that sees no flag. So does all of a plain `run`, which is
//! why that pays nothing.

use std::sync::atomic::{AtomicU8, Ordering};

use super::{Never, Watch};

/// Why a scope is cancelled. There can be several reasons at once.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Reasons(u8);

impl Reasons {
    pub const NONE: Self = Self(0);
    /// Another side won a race. That is no failure, so what has completed stays owed.
    pub const LOST: Self = Self(1);
    /// Something beside it failed, or its time is up.
    pub const FAILED: Self = Self(2);
    /// The whole run is cancelled.
    pub const HALTED: Self = Self(4);

    /// Whether the steps that completed are to be undone.
    #[inline]
    pub fn undo(self) -> bool {
        self.0 & (Self::FAILED.0 | Self::HALTED.0) != 0
    }

    #[inline]
    pub fn halts(self) -> bool {
        self.0 & Self::HALTED.0 != 0
    }
}

pub struct Flag<'a> {
    reasons: AtomicU8,
    is_patient: bool,
    outer: Option<&'a Flag<'a>>,
}

impl<'a> Flag<'a> {
    #[inline]
    pub fn inside(outer: impl Scope + 'a) -> Self {
        Self {
            reasons: AtomicU8::new(0),
            is_patient: outer.is_patient(),
            outer: outer.flag(),
        }
    }

    /// Returns whether this flag was down until now.
    #[inline]
    pub fn raise(&self, reason: Reasons) -> bool {
        self.reasons.fetch_or(reason.0, Ordering::AcqRel) == 0
    }
}

/// A side on a thread gave up. Why is in its `Stop`, or in a scope further out.
pub struct Stopped;

pub trait Scope: Copy + Send + Sync {
    const CAN_STOP: bool;

    /// What a side on a thread returns when it is cancelled.
    type Stopped: Send;

    fn stopped(self) -> Self::Stopped;

    fn flag<'a>(self) -> Option<&'a Flag<'a>>
    where
        Self: 'a;

    /// Whether it is inside a [`Patient`].
    #[inline]
    fn is_patient(self) -> bool {
        self.flag().is_some_and(|flag| flag.is_patient)
    }

    #[inline]
    fn reasons(self) -> Reasons {
        let mut reasons = 0;
        let mut next = self.flag();
        while let Some(flag) = next {
            reasons |= flag.reasons.load(Ordering::Acquire);
            next = flag.outer;
        }
        Reasons(reasons)
    }
}

#[derive(Clone, Copy)]
pub struct Shield;

impl Scope for Shield {
    const CAN_STOP: bool = false;

    type Stopped = Never;

    #[inline]
    fn stopped(self) -> Never {
        unreachable!("nothing cancels a shield")
    }

    #[inline]
    fn flag<'a>(self) -> Option<&'a Flag<'a>> {
        None
    }
}

impl Scope for &Flag<'_> {
    const CAN_STOP: bool = true;

    type Stopped = Stopped;

    #[inline]
    fn stopped(self) -> Stopped {
        Stopped
    }

    #[inline]
    fn flag<'a>(self) -> Option<&'a Flag<'a>>
    where
        Self: 'a,
    {
        Some(self)
    }
}

#[inline]
pub fn is_cancelled(scope: impl Scope) -> bool {
    scope.reasons() != Reasons::NONE
}

#[inline]
pub fn must_undo(scope: impl Scope) -> bool {
    scope.reasons().undo()
}

/// Whether a lost race is all that cancels a scope.
#[inline]
pub fn has_lost(scope: impl Scope) -> bool {
    scope.reasons() == Reasons::LOST
}

/// A scope as one step sees it.
pub trait StepScope: Copy {
    /// Whether the step is not to start.
    fn is_cancelled(self) -> bool;

    /// Whether the step is to be dropped in flight.
    #[inline]
    fn interrupts(self) -> bool {
        self.is_cancelled()
    }
}

impl<S: Scope> StepScope for S {
    #[inline]
    fn is_cancelled(self) -> bool {
        is_cancelled(self)
    }

    #[inline]
    fn interrupts(self) -> bool {
        match self.reasons() {
            Reasons::NONE => false,
            Reasons::HALTED => !self.is_patient(),
            _ => true,
        }
    }
}

/// For a step or a shared workflow with an undo. The cancellation of a whole run lets the steps in it
/// finish.
#[derive(Clone, Copy)]
pub struct Patient<S>(pub S);

impl<S: Scope> Scope for Patient<S> {
    const CAN_STOP: bool = S::CAN_STOP;

    type Stopped = S::Stopped;

    #[inline]
    fn stopped(self) -> S::Stopped {
        self.0.stopped()
    }

    #[inline]
    fn flag<'a>(self) -> Option<&'a Flag<'a>>
    where
        Self: 'a,
    {
        self.0.flag()
    }

    #[inline]
    fn is_patient(self) -> bool {
        true
    }
}

/// For a `sleep`, which has nothing half done.
#[derive(Clone, Copy)]
pub struct Impatient<S>(pub S);

impl<S: Scope> StepScope for Impatient<S> {
    #[inline]
    fn is_cancelled(self) -> bool {
        is_cancelled(self.0)
    }
}

/// For a step that may hold the only copy of a value that cleanup needs. If it does, it finishes.
#[derive(Clone, Copy)]
pub struct Holding<S>(pub S, pub bool);

impl<S: StepScope> StepScope for Holding<S> {
    #[inline]
    fn is_cancelled(self) -> bool {
        self.0.is_cancelled()
    }

    #[inline]
    fn interrupts(self) -> bool {
        self.0.interrupts() && !self.1
    }
}

/// How async sides, items or a timed body are stopped.
pub trait Canceller: Copy {
    fn reasons(self) -> Reasons;

    /// Returns whether they have to be polled until they end. Otherwise they can be dropped.
    fn cancel(self, watch: impl Watch, reason: Reasons) -> bool;
}

/// For parts with cleanup inside, which run in this flag's scope.
#[derive(Clone, Copy)]
pub struct Waits<'a>(pub &'a Flag<'a>);

impl Canceller for Waits<'_> {
    #[inline]
    fn reasons(self) -> Reasons {
        self.0.reasons()
    }

    #[inline]
    fn cancel(self, watch: impl Watch, reason: Reasons) -> bool {
        let waits = watch.cleans_up();
        if waits {
            self.0.raise(reason);
        }
        waits
    }
}

/// For parts without any. Their way out would do nothing but drop values, so they need no flag.
#[derive(Clone, Copy)]
pub struct Drops<S>(pub S);

impl<S: Scope> Canceller for Drops<S> {
    #[inline]
    fn reasons(self) -> Reasons {
        self.0.reasons()
    }

    #[inline]
    fn cancel(self, _: impl Watch, _: Reasons) -> bool {
        false
    }
}
