//! The arithmetic of `#[retry]`.

use std::time::Duration;

/// A number of tries or of items at once, of any integer type. One that is computed and below 1 counts as 1.
#[inline]
pub fn count(number: impl TryInto<i128>) -> usize {
    usize::try_from(number.try_into().unwrap_or(i128::MAX).max(1)).unwrap_or(usize::MAX)
}

/// How long to wait after some failed tries. With a random number, it is spread over its upper half.
pub fn backoff(first: Duration, cap: Duration, tries: usize, random: Option<u64>) -> Duration {
    let mut wait = first;
    for _ in 1..tries.min(128) {
        wait = wait.saturating_mul(2);
    }
    wait = wait.min(cap);
    random.map_or(wait, |random| {
        wait - (wait / 2 / 1024) * (random % 1025) as u32
    })
}

/// Calls `when`, whose parameter's type is then known to a closure.
#[inline]
pub fn holds<E>(error: &E, when: impl FnOnce(&E) -> bool) -> bool {
    when(error)
}
