//! `#[compute]`: sides that are short CPU work share rayon's threads.

use std::marker::PhantomData;

use super::{Advance, Threads};

#[derive(Clone, Copy)]
pub struct Compute;

impl Threads for Compute {
    #[inline]
    fn both<A: Send, B: Send>(
        self,
        left: impl FnOnce() -> A + Send,
        right: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        rayon_core::join(left, right)
    }

    fn spread(self, most: usize, work: &(impl Fn(&mut dyn FnMut()) + Sync)) {
        let workers = most.min(rayon_core::current_num_threads());
        if workers <= 1 {
            return work(&mut || {});
        }
        rayon_core::join(
            || self.spread(workers / 2, work),
            || self.spread(workers - workers / 2, work),
        );
    }

    fn turns(self, advance: &Advance<'_>) {
        rayon_core::scope(|scope| take_turns(scope, advance, None));
    }
}

fn take_turns<'a>(
    scope: &rayon_core::Scope<'a>,
    advance: &'a Advance<'_>,
    mut unit: Option<usize>,
) {
    let mut hand_on = |other| scope.spawn(move |scope| take_turns(scope, advance, Some(other)));
    while let Some(next) = advance(unit, &mut hand_on) {
        unit = Some(next);
    }
}

/// Moving onto rayon's threads costs microseconds. A run that forks again and again does so once,
/// as a whole, if what goes in and comes out can be sent. `(&Entry::of(…)).way()` finds out by
/// method lookup.
pub struct Entry<A, R>(PhantomData<fn(A) -> R>);

impl<A, R> Entry<A, R> {
    #[inline]
    pub fn of(_: &A) -> Self {
        Self(PhantomData)
    }
}

pub struct Pooled;
pub struct Inline;

pub trait InPool {
    #[inline]
    fn way(&self) -> Pooled {
        Pooled
    }
}

pub trait InPlace {
    #[inline]
    fn way(&self) -> Inline {
        Inline
    }
}

impl<A: Send, R: Send> InPool for Entry<A, R> {}
impl<A, R> InPlace for &Entry<A, R> {}

impl Pooled {
    #[inline]
    pub fn run<A: Send, R: Send>(self, arguments: A, body: impl FnOnce(A) -> R + Send) -> R {
        match rayon_core::current_thread_index() {
            Some(_) => body(arguments),
            None => rayon_core::scope(|_| body(arguments)),
        }
    }
}

impl Inline {
    #[inline]
    pub fn run<A, R>(self, arguments: A, body: impl FnOnce(A) -> R) -> R {
        body(arguments)
    }
}
