//! What is owed at each point of a plan.
//!
//! A *trail* is the stack of undo steps that a failure there would run. Trails share what lies below
//! them, so together they are the control flow read backwards, with nothing in it but undo steps.

use std::collections::BTreeSet;

use super::Lowerer;
use crate::plan::{Id, Kind, Node, Rule, Table, UndoId};

pub type TrailId = Id<Trail>;

#[derive(Clone)]
pub enum Trail {
    Nothing,
    Undo {
        undo: UndoId,
        /// False where the model may have skipped its step.
        is_sure: bool,
        below: TrailId,
    },
    /// The same, on a way that only leads a thread to its end after it has stopped.
    Stopped(TrailId),
    /// One of these, depending on the way that led here.
    Any(Vec<TrailId>),
    /// What each of some sides has put on top of `below`.
    Sides {
        tops: Vec<TrailId>,
        below: TrailId,
    },
    /// Any of these, in any order and number. The threads of a net have no simpler account.
    Unordered {
        undos: Vec<UndoId>,
        below: TrailId,
    },
}

pub struct Trails {
    pub table: Table<Trail>,
    pub current: TrailId,
}

impl Default for Trails {
    fn default() -> Self {
        let mut table = Table::default();
        Self {
            current: table.add(Trail::Nothing),
            table,
        }
    }
}

impl Trails {
    /// Looks through the top of a loop that turned out to owe nothing new, and through a stop.
    pub fn resolve(&self, mut trail: TrailId) -> TrailId {
        loop {
            trail = match &self.table[trail] {
                Trail::Any(ways) if ways.len() == 1 => ways[0],
                Trail::Stopped(owed) => *owed,
                _ => return trail,
            }
        }
    }

    pub fn is_stopped(&self, trail: TrailId) -> bool {
        matches!(self.table[trail], Trail::Stopped(_))
    }

    pub fn distinct(&self, trails: &[TrailId]) -> Vec<TrailId> {
        let mut trails: Vec<_> = trails.iter().map(|trail| self.resolve(*trail)).collect();
        trails.sort_unstable();
        trails.dedup();
        trails
    }

    /// The same, with the ways of each choice above `below` in its place.
    pub fn flatten(&self, mut pending: Vec<TrailId>, below: TrailId) -> Vec<TrailId> {
        let mut seen = BTreeSet::new();
        let mut flat = Vec::new();
        while let Some(trail) = pending.pop() {
            let trail = self.resolve(trail);
            match &self.table[trail] {
                _ if !seen.insert(trail) => {}
                Trail::Any(ways) if trail > below => pending.extend(ways),
                _ => flat.push(trail),
            }
        }
        flat.sort_unstable();
        flat
    }

    /// Those of some ways on which a run goes on, or all if there is none.
    fn going_on(&self, ways: &[TrailId]) -> Vec<TrailId> {
        let mut live = ways.to_vec();
        live.retain(|way| !self.is_stopped(*way));
        self.distinct(if live.is_empty() { ways } else { &live })
    }

    fn any(&mut self, ways: Vec<TrailId>) -> TrailId {
        match ways[..] {
            [only] => only,
            _ => self.table.add(Trail::Any(ways)),
        }
    }

    /// Goes on after a place where these ways meet.
    pub fn meet(&mut self, ways: &[TrailId]) {
        if ways.is_empty() {
            return;
        }
        self.current = self.any(self.going_on(ways));
        if ways.iter().all(|way| self.is_stopped(*way)) {
            self.current = self.table.add(Trail::Stopped(self.current));
        }
    }

    /// Starts a loop. What is owed at its top is only known when it is closed.
    pub fn open_loop(&mut self) -> TrailId {
        self.current = self.table.add(Trail::Any(Vec::new()));
        self.current
    }

    pub fn close_loop(&mut self, top: TrailId, ways: &[TrailId]) {
        let mut ways = self.going_on(ways);
        ways.retain(|way| *way != top);
        self.table[top] = Trail::Any(ways);
    }

    /// What some sides can owe in all, if each started from `below` and owes one of its trails.
    pub fn together(&mut self, sides: Vec<&[TrailId]>, below: TrailId) -> Vec<TrailId> {
        let mut sides: Vec<_> = sides.iter().map(|side| self.distinct(side)).collect();
        sides.retain(|side| *side != [self.resolve(below)]);
        if sides.len() < 2 {
            return sides.pop().unwrap_or(vec![below]);
        }
        let tops = sides.into_iter().map(|side| self.any(side)).collect();
        vec![self.table.add(Trail::Sides { tops, below })]
    }
}

impl Lowerer<'_> {
    fn owe(&mut self, undo: UndoId, is_sure: bool) {
        let trails = &mut self.trails;
        let below = trails.current;
        trails.current = trails.table.add(Trail::Undo {
            undo,
            is_sure: is_sure && !self.failures.stops.is_loose,
            below,
        });
        if trails.is_stopped(below) {
            trails.current = trails.table.add(Trail::Stopped(trails.current));
        }
    }

    /// Notes what an attribute owes from the start of its operand. Returns the trail before that.
    pub(super) fn start_layer(&mut self, layer: &Node) -> TrailId {
        let before = self.trails.current;
        if let Kind::Undoable(_, undo) = layer.kind
            && self.tables.undos[undo].if_started
        {
            self.owe(undo, true);
        }
        before
    }

    /// Notes what an attribute owes or forgets when its operand completes.
    pub(super) fn complete_layer(&mut self, layer: &Node, before: TrailId) {
        if let Kind::Undoable(_, undo) = layer.kind
            && !self.tables.undos[undo].if_started
        {
            self.owe(undo, true);
        }
        if let Kind::Ruled(Rule::Commit(_), _) = layer.kind {
            // Control also comes here past steps that were cancelled, and then nothing is committed.
            if self.failures.stops.is_loose {
                let ways = [before, self.trails.current];
                self.trails.meet(&ways);
            } else {
                self.trails.current = before;
            }
        }
    }

    /// Adds a step that has all of its attributes in one unit. `fail` adds the way of its failure.
    pub(super) fn in_layers(&mut self, node: &Node, fail: impl FnOnce(&mut Self)) {
        self.stop();
        let layers = std::iter::successors(Some(node), |layer| layer.under_attribute());
        let layers: Vec<_> = layers
            .map(|layer| (layer, self.start_layer(layer)))
            .collect();
        let started = self.trails.current;
        // A step that outlasts its timeout fails and has completed all the same.
        let is_timeout = |(layer, _): &&(&Node, _)| matches!(layer.kind, Kind::Timeout { .. });
        for (layer, _) in layers.iter().skip_while(|layer| !is_timeout(layer)) {
            if let Kind::Undoable(_, undo) = layer.kind
                && !self.tables.undos[undo].if_started
                && self.may_be_late(layer)
            {
                self.owe(undo, false);
            }
        }
        self.stop();
        fail(self);
        self.trails.current = started;
        for (layer, before) in layers.into_iter().rev() {
            self.complete_layer(layer, before);
        }
    }

    /// Adds a node. If its threads are not simply sides, all that it can owe is owed from its start.
    pub(super) fn among_threads<T>(&mut self, node: &Node, add: impl FnOnce(&mut Self) -> T) -> T {
        let is_plain = matches!(node.kind, Kind::Race { .. })
            || (matches!(node.kind, Kind::Sides { .. }) && node.is_single());
        let mut undos = Vec::new();
        if !self.tables.undos.0.is_empty() && node.has_threads() && !is_plain {
            gather(node, &mut undos);
        }
        if undos.is_empty() {
            return add(self);
        }
        let below = self.trails.current;
        let all = self.trails.table.add(Trail::Unordered { undos, below });
        self.trails.current = all;
        self.failures.stops.is_loose = true;
        let added = add(self);
        self.trails.current = all;
        added
    }
}

/// Adds the undo steps of a node, in the order in which they come to be owed.
pub fn gather(node: &Node, undos: &mut Vec<UndoId>) {
    for part in node.parts() {
        gather(part, undos);
    }
    if let Kind::Undoable(_, undo) = node.kind {
        undos.push(undo);
    }
}
