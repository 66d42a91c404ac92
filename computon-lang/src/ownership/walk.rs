//! The backward walk, for code that runs along one thread.

use std::collections::{BTreeMap, BTreeSet};

use super::frozen::Frozen;
use super::needs::{By, Live, Need, Why};
use super::{Facts, Homes, Mode, Storage, Undos};
use crate::Loc;
use crate::plan::{
    Branch, Callee, EdgeId, Fields, For, Kind, LabelId, Leaf, Node, Plan, ReadId, Rule, Subject,
    Tables, UndoId, ValueId,
};
use crate::renewal::Routes;
use crate::syntax::{Access, Changes};

pub struct Walk<'a> {
    pub tables: &'a Tables,
    pub mode: Mode,
    pub homes: &'a Homes,
    pub undos: &'a Undos,
    pub routes: &'a Routes,
    pub facts: Facts,
    /// What is needed from here on.
    pub live: Live,
    /// What is needed outside the side that the walk is in, whatever happens inside.
    pub pinned: Live,
    /// What is needed at each label that lies ahead.
    pub labels: BTreeMap<LabelId, Live>,
    /// The undo steps that cannot be owed here, although a failure further on may find them owed.
    pub settled: BTreeSet<UndoId>,
    /// What the forms around the walk have frozen.
    pub frozen: Vec<Frozen>,
}

pub fn facts(plan: &Plan, mode: Mode, homes: &Homes, undos: &Undos, routes: &Routes) -> Facts {
    let all = 0..plan.tables.undos.0.len();
    let mut committed = undos.among(&all);
    committed.retain(|undo| undos.commit(*undo).is_some());
    let mut failed = Live::default();
    failed.add(Need::Caller, Why::reader(plan.body.at));
    let mut walk = Walk {
        tables: &plan.tables,
        mode,
        homes,
        undos,
        routes,
        facts: Facts::default(),
        live: Live::default(),
        pinned: Live::default(),
        labels: BTreeMap::from([(plan.exit, failed)]),
        settled: committed.into_iter().collect(),
        frozen: Vec::new(),
    };
    walk.reads(&plan.outputs);
    // Nothing cancels a run that has got this far.
    walk.facts.spared.clear();
    // In process, what a cancellation needs must cost `run` nothing, and so demands no clone.
    let cancelled = walk.unwind(&all, Live::default());
    if mode.is_durable && !mode.is_shared {
        walk.enclosed(&plan.body, &cancelled);
    } else {
        walk.node(&plan.body);
    }
    walk.facts
}

impl Walk<'_> {
    /// Who needs something, here or outside the side.
    pub fn why(&self, need: Need) -> Option<Why> {
        match (self.live.get(need), self.pinned.get(need)) {
            (Some(inside), Some(outside)) => Some(inside.and(outside)),
            (inside, outside) => inside.or(outside),
        }
    }

    /// The first of some undo steps that may be owed here and run later.
    pub fn owed(&self, undos: &[UndoId]) -> Option<Loc> {
        let mut unsettled = undos.iter().filter(|undo| !self.settled.contains(undo));
        unsettled.find_map(|undo| Some(self.why(Need::Undo(*undo))?.at))
    }

    /// The next reader of exactly this value.
    pub fn need(&self, value: ValueId) -> Option<Loc> {
        let direct = self.why(Need::Value(value)).map(|why| why.at);
        direct.or_else(|| self.owed(self.undos.readers(value)))
    }

    /// The values that are needed, with who needs each.
    pub fn needed_values(&self) -> impl Iterator<Item = (ValueId, Why)> {
        self.live.values().chain(self.pinned.values())
    }

    /// Who stands in the way of a reader. `gives_back` says that its step refills the value's home.
    fn obstacle(&self, id: ReadId, gives_back: bool, is_in_place: bool) -> Option<Loc> {
        let read = &self.tables.reads[id];
        let Some(home) = self.homes.of(read.value) else {
            return self.need(read.value);
        };
        let is_change = read.access == Access::Mutate;
        for (value, why) in self.needed_values() {
            let shares_home = self.homes.of(value) == Some(home);
            let is_obstacle = match why.by {
                By::Reader => value == read.value,
                By::Handler(..) => shares_home && !(is_change && is_in_place),
                By::Cleanup => shares_home && !gives_back,
            };
            if is_obstacle {
                return Some(why.at);
            }
        }
        if is_change {
            self.owed(self.undos.readers(read.value))
        } else {
            self.owed(self.undos.followers(home))
        }
    }

    /// Whether a cancellation from here on could run an undo step or `finally` that reads a value.
    fn is_wanted_by_cleanup(&self, value: ValueId) -> bool {
        let home = self.homes.of(value);
        let followers = home.map_or(&[][..], |home| self.undos.followers(home));
        let mut undos = self.undos.readers(value).iter().chain(followers);
        undos.any(|undo| !self.settled.contains(undo))
            || (home.is_some()
                && self
                    .pinned
                    .values()
                    .any(|(other, _)| self.homes.of(other) == home))
    }

    /// Adds a value to some needs, with those that it borrows from.
    pub fn mark(tables: &Tables, live: &mut Live, value: ValueId, at: Loc) {
        live.add(Need::Value(value), Why::reader(at));
        let mut pending = tables.values[value].lenders.clone();
        let mut seen = BTreeSet::new();
        while let Some(lender) = pending.pop() {
            if seen.insert(lender) {
                live.add(Need::Value(lender), Why::reader(at));
                pending.extend(&tables.values[lender].lenders);
            }
        }
    }

    /// Reads that happen together.
    pub fn reads(&mut self, reads: &[ReadId]) {
        self.reads_of(reads, None);
    }

    /// Borrows last to the end of a call, and `&mut` readers are served first.
    fn reads_of(&mut self, reads: &[ReadId], leaf: Option<&Leaf>) {
        for access in [Access::Borrow, Access::Own, Access::Mutate] {
            for &id in reads.iter().rev() {
                let read = &self.tables.reads[id];
                if read.access != access {
                    continue;
                }
                let home = self.homes.of(read.value);
                if access == Access::Borrow || read.may_change {
                    self.note_frozen(id);
                }
                let mut results = leaf.iter().flat_map(|leaf| leaf.writes());
                let result =
                    results.find(|result| home.is_some() && self.homes.of(**result) == home);
                // A step that cannot fail leaves no half-made change, so a copy would gain nothing.
                let is_sure = leaf.is_some_and(|leaf| leaf.failure().is_none());
                let is_in_place = read.changes == Some(Changes::InPlace)
                    || (is_sure && result.is_some_and(|result| self.homes.is_published(*result)));
                if let Some(next) = self.obstacle(id, result.is_some(), is_in_place) {
                    self.facts.needed.insert(id);
                    if access != Access::Borrow {
                        self.facts.blame.insert(read.value, next);
                    }
                } else if access != Access::Borrow && self.is_wanted_by_cleanup(read.value) {
                    self.facts.spared.insert(id);
                }
                self.note_read(id);
            }
        }
    }

    /// Adds a read to what is needed. A field that nothing later needs can be moved out by itself.
    fn note_read(&mut self, id: ReadId) {
        let read = &self.tables.reads[id];
        let need = Need::Value(read.value);
        let is_separable = self.is_plain(read.value)
            && self.tables.values[read.value].lenders.is_empty()
            && !self.facts.frozen.contains(&id);
        if read.fields == Fields::ALL || !is_separable {
            return Self::mark(self.tables, &mut self.live, read.value, read.at);
        }
        if self
            .why(need)
            .is_some_and(|later| !later.fields.overlap(read.fields))
        {
            self.facts.parts.insert(id);
        }
        self.live.add(
            need,
            Why {
                fields: read.fields,
                ..Why::reader(read.at)
            },
        );
    }

    /// Notes that generated code moves a value as a whole here, whatever its readers need.
    fn need_whole(&mut self, values: &[ValueId]) {
        for need in values.iter().map(|value| Need::Value(*value)) {
            if let Some(why) = self.live.get(need) {
                self.live.add(
                    need,
                    Why {
                        fields: Fields::ALL,
                        ..why
                    },
                );
            }
        }
    }

    /// Where values start.
    pub fn define(&mut self, values: &[ValueId]) {
        for value in values {
            self.find_rivals(*value);
        }
        self.live.remove_values(values);
    }

    /// Notes who would lose an earlier value if this one went to its home.
    fn find_rivals(&mut self, value: ValueId) {
        let Some(home) = self.homes.of(value) else {
            return;
        };
        let is_rival = |(other, why): (ValueId, Why)| {
            let minds = match why.by {
                By::Reader => true,
                By::Handler(..) => !self.homes.is_published(value),
                By::Cleanup => false,
            };
            minds && other != value && self.homes.of(other) == Some(home)
        };
        if self.needed_values().any(is_rival) {
            self.facts.displaced.insert(value);
            return;
        }
        for &undo in self.undos.followers(home) {
            if self.owed(&[undo]).is_none() {
                continue;
            }
            for &read in &self.tables.undos[undo].captures {
                let other = self.tables.reads[read].value;
                // One that starts later cannot be in the way yet.
                let is_earlier = other < value && self.homes.of(other) == Some(home);
                if is_earlier && self.undos.storage(read) == Storage::Kept {
                    self.facts.outdated.insert(read);
                }
            }
        }
    }

    /// Adds what is needed at a label.
    pub fn may_jump(&mut self, label: LabelId) {
        if let Some(needed) = self.labels.get(&label) {
            self.live.join(needed);
        }
    }

    pub fn may_escape(&mut self, labels: &BTreeSet<LabelId>) {
        for label in labels {
            self.may_jump(*label);
        }
    }

    pub fn jump(&mut self, edge: EdgeId) {
        self.live = Live::default();
        self.may_jump(self.tables.edges[edge].label);
        self.reads(&self.tables.edges[edge].args);
    }

    /// Notes that what follows is what is needed at a label.
    pub fn land(&mut self, label: LabelId) {
        self.define(&self.tables.labels[label].params);
        self.labels.insert(label, std::mem::take(&mut self.live));
    }

    /// The same for the top of a loop, where a run that renews takes those values along.
    fn land_at_top(&mut self, top: LabelId) {
        if self.tables.labels[top].renew.is_some() {
            let needed = BTreeSet::from_iter(self.needed_values().map(|(value, _)| value));
            self.facts.carried.insert(top, Vec::from_iter(needed));
        }
        self.land(top);
    }

    /// Everything that a node may need, on any way into it or out of it.
    fn may_run(&mut self, node: &Node) {
        let uses = self.tables.uses(node);
        self.live.join(&self.free(&uses));
        self.may_escape(&uses.escapes);
    }

    /// Notes which of the values that a node writes are needed after it.
    pub fn export(&mut self, node: &Node) -> Vec<ValueId> {
        let mut values = self.tables.exports(node);
        values.retain(|value| self.live.has(Need::Value(*value)));
        self.need_whole(&values);
        self.facts.exports.insert(node.id, values.clone());
        values
    }

    pub fn node(&mut self, node: &Node) {
        match &node.kind {
            Kind::Leaf(leaf) => self.leaf(leaf),
            Kind::Sides { sides, .. } if !self.mode.is_in_order(self.tables, node) => {
                self.sides(&Vec::from_iter(sides.iter().map(|side| (side, None))));
            }
            Kind::Sides { sides, .. } => {
                let frozen = self.shared_by(&Vec::from_iter(sides));
                self.freezing(frozen, |walk| {
                    sides.iter().rev().for_each(|side| walk.node(side))
                });
            }
            Kind::Ruled(Rule::Arguments, body) => {
                self.export(body);
                self.node(body);
            }
            Kind::Group(caption, body) if let Some(callee) = &caption.callee => {
                self.callee(callee, body)
            }
            Kind::Block(label, body) => {
                self.land(*label);
                self.node(body);
            }
            Kind::Loop { entry, body, .. } => {
                self.live = Live::default();
                self.may_run(body);
                self.land_at_top(self.tables.edges[*entry].label);
                self.node(body);
                self.enter(*entry);
            }
            Kind::Jump(edge, _) => self.jump(*edge),
            Kind::Branch(branch) => self.branch(branch),
            Kind::For(each) => self.for_each(node, each),

            Kind::Race { arms, label } => self.race(node, arms, *label),
            Kind::Timeout {
                limit,
                body,
                failure,
            } => {
                let expired = self.labels.get(&failure.label).cloned().unwrap_or_default();
                self.enclosed(body, &expired);
                self.reads(&Vec::from_iter(limit.code.reads()));
            }
            Kind::Retry(retry) => self.retry(node, retry),
            Kind::Undoable(body, undo) if self.tables.undos[*undo].if_started => {
                self.node(body);
                self.owe(*undo);
            }
            Kind::Undoable(body, undo) => {
                self.owe(*undo);
                self.node(body);
            }
            Kind::Catch(catcher, body) => self.catch(catcher, body),
            Kind::Ruled(Rule::Finally(finally), body) => {
                self.finally(&self.tables.finallies[*finally], body)
            }
            Kind::Ruled(Rule::Commit(undos), body) => self.commit(node, undos, body),
            Kind::Raise { error, failure, .. } => {
                self.live = Live::default();
                self.may_jump(failure.label);
                self.reads(&[*error]);
            }
            Kind::Game(game) => {
                let frozen = Frozen::always(self.tables.uses(node).free(self.tables));
                self.freezing(frozen, |walk| walk.game(node, game));
            }
            Kind::Sequence(parts)
                if let [caught, handler @ ..] = &parts[..]
                    && let Kind::Catch(catcher, _) = &caught.kind =>
            {
                // The handler starts after the undo steps of its `try` have run.
                let mut undone = self.undos_in(caught);
                undone.retain(|undo| catcher.undos.contains(&undo.0));
                self.without(undone, |walk| {
                    handler.iter().rev().for_each(|part| walk.node(part));
                });
                self.node(caught);
            }
            Kind::Sequence(_)
            | Kind::Group(..)
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Abandon { .. }
            | Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup | Rule::Compute, _) => {
                for part in node.parts().into_iter().rev() {
                    self.node(part);
                }
            }
        }
    }

    /// A step's results only reach their homes if it succeeds, so its own failure is no rival.
    fn leaf(&mut self, leaf: &Leaf) {
        self.define(leaf.writes());
        if let Some(failure) = leaf.failure() {
            self.may_jump(failure.label);
        }
        self.note_changes(leaf);
        self.reads_of(&leaf.reads(), Some(leaf));
        if let Leaf::Evaluate(evaluation) = leaf {
            let parts = evaluation
                .code
                .reads()
                .filter(|read| self.facts.parts.contains(read));
            self.facts
                .taken_apart
                .extend(parts.map(|read| self.tables.reads[read].value));
        }
    }

    fn branch(&mut self, branch: &Branch) {
        let mut all = Live::default();
        let undos: Vec<_> = branch
            .arms
            .iter()
            .map(|(_, arm)| self.undos_in(arm))
            .collect();
        for ((test, arm), own) in branch.arms.iter().zip(&undos).rev() {
            let others = undos.iter().flatten().filter(|undo| !own.contains(undo));
            self.without(others.copied().collect(), |walk| walk.node(arm));
            // If the test fails, the later arms get their turn.
            self.live.join(&all);
            if let Some(code) = test.code() {
                self.reads(&Vec::from_iter(code.reads()));
            }
            self.define(test.binds());
            all = std::mem::take(&mut self.live);
        }
        self.live = all;
        if let Some(subject) = &branch.subject {
            self.reads(&subject.reads());
            for (test, arm) in &branch.arms {
                self.freeze_copies(subject, test.binds(), arm);
            }
        }
    }

    /// The way into a loop, when its body has been walked.
    fn enter(&mut self, entry: EdgeId) {
        let edge = &self.tables.edges[entry];
        self.live
            .remove_values(&self.tables.labels[edge.label].params);
        self.may_jump(edge.label);
        self.reads(&edge.args);
    }

    fn for_each(&mut self, node: &Node, each: &For) {
        let again = self.tables.edges[each.entry].label;
        self.define(each.results.as_slice());
        self.land(self.tables.edges[each.exit].label);
        self.jump(each.exit);
        self.may_run(&each.body);
        self.define(&each.binds);
        let subject = match &each.subject {
            Subject::Place(_) => Vec::new(),
            Subject::Value(_) | Subject::Code(_) => each.subject.reads(),
        };
        // The iterator holds its borrows through every round.
        for read in subject.iter().map(|read| &self.tables.reads[*read]) {
            if read.access == Access::Borrow && each.lenders.contains(&read.value) {
                Self::mark(self.tables, &mut self.live, read.value, read.at);
            }
        }
        self.land_at_top(again);
        let mut shared = BTreeSet::new();
        if each.limit.is_some() {
            shared = self.tables.uses(&each.body).free(self.tables);
            shared.retain(|value| !each.binds.contains(value));
        }
        self.frozen.push(Frozen::always(shared));
        if self.mode.is_in_order(self.tables, node) {
            self.node(&each.body);
            self.define(&each.binds);
        } else {
            self.items(each, again);
        }
        self.frozen.pop();
        self.enter(each.entry);
        self.reads(&subject);
        self.freeze_copies(&each.subject, &each.binds, &each.body);
        if let Some(limit) = &each.limit {
            self.reads(&Vec::from_iter(limit.reads()));
        }
    }

    /// A sub-workflow is inlined, but drops its values when a function would.
    fn callee(&mut self, callee: &Callee, body: &Node) {
        let tables = self.tables;
        let uses = tables.uses(body);
        let owned = super::boundaries::owned(tables, &uses);
        // An output that nothing reads may be a guard, which the caller holds from here on.
        for value in tables.exports(body) {
            if callee.gives.contains(&value)
                && !owned.contains(&value)
                && self.is_plain(value)
                && !self.live.has(Need::Value(value))
            {
                self.live.add(Need::Value(value), Why::reader(body.at));
            }
        }
        self.export(body);
        self.note_kept_changes(callee, &uses);

        let is_needed_after = |value: ValueId| {
            let mut handlers = uses
                .escapes
                .iter()
                .filter_map(|label| self.labels.get(label));
            self.need(value).is_some() || handlers.any(|live| live.has(Need::Value(value)))
        };
        // What it owns is its own copy, unless it hands that back.
        let mut kept = callee.takes.clone();
        kept.retain(|value| {
            (is_needed_after(*value) || self.homes.wanted(*value).is_some())
                && !callee.hands_back.contains(value)
        });
        let mut taken = BTreeSet::from_iter(callee.takes.iter().copied());
        taken.retain(|value| {
            self.can_be_dropped(*value) && !callee.gives.contains(value) && !is_needed_after(*value)
        });
        self.freezing(Frozen::always(kept), |walk| walk.node(body));
        self.reads(&callee.holds);
        // If the body only hands a value to a label at which nothing reads it, the value is not
        // needed here, and an earlier step may have taken it.
        taken.retain(|value| self.live.has(Need::Value(*value)));
        self.need_whole(&callee.args);
        self.facts
            .taken
            .insert(body.id, taken.into_iter().collect());
    }

    /// Whether a value is owned, in a variable that nothing else refers to, so that a clone can
    /// stand in for it.
    pub fn is_plain(&self, value: ValueId) -> bool {
        !self.tables.values[value].is_reference
            && self.homes.wanted(value).is_none()
            && !self.undos.is_read(value)
            && !self.routes.is_stashed(value)
    }

    /// Whether it can matter when a value is dropped, and that is ours to decide.
    pub fn can_be_dropped(&self, value: ValueId) -> bool {
        let colour = self.tables.values[value].colour.as_ref();
        self.is_plain(value) && !colour.is_some_and(|colour| colour.is_scalar)
    }
}
