//! What the search keeps of the runs of a part.
//!
//! Runs that look alike from outside have the same *shape*. Of those it keeps only the ones that no
//! other beats, which for most rules is one.

use std::ops::Range;

use super::program::{Amount, ENDLESS, Way};
use super::timeline::{State, Timeline};
use super::trace::TraceId;

/// How many runs of one shape are kept.
const MOST_RIVALS: usize = 12;

/// What will become of the undo steps that a run leaves owed.
///
/// They all end together, so the search guesses that when each becomes owed, and drops the runs
/// with a wrong guess when they end. It then never has to keep a stack of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// Nothing is owed.
    Clear,
    Forgiven,
    /// They run before the crux.
    Early,
    /// They run after it.
    Late,
    /// They run together with the one that holds the crux.
    Around,
    /// The same, and that one is among them.
    Crucial,
}

impl Fate {
    pub fn with(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Clear, fate) | (fate, Self::Clear) => Some(fate),
            (Self::Around, Self::Crucial) | (Self::Crucial, Self::Around) => Some(Self::Crucial),
            _ => (self == other).then_some(self),
        }
    }
}

/// Any wait may be shorter than its bound, so each amount is only the most that it can be.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub way: Way,
    pub timeline: Timeline,
    pub fate: Fate,
    /// The starts that are counted, or the time.
    pub amount: Amount,
    /// The time before it is first cancelled, and the time after that. Both are 0 if it never is.
    pub lead: Amount,
    pub tail: Amount,
    /// What the undo steps that it leaves will add to the amount.
    pub owed: Amount,
    /// Whether it has let others run since it was last cancelled, or else since its start.
    pub has_waited: bool,
    /// Whether its undo steps will let others run.
    pub debts_wait: bool,
    /// These two are only kept in the search for a counterexample.
    pub length: u64,
    pub trace: TraceId,
}

impl Run {
    pub fn leaving(way: Way) -> Self {
        Self {
            way,
            timeline: Timeline::default(),
            fate: Fate::Clear,
            amount: 0,
            lead: 0,
            tail: 0,
            owed: 0,
            has_waited: false,
            debts_wait: false,
            length: 0,
            trace: TraceId::default(),
        }
    }

    pub fn by(self, way: Way) -> Self {
        Self { way, ..self }
    }

    pub fn is_cancelled(&self) -> bool {
        self.timeline.cancellation().is_some()
    }

    /// The state at its end.
    pub fn after(&self, start: State) -> State {
        let end = start.through(self.timeline);
        end.expect("a run is kept under the state that it starts from")
    }

    /// This run and then another, without a trace.
    pub fn then(&self, later: &Self) -> Option<Self> {
        let mut both = self.plus(later)?;
        both.timeline = self.timeline.then(later.timeline);
        let is_cancelled_later = later.is_cancelled();
        both.has_waited = later.has_waited || (self.has_waited && !is_cancelled_later);
        if self.is_cancelled() {
            both.lead = self.lead;
            both.tail = self.tail.saturating_add(later.amount);
        } else if is_cancelled_later {
            both.lead = self.amount.saturating_add(later.lead);
            both.tail = later.tail;
        }
        Some(both)
    }

    /// What adds up in the same way, whether two runs follow each other or go side by side.
    pub fn plus(&self, other: &Self) -> Option<Self> {
        Some(Self {
            fate: self.fate.with(other.fate)?,
            amount: self.amount.saturating_add(other.amount),
            owed: self.owed.saturating_add(other.owed),
            debts_wait: self.debts_wait || other.debts_wait,
            length: self.length.saturating_add(other.length),
            ..Self::leaving(other.way)
        })
    }

    /// Takes each amount above a ceiling for endless.
    pub fn saturate(&mut self, ceiling: Amount) {
        for amount in [
            &mut self.amount,
            &mut self.lead,
            &mut self.tail,
            &mut self.owed,
        ] {
            if *amount > ceiling {
                *amount = ENDLESS;
            }
        }
    }

    fn shape(&self) -> (Way, Fate, Timeline) {
        (self.way, self.fate, self.timeline)
    }

    /// Whether it can stand in for another of its shape, wherever that helps to break a rule.
    fn beats(&self, other: &Self) -> bool {
        self.length <= other.length
            && self.amount >= other.amount
            && self.lead >= other.lead
            && self.tail >= other.tail
            && self.owed >= other.owed
            && self.has_waited >= other.has_waited
            && self.debts_wait >= other.debts_wait
    }

    /// Makes it beat another, although no real run may do so.
    fn outdo(&mut self, other: &Self) {
        self.amount = self.amount.max(other.amount);
        self.lead = self.lead.max(other.lead);
        self.tail = self.tail.max(other.tail);
        self.owed = self.owed.max(other.owed);
        self.has_waited |= other.has_waited;
        self.debts_wait |= other.debts_wait;
    }
}

/// The runs of a part from one state, sorted by shape.
#[derive(Clone, Default)]
pub struct Runs(Vec<Run>);

impl Runs {
    pub fn covers(&self, run: &Run) -> bool {
        covers(&self.0, run)
    }

    /// Adds a run that none covers.
    ///
    /// With too many of one shape, a proof merges two, since it must lose none. A search for a
    /// counterexample drops one, since it must invent none.
    pub fn insert(&mut self, run: Run, is_proof: bool) {
        let place = rivals(&self.0, &run);
        let start = place.start;
        let count = place.len() + 1 - self.0.extract_if(place, |it| run.beats(it)).count();
        self.0.insert(start + count - 1, run);
        if count <= MOST_RIVALS {
            return;
        }
        // The greatest is needed to pass a high limit, and the least to pass it only just.
        let rivals = &mut self.0[start..start + count];
        rivals.sort_by_key(|it| it.amount.saturating_add(it.owed));
        if is_proof {
            let merged = rivals[MOST_RIVALS - 1];
            rivals[MOST_RIVALS].outdo(&merged);
        }
        self.0.remove(start + MOST_RIVALS - 1);
    }
}

/// The runs of a part from each state that it can start in.
#[derive(Clone, Default)]
pub struct Summary {
    runs: Vec<Run>,
    /// By state, where its runs start and end.
    ranges: [(u32, u32); State::COUNT],
}

impl std::ops::Index<State> for Summary {
    type Output = [Run];

    fn index(&self, state: State) -> &[Run] {
        self.of(state.index())
    }
}

impl Summary {
    fn of(&self, state: usize) -> &[Run] {
        let (start, end) = self.ranges[state];
        &self.runs[start as usize..end as usize]
    }

    /// Takes over the runs from a state.
    pub fn set(&mut self, state: State, runs: &mut Runs) {
        let start = self.runs.len() as u32;
        self.runs.append(&mut runs.0);
        self.ranges[state.index()] = (start, self.runs.len() as u32);
    }

    pub fn covers(&self, other: &Self) -> bool {
        let covers_from = |state| other.of(state).iter().all(|it| covers(self.of(state), it));
        (0..State::COUNT).all(covers_from)
    }
}

/// Where some sorted runs have the shape of another.
fn rivals(runs: &[Run], run: &Run) -> Range<usize> {
    let shape = run.shape();
    let start = runs.partition_point(|it| it.shape() < shape);
    let alike = runs[start..].iter().take_while(|it| it.shape() == shape);
    start..start + alike.count()
}

fn covers(runs: &[Run], run: &Run) -> bool {
    runs[rivals(runs, run)].iter().any(|it| it.beats(run))
}
