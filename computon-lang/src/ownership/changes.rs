//! Which changes through `&mut` are made on a copy that can be thrown away.

use super::needs::{By, Live, Need};
use super::walk::Walk;
use crate::Loc;
use crate::plan::{Callee, LabelId, Leaf, Node, ReadId, SiteId, Uses, ValueId};
use crate::syntax::{Access, Changes};

/// A form that goes back to a value as it was.
#[derive(Clone, Copy)]
pub enum Discarder {
    Retry(Loc),
    Try(Loc),
    Race(Loc),
}

#[derive(Clone, Copy)]
pub enum Cause {
    Discarded(Discarder),
    /// The sub-workflow at this site does not give the value back, and its caller reads it here.
    KeptBy {
        site: SiteId,
        taken: ValueId,
        reader: Loc,
    },
    /// This reader needs the value as it was, so the change is on a copy when the run fails.
    Shared(Option<Loc>),
    /// The same, where the reader holds the caller's own value, as the head of a `for` can, and no
    /// retry or handler goes back to that. So `#[snapshot]` has not asked for this copy.
    Held(Loc),
}

impl Walk<'_> {
    /// The `&mut` reads among some.
    fn changes_among(&self, reads: &[ReadId]) -> Vec<ReadId> {
        let mut changes = reads.to_vec();
        changes.retain(|read| self.tables.reads[*read].access == Access::Mutate);
        changes
    }

    /// Looks at a leaf's changes, when what its failure needs is known.
    pub fn note_changes(&mut self, leaf: &Leaf) {
        for (id, result) in leaf.changes(self.tables) {
            let cause = self.cause(id, result, leaf.failure().is_some());
            if let Some(cause) = cause.or_else(|| self.borrowed_beside(leaf, id)) {
                self.facts.lost.entry(id).or_insert(cause);
            }
        }
    }

    /// A step that also borrows what it changes works on a copy, which is lost unless it completes.
    fn borrowed_beside(&self, leaf: &Leaf, id: ReadId) -> Option<Cause> {
        let read = &self.tables.reads[id];
        let is_callers = self
            .homes
            .wanted(read.value)
            .is_some_and(|home| self.homes.is_input(home));
        let is_watched = is_callers || read.changes == Some(Changes::InPlace);
        if !is_watched || (leaf.failure().is_none() && !leaf.awaits()) {
            return None;
        }
        let mut borrowed = Live::default();
        for other in leaf
            .reads()
            .into_iter()
            .map(|other| &self.tables.reads[other])
        {
            if other.access == Access::Borrow {
                Self::mark(self.tables, &mut borrowed, other.value, other.at);
            }
        }
        Some(Cause::Shared(Some(
            borrowed.get(Need::Value(read.value))?.at,
        )))
    }

    fn cause(&self, id: ReadId, result: ValueId, can_fail: bool) -> Option<Cause> {
        let read = &self.tables.reads[id];
        let is_home = self.homes.of(result).is_some();
        let is_in_place = read.changes == Some(Changes::InPlace);
        let mut reader = None;
        let mut discarder = None;
        for (value, why) in self.needed_values() {
            match why.by {
                _ if !self.homes.are_related(value, read.value) => {}
                By::Handler(_, found) => discarder = discarder.or(Some(found)),
                By::Reader => reader = reader.or(Some((value, why.at))),
                By::Cleanup => {}
            }
        }
        let is_callers = self
            .homes
            .wanted(result)
            .is_some_and(|home| self.homes.is_input(home));
        let caller_looks = is_callers && self.why(Need::Caller).is_some();
        if let Some((held, at)) = reader
            && caller_looks
            && !is_home
            && !self.is_restored(held)
        {
            return Some(Cause::Held(at));
        }
        if let Some(discarder) = discarder.filter(|_| !is_in_place) {
            let is_shown = is_home && self.homes.is_published(result) && !can_fail;
            return (!is_shown).then_some(Cause::Discarded(discarder));
        }
        let is_watched = discarder.is_some() || caller_looks;
        // A step that fails on a copy never gets to store it in the home.
        let is_stranded = is_in_place && can_fail && self.homes.of(read.value).is_none();
        let reader = reader.map(|(_, at)| at);
        (is_watched && (!is_home || is_stranded)).then_some(Cause::Shared(reader))
    }

    /// Looks at the changes in the arms of a race, when what follows it is known.
    pub fn note_raced_changes(&mut self, race: &Node, arms: &[Uses], label: LabelId) {
        let mut later: Vec<_> = self.needed_values().map(|(value, _)| value).collect();
        later.extend(&self.tables.labels[label].params);
        for arm in arms {
            let free = arm.free(self.tables);
            for id in self.changes_among(&arm.reads) {
                let read = &self.tables.reads[id];
                let is_related = |other: &ValueId| self.homes.are_related(*other, read.value);
                let mut written = arm.defined.iter().filter(|value| is_related(value));
                let is_copy = written.any(|value| self.homes.of(*value).is_none());
                if is_copy && free.iter().any(is_related) && later.iter().any(is_related) {
                    self.facts
                        .lost
                        .insert(id, Cause::Discarded(Discarder::Race(race.at)));
                }
            }
        }
    }

    /// Looks at the changes that a sub-workflow makes to what it owns, when what follows it is
    /// known.
    pub fn note_kept_changes(&mut self, callee: &Callee, uses: &Uses) {
        for &taken in &callee.takes {
            let is_related = |other: &ValueId| self.homes.are_related(*other, taken);
            let Some(why) = self.why(Need::Value(taken)) else {
                continue;
            };
            if !matches!(why.by, By::Reader) || callee.gives.iter().any(is_related) {
                continue;
            }
            for id in self.changes_among(&uses.reads) {
                if is_related(&self.tables.reads[id].value) {
                    let cause = Cause::KeptBy {
                        site: callee.site,
                        taken,
                        reader: why.at,
                    };
                    self.facts.lost.entry(id).or_insert(cause);
                }
            }
        }
    }
}
