//! Hands results to the workflow one at a time, in the order of the history.
//!
//! A worker that was slow or away gets several results in one task. Were all ready at once, a race
//! would go to its leftmost side rather than its earliest, and steps would be undone in the wrong
//! order.
//!
//! The history itself is not quite in order of time: what comes in while a workflow task is under
//! way is recorded after it, with the timers first. So a step goes ahead of a timer that was not yet
//! due when it returned.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Mutex, OnceLock, PoisonError, Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
    time::SystemTime,
};

use super::Command;

type Queue = Mutex<VecDeque<Arc<Ticket>>>;

/// When something ended, by the server's clock.
#[derive(Clone, Copy)]
pub enum Time {
    /// A step returned.
    Returned(SystemTime),
    /// A timer was due.
    Due(SystemTime),
}

/// The results that have come in, and that the workflow has not been shown yet.
#[derive(Default)]
pub(super) struct Arrivals(Arc<Queue>);

/// The waker of one activity or timer. It wakes nobody: the SDK polls the workflow after every
/// task.
struct Ticket {
    queue: Weak<Queue>,
    arrived: AtomicBool,
    released: AtomicBool,
    time: OnceLock<Option<Time>>,
}

impl Ticket {
    fn time(&self) -> Option<Time> {
        *self.time.get()?
    }

    fn returned_before(&self, due: SystemTime) -> bool {
        matches!(self.time(), Some(Time::Returned(time)) if time < due)
    }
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
    /// Lets the earliest result through, if there is one. `may_reorder` is asked if that is not the
    /// first in the history.
    pub fn release_next(&self, may_reorder: impl FnOnce() -> bool) -> bool {
        let mut queue = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut position = 0;
        if let Some(Time::Due(due)) = queue.front().and_then(|first| first.time())
            && queue.iter().any(|ticket| ticket.returned_before(due))
            && may_reorder()
        {
            // Steps are in order among themselves, and not all of them are dated.
            let is_timer = |ticket: &&Arc<Ticket>| matches!(ticket.time(), Some(Time::Due(_)));
            position = queue.iter().take_while(is_timer).count();
        }
        let next = queue.remove(position);
        next.map(|ticket| ticket.released.store(true, Relaxed))
            .is_some()
    }

    pub fn expect<'a, T>(&self, command: Box<dyn Command<T> + 'a>) -> Expected<'a, T> {
        let ticket = Ticket {
            queue: Arc::downgrade(&self.0),
            arrived: false.into(),
            released: true.into(),
            time: OnceLock::new(),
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
            if self.ticket.arrived.load(Relaxed) {
                self.ticket.time.get_or_init(|| self.command.time());
            }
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
