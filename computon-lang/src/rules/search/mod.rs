//! Works out the runs of each operation from those of its parts.
//!
//! No interleaving is ever listed, so the work grows with the size of the program. A loop is the
//! closure of its round, and a literal count is reached by squaring.

mod debts;
mod scopes;
mod sides;

use std::cell::Cell;
use std::collections::HashMap;

use super::event::{Event, EventId};
use super::program::{Amount, ENDLESS, Op, OpId, Placed, Program, Way};
use super::question::{Effect, Meaning, Question};
use super::run::{Run, Runs, Summary};
use super::timeline::{Flag, Hearing, Moment, Origin, Phase, State, Timeline};
use super::trace::{Trace, TraceId, Traces};
use crate::plan::{Id, Table};

/// After so many squarings, every amount that grows at all is endless.
const MOST_SQUARINGS: usize = 72;

/// How many runs the search for a counterexample looks at before it gives up, and how many more for
/// each operation. It counts work and not time, so that every machine gives the same message.
const BUDGET: usize = 3_000_000;
const BUDGET_EACH: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The greatest amount of any run. It may be too great, and is never too small.
    Bound,
    /// The shortest run whose amount is above this.
    Above(Amount),
}

pub struct Search<'a> {
    program: &'a Program,
    question: Question,
    aim: Aim,
    /// Whether it takes the ways that begin with a doubt.
    takes_doubts: bool,
    /// Whether the crux can lie in an undo step, so that their order matters.
    orders_debts: bool,
    /// Amounts above this need not be told apart.
    ceiling: Amount,
    summaries: Table<Summary>,
    /// By operation, as far as the search has come.
    found: Vec<Id<Summary>>,
    /// A search for a bound works out operations that are alike only once.
    known: HashMap<Likeness, Id<Summary>>,
    traces: Traces,
    /// What is left of the budget.
    budget: Cell<usize>,
}

/// All that the bounds of an operation depend on.
#[derive(PartialEq, Eq, Hash)]
enum Likeness {
    Event(Meaning, Hearing),
    /// With the number of each part's summary in place of the part, and without events.
    Other(Op, Hearing),
}

/// Where the search stands.
#[derive(Clone, Copy)]
struct Here {
    state: State,
    hearing: Hearing,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program, question: Question, aim: Aim, takes_doubts: bool) -> Self {
        let mut events = program.events.0.iter();
        let is_in_undo = events.any(|event| event.is_undo && question.can_break(event));
        // A sum is the same in any order.
        let is_sum = matches!(question, Question::Starts(_)) && aim == Aim::Bound;
        let ceiling = match (aim, &question) {
            (Aim::Bound, _) => ENDLESS,
            (Aim::Above(limit), Question::Time) => limit.max(program.longest_limit()),
            (Aim::Above(limit), _) => limit,
        };
        let mut search = Self {
            program,
            question,
            aim,
            takes_doubts,
            orders_debts: is_in_undo && !is_sum,
            ceiling,
            summaries: Table::default(),
            found: Vec::with_capacity(program.ops.0.len()),
            known: HashMap::new(),
            traces: Traces::default(),
            budget: Cell::new(BUDGET + BUDGET_EACH * program.ops.0.len()),
        };
        for placed in &program.ops.0 {
            let summary = search.find(placed);
            search.found.push(summary);
        }
        search
    }

    fn find(&mut self, placed: &Placed) -> Id<Summary> {
        let likeness = (self.aim == Aim::Bound).then(|| self.likeness(placed));
        if let Some(known) = likeness.as_ref().and_then(|it| self.known.get(it)) {
            return *known;
        }
        let summary = self.summaries.add(self.summarise(placed));
        self.known.extend(likeness.map(|it| (it, summary)));
        summary
    }

    fn likeness(&self, placed: &Placed) -> Likeness {
        if let Op::Event(event) = placed.op {
            let meaning = self.question.meaning(&self.program.events[event]);
            return Likeness::Event(meaning, placed.hearing);
        }
        let mut op = placed.op.clone();
        op.visit(
            |part| *part = OpId::new(self.found[part.0].0),
            |told| *told = EventId::new(0),
        );
        Likeness::Other(op, placed.hearing)
    }

    /// Turns a search for the bound on one step's starts into that for another's. Only the
    /// operations around those two are worked out again.
    pub fn recount(&mut self, question: Question, users: &[Vec<OpId>], changed: &[OpId]) {
        self.question = question;
        let mut pending = std::collections::BTreeSet::from_iter(changed.iter().copied());
        while let Some(op) = pending.pop_first() {
            self.found[op.0] = self.find(&self.program.ops[op]);
            pending.extend(&users[op.0]);
        }
    }

    fn whole_runs(&self) -> impl Iterator<Item = (Amount, &Run)> {
        let whole = self.found.last().into_iter().map(|it| &self.summaries[*it]);
        let runs = whole.flat_map(|summary| summary[State::default()].iter());
        runs.filter_map(|run| Some((self.question.amount(run)?, run)))
    }

    pub fn bound(&self) -> Amount {
        let amounts = self.whole_runs().map(|(amount, _)| amount);
        amounts.max().unwrap_or(0)
    }

    /// The events of the shortest run above a limit, unless they are too many, or the budget
    /// is spent.
    pub fn shortest(&self, limit: Amount) -> Option<Vec<&'a Event>> {
        let runs = self.whole_runs().filter(|(amount, _)| *amount > limit);
        let (_, run) = runs.min_by_key(|(_, run)| run.length)?;
        let events = &self.program.events;
        let spelt = self.traces.spell_out(run.trace, events)?;
        Some(spelt.into_iter().map(|event| &events[event]).collect())
    }

    fn of(&self, op: OpId) -> &Summary {
        &self.summaries[self.found[op.0]]
    }

    fn is_timed(&self) -> bool {
        matches!(self.question, Question::Time)
    }

    /// Whether a moment can come in this search at all.
    fn has_moment(&self, moment: Moment) -> bool {
        match moment {
            Moment::Lost | Moment::Failed => true,
            Moment::Owed => self.orders_debts,
            Moment::Crux => matches!(self.question, Question::LeadsTo(..)),
        }
    }

    /// Makes a summary from the runs for each state that a place can be entered in.
    fn for_states(&self, hearing: Hearing, fill: impl Fn(Here, &mut Runs)) -> Summary {
        let owing = self.has_moment(Moment::Owed).then_some(Phase::Owing);
        let after = self.has_moment(Moment::Crux).then_some(Phase::After);
        let mut summary = Summary::default();
        let mut runs = Runs::default();
        for phase in [Some(Phase::Before), owing, after].into_iter().flatten() {
            for flag in hearing.flags() {
                let state = State { flag, phase };
                fill(Here { state, hearing }, &mut runs);
                summary.set(state, &mut runs);
            }
        }
        summary
    }

    fn trace(&self, trace: Trace) -> TraceId {
        match self.aim {
            Aim::Bound => TraceId::default(),
            Aim::Above(_) => self.traces.add(trace),
        }
    }

    fn keep(&self, runs: &mut Runs, run: Run) {
        self.keep_traced(runs, run, || run.trace);
    }

    /// Most runs are beaten at once, and so never get their trace.
    fn keep_traced(&self, runs: &mut Runs, mut run: Run, trace: impl FnOnce() -> TraceId) {
        if self.aim != Aim::Bound {
            self.budget.update(|left| left.saturating_sub(1));
            if self.budget.get() == 0 {
                return;
            }
        }
        run.saturate(self.ceiling);
        if !runs.covers(&run) {
            run.trace = trace();
            runs.insert(run, self.aim == Aim::Bound);
        }
    }

    fn then(&self, first: &Run, later: &Run) -> Option<Run> {
        let mut both = first.then(later)?;
        both.trace = self.trace(Trace::Then(first.trace, later.trace));
        Some(both)
    }

    /// The run that is one event.
    fn happening(&self, event: EventId) -> Run {
        let mut run = Run::leaving(Way::Next);
        if self.aim != Aim::Bound {
            run.length = self.program.events[event].length();
            run.trace = self.trace(Trace::Event(event));
        }
        run
    }

    /// A run that goes on with something that owes nothing, and then leaves as that does.
    fn extended(&self, run: &Run, later: &Run) -> Run {
        let both = self.then(run, later);
        both.expect("what owes nothing agrees with any fate")
    }

    /// A run that brings a moment about at its end.
    fn causing(&self, run: &Run, moment: Moment, origin: Origin) -> Run {
        let cause = Run {
            timeline: Timeline::of(moment, origin),
            trace: self.trace(Trace::Causes(moment)),
            ..Run::leaving(run.way)
        };
        self.extended(run, &cause)
    }

    fn summarise(&self, placed: &Placed) -> Summary {
        let hearing = placed.hearing;
        match placed.op {
            Op::Then(first, later) => self.in_turn(self.of(first), self.of(later), hearing),
            Op::Times(count, body) => {
                let in_turn = |first: &_, later: &_| self.in_turn(first, later, hearing);
                self.power(self.of(body), count, hearing, in_turn)
            }
            Op::Repeat(round) => self.closure(self.of(round), hearing),
            Op::Beside(left, right) => self.beside(self.of(left), self.of(right), hearing),
            Op::Crowd(count, side) => {
                let beside = |left: &_, right: &_| self.beside(left, right, hearing);
                self.power(self.of(side), count, hearing, beside)
            }
            _ => self.for_states(hearing, |here, runs| self.fill(&placed.op, here, runs)),
        }
    }

    fn fill(&self, op: &Op, here: Here, runs: &mut Runs) {
        let state = here.state;
        match *op {
            Op::Leave(way) => self.keep(runs, Run::leaving(way)),
            Op::Event(event) => self.event(event, state, runs),
            Op::Checkpoint => self.checkpoint(here, runs),
            Op::Wait { length, dropped } => self.wait(length, dropped, here, runs),
            Op::Linger(length) => {
                for run in self.lingering(length, here) {
                    self.keep(runs, run);
                    self.park(run.by(Way::Parked), here, runs);
                }
            }
            Op::Either(ref parts) => {
                for run in parts.iter().flat_map(|part| self.of(*part)[state].iter()) {
                    self.keep(runs, *run);
                }
            }
            Op::Spin { round, shown } => self.spin(round, shown, here, runs),
            Op::Block(label, body) => {
                for run in self.of(body)[state].iter() {
                    let is_done = run.way == Way::Jump(label);
                    self.keep(runs, if is_done { run.by(Way::Next) } else { *run });
                }
            }
            Op::Side { body, is_racing } => self.side(body, is_racing, here, runs),
            Op::Join { sides, shares_flag } => self.join(sides, shares_flag, here, runs),
            Op::Timeout {
                body,
                limit,
                failure,
                shown,
            } => self.timeout(body, limit, (failure, shown), here, runs),
            Op::Shield { body, gives_way } => self.shield(body, gives_way, here, runs),
            Op::Owe(undo) => self.owe(undo, state, runs),
            Op::Catch {
                body,
                label,
                undoes,
            } => self.catch(body, label, undoes, here, runs),
            Op::Finally { body, cleanup } => self.finally(body, cleanup, here, runs),
            Op::Commit(body) => self.commit(body, state, runs),
            Op::Then(..) | Op::Times(..) | Op::Repeat(_) | Op::Beside(..) | Op::Crowd(..) => {
                unreachable!("these are worked out for all states at once")
            }
        }
    }

    fn event(&self, id: EventId, state: State, runs: &mut Runs) {
        let meaning = self.question.meaning(&self.program.events[id]);
        if meaning.is_doubtful && !self.takes_doubts {
            return;
        }
        if meaning.needs_to_go_on && state.flag != Flag::Down {
            return self.keep(runs, Run::leaving(Way::Next));
        }
        let mut run = self.happening(id);
        match meaning.effects[state.phase as usize] {
            Effect::None => {}
            Effect::Satisfies => return,
            Effect::Counts => {
                run.amount = 1;
                self.keep(runs, run.by(Way::Paused));
                if let Question::Before(..) = self.question {
                    return;
                }
            }
            Effect::Obliges => self.keep(runs, self.causing(&run, Moment::Crux, Origin::Own)),
        }
        self.keep(runs, run);
    }

    fn in_turn(&self, first: &Summary, later: &Summary, hearing: Hearing) -> Summary {
        self.for_states(hearing, |here, runs| {
            for run in first[here.state].iter() {
                if run.way != Way::Next {
                    self.keep(runs, *run);
                    continue;
                }
                for next in later[run.after(here.state)].iter() {
                    if let Some(both) = run.then(next) {
                        let trace = || self.trace(Trace::Then(run.trace, next.trace));
                        self.keep_traced(runs, both, trace);
                    }
                }
            }
        })
    }

    fn nothing(&self, hearing: Hearing) -> Summary {
        self.for_states(hearing, |_, runs| self.keep(runs, Run::leaving(Way::Next)))
    }

    /// So many copies of a part, put together two at a time.
    fn power(
        &self,
        part: &Summary,
        count: u64,
        hearing: Hearing,
        both: impl Fn(&Summary, &Summary) -> Summary,
    ) -> Summary {
        if count == 0 {
            return self.nothing(hearing);
        }
        let mut all = part.clone();
        for bit in (0..count.ilog2()).rev() {
            let twice = both(&all, &all);
            let is_like_all = |other: &Summary| all.covers(other) && other.covers(&all);
            if is_like_all(&twice) && is_like_all(&both(&all, part)) {
                // More copies change nothing.
                break;
            }
            all = twice;
            if count >> bit & 1 == 1 {
                all = both(&all, part);
            }
        }
        all
    }

    /// Any number of rounds.
    fn closure(&self, round: &Summary, hearing: Hearing) -> Summary {
        let mut all = self.for_states(hearing, |here, runs| {
            self.keep(runs, Run::leaving(Way::Next));
            for mut run in round[here.state].iter().copied() {
                // A round that changes nothing can be taken again and again.
                if self.aim == Aim::Bound && is_cycle(&run) {
                    run.amount = run.amount.saturating_mul(ENDLESS);
                    run.owed = run.owed.saturating_mul(ENDLESS);
                }
                self.keep(runs, run);
            }
        });
        for _ in 0..MOST_SQUARINGS {
            let longer = self.in_turn(&all, &all, hearing);
            if all.covers(&longer) {
                break;
            }
            all = longer;
        }
        all
    }

    /// A loop that has no way out takes for ever, even if its rounds take no time.
    fn spin(&self, round: OpId, shown: EventId, here: Here, runs: &mut Runs) {
        let rounds = &self.of(round)[here.state];
        let is_way_out = |run: &Run| run.way != Way::Next && run.timeline.is_empty();
        if !self.is_timed() || rounds.iter().any(is_way_out) {
            return;
        }
        for run in rounds.iter().filter(|run| is_cycle(run)) {
            let mut endless = self.extended(run, &self.happening(shown).by(Way::Never));
            endless.amount = ENDLESS;
            if run.has_waited {
                self.keep(runs, endless);
                continue;
            }
            // It keeps the task to itself, so whoever would cancel it waits in vain.
            endless.has_waited = true;
            for run in self.interrupted(endless, ENDLESS, here) {
                self.keep(runs, run);
            }
        }
    }
}

fn is_cycle(round: &Run) -> bool {
    round.way == Way::Next && round.timeline.is_empty()
}
