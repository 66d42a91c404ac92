//! What handlers, retries and undo steps need.

use std::collections::BTreeSet;
use std::ops::Range;

use super::boundaries::certainly_owned;
use super::frozen::Frozen;
use super::needs::{By, Live, Need, Why};
use super::walk::Walk;
use super::{Discarder, Storage};
use crate::plan::{Catcher, Finally, Kind, LabelId, Node, Retry, UndoId, ValueId};

impl Walk<'_> {
    pub fn catch(&mut self, catcher: &Catcher, body: &Node) {
        self.define(&self.tables.labels[catcher.label].params);
        let handler = std::mem::take(&mut self.live);
        self.note_expiring(catcher, body, &handler);
        self.attempt(catcher, body, handler, Discarder::Try(body.at));
    }

    /// Walks a body whose failures lead to its undo steps, and then to what `handler` needs.
    fn attempt(&mut self, catcher: &Catcher, body: &Node, mut handler: Live, discarder: Discarder) {
        handler.give_to_handler(catcher.label, discarder);
        let frozen = Frozen::unless_in_place(handler.values().map(|(value, _)| value));
        let caught = self.unwind(&catcher.undos, handler);
        self.labels.insert(catcher.label, caught);
        self.freezing(frozen, |walk| walk.node(body));
        self.live.take_from_handler(catcher.label);
    }

    /// Each try but the last is handed a clone of what it is sure to take and nothing else needs.
    pub fn retry(&mut self, node: &Node, retry: &Retry) {
        let exports = self.export(&retry.body);
        let after = self.live.clone();
        let uses = self.tables.uses(&retry.body);
        self.live.remove_values(&exports);
        self.may_escape(&uses.escapes);
        self.may_jump(retry.failure.label);
        self.note_expiring(&retry.catcher, &retry.body, &self.live.clone());
        self.reads(&Vec::from_iter(retry.reads()));

        let mut owned = BTreeSet::new();
        certainly_owned(self.tables, &retry.body, &mut owned);
        let mut handouts = Vec::from_iter(owned);
        handouts.retain(|value| {
            !uses.defined.contains(value) && self.is_plain(*value) && self.need(*value).is_none()
        });
        self.live.join(&self.free(&uses));
        let before = self.live.clone();
        self.live.remove_values(&handouts);
        self.facts.handouts.insert(retry.body.id, handouts);
        let again = std::mem::replace(&mut self.live, after);
        self.attempt(
            &retry.catcher,
            &retry.body,
            again,
            Discarder::Retry(node.at),
        );
        self.live.join(&before);
    }

    /// Notes the undo steps in a body that no failure can run once the body, or its handler, is
    /// over.
    fn note_expiring(&mut self, catcher: &Catcher, body: &Node, handler: &Live) {
        let mut undos = self.undos.among(&catcher.undos);
        undos.retain(|undo| self.undos.log(*undo).is_some());
        if undos.is_empty() {
            return;
        }
        let mut escapes: BTreeSet<LabelId> = self.tables.uses(body).escapes;
        escapes.remove(&catcher.label);
        let mut later = vec![handler, &self.pinned];
        later.extend(escapes.iter().filter_map(|label| self.labels.get(label)));
        undos.retain(|undo| !later.iter().any(|live| live.has(Need::Undo(*undo))));
        self.facts.expiring.insert(body.id, undos);
    }

    /// A cancellation can come anywhere in the body, so what its `finally` reads stays throughout.
    pub fn finally(&mut self, finally: &Finally, body: &Node) {
        let after = std::mem::take(&mut self.live);
        // No handler runs after it.
        let frozen = self.frozen.clone();
        self.frozen.retain(|frozen| !frozen.yields);
        self.node(&finally.body);
        self.frozen = frozen;
        let cleanup = std::mem::replace(&mut self.live, after);
        self.unwind(&finally.undos, cleanup.clone());

        let outer = self.pinned.clone();
        let read = self.free(&self.tables.uses(&finally.body));
        for (value, why) in read.values() {
            self.pinned.add(
                Need::Value(value),
                Why {
                    by: By::Cleanup,
                    ..why
                },
            );
        }
        self.node(body);
        self.pinned = outer;
        self.live.join(&read);
    }

    /// A committed undo step counts as settled everywhere but inside its `#[commit]`.
    pub fn commit(&mut self, node: &Node, indices: &Range<usize>, body: &Node) {
        let mut own = self.undos.among(indices);
        own.retain(|undo| self.undos.commit(*undo) == Some(node.id));
        let defined = self.tables.uses(body).defined;
        let mut released = BTreeSet::new();
        for &undo in &own {
            self.live.remove(Need::Undo(undo));
            for &read in &self.tables.undos[undo].captures {
                let value = self.tables.reads[read].value;
                let is_only_theirs = self
                    .undos
                    .readers(value)
                    .iter()
                    .all(|reader| indices.contains(&reader.0));
                if defined.contains(&value) && is_only_theirs && self.need(value).is_none() {
                    released.insert(value);
                }
            }
        }
        self.facts
            .released
            .insert(node.id, released.into_iter().collect());
        self.with_owed(own, |walk| walk.node(body));
    }

    /// The undo steps in a node that are owed at most once.
    pub fn undos_in(&self, node: &Node) -> Vec<UndoId> {
        let mut undos = Vec::new();
        let mut pending = Vec::from_iter((!self.tables.undos.0.is_empty()).then_some(node));
        while let Some(node) = pending.pop() {
            if let Kind::Undoable(_, undo) = node.kind
                && self.undos.log(undo).is_none()
            {
                undos.push(undo);
            }
            pending.extend(node.parts());
        }
        undos
    }

    /// Walks a part in which some undo steps are not owed: they belong to another arm, or have just
    /// run.
    pub fn without(&mut self, mut undos: Vec<UndoId>, walk: impl FnOnce(&mut Self)) {
        undos.retain(|undo| self.settled.insert(*undo));
        walk(self);
        for undo in undos {
            self.settled.remove(&undo);
        }
    }

    /// Walks a part in which some undo steps can be owed that are settled elsewhere.
    pub fn with_owed(&mut self, mut undos: Vec<UndoId>, walk: impl FnOnce(&mut Self)) {
        undos.retain(|undo| self.settled.remove(undo));
        walk(self);
        self.settled.extend(undos);
    }

    /// The point at which an undo step becomes owed.
    pub fn owe(&mut self, undo: UndoId) {
        let can_run = self.why(Need::Undo(undo)).is_some();
        if can_run {
            self.facts.after_failure.insert(undo);
        }
        let log = self.undos.log(undo);
        if log.is_none() {
            self.live.remove(Need::Undo(undo));
        }
        for &id in &self.tables.undos[undo].captures {
            let read = &self.tables.reads[id];
            if can_run
                && self.undos.storage(id) != Storage::Logged
                && !self.live.has(Need::Value(read.value))
            {
                self.live.add(Need::Value(read.value), Why::reader(read.at));
            }
        }
        self.reads(log.unwrap_or_default());
    }

    /// What is needed before some undo steps run, given what is needed after them.
    pub fn unwind(&mut self, indices: &Range<usize>, mut live: Live) -> Live {
        let undos = self.undos.among(indices);
        let tables = self.tables;
        let why = |undo: UndoId| Why::reader(tables.undos[undo].body.at);
        if self.undos.is_timed {
            // Any of them can come after any other.
            for &undo in &undos {
                live.add(Need::Undo(undo), why(undo));
            }
        }
        let outer = std::mem::take(&mut self.live);
        let mut committed = undos.clone();
        committed.retain(|undo| self.undos.commit(*undo).is_some());
        self.with_owed(committed, |walk| {
            for undo in undos {
                walk.undo_step(undo, &live);
                live.add(Need::Undo(undo), why(undo));
            }
        });
        self.live = outer;
        live
    }

    /// Walks the body of an undo step, after which `later` is needed.
    fn undo_step(&mut self, undo: UndoId, later: &Live) {
        let step = &self.tables.undos[undo];
        // Only its own values matter to it, so only their needs are looked at.
        let outer = std::mem::take(&mut self.pinned);
        self.live = Live::default();
        let changed = super::undo::changed_by(self.tables, &step.body);
        for &capture in &step.captures {
            let value = self.tables.reads[capture].value;
            let storage = self.undos.storage(capture);
            if storage != Storage::Live {
                self.keep_off_home(&step.body, value);
            }
            if storage == Storage::Logged || (storage == Storage::Live && changed.contains(&value))
            {
                continue;
            }
            let home = self.homes.of(value);
            let followers = home.map_or(&[][..], |home| self.undos.followers(home));
            for needs in [later, &outer] {
                for (other, why) in needs.values() {
                    if other == value || (home.is_some() && self.homes.of(other) == home) {
                        self.pinned.add(Need::Value(value), Why::reader(why.at));
                    }
                }
                for other in self.undos.readers(value).iter().chain(followers) {
                    if let Some(why) = needs.get(Need::Undo(*other)) {
                        self.pinned.add(Need::Undo(*other), why);
                    }
                }
            }
        }
        let own = Vec::from_iter(self.undos.log(undo).is_none().then_some(undo));
        self.without(own, |walk| walk.node(&step.body));
        self.pinned = outer;
    }

    /// An undo step that works on a copy of a value must not put what it makes of it into the home.
    fn keep_off_home(&mut self, body: &Node, copied: ValueId) {
        let Some(home) = self.homes.wanted(copied) else {
            return;
        };
        let mut written = self.tables.uses(body).defined;
        written.retain(|value| self.homes.wanted(*value) == Some(home));
        self.facts.displaced.extend(written);
    }
}
