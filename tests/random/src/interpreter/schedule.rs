//! Moves the interpreter along a trace.
//!
//! The language leaves some things open: how sides interleave, how a choice falls, which of two things due at
//! the same instant comes first. So the interpreter doesn't predict a trace. Each of its sides says what it
//! waits for, and gets the next event if that fits. Where several moves fit, a guess is made, and the search
//! in [`super::explain`] comes back to it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::task::Poll;

use crate::values::Ids;
use crate::world::{Event, Trace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Want {
    Start {
        step: usize,
        reads: Vec<Ids>,
    },
    End {
        stamp: u64,
    },
    Ask {
        question: usize,
        reads: Vec<Ids>,
    },
    /// A move that leaves no event, due at this time.
    Time(u64),
    /// A side's failure reaches the others. On one thread no step may start until then.
    Alarm {
        one_thread: bool,
    },
    /// A thread looks at its flags.
    Look,
    /// A cancelled side gives up what it was about to do.
    Stop {
        is_likely: bool,
    },
}

impl Want {
    fn is_met_by(&self, event: &Event) -> bool {
        match (self, event) {
            (
                Self::Start { step, reads },
                Event::Start {
                    step: it,
                    reads: read,
                    ..
                },
            ) => step == it && reads == read,
            (Self::End { stamp }, Event::End { stamp: it, .. }) => stamp == it,
            (
                Self::Ask { question, reads },
                Event::Ask {
                    question: it,
                    reads: read,
                    ..
                },
            ) => question == it && reads == read,
            _ => false,
        }
    }
}

#[derive(Debug)]
struct Waiter {
    want: Want,
    /// Whether time may pass before it moves.
    patient: bool,
    granted: Option<usize>,
}

/// The guesses that differ from the likeliest: which of them, and the option taken.
pub type Detours = Vec<(usize, usize)>;

#[derive(Default)]
struct State {
    position: usize,
    now: u64,
    waiters: BTreeMap<usize, Waiter>,
    tickets: usize,
    /// Steps that the interpreter dropped in flight, whose `Cancel` must come before time passes.
    dropped: Vec<u64>,
    /// The number of options of each guess so far.
    guesses: Vec<usize>,
}

pub struct Schedule<'a> {
    trace: &'a Trace,
    detours: &'a Detours,
    state: RefCell<State>,
}

struct Ticket<'a>(&'a RefCell<State>, usize);

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let mut state = self.0.borrow_mut();
        if let Some(Waiter {
            want: Want::End { stamp },
            granted: None,
            ..
        }) = state.waiters.remove(&self.1)
        {
            state.dropped.push(stamp);
        }
    }
}

impl<'a> Schedule<'a> {
    pub fn new(trace: &'a Trace, detours: &'a Detours) -> Self {
        Self {
            trace,
            detours,
            state: RefCell::default(),
        }
    }

    pub fn now(&self) -> u64 {
        self.state.borrow().now
    }

    pub fn position(&self) -> usize {
        self.state.borrow().position
    }

    pub fn upcoming(&self) -> &'a [(u64, Event)] {
        &self.trace[self.position()..]
    }

    pub fn is_to_come(&self, want: &Want) -> bool {
        self.upcoming().iter().any(|(_, it)| want.is_met_by(it))
    }

    pub fn guesses(&self) -> Vec<usize> {
        self.state.borrow().guesses.clone()
    }

    pub fn wants(&self) -> String {
        let state = self.state.borrow();
        let wants: Vec<_> = state.waiters.values().map(|waiter| &waiter.want).collect();
        format!(
            "{wants:?} and the cancellation of {:?}, at {} ms",
            state.dropped, state.now
        )
    }

    /// One of `options`, of which the first is the likeliest.
    pub fn guess(&self, options: usize) -> usize {
        let guesses = &mut self.state.borrow_mut().guesses;
        guesses.push(options);
        self.detours
            .iter()
            .find(|(guess, _)| guess + 1 == guesses.len())
            .map_or(0, |(_, option)| *option)
    }

    /// Waits for a move. If that is an event, it is the one returned.
    pub async fn wait(&self, want: Want, patient: bool) -> &'a Event {
        let ticket = {
            let mut state = self.state.borrow_mut();
            state.tickets += 1;
            let ticket = state.tickets;
            state.waiters.insert(
                ticket,
                Waiter {
                    want,
                    patient,
                    granted: None,
                },
            );
            Ticket(&self.state, ticket)
        };
        let granted = || self.state.borrow().waiters[&ticket.1].granted;
        &self.trace[poll_fn(|_| granted().map_or(Poll::Pending, Poll::Ready)).await].1
    }

    /// Makes one move, if there is any.
    pub fn advance(&self) -> bool {
        let (time, event) = &self.upcoming()[0];
        let is_due = *time == self.now();
        if is_due && self.take_cancellation(event) {
            return true;
        }
        let moves = self.moves(is_due.then_some(event));
        let may_wait = self.time_to_wait_for(*time);
        let Some(option) =
            Some(moves.len() + usize::from(may_wait.is_some())).filter(|count| *count > 0)
        else {
            return false;
        };
        let chosen = moves.get(self.guess(option));
        let mut state = self.state.borrow_mut();
        let Some(ticket) = chosen else {
            state.now = may_wait.expect("waiting is the last option");
            return true;
        };
        let position = state.position;
        let waiter = state.waiters.get_mut(ticket).expect("moves are of waiters");
        waiter.granted = Some(position);
        state.position += usize::from(waiter.want.is_met_by(event));
        true
    }

    fn take_cancellation(&self, event: &Event) -> bool {
        let mut state = self.state.borrow_mut();
        let Event::Cancel { stamp, .. } = event else {
            return false;
        };
        let Some(index) = state.dropped.iter().position(|dropped| dropped == stamp) else {
            return false;
        };
        state.dropped.remove(index);
        state.position += 1;
        true
    }

    /// The waiters that can move now, the likeliest first.
    fn moves(&self, event: Option<&Event>) -> Vec<usize> {
        let state = self.state.borrow();
        let is_alarmed = state
            .waiters
            .values()
            .any(|waiter| waiter.want == Want::Alarm { one_thread: true });
        let rank = |want: &Want| match want {
            Want::Start { .. } if is_alarmed => None,
            Want::Start { .. } | Want::End { .. } | Want::Ask { .. } => {
                event.is_some_and(|it| want.is_met_by(it)).then_some(0)
            }
            Want::Alarm { one_thread: true } => Some(1),
            Want::Time(time) => (*time <= state.now).then_some(2),
            Want::Look => Some(2),
            Want::Alarm { one_thread: false } => Some(3),
            Want::Stop { is_likely } => Some(if *is_likely { 4 } else { 5 }),
        };
        let mut moves: Vec<_> = state
            .waiters
            .iter()
            .filter_map(|(ticket, waiter)| Some((rank(&waiter.want)?, *ticket)))
            .collect();
        moves.sort_unstable();
        moves.into_iter().map(|(_, ticket)| ticket).collect()
    }

    /// The next time at which something is due. No time passes while a side could go on.
    fn time_to_wait_for(&self, next_event: u64) -> Option<u64> {
        let state = self.state.borrow();
        let due = state
            .waiters
            .values()
            .filter_map(|waiter| match waiter.want {
                Want::Time(time) if time > state.now => Some(time),
                Want::End { .. } => None,
                _ => (!waiter.patient).then_some(state.now),
            });
        due.chain([next_event])
            .min()
            .filter(|time| *time > state.now && state.dropped.is_empty())
    }

    /// Whether only the last event is left, and it is time for it.
    pub fn is_at_end(&self) -> bool {
        matches!(self.upcoming(), [(time, _)] if *time == self.now())
            && self.state.borrow().dropped.is_empty()
    }
}
