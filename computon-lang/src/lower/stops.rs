//! What is owed where sides, a race or a timeout stop a part that is under way.
//!
//! A part that is cancelled gets to its end through the twins of its steps, and the marking does not
//! tell how far it had come. So each thread notes its *stops*: the trails at the places where it can
//! be cut short. The failure of the whole leads to a choice among those, and its success only to what
//! the threads owe when they have run to their ends.
//!
//! Where that is too much to spell out, the part is *loose*: it has one trail for all its ends, on
//! which each undo step may be skipped.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::trails::{Trail, TrailId};
use crate::plan::{Kind, LabelId, Node, Rule};

/// Sides that are nested more deeply are loose. Each level can double the undo units inside it.
const MOST_LEVELS: usize = 4;

/// Up to so many sides, the model tells apart which of them has failed or won. Each case has its own
/// copy of the undo steps, so this is only done for the innermost sides.
const MOST_CASES: usize = 3;

/// What is known of the thread that is being added.
#[derive(Default)]
pub struct Stops {
    trails: Vec<TrailId>,
    /// The labels of the failures that could not jump, each with what is owed at those failures.
    pub held: BTreeMap<LabelId, Vec<TrailId>>,
    pub is_loose: bool,
    /// Whether something in it may complete after it has been cancelled.
    is_late: bool,
    levels: usize,
}

/// A side that has been added.
pub struct Side {
    end: TrailId,
    /// What it may owe when another side fails or wins.
    anywhere: Vec<TrailId>,
    held: BTreeMap<LabelId, Vec<TrailId>>,
}

impl Lowerer<'_> {
    /// Whether a node can complete although its time is up. A durable run waits for each step that
    /// has an undo.
    pub(super) fn may_be_late(&self, node: &Node) -> bool {
        let goes_on = |part: &Node| {
            matches!(
                part.kind,
                Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup, _)
            ) || part.call().is_some_and(|call| call.is_blocking)
        };
        !self.tables.undos.0.is_empty() && (self.is_durable || node.any(&goes_on))
    }

    /// The empty notes for sides, a race or a timeout.
    pub(super) fn stops_within(&self, node: &Node) -> Stops {
        let outer = &self.failures.stops;
        let levels = outer.levels + usize::from(node.has_threads());
        Stops {
            is_loose: outer.is_loose || levels > MOST_LEVELS,
            is_late: outer.is_late || self.may_be_late(node),
            levels,
            ..Stops::default()
        }
    }

    /// Notes that the thread can be cut short here.
    pub(super) fn stop(&mut self) {
        let trails = &mut self.failures.stops.trails;
        if trails.last() != Some(&self.trails.current) {
            trails.push(self.trails.current);
        }
    }

    /// Notes a stop if the node's own Rust can be cut short, or be the first thing not to start.
    pub(super) fn stop_at_rust(&mut self, node: &Node) {
        if self.tables.undos.0.is_empty() {
            return;
        }
        let is_late = self.failures.stops.is_late;
        if node.inlines().iter().any(|it| is_late || it.code.awaits) {
            self.stop();
        }
    }

    /// Adds a jump by which a thread that has failed or is cancelled only gets to its end. What it
    /// owes is a stop, and says nothing of the runs that go on from there.
    pub(super) fn stopped(&mut self, jump: impl FnOnce(&mut Self)) {
        let owed = self.trails.current;
        self.stop();
        if !self.failures.stops.is_loose {
            self.trails.current = self.trails.table.add(Trail::Stopped(owed));
        }
        jump(self);
        self.trails.current = owed;
    }

    /// Takes the notes on the side that has just been added, and goes back to what lies `below` it.
    pub(super) fn end_side(&mut self, below: TrailId) -> Side {
        self.stop();
        let stops = &mut self.failures.stops;
        Side {
            end: std::mem::replace(&mut self.trails.current, below),
            anywhere: self
                .trails
                .flatten(std::mem::take(&mut stops.trails), below),
            held: std::mem::take(&mut stops.held),
        }
    }

    /// Goes on after sides that have all ended, or after a race that one of them has won.
    pub(super) fn join_sides(&mut self, sides: &[Side], below: TrailId, is_race: bool) {
        let mut inside = self.trails.table.0[below.0 + 1..].iter();
        let is_nested = inside.any(|trail| matches!(trail, Trail::Sides { .. }));
        let most_cases = if is_nested { 1 } else { MOST_CASES };
        let anywhere = sides.iter().map(|side| &side.anywhere[..]).collect();
        let anywhere = self.trails.together(anywhere, below);
        let labels: BTreeSet<_> = sides.iter().flat_map(|side| side.held.keys()).collect();
        for label in labels {
            let failures = sides.iter().map(|side| side.held.get(label).cloned());
            let owed = self.one_of(sides, failures.collect(), below, most_cases);
            let owed = owed.unwrap_or_else(|| anywhere.clone());
            self.failures.stops.held.insert(*label, owed);
        }
        if is_race && !self.failures.stops.is_loose {
            let wins = |side: &Side| (!self.trails.is_stopped(side.end)).then(|| vec![side.end]);
            let owed = self.one_of(sides, sides.iter().map(wins).collect(), below, most_cases);
            self.trails.meet(owed.as_ref().unwrap_or(&anywhere));
        } else {
            let ends = sides.iter().map(|side| std::slice::from_ref(&side.end));
            self.trails.current = self.trails.together(ends.collect(), below)[0];
        }
        self.failures.stops.trails = anywhere;
    }

    /// What is owed if one side is at one of its `places`, and the others are anywhere. There is no
    /// answer if that says nothing, or would take too many cases.
    fn one_of(
        &mut self,
        sides: &[Side],
        places: Vec<Option<Vec<TrailId>>>,
        below: TrailId,
        most_cases: usize,
    ) -> Option<Vec<TrailId>> {
        if !(1..=most_cases).contains(&places.iter().flatten().count()) {
            return None;
        }
        let mut owed = Vec::new();
        for (index, places) in places.into_iter().enumerate() {
            let Some(places) = places else { continue };
            let places = self.trails.flatten(places, below);
            if places == sides[index].anywhere {
                return None;
            }
            let mut case: Vec<_> = sides.iter().map(|side| &side.anywhere[..]).collect();
            case[index] = &places;
            owed.extend(self.trails.together(case, below));
        }
        Some(owed)
    }

    /// Has what is owed now stand for each way in which the thread has stopped or failed so far.
    pub(super) fn blur(&mut self) {
        let stops = &mut self.failures.stops;
        for trails in stops.held.values_mut().chain([&mut stops.trails]) {
            *trails = vec![self.trails.current];
        }
    }

    /// Hands the stops inside a node on to the thread around it, and returns what each of its
    /// failures finds owed.
    pub(super) fn leave_stops(
        &mut self,
        mut inner: Stops,
        node: &Node,
    ) -> BTreeMap<LabelId, Vec<TrailId>> {
        if let Kind::Timeout { failure, .. } = &node.kind {
            if inner.trails.is_empty() || self.may_be_late(node) {
                inner.trails.push(self.trails.current);
            }
            let failures = inner.held.entry(failure.label).or_default();
            failures.extend(&inner.trails);
        }
        self.failures.stops.trails.extend(inner.trails);
        inner.held
    }
}
