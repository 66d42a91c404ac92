//! Which undo steps are owed, where the order is only known at run time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lock;

/// Numbers the events of one run, from 1.
pub struct Clock(AtomicUsize);

impl Clock {
    #[inline]
    pub fn start() -> Self {
        Self(AtomicUsize::new(1))
    }

    #[inline]
    pub fn tick(&self) -> usize {
        self.0.fetch_add(1, Ordering::Relaxed)
    }
}

struct Entry<T, const DEPTH: usize> {
    time: usize,
    /// When each `try` around the step began. Concurrent items share a log, but not their `try`.
    attempts: [usize; DEPTH],
    values: T,
}

/// The completed runs of a step that can run several times, in order, each with what its undo step
/// reads.
pub struct Log<T, const DEPTH: usize>(Mutex<Vec<Entry<T, DEPTH>>>);

impl<T, const DEPTH: usize> Log<T, DEPTH> {
    pub fn empty() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn push(&self, clock: &Clock, attempts: [usize; DEPTH], values: T) {
        let mut entries = lock(&self.0);
        entries.push(Entry {
            time: clock.tick(),
            attempts,
            values,
        });
    }

    /// The last entry within the `try` that began at `attempt`. 0 stands for the whole run.
    fn last(entries: &[Entry<T, DEPTH>], attempt: usize) -> Option<usize> {
        let since = entries
            .iter()
            .enumerate()
            .rev()
            .take_while(|(_, entry)| entry.time > attempt);
        since
            .into_iter()
            .find(|(_, entry)| attempt == 0 || entry.attempts.contains(&attempt))
            .map(|(index, _)| index)
    }

    /// The time of that entry, or 0.
    pub fn time(&self, attempt: usize) -> usize {
        let entries = lock(&self.0);
        Self::last(&entries, attempt).map_or(0, |index| entries[index].time)
    }

    /// Drops the entries within the `try` or `#[commit]` that began at `attempt`.
    pub fn forget(&self, attempt: usize) {
        let mut entries = lock(&self.0);
        let first = entries.partition_point(|entry| entry.time < attempt);
        let within = entries.extract_if(first.., |entry| entry.attempts.contains(&attempt));
        within.for_each(drop);
    }

    /// The same when a `try` is over, whichever way it ends.
    pub fn expiry(&self, attempt: usize) -> Expiry<'_, T, DEPTH> {
        Expiry(self, attempt)
    }

    pub fn pop(&self, attempt: usize) -> Option<T> {
        let mut entries = lock(&self.0);
        Self::last(&entries, attempt).map(|index| entries.remove(index).values)
    }
}

/// Forgets some of a log's entries when it goes out of scope.
pub struct Expiry<'a, T, const DEPTH: usize>(&'a Log<T, DEPTH>, usize);

impl<T, const DEPTH: usize> Drop for Expiry<'_, T, DEPTH> {
    fn drop(&mut self) {
        self.0.forget(self.1);
    }
}

/// The position of the step that ended last. One that is not owed has the time 0.
#[inline]
pub fn latest(times: &[usize]) -> Option<usize> {
    (0..times.len())
        .filter(|index| times[*index] > 0)
        .max_by_key(|index| times[*index])
}
