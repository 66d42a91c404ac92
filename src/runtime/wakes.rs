//! A waker for each of many futures in one task, so that a wake-up polls only its own.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use super::lock;

#[derive(Default)]
struct Inbox {
    woken: Vec<usize>,
    /// The task's own waker, until it is used.
    task: Option<Waker>,
}

struct Child {
    index: usize,
    is_due: AtomicBool,
    inbox: Arc<Mutex<Inbox>>,
}

impl Wake for Child {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.is_due.swap(true, Ordering::AcqRel) {
            let mut inbox = lock(&self.inbox);
            inbox.woken.push(self.index);
            let task = inbox.task.take();
            drop(inbox);
            task.into_iter().for_each(Waker::wake);
        }
    }
}

#[derive(Default)]
pub struct Wakes {
    inbox: Arc<Mutex<Inbox>>,
    children: Vec<(Arc<Child>, Waker)>,
    due: VecDeque<usize>,
}

impl Wakes {
    /// Has a future polled without a wake-up. Its index is one that was used before, or the next.
    pub fn schedule(&mut self, index: usize) {
        if index == self.children.len() {
            let child = Arc::new(Child { index, is_due: AtomicBool::new(false), inbox: self.inbox.clone() });
            self.children.push((child.clone(), child.into()));
        }
        if !self.children[index].0.is_due.swap(true, Ordering::AcqRel) {
            self.due.push_back(index);
        }
    }

    /// Takes in the wake-ups so far. Any later one wakes the task.
    pub fn collect(&mut self, context: &Context<'_>) {
        let mut inbox = lock(&self.inbox);
        self.due.extend(inbox.woken.drain(..));
        if !inbox.task.as_ref().is_some_and(|task| task.will_wake(context.waker())) {
            inbox.task = Some(context.waker().clone());
        }
    }

    /// The next future to poll, with its waker.
    pub fn next(&mut self) -> Option<(usize, &Waker)> {
        let index = self.due.pop_front()?;
        let (child, waker) = &self.children[index];
        child.is_due.swap(false, Ordering::AcqRel);
        Some((index, waker))
    }
}
