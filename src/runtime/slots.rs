//! Where a value waits between the turns of a token game. The net sees to it that a turn finds its
//! inputs.

use std::ops::Deref;
use std::sync::Mutex;

use atomic_refcell::AtomicRefCell;

use super::{held, lock, take};

/// A value that is borrowed from its slot.
pub struct Lent<G>(G);

impl<T, G: Deref<Target = Option<T>>> Deref for Lent<G> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        held(&self.0)
    }
}

/// For a game that plays one turn at a time.
pub struct Local<T>(Option<T>);

impl<T> Local<T> {
    #[inline]
    pub fn empty() -> Self {
        Self(None)
    }

    #[inline]
    pub fn put(&mut self, value: T) {
        self.0 = Some(value);
    }

    #[inline]
    pub fn take(&mut self) -> T {
        take(&mut self.0)
    }

    #[inline]
    pub fn lend(&self) -> &T {
        held(&self.0)
    }

    #[inline]
    pub fn peek(&self) -> Option<&T> {
        self.0.as_ref()
    }
}

/// For a value that one turn takes, which therefore need not be `Sync`.
pub struct Slot<T>(Mutex<Option<T>>);

impl<T> Slot<T> {
    #[inline]
    pub fn empty() -> Self {
        Self(Mutex::new(None))
    }

    #[inline]
    pub fn put(&self, value: T) {
        *lock(&self.0) = Some(value);
    }

    #[inline]
    pub fn take(&self) -> T {
        take(&mut lock(&self.0))
    }

    #[inline]
    pub fn peek(&self) -> Option<impl Deref<Target = T>> {
        Some(lock(&self.0))
            .filter(|value| value.is_some())
            .map(Lent)
    }
}

/// For a value that several turns borrow at once, also across an `await`.
pub struct Shared<T>(AtomicRefCell<Option<T>>);

impl<T> Shared<T> {
    #[inline]
    pub fn empty() -> Self {
        Self(AtomicRefCell::new(None))
    }

    #[inline]
    fn replace(&self, value: Option<T>) -> Option<T> {
        // Only a guard on another thread can be in the way, and not for long.
        loop {
            match self.0.try_borrow_mut() {
                Ok(mut slot) => return std::mem::replace(&mut slot, value),
                Err(_) => std::thread::yield_now(),
            }
        }
    }

    #[inline]
    pub fn put(&self, value: T) {
        self.replace(Some(value));
    }

    #[inline]
    pub fn take(&self) -> T {
        take(&mut self.replace(None))
    }

    #[inline]
    pub fn lend(&self) -> Lent<atomic_refcell::AtomicRef<'_, Option<T>>> {
        Lent(self.0.borrow())
    }

    #[inline]
    pub fn peek(&self) -> Option<impl Deref<Target = T>> {
        self.0
            .try_borrow()
            .ok()
            .filter(|value| value.is_some())
            .map(Lent)
    }
}
