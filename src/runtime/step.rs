//! One async step, with its hooks, its scope, and any timeout and retry of its own.

use std::marker::PhantomData;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use pin_project_lite::pin_project;

use super::retry::Tries;
use super::timed::Limited;
use super::{Activity, Never, Signal, StepScope, Watch};
use crate::Timeout;

pub enum Outcome<T, E> {
    Done(T),
    Failed(E),
    Expired(Timeout),
    Cancelled,
}

/// How to read what a step's function returns.
pub trait Returns<R> {
    type Value;
    type Error;

    fn read(returned: R) -> Result<Self::Value, Self::Error>;
}

#[derive(Clone, Copy)]
pub struct Value;
#[derive(Clone, Copy)]
pub struct Fallibly;

impl<T> Returns<T> for Value {
    type Value = T;
    type Error = Never;

    #[inline]
    fn read(returned: T) -> Result<T, Never> {
        Ok(returned)
    }
}

impl<T, E> Returns<Result<T, E>> for Fallibly {
    type Value = T;
    type Error = E;

    #[inline]
    fn read(returned: Result<T, E>) -> Result<T, E> {
        returned
    }
}

pin_project! {
    pub struct Step<A, S, K, F> {
        #[pin]
        future: F,
        activity: A,
        scope: S,
        returns: PhantomData<K>,
    }
}

#[inline]
pub fn step<W: Watch, S: StepScope, K: Returns<F::Output>, F: Future>(
    activity: Activity<W>,
    _: K,
    future: F,
    scope: S,
) -> Step<Activity<W>, S, K, F> {
    Step {
        future,
        activity,
        scope,
        returns: PhantomData,
    }
}

impl<W: Watch, S: StepScope, K: Returns<F::Output>, F: Future> Future
    for Step<Activity<W>, S, K, F>
{
    type Output = Outcome<K::Value, K::Error>;

    // Since each `.await` may return, the optimiser takes all but the first few steps of a long
    // workflow for cold code, and would leave this a call. Unoptimised, inlining only grows the frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        if this.scope.interrupts() {
            return Poll::Ready(Outcome::Cancelled);
        }
        this.activity.report(Signal::Resume);
        let (signal, poll) = match this.future.poll(context).map(K::read) {
            Poll::Ready(Ok(value)) => (Signal::Finish, Poll::Ready(Outcome::Done(value))),
            Poll::Ready(Err(error)) => (Signal::Fail, Poll::Ready(Outcome::Failed(error))),
            Poll::Pending => (Signal::Suspend, Poll::Pending),
        };
        this.activity.report(signal);
        poll
    }
}

pin_project! {
    pub struct TimedStep<F, T> {
        #[pin]
        limited: Limited<F, T>,
        limit: Duration,
    }
}

/// A [`step`] that is dropped when its time is up.
#[inline]
pub fn timed<F: Future, T: Future>(
    limit: Duration,
    sleep: impl FnOnce(Duration) -> T,
    step: F,
) -> TimedStep<F, T> {
    TimedStep {
        limited: Limited::new(sleep(limit), step),
        limit,
    }
}

impl<V, E, F: Future<Output = Outcome<V, E>>, T: Future> Future for TimedStep<F, T> {
    type Output = Outcome<V, E>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let expired = || Outcome::Expired(Timeout::new(*this.limit));
        this.limited
            .poll(context)
            .map(|ended| ended.unwrap_or_else(expired))
    }
}

/// Tries a step until it succeeds or has no try left. `start` gets the watch of the tries, and
/// is told whether one is the last.
pub async fn retried<W: Watch, K: Returns<F::Output> + Copy, F: Future, T: Future>(
    watch: W,
    scope: impl StepScope,
    tries: &'static Tries,
    returns: K,
    sleep: impl Fn(Duration) -> T,
    mut start: impl FnMut(W, bool) -> F,
) -> Outcome<K::Value, K::Error> {
    let watch = watch.retrying();
    let mut made = 0;
    loop {
        if scope.is_cancelled() {
            return Outcome::Cancelled;
        }
        made += 1;
        let is_last = made >= tries.attempts;
        // The error is gone before the wait, so that it cannot keep the future from being `Send`.
        {
            let mut once = || {
                step(
                    watch.start(tries.site),
                    returns,
                    start(watch, is_last),
                    scope,
                )
            };
            let outcome = match tries.limit {
                Some(limit) => {
                    // A timer is large, so it is made where it stays.
                    let timer = pin!(sleep(limit));
                    timed(limit, |_| timer, once()).await
                }
                None => once().await,
            };
            if is_last || matches!(outcome, Outcome::Done(_) | Outcome::Cancelled) {
                return outcome;
            }
        }
        watch.retry(tries.site, made + 1);
        if let Some(backoff) = &tries.backoff {
            until_cancelled(scope, sleep(backoff.after(made, watch))).await;
        }
    }
}

/// Stands for the timer of a retry that never waits, whose user may not have tokio.
pub fn no_timer(_: Duration) -> std::future::Ready<()> {
    std::future::ready(())
}

pin_project! {
    pub struct UntilCancelled<S, F> {
        #[pin]
        future: F,
        scope: S,
    }
}

/// For a wait that is no step: a backoff, or an `.await` in a condition.
#[inline]
pub fn until_cancelled<S: StepScope, F: IntoFuture>(
    scope: S,
    future: F,
) -> UntilCancelled<S, F::IntoFuture> {
    UntilCancelled {
        future: future.into_future(),
        scope,
    }
}

impl<S: StepScope, F: Future> Future for UntilCancelled<S, F> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        if this.scope.is_cancelled() {
            return Poll::Ready(None);
        }
        this.future.poll(context).map(Some)
    }
}

/// The result of a `#[blocking]` step, whose panic goes on in the caller.
pub async fn joined<T, E>(
    task: impl Future<Output = Result<T, E>>,
    panic: fn(E) -> Result<Box<dyn std::any::Any + Send>, E>,
) -> T {
    match task.await.map_err(panic) {
        Ok(value) => value,
        Err(Ok(payload)) => std::panic::resume_unwind(payload),
        Err(Err(_)) => panic!("the runtime shut down before a `#[blocking]` step ran"),
    }
}
