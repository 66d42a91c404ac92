//! A side that is a single async step. An `async` block would keep what it captures beside the step's future,
//! where this keeps first the one and then the other.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

pin_project! {
    #[project = Projected]
    #[project_replace = Replaced]
    pub enum Then<S, F, E> {
        Waiting { start: S, end: E },
        Running { #[pin] future: F, end: E },
        Gone,
    }
}

/// Calls `start` at the first poll, and `end` with the output of the future that it made.
#[inline]
pub fn then<S: FnOnce() -> F, F: Future, E: FnOnce(F::Output) -> T, T>(start: S, end: E) -> Then<S, F, E> {
    Then::Waiting { start, end }
}

impl<S: FnOnce() -> F, F: Future, E: FnOnce(F::Output) -> T, T> Future for Then<S, F, E> {
    type Output = T;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        if matches!(*self, Self::Waiting { .. })
            && let Replaced::Waiting { start, end } = self.as_mut().project_replace(Self::Gone)
        {
            self.set(Self::Running { future: start(), end });
        }
        let Projected::Running { future, .. } = self.as_mut().project() else { return Poll::Pending };
        let output = ready!(future.poll(context));
        match self.project_replace(Self::Gone) {
            Replaced::Running { end, .. } => Poll::Ready(end(output)),
            Replaced::Waiting { .. } | Replaced::Gone => Poll::Pending,
        }
    }
}
