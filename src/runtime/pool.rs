//! Any number of futures of one type within one task: the items of a concurrent `for`, or a game's turns.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::Watch;
use super::wakes::Wakes;

/// It allocates one place for each future in flight, and uses it again.
pub struct Pool<W, F> {
    watch: W,
    places: Vec<(usize, Pin<Box<Option<F>>>)>,
    free: Vec<usize>,
    wakes: Wakes,
}

impl<W: Watch, F: Future> Pool<W, F> {
    pub fn new(watch: W) -> Self {
        Self {
            watch,
            places: Vec::new(),
            free: Vec::new(),
            wakes: Wakes::default(),
        }
    }

    pub fn running(&self) -> usize {
        self.places.len() - self.free.len()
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

    /// The tag and value of the next future to end, or `None` if none is running. If it failed, the others
    /// are dropped.
    pub fn finished<T, E>(&mut self) -> Finished<'_, W, F, E>
    where
        F: Future<Output = Result<T, E>>,
    {
        Finished {
            pool: self,
            error: None,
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
        self.wakes.collect(context);
        loop {
            let (index, waker) = self.wakes.next()?;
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

pub struct Finished<'a, W, F, E> {
    pool: &'a mut Pool<W, F>,
    error: Option<E>,
}

impl<W, F, E> Unpin for Finished<'_, W, F, E> {}

impl<W: Watch, T, E, F: Future<Output = Result<T, E>>> Future for Finished<'_, W, F, E> {
    type Output = Option<Result<(usize, T), E>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        if self.error.is_none() && self.pool.running() > 0 {
            let Some((index, (tag, result))) = self.pool.poll_next(context) else {
                return Poll::Pending;
            };
            self.pool.free.push(index);
            match result {
                Ok(value) => return Poll::Ready(Some(Ok((tag, value)))),
                Err(error) => self.error = Some(error),
            }
        }
        self.pool
            .poll_stop(context)
            .map(|()| self.error.take().map(Err))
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
        // Without anything to tell results apart, order does not matter, and a slow item holds nothing up.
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
