//! Any number of futures of one type within one task: the items of a concurrent `for`, or a game's
//! turns.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::exits::{NoRace, Progress};
use super::fairness::Breath;
use super::wakes::Wakes;
use super::{Canceller, Watch};

/// It allocates one place for each future in flight, and uses it again.
pub struct Pool<W, C, F> {
    watch: W,
    canceller: C,
    places: Vec<(usize, Pin<Box<Option<F>>>)>,
    free: Vec<usize>,
    wakes: Wakes,
    breath: Breath,
}

impl<W: Watch, C: Canceller, F: Future> Pool<W, C, F> {
    pub fn new(watch: W, canceller: C) -> Self {
        Self {
            watch,
            canceller,
            places: Vec::new(),
            free: Vec::new(),
            wakes: Wakes::default(),
            breath: Breath::default(),
        }
    }

    pub fn running(&self) -> usize {
        self.places.len() - self.free.len()
    }

    pub(super) fn canceller(&self) -> C {
        self.canceller
    }

    pub fn push(&mut self, tag: usize, future: F) {
        let index = self.free.pop().unwrap_or_else(|| {
            self.places.push((tag, Box::pin(None)));
            self.places.len() - 1
        });
        self.places[index].0 = tag;
        self.places[index].1.set(Some(future));
        self.wakes.schedule(index);
    }

    /// The tag and value of the next future to end, or `None` if none is running. If one takes an
    /// exit, as a side would, the others are cancelled first.
    pub fn finished<T, J>(&mut self) -> Finished<'_, W, C, F, J>
    where
        F: Future<Output = Result<T, Option<J>>>,
    {
        Finished {
            pool: self,
            progress: Progress::Running,
        }
    }

    fn poll_place(
        place: &mut (usize, Pin<Box<Option<F>>>),
        context: &mut Context<'_>,
    ) -> Option<(usize, F::Output)> {
        let Poll::Ready(output) = place.1.as_mut().as_pin_mut()?.poll(context) else {
            return None;
        };
        place.1.set(None);
        Some((place.0, output))
    }

    fn poll_next(&mut self, context: &mut Context<'_>) -> Option<(usize, (usize, F::Output))> {
        if W::IS_REMOTE {
            let mut places = self.places.iter_mut().enumerate();
            return places
                .find_map(|(index, place)| Some((index, Self::poll_place(place, context)?)));
        }
        // Items that never wait would else keep the task to themselves.
        if self.breath.is_due() {
            context.waker().wake_by_ref();
            return None;
        }
        self.wakes.collect(self.canceller.reasons(), context);
        loop {
            let Some((index, waker)) = self.wakes.next() else {
                self.breath = Breath::new();
                return None;
            };
            if let Some(ended) =
                Self::poll_place(&mut self.places[index], &mut Context::from_waker(waker))
            {
                return Some((index, ended));
            }
        }
    }

    fn poll_stop(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let mut stopped = Poll::Ready(());
        for (_, place) in &mut self.places {
            match place
                .as_mut()
                .as_pin_mut()
                .map(|future| self.watch.poll_stop(future, context))
            {
                Some(Poll::Pending) => stopped = Poll::Pending,
                _ => place.set(None),
            }
        }
        stopped
    }
}

pub struct Finished<'a, W, C, F, J> {
    pool: &'a mut Pool<W, C, F>,
    progress: Progress<J>,
}

impl<W, C, F, J> Finished<'_, W, C, F, J> {
    /// Whether a future has taken an exit, and the others are on their way out.
    pub(super) fn is_stopping(&self) -> bool {
        !matches!(self.progress, Progress::Running)
    }
}

impl<W, C, F, J> Unpin for Finished<'_, W, C, F, J> {}

impl<W: Watch, C: Canceller, T, J, F: Future<Output = Result<T, Option<J>>>> Future
    for Finished<'_, W, C, F, J>
{
    type Output = Option<Result<(usize, T), Option<J>>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { pool, progress } = self.get_mut();
        while pool.running() > 0 && !matches!(progress, Progress::Dropping(_)) {
            let Some((index, (tag, result))) = pool.poll_next(context) else {
                return Poll::Pending;
            };
            pool.free.push(index);
            match result {
                Ok(value) if matches!(progress, Progress::Running) => {
                    return Poll::Ready(Some(Ok((tag, value))));
                }
                Ok(_) => {}
                Err(exit) => progress.exit::<NoRace, _>(exit, pool.watch, pool.canceller),
            }
        }
        pool.poll_stop(context).map(|()| progress.take().map(Err))
    }
}

/// The results of items that end in any order, and of which some give none.
pub struct InOrder<T> {
    results: Vec<T>,
    /// The index of the first item that has not ended.
    next: usize,
    /// From that one on, what each item gave if it has ended.
    early: VecDeque<Option<Option<T>>>,
}

impl<T> Default for InOrder<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> InOrder<T> {
    pub fn new() -> Self {
        Self {
            results: Vec::new(),
            next: 0,
            early: VecDeque::new(),
        }
    }

    pub fn put(&mut self, index: usize, result: Option<T>) {
        // Without anything to tell results apart, order does not matter, and a slow item holds
        // nothing up.
        if size_of::<T>() == 0 {
            return self.results.extend(result);
        }
        let offset = index - self.next;
        self.early
            .resize_with(self.early.len().max(offset + 1), || None);
        self.early[offset] = Some(result);
        while let Some(result) = self.early.front_mut().and_then(Option::take) {
            self.early.pop_front();
            self.results.extend(result);
            self.next += 1;
        }
    }

    pub fn into_vec(self) -> Vec<T> {
        self.results
    }
}
