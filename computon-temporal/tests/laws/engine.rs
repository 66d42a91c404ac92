//! A stand-in for Temporal's server, its SDK and the workers, in memory and in virtual time.
//!
//! As there, a run advances in *tasks*: it is shown what has ended since the last one, and answers
//! with commands. A step takes a random time, a worker may be late for a task, and a step that is
//! asked to stop may complete all the same.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    pin::pin,
    rc::Rc,
    task::{Context, Poll, Waker},
    time::{Duration, SystemTime},
};

use computon_temporal::{
    Durable,
    rt::{
        Command, Commands, Ending, Fault, Flow, Halt, Job, Port, Ports, Reply, Report, Sdk, Terms,
    },
};
use futures_util::future::LocalBoxFuture;
use temporalio_common::{data_converters::RawValue, protos::temporal::api::common::v1::Memo};

use crate::{
    random::Random,
    sites::{At, Form, Sites},
    steps::{Event, Fate, INTERRUPT, SEED, STEP, Started, TRACE, note},
};

#[derive(Clone, Copy)]
pub struct Program {
    pub name: &'static str,
    pub sites: Sites,
    steps: &'static [&'static str],
    body: fn(&Flow, Ports) -> LocalBoxFuture<'_, Result<Reply, Fault>>,
    perform: fn(usize, &Ports, &mut Job) -> Result<Reply, Fault>,
}

impl Program {
    pub fn of<W: Durable>(sites: &'static [(Form, usize)]) -> Self
    where
        (): computon_temporal::Context<W>,
    {
        Self {
            name: W::NAME,
            sites: Sites(sites),
            steps: W::STEPS,
            body: |flow, input| Box::pin(W::body(flow, input)),
            perform: |step, input, job| {
                computon_temporal::Context::<W>::perform(&(), step, input, job)
            },
        }
    }

    fn input(&self) -> Result<Ports, Fault> {
        Ports::build(|ports| {
            for site in 0..self.sites.0.len() {
                site.put(&format!("s{site}"), ports)?;
            }
            Vec::<u32>::new().put("list", ports)?;
            1.put("key", ports)
        })
    }
}

/// What happens to one run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Case {
    /// For all times and choices.
    pub seed: u64,
    /// The activity that fails, counted in the order of their starts.
    pub fails: Option<usize>,
    /// Whether every later activity fails too, undo steps included.
    pub keeps_failing: bool,
    /// The activity that gives a value which can't be stored.
    pub spoils: Option<usize>,
    /// The task that brings the run's cancellation.
    pub cancelled_in: Option<usize>,
    /// The tasks before this one leave no marker, as under release 0.1.0.
    pub upgraded_in: usize,
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Succeeded(Vec<u32>),
    Failed,
    Cancelled,
    Faulty(String),
    Hangs,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Task {
    arrivals: Vec<(u32, Fate)>,
    pub commands: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub outcome: Outcome,
    pub history: Vec<Task>,
    pub trace: Vec<Event>,
    pub activities: usize,
}

/// An activity or a timer.
struct Entry {
    /// A timer has none.
    step: Option<(String, RawValue)>,
    due: u64,
    fate: Fate,
    is_timeout: bool,
    is_asked_to_stop: bool,
    is_over: bool,
    report: Option<Report>,
    waker: Option<Waker>,
}

struct State {
    case: Case,
    /// The engine's own, and the one that the run draws from.
    random: Random,
    choices: Random,
    now: u64,
    entries: Vec<Entry>,
    activities: usize,
    history: Vec<Task>,
    /// In a replay, the commands of the recorded run.
    recorded: Option<BTreeSet<String>>,
    markers: BTreeMap<String, bool>,
}

impl State {
    fn send(&mut self, command: String) {
        self.history.last_mut().unwrap().commands.push(command);
    }

    /// Lets time pass until something has ended. `None` means that nothing ever will.
    fn next_arrivals(&mut self) -> Option<Vec<(u32, Fate)>> {
        let mut open: Vec<_> = (0..)
            .zip(&self.entries)
            .filter(|(_, it)| !it.is_over)
            .collect();
        open.sort_by_key(|(_, entry)| entry.due);
        if self.case.cancelled_in == Some(self.history.len()) && self.random.one_in(2) {
            return Some(Vec::new());
        }
        let lag = if self.random.one_in(4) {
            self.random.below(8)
        } else {
            0
        };
        self.now = self.now.max(open.first()?.1.due) + lag;
        open.retain(|(_, entry)| entry.due <= self.now);
        Some(open.iter().map(|(id, entry)| (*id, entry.fate)).collect())
    }

    fn deliver(&mut self, program: &Program, id: u32, fate: Fate) {
        // A replay that has gone astray fails when its commands are compared.
        let Some(entry) = self.entries.get_mut(id as usize) else {
            return;
        };
        entry.is_over = true;
        entry.fate = fate;
        entry.report = Some(match &entry.step {
            Some((name, input)) if fate != Fate::NeverStarts => {
                STEP.set((id, fate));
                perform(program, name, input, fate)
            }
            _ => Ending::Stopped.into(),
        });
        if let Some(waker) = entry.waker.take() {
            waker.wake();
        }
    }
}

fn perform(program: &Program, name: &str, input: &RawValue, fate: Fate) -> Report {
    let terms = Terms::from_payloads(&input.payloads).unwrap();
    let ports = Ports::from_payloads(&input.payloads).unwrap();
    let step = program.steps.iter().position(|step| *step == name).unwrap();
    let (job, interrupt) = Job::new(&terms);
    INTERRUPT.set(Some(interrupt));
    let report = job.run(|job| (program.perform)(step, &ports, job));
    match fate {
        Fate::Expires | Fate::IsLate => report.late(&terms),
        Fate::IsSpoilt if let Ending::Replied(Reply::Done(outputs)) = report.ending => {
            Ending::Spoilt(outputs, Fault::bad_value("it is spoilt")).into()
        }
        _ => report,
    }
}

#[derive(Clone)]
struct Engine(Rc<RefCell<State>>);

impl Engine {
    fn add(&self, step: Option<(String, RawValue)>, length: u64, fate: Fate) -> Box<Handle> {
        let mut state = self.0.borrow_mut();
        let entry = Entry {
            is_timeout: step.is_none() && length % 2 == 1,
            step,
            due: state.now + length,
            fate,
            is_asked_to_stop: false,
            is_over: false,
            report: None,
            waker: None,
        };
        state.entries.push(entry);
        Box::new(Handle(self.clone(), state.entries.len() as u32 - 1))
    }
}

impl Sdk for Engine {
    fn activity(&self, name: &str, input: RawValue, _: Duration) -> Box<dyn Command<Report> + '_> {
        let mut state = self.0.borrow_mut();
        let terms = Terms::from_payloads(&input.payloads).unwrap();
        let ports = Ports::from_payloads(&input.payloads).unwrap();
        let number = |name| u32::take(name, &ports).ok().map(|number| *number);
        let started = Started {
            id: state.entries.len() as u32,
            name: name.to_owned(),
            at: At {
                site: number("_site").unwrap_or(0) as usize,
                key: number("_key").unwrap_or(1),
            },
            token: number("_token"),
            list: Vec::<u32>::take("list", &ports).ok().map(|list| *list),
        };
        state.send(format!("{name} {ports:?}"));
        note(Event::Started(started));

        let position = state.activities;
        state.activities += 1;
        let Case {
            fails,
            keeps_failing,
            spoils,
            ..
        } = state.case;
        let fails =
            fails.is_some_and(|first| position == first || (keeps_failing && position > first));
        let length = 1 + state.random.below(8);
        let limit = terms
            .timeout
            .map_or(u64::MAX, |limit| limit.as_millis() as u64);
        let (length, fate) = match length > limit {
            _ if fails && name != "close" => (length.min(limit), Fate::Fails),
            true if terms.outlasts => (length, Fate::IsLate),
            true => (limit, Fate::Expires),
            // Whether an undo step can still run depends on which outputs are spoilt.
            false if spoils == Some(position) && !matches!(name, "hold" | "press") => {
                (length, Fate::IsSpoilt)
            }
            false => (length, Fate::Completes),
        };
        drop(state);
        self.add(Some((name.to_owned(), input)), length, fate)
    }

    fn child(
        &self,
        name: &str,
        _: RawValue,
    ) -> Box<dyn Command<computon_temporal::rt::Started<'_>> + '_> {
        unreachable!("the random programs have no child such as `{name}`")
    }

    fn cancel_child(&self, id: &str, _: &str) {
        unreachable!("no child has started as `{id}`")
    }

    fn cancel_reason(&self) -> Option<String> {
        None
    }

    fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_> {
        self.0.borrow_mut().send(format!("timer {duration:?}"));
        self.add(None, duration.as_millis() as u64, Fate::Completes)
    }

    fn random(&self) -> u64 {
        self.0.borrow_mut().choices.below(u64::MAX)
    }

    fn is_cancelled(&self) -> bool {
        let state = self.0.borrow();
        state
            .case
            .cancelled_in
            .is_some_and(|task| task < state.history.len())
    }

    fn history_length(&self) -> u32 {
        self.0.borrow().history.len() as u32
    }

    fn patched(&self, marker: &str) -> bool {
        let mut state = self.0.borrow_mut();
        if let Some(known) = state.markers.get(marker) {
            return *known;
        }
        let command = format!("marker {marker}");
        let is_marked = match &state.recorded {
            Some(recorded) => recorded.contains(&command),
            None => state.history.len() > state.case.upgraded_in,
        };
        if is_marked {
            state.send(command);
        }
        state.markers.insert(marker.to_owned(), is_marked);
        is_marked
    }

    fn is_replaying(&self) -> bool {
        self.0.borrow().recorded.is_some()
    }

    fn now(&self) -> Option<SystemTime> {
        None
    }

    fn memo(&self) -> Memo {
        Memo::default()
    }

    fn set_memo(&self, _: String, value: serde_json::Value) {
        self.0.borrow_mut().send(format!("memo {value}"));
    }

    fn refuse(&self, reason: String) {
        panic!("{reason}");
    }
}

struct Handle(Engine, u32);

impl Command<Report> for Handle {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<Report> {
        let entry = &mut self.0.0.borrow_mut().entries[self.1 as usize];
        let Some(report) = entry.report.take() else {
            entry.waker = Some(context.waker().clone());
            return Poll::Pending;
        };
        if entry.step.is_some() {
            note(Event::Ended(self.1, entry.fate));
        } else if entry.is_timeout {
            note(Event::Trouble);
        }
        Poll::Ready(report)
    }

    fn cancel(&self) {
        let state = &mut *self.0.0.borrow_mut();
        let entry = &mut state.entries[self.1 as usize];
        if entry.is_over || entry.is_asked_to_stop {
            return;
        }
        entry.is_asked_to_stop = true;
        if entry.step.is_none() {
            entry.is_over = true;
        } else {
            note(Event::AskedToStop(self.1));
            let delay = state.random.below(6);
            let is_sync = entry.step.as_ref().is_some_and(|(name, _)| name == "press");
            if state.now + delay < entry.due && (delay == 0 || !is_sync) {
                entry.due = state.now + delay;
                entry.fate = if delay == 0 {
                    Fate::NeverStarts
                } else {
                    Fate::IsInterrupted
                };
            }
        }
        state.send(format!("stop {}", self.1));
    }
}

impl Command<()> for Handle {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        Command::<Report>::poll(self, context).map(drop)
    }

    fn cancel(&self) {
        Command::<Report>::cancel(self);
    }
}

fn outcome(ended: Result<Reply, Halt>) -> Outcome {
    match ended {
        Ok(Reply::Done(ports)) => Outcome::Succeeded(*Vec::take("list", &ports).unwrap()),
        Ok(Reply::Failed(_)) => Outcome::Failed,
        Err(Halt::Cancelled) => Outcome::Cancelled,
        Err(Halt::Failed(failure)) => Outcome::Faulty(failure.to_string()),
    }
}

/// Runs a program. With a `recorded` history it is a replay, in which only that says what ends when.
pub fn run(program: &Program, case: Case, recorded: Option<&[Task]>) -> Run {
    SEED.set(case.seed);
    TRACE.take();
    let engine = Engine(Rc::new(RefCell::new(State {
        case,
        random: Random(case.seed),
        choices: Random(!case.seed),
        now: 0,
        entries: Vec::new(),
        activities: 0,
        history: vec![Task::default()],
        recorded: recorded.map(|tasks| {
            tasks
                .iter()
                .flat_map(|task| task.commands.clone())
                .collect()
        }),
        markers: BTreeMap::new(),
    })));
    let flow = Flow::new(Commands::new(
        engine.clone(),
        Default::default(),
        Duration::MAX,
    ));
    let mut body = pin!(flow.drive((program.body)(&flow, program.input().unwrap())));
    let mut context = Context::from_waker(Waker::noop());
    let outcome = loop {
        let task = engine.0.borrow().history.len();
        if case.cancelled_in == Some(task - 1) {
            note(Event::Cancelled);
        }
        let mut polled = body.as_mut().poll(&mut context);
        // How often the SDK polls must not matter, so a replay is polled more often.
        if polled.is_pending() && recorded.is_some() {
            polled = body.as_mut().poll(&mut context);
        }
        if let Poll::Ready(ended) = polled {
            break outcome(ended);
        }
        let mut state = engine.0.borrow_mut();
        let arrivals = match recorded {
            Some(tasks) => tasks.get(task).map(|task| task.arrivals.clone()),
            None => state.next_arrivals(),
        };
        let Some(arrivals) = arrivals else {
            break Outcome::Hangs;
        };
        for (id, fate) in &arrivals {
            state.deliver(program, *id, *fate);
        }
        state.history.push(Task {
            arrivals,
            commands: Vec::new(),
        });
    };
    let state = engine.0.borrow();
    Run {
        outcome,
        history: state.history.clone(),
        trace: TRACE.take(),
        activities: state.activities,
    }
}
