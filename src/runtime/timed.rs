//! `#[timeout]`.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

use super::{Canceller, Reasons, Watch};

/// After this many polls the timer goes first, where a busy body cannot use up its budget. Most
/// bodies end before that, and then don't pay for another look at the timer.
const BODY_FIRST: u8 = 2;

pin_project! {
    /// Gives `None` when the timer fires first. It leaves the body as it is.
    pub struct Limited<F, T> {
        #[pin]
        body: F,
        #[pin]
        timer: T,
        polls: u8,
    }
}

impl<F: Future, T: Future> Limited<F, T> {
    #[inline]
    pub fn new(timer: T, body: F) -> Self {
        Self {
            body,
            timer,
            polls: 0,
        }
    }

    #[inline]
    fn poll_with(
        self: Pin<&mut Self>,
        is_remote: bool,
        context: &mut Context<'_>,
    ) -> Poll<Option<F::Output>> {
        let mut this = self.project();
        let mut fired = None;
        if *this.polls < BODY_FIRST {
            *this.polls += 1;
        } else if !is_remote {
            fired = Some(this.timer.as_mut().poll(context).map(drop));
        }
        // The body wins a tie.
        if let Poll::Ready(output) = this.body.poll(context) {
            return Poll::Ready(Some(output));
        }
        ready!(fired.unwrap_or_else(|| this.timer.poll(context).map(drop)));
        Poll::Ready(None)
    }
}

impl<F: Future, T: Future> Future for Limited<F, T> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.poll_with(false, context)
    }
}

pin_project! {
    pub struct Timed<W, C, F, T> {
        #[pin]
        limited: Limited<F, T>,
        watch: W,
        canceller: C,
        // Once the time is up: whether the body has to be polled to its end.
        waits: Option<bool>,
    }
}

/// What a body gives, as a side would, or `None` if its time ran out.
#[inline]
pub fn timeout<
    W: Watch,
    C: Canceller,
    T: Future,
    V,
    J,
    F: Future<Output = Result<V, Option<J>>>,
>(
    watch: W,
    canceller: C,
    timer: T,
    body: F,
) -> Timed<W, C, F, T> {
    Timed {
        limited: Limited::new(timer, body),
        watch,
        canceller,
        waits: None,
    }
}

impl<W: Watch, C: Canceller, T: Future, V, J, F: Future<Output = Result<V, Option<J>>>> Future
    for Timed<W, C, F, T>
{
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        if this.waits.is_none() {
            if let Some(output) = ready!(this.limited.as_mut().poll_with(W::IS_REMOTE, context)) {
                return Poll::Ready(Some(output));
            }
            *this.waits = Some(this.canceller.cancel(*this.watch, Reasons::FAILED));
        }
        let body = this.limited.project().body;
        if *this.waits == Some(false) {
            return this.watch.poll_stop(body, context).map(|()| None);
        }
        // A body that completes now is late all the same. The error of its `finally` goes on.
        let output = ready!(body.poll(context));
        Poll::Ready(matches!(output, Err(Some(_))).then_some(output))
    }
}
