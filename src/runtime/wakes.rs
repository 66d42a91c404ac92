//! A waker for each of many futures in one task, so that a wake-up polls only its own.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use super::fairness::Turns;
use super::{Reasons, lock};

#[derive(Default)]
struct Inbox {
    woken: Vec<usize>,
    /// The task's own waker, until it is used.
    task: Option<Waker>,
}

#[derive(Default)]
struct Shared {
    inbox: Mutex<Inbox>,
    /// Whether the inbox has changed, which is quicker to ask than its lock.
    has_mail: AtomicBool,
}

struct Child {
    index: usize,
    is_due: AtomicBool,
    shared: Arc<Shared>,
}

impl Wake for Child {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.is_due.swap(true, Ordering::AcqRel) {
            let mut inbox = lock(&self.shared.inbox);
            inbox.woken.push(self.index);
            self.shared.has_mail.store(true, Ordering::Release);
            let task = inbox.task.take();
            drop(inbox);
            task.into_iter().for_each(Waker::wake);
        }
    }
}

#[derive(Default)]
pub struct Wakes {
    shared: Arc<Shared>,
    /// The waker that was last put in the inbox.
    task: Option<Waker>,
    children: Vec<(Arc<Child>, Waker)>,
    due: VecDeque<usize>,
    /// Why the futures were cancelled when they were last polled.
    reasons: Reasons,
    turns: Turns,
}

impl Wakes {
    /// Has a future polled without a wake-up. Its index is one that was used before, or the next.
    pub fn schedule(&mut self, index: usize) {
        if index == self.children.len() {
            let child = Arc::new(Child {
                index,
                is_due: AtomicBool::new(false),
                shared: self.shared.clone(),
            });
            self.children.push((child.clone(), child.into()));
        }
        self.due.push_back(index);
    }

    /// Takes in the wake-ups so far. Any later one wakes the task. A cancellation wakes them all.
    pub fn collect(&mut self, reasons: Reasons, context: &Context<'_>) {
        if std::mem::replace(&mut self.reasons, reasons) != reasons {
            self.due.extend(0..self.children.len());
        }
        let is_known = self
            .task
            .as_ref()
            .is_some_and(|task| task.will_wake(context.waker()));
        if is_known && !self.shared.has_mail.load(Ordering::Acquire) {
            return;
        }
        if !is_known {
            self.task = Some(context.waker().clone());
        }
        let mut inbox = lock(&self.shared.inbox);
        self.shared.has_mail.store(false, Ordering::Release);
        self.due.extend(inbox.woken.drain(..));
        inbox.task.clone_from(&self.task);
        if self.due.len() > 1
            && let Some(turn) = self.turns.next(self.children.len())
        {
            self.due.rotate_left(turn % self.due.len());
        }
    }

    /// The next future to poll, with its waker.
    pub fn next(&mut self) -> Option<(usize, &Waker)> {
        let index = self.due.pop_front()?;
        let (child, waker) = &self.children[index];
        // A wake-up that this look misses is still in the inbox, and gets a poll of its own.
        if child.is_due.load(Ordering::Relaxed) {
            child.is_due.swap(false, Ordering::AcqRel);
        }
        Some((index, waker))
    }
}
