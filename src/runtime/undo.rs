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

pub struct Entry<T, const DEPTH: usize> {
    time: usize,
    /// When each `try` around the step began. Concurrent items share a log, but not their `try`.
    attempts: [usize; DEPTH],
    pub values: T,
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

    pub fn take(&self, attempt: usize) -> Option<Entry<T, DEPTH>> {
        let mut entries = lock(&self.0);
        Self::last(&entries, attempt).map(|index| entries.remove(index))
    }

    pub fn pop(&self, attempt: usize) -> Option<T> {
        Some(self.take(attempt)?.values)
    }
}

/// The undo steps that one run of a shared workflow has left owed.
pub trait Debts {
    /// When the latest became owed, or 0.
    fn time(&self) -> usize;
}

/// Names the [`Debts`] of a workflow.
pub trait Lending {
    type Debts;
}

/// A value that a shared workflow keeps for an undo step while the run goes on with it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Clone`, but an undo step of this workflow needs one of its own",
    note = "a workflow from another block leaves its undo steps with copies of what they read",
    note = "derive `Clone`, or share the steps with `use fn` and compose them here"
)]
pub trait Owed: Clone {}

#[diagnostic::do_not_recommend]
impl<T: Clone> Owed for T {}

/// The log for a use of a shared workflow. Each entry stands at the time of its latest debt.
impl<D: Debts, V, const DEPTH: usize> Log<(D, V), DEPTH> {
    pub fn keep(&self, attempts: [usize; DEPTH], debts: D, values: V) {
        let values = (debts, values);
        self.put_back(Entry {
            time: 0,
            attempts,
            values,
        });
    }

    /// An entry that has no debt left is dropped.
    pub fn put_back(&self, mut entry: Entry<(D, V), DEPTH>) {
        entry.time = entry.values.0.time();
        if entry.time > 0 {
            let mut entries = lock(&self.0);
            let position = entries.partition_point(|other| other.time < entry.time);
            entries.insert(position, entry);
        }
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

/// The time of that step.
#[inline]
pub fn last(times: &[usize]) -> usize {
    times.iter().copied().max().unwrap_or(0)
}
