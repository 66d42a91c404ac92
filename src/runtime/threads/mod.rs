//! Sync sides, items and turns. A running step cannot be stopped, so cancelling them means that
//! they start no other.

#[cfg(feature = "rayon")]
mod compute;
mod spawned;

use std::sync::Mutex;

#[cfg(feature = "rayon")]
pub use compute::{Compute, Entry, InPlace, InPool, Inline};
pub use spawned::Spawned;

use super::{Flag, Game, InOrder, Reasons, Scope, Stopped, Watch, is_cancelled, lock};

/// Ends a turn, if it is given one. It returns a turn that can start, and hands any others on.
type Advance<'a> = dyn Fn(Option<usize>, &mut dyn FnMut(usize)) -> Option<usize> + Sync + 'a;

/// Where work runs that goes on beside other work.
pub trait Threads: Copy + Send + Sync {
    fn both<A: Send, B: Send>(
        self,
        left: impl FnOnce() -> A + Send,
        right: impl FnOnce() -> B + Send,
    ) -> (A, B);

    /// Runs `work` on up to `most` threads. It calls its argument when another would be of use.
    fn spread(self, most: usize, work: &(impl Fn(&mut dyn FnMut()) + Sync));

    /// Runs turns until none is left.
    fn turns(self, advance: &Advance<'_>);
}

/// The scope of some sides, with their first failure.
pub struct Stop<'a, E> {
    pub flag: Flag<'a>,
    error: Mutex<Option<E>>,
}

impl<'a, E> Stop<'a, E> {
    #[inline]
    pub fn inside(outer: impl Scope + 'a) -> Self {
        Self {
            flag: Flag::inside(outer),
            error: Mutex::new(None),
        }
    }

    #[cold]
    pub fn fail(&self, error: E) -> Stopped {
        if self.flag.raise(Reasons::FAILED) {
            *lock(&self.error) = Some(error);
        }
        Stopped
    }

    /// The first error, unless the sides were cancelled from further out.
    #[cold]
    pub fn take(&self) -> Option<E> {
        lock(&self.error).take()
    }
}

/// What tells sides that another has panicked.
pub trait Alarm: Copy + Send {
    fn ring(self) {}
}

/// For sides that soon end by themselves.
impl Alarm for () {}

impl Alarm for &Flag<'_> {
    fn ring(self) {
        // A panic undoes nothing.
        self.raise(Reasons::LOST);
    }
}

/// Runs a side, and cancels the others if it panics.
#[inline]
fn guard<T>(alarm: impl Alarm, side: impl FnOnce() -> T) -> T {
    struct Armed<A: Alarm>(A);
    impl<A: Alarm> Drop for Armed<A> {
        fn drop(&mut self) {
            self.0.ring();
        }
    }
    let armed = Armed(alarm);
    let result = side();
    std::mem::forget(armed);
    result
}

/// A tree of sides, whose results form a tree of pairs.
pub trait Tasks: Send {
    type Output: Send;
    type Stopped: Send;

    fn run(self, threads: impl Threads, alarm: impl Alarm) -> Result<Self::Output, Self::Stopped>;
}

pub struct Task<F>(F);

#[inline]
pub fn task<S: Scope, T: Send, F: FnOnce() -> Result<T, S::Stopped> + Send>(
    _: S,
    side: F,
) -> Task<F> {
    Task(side)
}

impl<T: Send, E: Send, F: FnOnce() -> Result<T, E> + Send> Tasks for Task<F> {
    type Output = T;
    type Stopped = E;

    #[inline]
    fn run(self, _: impl Threads, alarm: impl Alarm) -> Result<T, E> {
        guard(alarm, self.0)
    }
}

pub struct Both<A, B>(pub A, pub B);

impl<A: Tasks, B: Tasks<Stopped = A::Stopped>> Tasks for Both<A, B> {
    type Output = (A::Output, B::Output);
    type Stopped = A::Stopped;

    #[inline]
    fn run(self, threads: impl Threads, alarm: impl Alarm) -> Result<Self::Output, Self::Stopped> {
        let Self(left, right) = self;
        let (left, right) = threads.both(
            move || left.run(threads, alarm),
            move || right.run(threads, alarm),
        );
        Ok((left?, right?))
    }
}

#[inline]
pub fn run_sides<S: Tasks>(
    threads: impl Threads,
    alarm: impl Alarm,
    sides: S,
) -> Result<S::Output, S::Stopped> {
    sides.run(threads, alarm)
}

/// Runs `body` on each item, on at most `limit` threads, and returns the results in the order of
/// the items.
pub fn for_each<I: Iterator + Send, T: Send>(
    threads: impl Threads,
    flag: &Flag<'_>,
    limit: usize,
    items: I,
    body: impl Fn(I::Item) -> Result<Option<T>, Stopped> + Sync,
) -> Result<Vec<T>, Stopped> {
    let items = Mutex::new(items.fuse().enumerate());
    let results = Mutex::new(InOrder::new());
    let next = || {
        if is_cancelled(flag) {
            None
        } else {
            lock(&items).next()
        }
    };
    threads.spread(limit, &|ask_for_help| {
        guard(flag, || {
            while let Some((index, item)) = next() {
                ask_for_help();
                let Ok(result) = body(item) else { break };
                lock(&results).put(index, result);
            }
        });
    });
    if is_cancelled(flag) {
        return Err(Stopped);
    }
    Ok(std::mem::take(&mut *lock(&results)).into_vec())
}

/// Plays a game to its end. A thread that ends a turn takes the next, and hands any others on.
pub fn play<W: Watch + Sync, const PORTS: usize, const UNITS: usize>(
    threads: impl Threads,
    flag: &Flag<'_>,
    watch: W,
    game: Game<PORTS, UNITS>,
    holds: impl Fn(usize) -> bool + Sync,
    turn: impl Fn(usize) -> Result<(), Stopped> + Sync,
) -> Result<(), Stopped> {
    let game = Mutex::new(game);
    threads.turns(&|unit, hand_on| {
        guard(flag, || {
            if unit.is_some_and(|unit| turn(unit).is_err()) || is_cancelled(flag) {
                return None;
            }
            let mut game = lock(&game);
            if let Some(unit) = unit {
                game.finish(unit);
            }
            let own = game.next(watch, &holds)?;
            while let Some(other) = game.next(watch, &holds) {
                hand_on(other);
            }
            Some(own)
        })
    });
    if is_cancelled(flag) {
        return Err(Stopped);
    }
    lock(&game).end();
    Ok(())
}

/// Gives the first of two pieces of code with the feature `rayon`, and the second without it.
#[cfg(feature = "rayon")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_rayon {
    ({ $($with:tt)* } { $($without:tt)* }) => { $($with)* };
}

/// Gives the first of two pieces of code with the feature `rayon`, and the second without it.
#[cfg(not(feature = "rayon"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_rayon {
    ({ $($with:tt)* } { $($without:tt)* }) => { $($without)* };
}
