//! `for await`.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;

use super::fairness::Breath;
use super::{Canceller, Pool, Reasons, Watch};

#[diagnostic::on_unimplemented(
    message = "`for await` needs a `Stream`, which `{Self}` is not",
    note = "a plain `for` goes through an iterator, and `while let Some(item) = rx.recv().await` through a channel"
)]
pub trait IsStream: Sized {
    type Item;

    fn poll_item(stream: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>>;

    /// What it gives asks for no trait, so rustc complains only here of something that is no
    /// stream.
    #[inline]
    fn source(stream: Pin<&mut Self>) -> Source<'_, Self, Self::Item> {
        Source {
            stream,
            poll: Self::poll_item,
        }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Stream> IsStream for S {
    type Item = S::Item;

    #[inline]
    fn poll_item(stream: Pin<&mut S>, context: &mut Context<'_>) -> Poll<Option<S::Item>> {
        stream.poll_next(context)
    }
}

/// A stream. Each time that `&mut` of it is awaited, it gives the next item.
pub struct Source<'a, S, I> {
    stream: Pin<&'a mut S>,
    poll: fn(Pin<&mut S>, &mut Context<'_>) -> Poll<Option<I>>,
}

impl<S, I> Future for Source<'_, S, I> {
    type Output = Option<I>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<I>> {
        (self.poll)(self.stream.as_mut(), context)
    }
}

/// What a concurrent `for await` has to do next.
pub enum Next<I, T, J> {
    Item(usize, I),
    Ended(usize, T),
    /// An item has failed, or the loop is cancelled. The other items have ended.
    Exit(Option<J>),
    Done,
}

/// Takes items from a stream while a pool has room for them.
pub struct Intake {
    limit: usize,
    taken: usize,
    is_dry: bool,
    breath: Breath,
}

impl Intake {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            taken: 0,
            is_dry: false,
            breath: Breath::new(),
        }
    }

    /// The items in flight go on while the stream is waited for.
    pub fn next<S, I, W, C, F, T, J>(
        &mut self,
        source: &mut Source<'_, S, I>,
        pool: &mut Pool<W, C, F>,
    ) -> impl Future<Output = Next<I, T, J>>
    where
        W: Watch,
        C: Canceller,
        F: Future<Output = Result<T, Option<J>>>,
    {
        let running = pool.running();
        let canceller = pool.canceller();
        let mut finished = pool.finished();
        poll_fn(move |context| {
            // A stream and items that never wait would else keep the task to themselves.
            if self.breath.is_due() {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            match Pin::new(&mut finished).poll(context) {
                Poll::Ready(Some(Ok((index, result)))) => {
                    return Poll::Ready(Next::Ended(index, result));
                }
                Poll::Ready(Some(Err(exit))) => return Poll::Ready(Next::Exit(exit)),
                Poll::Ready(None) | Poll::Pending => {}
            }
            let is_stopping = finished.is_stopping() || canceller.reasons() != Reasons::NONE;
            if !self.is_dry && !is_stopping && running < self.limit {
                if let Some(item) = ready!(Pin::new(&mut *source).poll(context)) {
                    self.taken += 1;
                    return Poll::Ready(Next::Item(self.taken - 1, item));
                }
                self.is_dry = true;
            }
            match running {
                0 if self.is_dry => Poll::Ready(Next::Done),
                0 => Poll::Ready(Next::Exit(None)),
                _ => Poll::Pending,
            }
        })
    }
}
