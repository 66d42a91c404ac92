//! Does one thing if a type has a trait, and another if it has not.
//!
//! Generated code knows its types, so method lookup can choose: `(&probe(&value)).method()` finds
//! an impl for `Probe` before one for `&Probe`. That keeps cancellation from demanding `Clone` or
//! `Send` of a workflow that did without them.

use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::ops::Deref;

use super::{held, take};

pub struct Probe<T>(PhantomData<T>);

#[inline]
pub fn probe<T>(_: &T) -> Probe<T> {
    Probe(PhantomData)
}

pub trait Clones<T> {
    /// The value in a place, which keeps a clone of it if it `should` and can.
    fn spare(&self, place: &mut Option<T>, should: bool) -> T;
}

impl<T: Clone> Clones<T> for Probe<Option<T>> {
    #[inline]
    fn spare(&self, place: &mut Option<T>, should: bool) -> T {
        if should {
            held(place).clone()
        } else {
            take(place)
        }
    }
}

pub trait ClonesNot<T> {
    fn spare(&self, place: &mut Option<T>, should: bool) -> T;
}

impl<T> ClonesNot<T> for &Probe<Option<T>> {
    #[inline]
    fn spare(&self, place: &mut Option<T>, _: bool) -> T {
        take(place)
    }
}

/// For a value that an undo step reads where later steps change it.
pub trait CouldBeKept {
    #[deprecated = "[undo-gap] this undo step reads a value that later steps change in place, so \
        it does not see it as its own step did\nhelp: to keep it as it was, put `#[snapshot]` on \
        the steps that change it; if the changes are meant, put `#[allow(undo_gap)]` on the undo step"]
    #[inline]
    fn follow(&self) {}
}

impl<T: Clone> CouldBeKept for Probe<T> {}

pub trait CannotBeKept {
    #[inline]
    fn follow(&self) {}
}

impl<T> CannotBeKept for &Probe<T> {}

/// A value that has moved to the thread that reads it.
pub struct Leased<T>(T);

impl<T> Deref for Leased<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> std::ops::DerefMut for Leased<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

pub trait Sends<T> {
    /// The value in a place, for another thread to drop if it can.
    fn lease(&self, place: &mut Option<T>) -> Leased<T>;
}

impl<T: Send> Sends<T> for Probe<Option<T>> {
    #[inline]
    fn lease(&self, place: &mut Option<T>) -> Leased<T> {
        Leased(take(place))
    }
}

pub trait SendsNot<T> {
    fn lease<'a>(&self, place: &'a mut Option<T>) -> &'a T;
}

impl<T> SendsNot<T> for &Probe<Option<T>> {
    #[inline]
    fn lease<'a>(&self, place: &'a mut Option<T>) -> &'a T {
        held(place)
    }
}

/// What a `for` goes through, if that is a `&mut` input: an iterator itself, or a clone of a collection.
pub struct Items<'a, T>(pub &'a mut T);

impl<'a, T: Iterator> Items<'a, T> {
    #[inline]
    pub fn items(self) -> &'a mut T {
        self.0
    }
}

pub trait IteratesNot<T> {
    fn items(self) -> T
    where
        T: Clone;
}

impl<T> IteratesNot<T> for Items<'_, T> {
    #[inline]
    fn items(self) -> T
    where
        T: Clone,
    {
        self.0.clone()
    }
}

/// The three ways to put an error into words, the best first. They are called on `&&&Probe`.
pub trait Displays<T> {
    fn message(&self, error: &T) -> String;
}

impl<T: Display> Displays<T> for &&Probe<T> {
    fn message(&self, error: &T) -> String {
        error.to_string()
    }
}

pub trait Debugs<T> {
    fn message(&self, error: &T) -> String;
}

impl<T: Debug> Debugs<T> for &Probe<T> {
    fn message(&self, error: &T) -> String {
        format!("{error:?}")
    }
}

pub trait Names<T> {
    fn message(&self, error: &T) -> String;
}

impl<T> Names<T> for Probe<T> {
    fn message(&self, _: &T) -> String {
        std::any::type_name::<T>().to_owned()
    }
}

impl<T, E> Probe<Result<T, E>> {
    #[deprecated = "[no-effect] this step returns a `Result` behind an alias that the block cannot \
        see, so its error is taken for a value, and the workflow goes on\nhelp: declare the alias \
        inside the block, as in `type AppResult<T> = Result<T, MyError>;`"]
    #[inline]
    pub fn computon(&self) {}
}

pub trait IsNoResult {
    #[inline]
    fn computon(&self) {}
}

impl<T> IsNoResult for Probe<T> {}

/// What a workflow still owes when it succeeds. An `extern workflow` leaves that behind.
pub struct Undos;
pub struct NoUndos;

impl Undos {
    #[deprecated = "[no-effect] this extern workflow has undo steps, which do not run when \
        something fails after it\nhelp: write `use workflow`, which brings them along; \
        if it is meant to stay done, put `#[commit]` on its declaration in its own block"]
    #[inline]
    pub fn computon(self) {}
}

impl NoUndos {
    #[inline]
    pub fn computon(self) {}
}
