//! Sync sides, items and turns on rayon's threads.

use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Game, InOrder, Watch, lock};

/// A side gave up. Why is in its [`Stop`], or in one further out.
pub struct Stopped;

pub struct Flag<'a> {
    is_set: AtomicBool,
    outer: Option<&'a Flag<'a>>,
}

impl Flag<'_> {
    #[inline]
    fn is_set(&self) -> bool {
        std::iter::successors(Some(self), |flag| flag.outer)
            .any(|flag| flag.is_set.load(Ordering::Acquire))
    }

    /// Runs a side, and stops the others if it panics.
    #[inline]
    fn guard<T>(&self, side: impl FnOnce() -> T) -> T {
        struct Alarm<'a>(&'a AtomicBool);
        impl Drop for Alarm<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Release);
            }
        }
        let alarm = Alarm(&self.is_set);
        let result = side();
        std::mem::forget(alarm);
        result
    }
}

/// Keeps the first error of some sides, and tells the others to start no further step.
pub struct Stop<'a, E> {
    pub flag: Flag<'a>,
    error: Mutex<Option<E>>,
}

impl<'a, E> Stop<'a, E> {
    #[inline]
    pub fn new(outer: Option<&'a Flag<'a>>) -> Self {
        Self {
            flag: Flag {
                is_set: AtomicBool::new(false),
                outer,
            },
            error: Mutex::new(None),
        }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.flag.is_set() {
            Err(Stopped)
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn fail(&self, error: E) -> Stopped {
        if !self.flag.is_set.swap(true, Ordering::AcqRel) {
            *lock(&self.error) = Some(error);
        }
        Stopped
    }

    /// The first error, unless the sides were stopped from further out.
    #[cold]
    pub fn take(&self) -> Option<E> {
        lock(&self.error).take()
    }
}

/// A tree of sides, whose results form a tree of pairs.
pub trait Tasks: Send {
    type Output: Send;

    fn run(self, flag: &Flag<'_>) -> Result<Self::Output, Stopped>;
}

pub struct Task<F>(F);

#[inline]
pub fn task<T: Send, F: FnOnce() -> Result<T, Stopped> + Send>(side: F) -> Task<F> {
    Task(side)
}

impl<T: Send, F: FnOnce() -> Result<T, Stopped> + Send> Tasks for Task<F> {
    type Output = T;

    #[inline]
    fn run(self, flag: &Flag<'_>) -> Result<T, Stopped> {
        flag.guard(self.0)
    }
}

pub struct Both<A, B>(pub A, pub B);

impl<A: Tasks, B: Tasks> Tasks for Both<A, B> {
    type Output = (A::Output, B::Output);

    #[inline]
    fn run(self, flag: &Flag<'_>) -> Result<Self::Output, Stopped> {
        let Self(left, right) = self;
        let (left, right) = rayon_core::join(|| left.run(flag), || right.run(flag));
        Ok((left?, right?))
    }
}

#[inline]
pub fn run_sides<S: Tasks>(flag: &Flag<'_>, sides: S) -> Result<S::Output, Stopped> {
    sides.run(flag)
}

/// A tree of sides that cannot fail and have no loop, and so never need to be stopped.
pub trait Sure: Send {
    type Output: Send;

    fn finish(self) -> Self::Output;
}

#[inline]
pub fn side<T: Send, F: FnOnce() -> T + Send>(side: F) -> Task<F> {
    Task(side)
}

impl<T: Send, F: FnOnce() -> T + Send> Sure for Task<F> {
    type Output = T;

    #[inline]
    fn finish(self) -> T {
        self.0()
    }
}

impl<A: Sure, B: Sure> Sure for Both<A, B> {
    type Output = (A::Output, B::Output);

    #[inline]
    fn finish(self) -> Self::Output {
        let Self(left, right) = self;
        rayon_core::join(|| left.finish(), || right.finish())
    }
}

/// Runs `body` on each item, on at most `limit` threads, and returns the results in the order of the items.
pub fn for_each<I: Iterator + Send, T: Send>(
    flag: &Flag<'_>,
    limit: usize,
    items: I,
    body: impl Fn(I::Item) -> Result<Option<T>, Stopped> + Sync,
) -> Result<Vec<T>, Stopped> {
    fn spread(workers: usize, work: &(impl Fn() + Sync)) {
        if workers <= 1 {
            return work();
        }
        rayon_core::join(
            || spread(workers / 2, work),
            || spread(workers - workers / 2, work),
        );
    }
    let (items, results) = (
        Mutex::new(items.fuse().enumerate()),
        Mutex::new(InOrder::new()),
    );
    let next = || {
        if flag.is_set() {
            None
        } else {
            lock(&items).next()
        }
    };
    spread(limit.min(rayon_core::current_num_threads()), &|| {
        flag.guard(|| {
            while let Some((index, item)) = next() {
                let Ok(result) = body(item) else { break };
                lock(&results).put(index, result);
            }
        });
    });
    if flag.is_set() {
        Err(Stopped)
    } else {
        Ok(std::mem::take(&mut *lock(&results)).into_vec())
    }
}

/// Plays a game to its end. A thread that ends a turn takes the next, and hands any others to the pool.
pub fn play<W: Watch + Sync, const PORTS: usize, const UNITS: usize>(
    flag: &Flag<'_>,
    watch: W,
    game: Game<PORTS, UNITS>,
    guard: impl Fn(usize) -> bool + Sync,
    turn: impl Fn(usize) -> Result<(), Stopped> + Sync,
) -> Result<(), Stopped> {
    type Advance<'a> = &'a (dyn Fn(Option<usize>, &mut dyn FnMut(usize)) -> Option<usize> + Sync);
    fn work<'a>(scope: &rayon_core::Scope<'a>, advance: Advance<'a>, mut unit: Option<usize>) {
        while let Some(next) = advance(unit, &mut |other| {
            scope.spawn(move |scope| work(scope, advance, Some(other)))
        }) {
            unit = Some(next);
        }
    }
    let game = Mutex::new(game);
    let advance = |unit: Option<usize>, spawn: &mut dyn FnMut(usize)| {
        flag.guard(|| {
            unit.map_or(Ok(()), &turn)
                .ok()
                .filter(|()| !flag.is_set())?;
            let mut game = lock(&game);
            unit.into_iter().for_each(|unit| game.finish(unit));
            let own = game.next(watch, &guard)?;
            std::iter::from_fn(|| game.next(watch, &guard)).for_each(spawn);
            Some(own)
        })
    };
    rayon_core::scope(|scope| work(scope, &advance, None));
    if flag.is_set() {
        return Err(Stopped);
    }
    lock(&game).end();
    Ok(())
}

/// Moving onto rayon's threads costs microseconds. A run that forks again and again does so once, as a
/// whole, if what goes in and comes out can be sent. `(&Entry::of(…)).way()` finds out by method lookup.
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
