//! The checker against the code that the macro writes.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use computon_lang::Code;
use computon_lang::rules::{Bound, EventKind, Outcome, bounds};
use fastrand::Rng;
use real_tokio::time::Instant;

use crate::claims::{self, Claim};
use crate::program::Program;
use crate::world::{Chooser, Fault, Happening, Wait, World};

/// How often a program is run to see if it breaks what was proved.
const SAMPLES: u64 = 60;

/// How many orders of waits are tried to bring a counterexample about.
const MOST_ORDERS: u64 = 20_000;

/// Longer than any bound of a random program.
const AGES: Duration = Duration::from_secs(3_600);

/// Where a run that can be cancelled leaves the means to do so.
type Canceller = Arc<Mutex<Option<Box<dyn Fn() + Send>>>>;
type Entry = fn(World, Option<Canceller>) -> Pin<Box<dyn Future<Output = ()>>>;

macro_rules! entry {
    ($($wait:tt)*) => {
        pub fn run(world: World, canceller: Option<Canceller>) -> Pin<Box<dyn Future<Output = ()>>> {
            Box::pin(async move {
                let Some(canceller) = canceller else {
                    return drop(Main::run(&world, MainInput {}) $($wait)*);
                };
                let handle = computon::Handle::<Main>::new();
                let theirs = handle.clone();
                *canceller.lock().unwrap() = Some(Box::new(move || theirs.cancel()));
                _ = Main::run_under(&world, MainInput {}, &handle) $($wait)*;
            })
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/seeds.rs"));

thread_local! {
    /// The world that fires this thread's timers. Without one, tokio does.
    static TIMEKEEPER: RefCell<Option<World>> = const { RefCell::new(None) };
    /// Whether this thread runs an async program, which has no use for pauses between threads.
    static IS_ALONE: RefCell<bool> = const { RefCell::new(false) };
}

pub fn sleep(length: Duration) -> Pin<Box<dyn Future<Output = ()> + Send>> {
    match TIMEKEEPER.with_borrow(Clone::clone) {
        // A timer that is overdue when it is first polled does not wait.
        Some(world) if world.choose(8) == 0 => Box::pin(async {}),
        Some(world) => Box::pin(world.gate(Wait::Step)),
        None => Box::pin(real_tokio::time::sleep(length)),
    }
}

impl From<computon::Timeout> for Fault {
    fn from(_: computon::Timeout) -> Self {
        Self
    }
}

impl World {
    /// Lets other threads overtake this one, now and then.
    fn dawdle(&self) {
        let is_slow = self.choose(3) == 0;
        if is_slow && !IS_ALONE.with_borrow(|it| *it) {
            let lengths = [100, 100, 100, 200, 200, 400, 400, 4_000];
            std::thread::sleep(Duration::from_micros(lengths[self.choose(lengths.len())]));
        }
    }

    fn step(&self, step: usize, can_fail: bool) -> Result<(), Fault> {
        self.dawdle();
        self.note(Happening::Starts(step));
        self.dawdle();
        let outcome = self.end_step(step, can_fail);
        self.dawdle();
        outcome
    }

    async fn slow_step(&self, step: usize, can_fail: bool) -> Result<(), Fault> {
        self.note(Happening::Starts(step));
        match self.choose(6) {
            0 | 1 => {}
            5 => sleep(AGES).await,
            time => sleep(Duration::from_millis(time as u64 - 1)).await,
        }
        self.end_step(step, can_fail)
    }

    fn again(&self, condition: usize) -> bool {
        self.toss(condition) && self.take_round(condition)
    }
}

/// By step or condition, whether it is to fail or hold each time.
type Answers = Arc<Mutex<BTreeMap<usize, VecDeque<bool>>>>;

/// Gives the answers that it has, and chooses the rest at random.
struct Dice {
    rng: Rng,
    answers: Answers,
    canceller: Canceller,
}

impl Dice {
    fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            answers: Answers::default(),
            canceller: Canceller::default(),
        }
    }
}

impl Chooser for Dice {
    fn choose(&mut self, count: usize, subject: Option<usize>) -> usize {
        if let Some(cancel) = &*self.canceller.lock().unwrap()
            && self.rng.u32(..12) == 0
        {
            cancel();
        }
        let mut answers = self.answers.lock().unwrap();
        let answer = subject.and_then(|subject| answers.get_mut(&subject)?.pop_front());
        answer.map_or_else(|| self.rng.usize(..count), usize::from)
    }
}

/// One run, in which any timer can fire at any time. Returns its log, and whether it has ended.
fn run(
    program: &Program,
    entry: Entry,
    dice: Dice,
    can_be_cancelled: bool,
) -> (Vec<Happening>, bool) {
    let canceller = can_be_cancelled.then(|| dice.canceller.clone());
    let world = World::new(dice);
    TIMEKEEPER.set(Some(world.clone()));
    IS_ALONE.set(program.is_async || !program.body.has_sides());
    let has_ended = world.drive(entry(world.clone(), canceller), || {
        // Several waits can end between two polls.
        let has_moved = world.advance();
        while world.choose(4) == 0 && world.advance() {}
        has_moved
    });
    let log = world.state().log.clone();
    (log, has_ended)
}

fn programs() -> impl Iterator<Item = (u64, Program, Entry)> {
    SEEDS
        .iter()
        .map(|(seed, entry)| (*seed, Program::compilable(*seed), *entry))
}

#[test]
fn no_run_breaks_a_proved_rule() {
    let mut faults = BTreeMap::new();
    let mut count = 0;
    for (seed, program, entry) in programs() {
        let claims = Claim::random(&program, seed, false);
        let checked = claims::check(&program, &claims);
        let judged = claims.iter().zip(&checked.verdicts);
        let proved = judged.filter(|(_, it)| matches!(it.outcome, Outcome::Proved));
        let proved: Vec<_> = proved.map(|(claim, _)| *claim).collect();
        count += proved.len();
        let survives_cancellation = |claim: Claim| {
            let warning = format!("`{claim}` holds only");
            let mut found = checked.diagnostics.iter();
            !matches!(claim, Claim::LeadsTo(..))
                && !found.any(|it| it.code == Code::Unproved && it.message.starts_with(&warning))
        };
        for sample in 0..SAMPLES {
            let is_cancelled = sample % 3 == 0;
            let (log, has_ended) = run(&program, entry, Dice::new(sample), is_cancelled);
            for &claim in &proved {
                if (!is_cancelled || survives_cancellation(claim))
                    && let Some(log) = claim.breach(&log, has_ended)
                {
                    let fault = format!("cancelled: {is_cancelled}, {log:?}");
                    faults.insert(format!("seed {seed}: `{claim}`"), fault);
                }
            }
        }
    }
    println!("{count} proved rules");
    assert!(faults.is_empty() && count > 0, "{faults:#?}");
}

/// Whether some run has these failures and decisions, and breaks the rule.
fn can_bring_about(program: &Program, entry: Entry, claim: Claim, log: &[Happening]) -> bool {
    let mut wanted = BTreeMap::<_, VecDeque<_>>::new();
    for happening in log {
        let (subject, answer) = match *happening {
            Happening::Fails(step) => (step, true),
            Happening::Completes(step) if program.steps.get(step).is_some_and(|it| it.can_fail) => {
                (step, false)
            }
            Happening::Decides(condition, holds) => (condition, holds),
            _ => continue,
        };
        wanted.entry(subject).or_default().push_back(answer);
    }
    (0..MOST_ORDERS).any(|order| {
        let dice = Dice::new(order);
        let answers = dice.answers.clone();
        answers.lock().unwrap().clone_from(&wanted);
        let (log, has_ended) = run(program, entry, dice, false);
        let has_used_all = answers.lock().unwrap().values().all(VecDeque::is_empty);
        has_used_all && claim.breach(&log, has_ended).is_some()
    })
}

#[test]
fn each_counterexample_is_brought_about() {
    let mut faults = Vec::new();
    let (mut count, mut too_long) = (0, 0);
    for (seed, program, entry) in programs() {
        if program.body.has_sides() && !Program::lets_any_side_go_first(seed) {
            continue;
        }
        let claims = Claim::random(&program, seed, false);
        let checked = claims::check(&program, &claims);
        for (claim, verdict) in claims.iter().zip(&checked.verdicts) {
            let Outcome::Broken(run) = &verdict.outcome else {
                continue;
            };
            let run = run.as_ref().unwrap();
            if run.events.iter().any(|it| it.kind == EventKind::GoesOn) {
                too_long += 1;
                continue;
            }
            count += 1;
            if !can_bring_about(&program, entry, *claim, &claims::happenings(run)) {
                faults.push(format!("seed {seed}: `{claim}`: {}", run.story));
            }
        }
    }
    println!("{count} counterexamples, and {too_long} that take hundreds of rounds");
    assert!(faults.is_empty() && count > 20 * too_long, "{faults:#?}");
}

#[test]
fn no_run_on_a_paused_clock_exceeds_the_bound() {
    let mut builder = real_tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    TIMEKEEPER.set(None);
    IS_ALONE.set(true);
    let (mut count, mut reached) = (0, 0);
    for (seed, program, entry) in programs().filter(|(_, it, _)| it.is_async) {
        let checked = computon_lang::check(program.block("").parse().unwrap());
        let bounds = bounds(&checked, checked.workflows.last().unwrap()).unwrap();
        let Bound::AtMost(bound) = bounds.time else {
            continue;
        };
        let time = |sample| {
            runtime.block_on(async {
                let start = Instant::now();
                entry(World::new(Dice::new(sample)), None).await;
                start.elapsed()
            })
        };
        let longest = (0..SAMPLES).map(time).max().unwrap();
        let bound = Duration::from_millis(bound);
        assert!(longest <= bound, "seed {seed}: {longest:?} > {bound:?}");
        count += 1;
        reached += usize::from(longest == bound);
    }
    println!("{count} bounds, of which {reached} were reached");
    assert!(reached > 0);
}
