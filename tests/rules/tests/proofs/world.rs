//! What the steps of a random program run in. It notes what happens, and leaves all that is open to
//! a [`Chooser`]: which steps fail, how conditions turn out, and which wait ends next.

use std::collections::BTreeMap;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};

/// How often one loop goes round in a run.
pub const ROUNDS: usize = 3;

/// A run with more events than this is left unfinished.
const MOST_EVENTS: usize = 400;

#[derive(Debug)]
pub struct Fault;

/// Each number is that of a step, a sub-workflow or a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    Starts(usize),
    /// A sub-workflow is entered in a part that is cancelled.
    StartsInVain(usize),
    Completes(usize),
    Fails(usize),
    Decides(usize, bool),
    /// A timer fires, or an error is thrown. Only the reference notes it.
    Other,
}

pub trait Chooser: Send {
    /// A number below `count`. With a subject, it says if that step fails or that condition holds.
    fn choose(&mut self, count: usize, subject: Option<usize>) -> usize;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// It may end at any time, or never.
    Step,
    /// It ends by this time.
    Until(u64),
    /// It ends at this time.
    Timeout(u64),
}

struct Waiter {
    wait: Wait,
    waker: Option<Waker>,
    is_over: bool,
}

pub struct State {
    pub chooser: Box<dyn Chooser>,
    pub log: Vec<Happening>,
    /// Whether timers keep to the clock. Otherwise any can fire at any time.
    pub has_clock: bool,
    pub now: u64,
    /// Whether the run came to a point where it might have waited for ever.
    pub can_hang: bool,
    rounds: BTreeMap<usize, usize>,
    waiters: BTreeMap<usize, Waiter>,
    next_waiter: usize,
}

#[derive(Clone)]
pub struct World(Arc<Mutex<State>>);

/// A wait that the world ends.
pub struct Gate(World, usize);

impl Future for Gate {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let mut state = self.0.state();
        let waiter = state.waiters.get_mut(&self.1).unwrap();
        waiter.waker = Some(context.waker().clone());
        if waiter.is_over {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }
}

impl Drop for Gate {
    fn drop(&mut self) {
        self.0.state().waiters.remove(&self.1);
    }
}

impl World {
    pub fn new(chooser: impl Chooser + 'static) -> Self {
        Self(Arc::new(Mutex::new(State {
            chooser: Box::new(chooser),
            log: Vec::new(),
            has_clock: false,
            now: 0,
            can_hang: false,
            rounds: BTreeMap::new(),
            waiters: BTreeMap::new(),
            next_waiter: 0,
        })))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn note(&self, happening: Happening) {
        self.state().log.push(happening);
    }

    pub fn choose(&self, count: usize) -> usize {
        self.state().chooser.choose(count, None)
    }

    pub fn gate(&self, wait: Wait) -> Gate {
        let mut state = self.state();
        state.next_waiter += 1;
        let number = state.next_waiter;
        let waiter = Waiter {
            wait,
            waker: None,
            is_over: false,
        };
        state.waiters.insert(number, waiter);
        Gate(self.clone(), number)
    }

    pub fn end_step(&self, step: usize, can_fail: bool) -> Result<(), Fault> {
        let mut state = self.state();
        if can_fail && state.chooser.choose(2, Some(step)) == 1 {
            state.log.push(Happening::Fails(step));
            return Err(Fault);
        }
        state.log.push(Happening::Completes(step));
        Ok(())
    }

    pub fn toss(&self, condition: usize) -> bool {
        let holds = self.state().chooser.choose(2, Some(condition)) == 1;
        self.note(Happening::Decides(condition, holds));
        holds
    }

    /// Counts a round of a loop, unless it has had them all.
    pub fn take_round(&self, condition: usize) -> bool {
        let mut state = self.state();
        let rounds = state.rounds.entry(condition).or_default();
        *rounds += 1;
        *rounds <= ROUNDS
    }

    /// Runs something to its end, if it comes to one. Before each poll but the first, `next` has to
    /// let something happen.
    pub fn drive(&self, run: impl Future, mut next: impl FnMut() -> bool) -> bool {
        let mut run = pin!(run);
        let mut context = Context::from_waker(Waker::noop());
        while run.as_mut().poll(&mut context).is_pending() {
            if self.state().log.len() > MOST_EVENTS || !next() {
                return false;
            }
        }
        true
    }

    /// Ends one wait, or lets a millisecond pass. Returns whether there was any.
    pub fn advance(&self) -> bool {
        let state = &mut *self.state();
        let waiters = state.waiters.values_mut().filter(|it| !it.is_over);
        let mut waiters: Vec<_> = waiters.collect();
        let deadlines = waiters.iter().filter_map(|waiter| match waiter.wait {
            Wait::Step => None,
            Wait::Until(time) | Wait::Timeout(time) => Some(time),
        });
        let deadline = deadlines.min();
        state.can_hang |= deadline.is_none() && !waiters.is_empty();
        let can_tick = state.has_clock && deadline > Some(state.now);
        waiters.retain(|waiter| match waiter.wait {
            Wait::Timeout(time) => !state.has_clock || time == state.now,
            Wait::Step | Wait::Until(_) => true,
        });
        let count = waiters.len() + usize::from(can_tick);
        if count == 0 {
            return false;
        }
        match waiters.get_mut(state.chooser.choose(count, None)) {
            Some(waiter) => {
                waiter.is_over = true;
                waiter.waker.take().into_iter().for_each(Waker::wake);
            }
            None => state.now += 1,
        }
        true
    }
}
