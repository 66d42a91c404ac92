//! What the language means, written apart from the macro: a run is right if this can do the same.

mod control;
mod copies;
mod failure;
mod schedule;
mod scopes;
mod sides;

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use futures::FutureExt;

use crate::program::{Callee, Name, Names, Program};
use crate::values::{Ids, contents};
use crate::world::{Event, Trace};
use failure::Debt;
use schedule::{Detours, Schedule};

type Values = BTreeMap<Name, Ids>;

/// The ways in which an operand ends other than at its end.
enum Exit {
    Break,
    Continue,
    Return(Values),
    /// `return Err`, which no `catch` of its own workflow takes.
    Raise(u64),
    Fail(u64),
    Cancelled,
}

type Flow<T = ()> = Result<T, Exit>;

/// Where an operand stands.
#[derive(Clone, Default)]
struct Place {
    workflow: usize,
    /// The enclosing workflows, `try` bodies and tries of a retry: all that can be undone as one.
    scopes: Vec<usize>,
    /// Those of the forks and timeouts around it, as far as the nearest cleanup.
    flags: Vec<Rc<scopes::Flag>>,
    sequential: bool,
    /// Whether sides that the language lets run at once may take turns, since `#[sequential]` is around them.
    patient: bool,
}

struct Interpreter<'a> {
    program: &'a Program,
    schedule: Schedule<'a>,
    one_thread: bool,
    debts: RefCell<Vec<Debt>>,
    serial: Cell<usize>,
    /// Whether a flag has gone up that some side may not have seen.
    has_raised: Cell<bool>,
    copyable_names: &'a [Names],
    copyable: RefCell<BTreeSet<u64>>,
}

/// One run of a workflow, as it was seen.
pub struct Run<'a> {
    pub program: &'a Program,
    pub entry: usize,
    pub salt: u64,
    pub one_thread: bool,
    pub trace: &'a Trace,
}

const REPLAYS: usize = 3000;

/// Finds a run of the interpreter with the same trace, and returns the values that it may have cloned.
pub fn explain(run: &Run<'_>) -> Result<BTreeSet<u64>, String> {
    let copyable_names = copies::copyable(run.program);
    let mut furthest = (0, String::new());
    // Guesses are revised from the replay that got furthest, and there the latest first.
    let mut open = BinaryHeap::from([(0, Reverse(0), Detours::new())]);
    for _ in 0..REPLAYS {
        let Some((_, _, detours)) = open.pop() else {
            break;
        };
        let interpreter = Interpreter {
            program: run.program,
            schedule: Schedule::new(run.trace, &detours),
            one_thread: run.one_thread,
            debts: RefCell::default(),
            serial: 0.into(),
            has_raised: false.into(),
            copyable_names: &copyable_names,
            copyable: RefCell::default(),
        };
        let Err(expected) = interpreter.replay(run) else {
            return Ok(interpreter.copyable.take());
        };
        let position = interpreter.schedule.position();
        if position > furthest.0 || detours.is_empty() {
            furthest = (position, expected);
        }
        let settled = detours.last().map_or(0, |(guess, _)| guess + 1);
        for (guess, options) in interpreter
            .schedule
            .guesses()
            .into_iter()
            .enumerate()
            .skip(settled)
            .rev()
            .take(200)
        {
            let revised = (1..options).map(|option| [&detours[..], &[(guess, option)]].concat());
            open.extend(revised.map(|revised| (position, Reverse(revised.len()), revised)));
        }
    }
    Err(format!(
        "in place of event {} the interpreter expects {}",
        furthest.0, furthest.1
    ))
}

impl Interpreter<'_> {
    fn replay(&self, run: &Run<'_>) -> Result<(), String> {
        let callee = Callee::Workflow(run.entry);
        let inputs = self.program.ports(callee).inputs.iter().enumerate();
        let inputs = inputs
            .map(|(index, (name, _))| contents(name.colour, run.salt, index))
            .collect();
        let place = Place {
            workflow: run.entry,
            ..Place::default()
        };
        let mut running = self.invoke(callee, self.program.attributes(callee), inputs, &place);
        let result = loop {
            match running.poll_unpin(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(Ok(outputs)) => break Ok(outputs),
                Poll::Ready(Err(Exit::Fail(error))) => break Err(error),
                Poll::Ready(Err(_)) => unreachable!("no jump leaves a workflow"),
                Poll::Pending if self.has_raised.take() || self.schedule.advance() => {}
                Poll::Pending => return Err(self.schedule.wants()),
            }
        };
        let (finish, time) = (Event::Finish(result), self.schedule.now());
        while self.schedule.upcoming()[0].0 == time && self.schedule.advance() {}
        if self.schedule.is_at_end() && self.schedule.upcoming()[0].1 == finish {
            return Ok(());
        }
        Err(format!(
            "{finish:?} at {time} ms, after {}",
            self.schedule.wants()
        ))
    }

    fn write(&self, values: &mut Values, name: Name, value: Ids, place: &Place) {
        if self.copyable_names[place.workflow].contains(&name) {
            self.copyable.borrow_mut().extend(&value);
        }
        values.insert(name, value);
    }

    /// Whether sides here can be on several threads, so that the trace shows only roughly what came first.
    fn is_threaded(&self, place: &Place) -> bool {
        !self.one_thread && !self.is_async(place)
    }

    fn is_async(&self, place: &Place) -> bool {
        self.program.is_async(Callee::Workflow(place.workflow))
    }
}

fn read(values: &Values, names: &[Name]) -> Vec<Ids> {
    names.iter().map(|name| values[name].clone()).collect()
}
