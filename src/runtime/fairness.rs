//! Keeps a busy side from starving the others.
//!
//! tokio gives a task a budget for each poll. A side that is always ready uses all of it, and the
//! timers and channels of whatever is polled after it then pretend not to be ready.

use std::future::poll_fn;
use std::task::Poll;

/// For this many polls sides go in the order written, so that ties in short runs are no surprise.
const IN_ORDER: u8 = 8;

/// Counts the polls of some sides.
#[derive(Default)]
pub struct Turns(u8);

impl Turns {
    /// A number that says which side goes first, unless they go in order. With a `salt` of their
    /// own, sides inside sides are not always first when those around them are last.
    #[inline]
    pub fn next(&mut self, salt: usize) -> Option<usize> {
        self.0 = self.0.checked_add(1).unwrap_or(IN_ORDER + 1);
        (self.0 > IN_ORDER)
            .then(|| fastrand::Rng::with_seed((salt as u64) << 8 | u64::from(self.0)).usize(..))
    }
}

/// Counts the rounds of a loop whose steps may never wait.
#[derive(Default)]
pub struct Breath(u8);

impl Breath {
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether it is time to let the others run.
    #[inline]
    pub fn is_due(&mut self) -> bool {
        self.0 = self.0.wrapping_add(1);
        self.0 == 0
    }
}

/// Waits until the task has been polled once more.
pub fn pause() -> impl Future<Output = ()> {
    let mut has_paused = false;
    poll_fn(move |context| {
        if std::mem::replace(&mut has_paused, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
