//! How sides that run at once come to one end.
//!
//! A side gives `Ok` at its ordinary end, `Err(Some(jump))` if it fails or wins a race, and
//! `Err(None)` if it was cancelled.

use super::{Canceller, Reasons, Watch};

/// Tells which jumps win a race. All others are failures.
pub trait Referee<J> {
    fn is_win(jump: &J) -> bool;
}

pub struct NoRace;
/// A race whose sides cannot fail.
pub struct SureRace;
pub struct Race;

impl<J> Referee<J> for NoRace {
    #[inline]
    fn is_win(_: &J) -> bool {
        false
    }
}

impl<J> Referee<J> for SureRace {
    #[inline]
    fn is_win(_: &J) -> bool {
        true
    }
}

impl<W, E> Referee<Result<W, E>> for Race {
    #[inline]
    fn is_win(jump: &Result<W, E>) -> bool {
        jump.is_ok()
    }
}

pub enum Progress<J> {
    Running,
    /// The other sides are on their way out.
    Waiting(Option<J>),
    /// The other sides are to be dropped.
    Dropping(Option<J>),
}

impl<J> Progress<J> {
    /// Takes in a side's exit, and cancels the others.
    ///
    /// The first failure counts. It also beats a win, so that the error of a loser's `finally` is
    /// not lost.
    #[inline]
    pub fn exit<R: Referee<J>, W: Watch>(
        &mut self,
        exit: Option<J>,
        watch: W,
        canceller: impl Canceller,
    ) {
        let reason = match &exit {
            // A fault of a durable run inside a shield, where the other sides can't see it.
            None if W::IS_REMOTE && canceller.reasons() == Reasons::NONE => Reasons::FAILED,
            None => Reasons::NONE,
            Some(jump) if R::is_win(jump) => Reasons::LOST,
            Some(_) => Reasons::FAILED,
        };
        let kept = match self.take() {
            Some(Some(first)) if !R::is_win(&first) || reason != Reasons::FAILED => Some(first),
            _ => exit,
        };
        // Under a cancellation from outside, a step with an undo may still be finishing.
        *self = if canceller.cancel(watch, reason) || canceller.reasons() != Reasons::NONE {
            Self::Waiting(kept)
        } else {
            Self::Dropping(kept)
        };
    }

    /// The exit that counts, if any side took one.
    #[inline]
    pub fn take(&mut self) -> Option<Option<J>> {
        match std::mem::replace(self, Self::Running) {
            Self::Running => None,
            Self::Waiting(exit) | Self::Dropping(exit) => Some(exit),
        }
    }
}
