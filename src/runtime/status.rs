//! What a run shows to its handle: its status values, and the steps that are under way.

use std::any::Any;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};

use super::lock;

#[diagnostic::on_unimplemented(
    message = "the workflow `{Self}` has no status",
    note = "list the values to look at on the workflow, as in `#[status(stage, tries)]`"
)]
pub trait HasStatus {
    type Status: Any + Send;

    /// The status before anything is written.
    fn blank() -> Self::Status;

    /// The struct itself has only the traits that the user derives.
    fn copy(status: &Self::Status) -> Self::Status;
}

/// Copies a value into a status field of the type `T`. The run may hold it as a reference.
#[diagnostic::on_unimplemented(
    message = "the status holds this as a `{T}`, and cannot copy a `{Self}` into that",
    note = "a status value is `Clone` and has one type, which `let name: Type = …` can state"
)]
pub trait Shown<T> {
    fn shown(&self) -> T;
}

macro_rules! shown {
    ($([$($generics:tt)*] $held:ty, $value:ty => $field:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Shown<$field> for $held {
            fn shown(&self) -> $field {
                <$value>::to_owned(self)
            }
        }
    )*};
}

shown! {
    [T: Clone] T, T => T;
    [T: Clone] &T, T => T;
    [T: Clone] &mut T, T => T;
    [T: Clone] [T], [T] => Vec<T>;
    [T: Clone] &[T], [T] => Vec<T>;
    [] str, str => String;
    [] &str, str => String;
    [] Path, Path => PathBuf;
    [] &Path, Path => PathBuf;
}

/// A status value that a step changes in place. If the step is dropped, it shows what that has left.
pub struct Changing<'a, W: Copy, T> {
    pub value: &'a mut T,
    watch: W,
    show: fn(W, &T),
}

impl<'a, W: Copy, T> Changing<'a, W, T> {
    #[inline]
    pub fn new(value: &'a mut T, watch: W, show: fn(W, &T)) -> Self {
        Self { value, watch, show }
    }

    /// The step has ended, and the code that follows shows the value.
    #[inline]
    pub fn end(self) {
        std::mem::forget(self);
    }
}

impl<W: Copy, T> Drop for Changing<'_, W, T> {
    fn drop(&mut self) {
        (self.show)(self.watch, self.value);
    }
}

/// Counts the changes of a [`Board`].
pub type Version = u64;

/// For the status and for the steps, a version of the board.
#[derive(Clone, Copy, Default)]
pub struct Versions<T = Version> {
    pub status: T,
    pub running: T,
}

#[derive(Default)]
pub struct Board(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    status: Option<Box<dyn Any + Send>>,
    /// By the number of the event that started each.
    running: BTreeMap<u64, &'static str>,
    now: Version,
    changed: Versions,
    watchers: Vec<Waker>,
}

impl Board {
    pub fn prepare<W: HasStatus>(&self) {
        lock(&self.0)
            .status
            .get_or_insert_with(|| Box::new(W::blank()));
    }

    /// A sub-workflow that has a status of its own finds another type here, and shows nothing.
    pub fn show<S: Any>(&self, write: impl FnOnce(&mut S)) {
        let mut entries = lock(&self.0);
        if let Some(status) = entries.status.as_mut().and_then(|it| it.downcast_mut()) {
            write(status);
            entries.changed.status = entries.now + 1;
            Self::announce(entries);
        }
    }

    pub fn start(&self, event: u64, step: &'static str) {
        let mut entries = lock(&self.0);
        entries.running.insert(event, step);
        entries.changed.running = entries.now + 1;
        Self::announce(entries);
    }

    pub fn end(&self, event: u64) {
        let mut entries = lock(&self.0);
        if entries.running.remove(&event).is_some() {
            entries.changed.running = entries.now + 1;
            Self::announce(entries);
        }
    }

    fn announce(mut entries: MutexGuard<Entries>) {
        entries.now += 1;
        let watchers = std::mem::take(&mut entries.watchers);
        drop(entries);
        watchers.into_iter().for_each(Waker::wake);
    }

    pub fn now(&self) -> Version {
        lock(&self.0).now
    }

    pub fn status<W: HasStatus>(&self) -> (W::Status, Version) {
        let entries = lock(&self.0);
        let status = entries.status.as_ref().and_then(|it| it.downcast_ref());
        (status.map_or_else(W::blank, W::copy), entries.now)
    }

    pub fn running(&self) -> (Vec<&'static str>, Version) {
        let entries = lock(&self.0);
        (entries.running.values().copied().collect(), entries.now)
    }

    pub fn poll_change(&self, since: Versions, context: &Context<'_>) -> Poll<()> {
        let mut entries = lock(&self.0);
        if entries.changed.status > since.status || entries.changed.running > since.running {
            return Poll::Ready(());
        }
        let waker = context.waker();
        if !entries.watchers.iter().any(|known| known.will_wake(waker)) {
            entries.watchers.push(waker.clone());
        }
        Poll::Pending
    }
}
