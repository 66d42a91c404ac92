//! The arithmetic of `#[retry]`.

use std::time::Duration;

use super::{Scope, Watch, is_cancelled};

/// How often a thread that sleeps looks whether it is cancelled.
const LOOKS: Duration = Duration::from_millis(10);

/// A step's `#[retry]` and `#[timeout]`, where they are all literals.
pub struct Tries {
    pub site: u32,
    pub attempts: usize,
    pub backoff: Option<Backoff>,
    pub limit: Option<Duration>,
}

pub struct Backoff {
    pub first: Duration,
    pub cap: Duration,
    pub factor: f64,
    pub jitter: bool,
}

impl Backoff {
    /// How long to wait after some failed tries. Jitter spreads it over its upper half.
    pub fn after(&self, tries: usize, watch: impl Watch) -> Duration {
        let exponent = i32::try_from(tries - 1).unwrap_or(i32::MAX);
        let growth = self.factor.max(1.0).powi(exponent).min(f64::MAX);
        let wait = Duration::try_from_secs_f64(self.first.as_secs_f64() * growth);
        let wait = wait.unwrap_or(Duration::MAX).min(self.cap);
        if !self.jitter {
            return wait;
        }
        wait - (wait / 2 / 1024) * (watch.random() % 1025) as u32
    }
}

/// A number of tries or of items at once, of any integer type. One that is computed and below 1
/// counts as 1.
#[inline]
pub fn count(number: impl TryInto<i128>) -> usize {
    usize::try_from(number.try_into().unwrap_or(i128::MAX).max(1)).unwrap_or(usize::MAX)
}

#[inline]
pub fn factor(number: impl Into<f64>) -> f64 {
    number.into()
}

/// Calls `when`, whose parameter's type is then known to a closure.
#[inline]
pub fn holds<E>(error: &E, when: impl FnOnce(&E) -> bool) -> bool {
    when(error)
}

/// Blocks the thread for some time, or until its scope is cancelled.
pub fn sleep<S: Scope>(scope: S, length: Duration) {
    if !S::CAN_STOP {
        return std::thread::sleep(length);
    }
    let start = std::time::Instant::now();
    while !is_cancelled(scope) && start.elapsed() < length {
        std::thread::sleep(length.saturating_sub(start.elapsed()).min(LOOKS));
    }
}
