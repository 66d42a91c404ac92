//! A side that is a single async step. An `async` block would keep what it captures beside the
//! step's future, where this keeps first the one and then the other.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

pin_project! {
    #[project = Projected]
    #[project_replace = Replaced]
    enum Stage<S, F> {
        Waiting { start: S },
        Running { #[pin] future: F },
        Starting,
    }
}

pin_project! {
    pub struct Then<S, F, E> {
        #[pin]
        stage: Stage<S, F>,
        end: E,
    }
}

/// Calls `start` at the first poll, and `end` with the output of the future that it made.
#[inline]
pub fn then<S: FnOnce() -> F, F: Future, E: Fn(F::Output) -> T, T>(
    start: S,
    end: E,
) -> Then<S, F, E> {
    Then {
        stage: Stage::Waiting { start },
        end,
    }
}

impl<S: FnOnce() -> F, F: Future, E: Fn(F::Output) -> T, T> Future for Then<S, F, E> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        let mut this = self.project();
        if matches!(*this.stage, Stage::Waiting { .. })
            && let Replaced::Waiting { start } =
                this.stage.as_mut().project_replace(Stage::Starting)
        {
            this.stage.set(Stage::Running { future: start() });
        }
        match this.stage.project() {
            Projected::Running { future } => future.poll(context).map(&*this.end),
            Projected::Waiting { .. } | Projected::Starting => {
                unreachable!("a side is not polled after a panic")
            }
        }
    }
}
