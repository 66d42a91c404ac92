//! Hands results to the workflow one at a time, in the order of the history.
//!
//! A worker that was slow or away gets several results in one task. Were all ready at once, a race
//! would go to its leftmost side rather than its earliest, and steps would be undone in the wrong
//! order.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Mutex, PoisonError, Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
};

use super::Command;

type Queue = Mutex<VecDeque<Arc<Ticket>>>;

/// The results that have come in, and that the workflow has not been shown yet.
#[derive(Default)]
pub(super) struct Arrivals(Arc<Queue>);

/// The waker of one activity or timer. It wakes nobody: the SDK polls the workflow after every
/// task.
struct Ticket {
    queue: Weak<Queue>,
    arrived: AtomicBool,
    released: AtomicBool,
}

impl Wake for Ticket {
    fn wake(self: Arc<Self>) {
        if !self.arrived.swap(true, Relaxed)
            && let Some(queue) = self.queue.upgrade()
        {
            queue
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push_back(self);
        }
    }
}

impl Arrivals {
    /// Lets the earliest result through, if there is one.
    pub fn release_next(&self) -> bool {
        let next = self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .pop_front();
        next.map(|ticket| ticket.released.store(true, Relaxed))
            .is_some()
    }

    pub fn expect<'a, T>(&self, command: Box<dyn Command<T> + 'a>) -> Expected<'a, T> {
        let ticket = Ticket {
            queue: Arc::downgrade(&self.0),
            arrived: false.into(),
            released: true.into(),
        };
        Expected {
            command,
            ticket: Arc::new(ticket),
        }
    }
}

/// An activity or a timer under way. Dropping it cancels it, which the SDK's own future doesn't.
pub(super) struct Expected<'a, T> {
    command: Box<dyn Command<T> + 'a>,
    ticket: Arc<Ticket>,
}

impl<T> Expected<'_, T> {
    pub fn poll(&mut self) -> Poll<T> {
        // A ticket starts out released, so that the first poll leaves it with the SDK.
        if !self.ticket.released.swap(false, Relaxed) {
            return Poll::Pending;
        }
        self.command
            .poll(&mut Context::from_waker(&Waker::from(self.ticket.clone())))
    }

    pub fn cancel(&self) {
        if !self.ticket.arrived.load(Relaxed) {
            self.command.cancel();
        }
    }
}

impl<T> Drop for Expected<'_, T> {
    fn drop(&mut self) {
        self.cancel();
    }
}
