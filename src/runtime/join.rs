//! Async sides within one task. A race is a join whose sides end it with a jump.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

use super::exits::{Progress, Referee};
use super::fairness::Turns;
use super::wakes::Wakes;
use super::{Canceller, Reasons, Watch};

/// Ready with `Ok` when no side is running, and with `Err` when one has just taken an exit.
type Polled<J> = Poll<Result<(), Option<J>>>;

/// A tree of sides, whose results form a tree of pairs.
pub trait Sides {
    type Output;
    type Jump;
    const COUNT: usize;

    /// Polls each side that is running, until one takes an exit.
    fn poll_all(self: Pin<&mut Self>, context: &mut Context<'_>) -> Polled<Self::Jump>;

    /// Polls one side, if it is running.
    fn poll_one(
        self: Pin<&mut Self>,
        index: usize,
        context: &mut Context<'_>,
    ) -> Option<Polled<Self::Jump>>;

    /// Drops the sides that are running.
    fn poll_stop(self: Pin<&mut Self>, watch: impl Watch, context: &mut Context<'_>) -> Poll<()>;

    /// The results, when every side has come to its ordinary end.
    fn take(self: Pin<&mut Self>) -> Self::Output;
}

pin_project! {
    #[project = Projected]
    #[project_replace = Replaced]
    pub enum Side<F, T> {
        Running { #[pin] future: F },
        Done { value: T },
        Gone,
    }
}

impl<F: Future<Output = Result<T, Option<J>>>, T, J> Side<F, T> {
    #[inline]
    pub fn new(future: F) -> Self {
        Self::Running { future }
    }
}

impl<F: Future<Output = Result<T, Option<J>>>, T, J> Sides for Side<F, T> {
    type Output = T;
    type Jump = J;
    const COUNT: usize = 1;

    #[inline]
    fn poll_all(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Polled<J> {
        if let Projected::Running { future } = self.as_mut().project() {
            match ready!(future.poll(context)) {
                Ok(value) => self.set(Self::Done { value }),
                Err(exit) => {
                    self.set(Self::Gone);
                    return Poll::Ready(Err(exit));
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_one(self: Pin<&mut Self>, _: usize, context: &mut Context<'_>) -> Option<Polled<J>> {
        matches!(*self, Self::Running { .. }).then(|| self.poll_all(context))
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
    fn take(self: Pin<&mut Self>) -> T {
        match self.project_replace(Self::Gone) {
            Replaced::Done { value } => value,
            Replaced::Running { .. } | Replaced::Gone => {
                unreachable!("a join is not polled after it has ended")
            }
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

impl<A: Sides, B: Sides<Jump = A::Jump>> Pair<A, B> {
    #[inline]
    pub fn new(left: A, right: B) -> Self {
        Self { left, right }
    }
}

impl<A: Sides, B: Sides<Jump = A::Jump>> Sides for Pair<A, B> {
    type Output = (A::Output, B::Output);
    type Jump = A::Jump;
    const COUNT: usize = A::COUNT + B::COUNT;

    #[inline]
    fn poll_all(self: Pin<&mut Self>, context: &mut Context<'_>) -> Polled<Self::Jump> {
        let this = self.project();
        let left = this.left.poll_all(context)?;
        ready!(this.right.poll_all(context))?;
        left.map(Ok)
    }

    fn poll_one(
        self: Pin<&mut Self>,
        index: usize,
        context: &mut Context<'_>,
    ) -> Option<Polled<Self::Jump>> {
        match index.checked_sub(A::COUNT) {
            None => self.project().left.poll_one(index, context),
            Some(index) => self.project().right.poll_one(index, context),
        }
    }

    #[inline]
    fn poll_stop(self: Pin<&mut Self>, watch: impl Watch, context: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        let left = this.left.poll_stop(watch, context);
        ready!(this.right.poll_stop(watch, context));
        left
    }

    #[inline]
    fn take(self: Pin<&mut Self>) -> Self::Output {
        let this = self.project();
        (this.left.take(), this.right.take())
    }
}

/// How a join finds the sides that can go on.
pub trait Poller {
    fn poll<S: Sides>(
        &mut self,
        sides: Pin<&mut S>,
        reasons: Reasons,
        context: &mut Context<'_>,
    ) -> Polled<S::Jump>;
}

/// Polls them all, which for a few is quicker than keeping track, and allocates nothing.
#[derive(Default)]
pub struct Every(Turns);

impl Every {
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }
}

impl Poller for Every {
    #[inline]
    fn poll<S: Sides>(
        &mut self,
        mut sides: Pin<&mut S>,
        _: Reasons,
        context: &mut Context<'_>,
    ) -> Polled<S::Jump> {
        if let Some(turn) = self.0.next(size_of::<S>()) {
            return poll_from(sides.as_mut(), turn % S::COUNT, context);
        }
        sides.poll_all(context)
    }
}

#[cold]
fn poll_from<S: Sides>(
    mut sides: Pin<&mut S>,
    first: usize,
    context: &mut Context<'_>,
) -> Polled<S::Jump> {
    let mut all = Poll::Ready(Ok(()));
    for index in (first..S::COUNT).chain(0..first) {
        if let Some(polled) = sides.as_mut().poll_one(index, context)
            && polled?.is_pending()
        {
            all = Poll::Pending;
        }
    }
    all
}

/// Gives each side a waker of its own, and polls those that were woken.
pub struct Woken {
    wakes: Wakes,
    running: usize,
}

impl Woken {
    pub fn new(count: usize) -> Self {
        let mut wakes = Wakes::default();
        (0..count).for_each(|index| wakes.schedule(index));
        Self {
            wakes,
            running: count,
        }
    }
}

impl Poller for Woken {
    fn poll<S: Sides>(
        &mut self,
        mut sides: Pin<&mut S>,
        reasons: Reasons,
        context: &mut Context<'_>,
    ) -> Polled<S::Jump> {
        self.wakes.collect(reasons, context);
        while self.running > 0 {
            let Some((index, waker)) = self.wakes.next() else {
                return Poll::Pending;
            };
            if let Some(Poll::Ready(ended)) = sides
                .as_mut()
                .poll_one(index, &mut Context::from_waker(waker))
            {
                self.running -= 1;
                ended?;
            }
        }
        Poll::Ready(Ok(()))
    }
}

pin_project! {
    pub struct Join<W, C, R, P, S, J> {
        #[pin]
        sides: S,
        watch: W,
        canceller: C,
        referee: PhantomData<R>,
        poller: P,
        progress: Progress<J>,
    }
}

/// The results of all sides, or the exit that counts.
#[inline]
pub fn join<W: Watch, C: Canceller, R: Referee<S::Jump>, P: Poller, S: Sides>(
    watch: W,
    canceller: C,
    _: R,
    poller: P,
    sides: S,
) -> Join<W, C, R, P, S, S::Jump> {
    Join {
        sides,
        watch,
        canceller,
        referee: PhantomData,
        poller,
        progress: Progress::Running,
    }
}

impl<W: Watch, C: Canceller, R: Referee<J>, P: Poller, S: Sides<Jump = J>, J> Future
    for Join<W, C, R, P, S, J>
{
    type Output = Result<S::Output, Option<J>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        // In process, a join that drops its sides is over at once, and is never polled in that
        // state.
        while !(W::IS_REMOTE && matches!(this.progress, Progress::Dropping(_))) {
            let sides = this.sides.as_mut();
            let polled = if W::IS_REMOTE {
                sides.poll_all(context)
            } else {
                this.poller.poll(sides, this.canceller.reasons(), context)
            };
            match ready!(polled) {
                Ok(()) if matches!(this.progress, Progress::Running) => {
                    return Poll::Ready(Ok(this.sides.take()));
                }
                Ok(()) => break,
                Err(exit) => this
                    .progress
                    .exit::<R, W>(exit, *this.watch, *this.canceller),
            }
            if matches!(this.progress, Progress::Dropping(_)) {
                break;
            }
        }
        ready!(this.sides.poll_stop(*this.watch, context));
        Poll::Ready(Err(this.progress.take().flatten()))
    }
}
