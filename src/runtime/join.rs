//! Async sides within one task. A race or a timeout is a join whose sides end it with an `Err`.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

use super::Watch;
use super::wakes::Wakes;

/// A tree of sides, whose results form a tree of pairs.
pub trait Sides {
    type Output;
    type Error;
    const COUNT: usize;

    /// Polls each side that is running, until one fails. Ready with whether one did.
    fn poll_all(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<bool>;

    /// Polls one side. Ready, with whether it failed, if it has just ended.
    fn poll_one(self: Pin<&mut Self>, index: usize, context: &mut Context<'_>) -> Poll<bool>;

    fn has_failed(&self) -> bool;

    /// Drops the sides that are running.
    fn poll_stop(self: Pin<&mut Self>, watch: impl Watch, context: &mut Context<'_>) -> Poll<()>;

    /// A side that was dropped has no error to give.
    fn take(self: Pin<&mut Self>) -> Result<Self::Output, Option<Self::Error>>;
}

pin_project! {
    #[project = Projected]
    #[project_replace = Replaced]
    pub enum Side<F, T, E> {
        Running { #[pin] future: F },
        Done { value: T },
        Failed { error: E },
        Gone,
    }
}

impl<F: Future<Output = Result<T, E>>, T, E> Side<F, T, E> {
    #[inline]
    pub fn new(future: F) -> Self {
        Self::Running { future }
    }
}

impl<F: Future<Output = Result<T, E>>, T, E> Sides for Side<F, T, E> {
    type Output = T;
    type Error = E;
    const COUNT: usize = 1;

    #[inline]
    fn poll_all(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<bool> {
        if let Projected::Running { future } = self.as_mut().project() {
            match ready!(future.poll(context)) {
                Ok(value) => self.set(Self::Done { value }),
                Err(error) => {
                    self.set(Self::Failed { error });
                    return Poll::Ready(true);
                }
            }
        }
        Poll::Ready(false)
    }

    fn poll_one(self: Pin<&mut Self>, _: usize, context: &mut Context<'_>) -> Poll<bool> {
        if matches!(*self, Self::Running { .. }) {
            self.poll_all(context)
        } else {
            Poll::Pending
        }
    }

    #[inline]
    fn has_failed(&self) -> bool {
        matches!(self, Self::Failed { .. })
    }

    #[inline]
    fn poll_stop(
        mut self: Pin<&mut Self>,
        watch: impl Watch,
        context: &mut Context<'_>,
    ) -> Poll<()> {
        if let Projected::Running { future } = self.as_mut().project() {
            ready!(watch.poll_stop(future, context));
            self.set(Self::Gone);
        }
        Poll::Ready(())
    }

    #[inline]
    fn take(self: Pin<&mut Self>) -> Result<T, Option<E>> {
        match self.project_replace(Self::Gone) {
            Replaced::Done { value } => Ok(value),
            Replaced::Failed { error } => Err(Some(error)),
            Replaced::Running { .. } | Replaced::Gone => Err(None),
        }
    }
}

pin_project! {
    pub struct Pair<A, B> {
        #[pin]
        left: A,
        #[pin]
        right: B,
    }
}

impl<A: Sides, B: Sides<Error = A::Error>> Pair<A, B> {
    #[inline]
    pub fn new(left: A, right: B) -> Self {
        Self { left, right }
    }
}

impl<A: Sides, B: Sides<Error = A::Error>> Sides for Pair<A, B> {
    type Output = (A::Output, B::Output);
    type Error = A::Error;
    const COUNT: usize = A::COUNT + B::COUNT;

    #[inline]
    fn poll_all(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<bool> {
        let this = self.project();
        let left = this.left.poll_all(context);
        if left == Poll::Ready(true) {
            return left;
        }
        match this.right.poll_all(context) {
            Poll::Ready(false) => left,
            right => right,
        }
    }

    fn poll_one(self: Pin<&mut Self>, index: usize, context: &mut Context<'_>) -> Poll<bool> {
        match index.checked_sub(A::COUNT) {
            None => self.project().left.poll_one(index, context),
            Some(index) => self.project().right.poll_one(index, context),
        }
    }

    #[inline]
    fn has_failed(&self) -> bool {
        self.left.has_failed() || self.right.has_failed()
    }

    #[inline]
    fn poll_stop(self: Pin<&mut Self>, watch: impl Watch, context: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        let left = this.left.poll_stop(watch, context);
        ready!(this.right.poll_stop(watch, context));
        left
    }

    #[inline]
    fn take(self: Pin<&mut Self>) -> Result<Self::Output, Option<Self::Error>> {
        let this = self.project();
        match (this.left.take(), this.right.take()) {
            (Ok(left), Ok(right)) => Ok((left, right)),
            (Err(Some(error)), _) | (_, Err(Some(error))) => Err(Some(error)),
            _ => Err(None),
        }
    }
}

/// How a join finds the sides that can go on.
pub trait Poller {
    fn poll<S: Sides>(&mut self, sides: Pin<&mut S>, context: &mut Context<'_>) -> Poll<bool>;
}

/// Polls them all, which for a few is quicker than keeping track, and allocates nothing.
pub struct Every;

impl Poller for Every {
    #[inline]
    fn poll<S: Sides>(&mut self, sides: Pin<&mut S>, context: &mut Context<'_>) -> Poll<bool> {
        sides.poll_all(context)
    }
}

/// Gives each side a waker of its own, and polls those that were woken.
pub struct Woken {
    wakes: Wakes,
    running: usize,
}

impl Poller for Woken {
    fn poll<S: Sides>(&mut self, mut sides: Pin<&mut S>, context: &mut Context<'_>) -> Poll<bool> {
        self.wakes.collect(context);
        while let Some((index, waker)) = self.wakes.next() {
            if let Poll::Ready(has_failed) = sides
                .as_mut()
                .poll_one(index, &mut Context::from_waker(waker))
            {
                self.running -= 1;
                if has_failed || self.running == 0 {
                    return Poll::Ready(has_failed);
                }
            }
        }
        Poll::Pending
    }
}

pin_project! {
    pub struct Join<W, S, P> {
        #[pin]
        sides: S,
        watch: W,
        poller: P,
    }
}

/// The results of all sides, or the first error.
#[inline]
pub fn join<W: Watch, S: Sides>(watch: W, sides: S) -> Join<W, S, Every> {
    Join {
        sides,
        watch,
        poller: Every,
    }
}

/// The same for many sides.
pub fn join_wide<W: Watch, S: Sides>(watch: W, sides: S) -> Join<W, S, Woken> {
    let mut wakes = Wakes::default();
    (0..S::COUNT).for_each(|index| wakes.schedule(index));
    Join {
        sides,
        watch,
        poller: Woken {
            wakes,
            running: S::COUNT,
        },
    }
}

impl<W: Watch, S: Sides, P: Poller> Future for Join<W, S, P> {
    type Output = Result<S::Output, S::Error>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let mut sides = this.sides;
        let has_failed = match W::IS_REMOTE {
            true => sides.has_failed() || ready!(sides.as_mut().poll_all(context)),
            false => ready!(this.poller.poll(sides.as_mut(), context)),
        };
        if has_failed {
            ready!(sides.as_mut().poll_stop(*this.watch, context));
        }
        Poll::Ready(
            sides
                .take()
                .map_err(|error| error.expect("a join is not polled after it has ended")),
        )
    }
}
