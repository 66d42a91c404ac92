//! Where undo steps find their values.
//!
//! A value that is written once stays where it is, in a variable that outlives its scope. One that is
//! written again and again goes into the undo step's log.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::plan::{Catcher, Kind, Node, Plan, ReadId, Tables, UndoId, ValueId};

use super::{Live, Mode, Need, Walk};

#[derive(Default)]
pub struct Undos {
    /// Whether the order in which steps end is only known at run time.
    pub is_timed: bool,
    /// For each undo step that has a log, the reads of what goes into it.
    logs: BTreeMap<UndoId, Vec<ReadId>>,
    /// For each value that stays where it is, the undo steps that read it.
    readers: BTreeMap<ValueId, Vec<UndoId>>,
    /// The undo steps that some failure can lead to. The others are left out of the code.
    reachable: BTreeSet<UndoId>,
    /// The values that go into some log.
    logged: BTreeSet<ValueId>,
}

#[derive(Clone, Copy, Default)]
struct Around {
    repeats: bool,
    is_concurrent: bool,
    is_caught: bool,
}

impl Undos {
    pub fn new(plan: &Plan, mode: Mode) -> Self {
        let mut undos = Self::default();
        if !plan.tables.undos.0.is_empty() {
            let mut fleeting = BTreeSet::new();
            undos.visit(
                plan,
                mode,
                &plan.body,
                Around {
                    is_caught: mode.is_durable,
                    ..Around::default()
                },
                &mut fleeting,
            );
        }
        undos
    }

    fn visit(
        &mut self,
        plan: &Plan,
        mode: Mode,
        node: &Node,
        mut around: Around,
        fleeting: &mut BTreeSet<ValueId>,
    ) {
        let tables: &Tables = &plan.tables;
        let repeats = matches!(node.kind, Kind::Loop { .. } | Kind::For(_) | Kind::Game(_))
            || matches!(&node.kind, Kind::Retry(retry) if !retry.catcher.undos.is_empty());
        if repeats && !around.repeats {
            let (lasting, mut inside): (BTreeSet<_>, _) = (
                tables.exports(node).into_iter().collect(),
                tables.uses(node).defined,
            );
            inside.retain(|value| !lasting.contains(value) || !matches!(node.kind, Kind::For(_)));
            fleeting.extend(inside);
        }
        around.repeats |= repeats;
        around.is_caught |= matches!(node.kind, Kind::Catch(..) | Kind::Retry(_));
        around.is_concurrent |=
            matches!(node.kind, Kind::Race { .. }) || !mode.is_in_order(tables, node);
        node.parts()
            .into_iter()
            .for_each(|part| self.visit(plan, mode, part, around, fleeting));
        let (&Kind::Undoable(_, undo), true) = (&node.kind, around.is_caught) else {
            return;
        };
        self.reachable.insert(undo);
        let mut log = Vec::new();
        for &read in &tables.undos[undo].captures {
            let value = tables.reads[read].value;
            if fleeting.contains(&value)
                || (tables.values[value].is_reference && !plan.inputs.contains(&value))
            {
                self.logged.insert(value);
                log.push(read);
            } else {
                self.readers.entry(value).or_default().push(undo);
            }
        }
        self.is_timed |= around.repeats || around.is_concurrent || !log.is_empty();
        if around.repeats || !log.is_empty() {
            self.logs.insert(undo, log);
        }
    }

    pub fn is_reachable(&self, undo: UndoId) -> bool {
        self.reachable.contains(&undo)
    }

    /// What goes into an undo step's log, if it has one.
    pub fn log(&self, undo: UndoId) -> Option<&[ReadId]> {
        self.logs.get(&undo).map(Vec::as_slice)
    }

    /// The undo steps that read a value where it is.
    pub fn readers(&self, value: ValueId) -> &[UndoId] {
        self.readers.get(&value).map_or(&[], Vec::as_slice)
    }

    pub fn kept(&self) -> impl Iterator<Item = ValueId> {
        self.readers.keys().copied()
    }

    pub fn is_read(&self, value: ValueId) -> bool {
        self.readers.contains_key(&value) || self.logged.contains(&value)
    }
}

impl Walk<'_> {
    /// The undo steps in a node that are owed at most once.
    pub(super) fn undos_in(&self, node: &Node) -> Vec<UndoId> {
        if self.result.undos.readers.is_empty() {
            return Vec::new();
        }
        let own = if let Kind::Undoable(_, undo) = node.kind {
            Some(undo)
        } else {
            None
        };
        let inner = node
            .parts()
            .into_iter()
            .flat_map(|part| self.undos_in(part));
        inner
            .chain(own.filter(|undo| self.result.undos.log(*undo).is_none()))
            .collect()
    }

    /// Walks a part in which some undo steps are not owed: they belong to another arm, or have just run.
    pub(super) fn without(&mut self, mut undos: Vec<UndoId>, walk: impl FnOnce(&mut Self)) {
        undos.retain(|undo| self.settled.insert(*undo));
        walk(self);
        undos.iter().for_each(|undo| _ = self.settled.remove(undo));
    }

    /// The point at which an undo step becomes owed.
    pub(super) fn owe(&mut self, undo: UndoId) {
        if !self.result.undos.is_reachable(undo) {
            return;
        }
        let (log, captures) = (
            self.result.undos.log(undo).map(<[_]>::to_vec),
            &self.tables.undos[undo].captures,
        );
        let is_live = self.live.contains_key(&Need::Undo(undo))
            || self.pinned.contains_key(&Need::Undo(undo));
        if log.is_none() {
            self.live.remove(&Need::Undo(undo));
        }
        let log = log.unwrap_or_default();
        for read in captures
            .iter()
            .filter(|read| is_live && !log.contains(read))
            .map(|read| &self.tables.reads[*read])
        {
            self.live.entry(Need::Value(read.value)).or_insert(read.at);
        }
        self.reads(&log);
    }

    /// What is needed before a catcher's undo steps run, given what is needed after them.
    pub(super) fn unwind(&mut self, catcher: &Catcher, mut live: Live) -> Live {
        let undos: Vec<_> = catcher
            .undos()
            .filter(|undo| self.result.undos.is_reachable(*undo))
            .collect();
        let need = |undo: &UndoId| (Need::Undo(*undo), self.tables.undos[*undo].body.at);
        let needs: Vec<_> = undos.iter().map(need).collect();
        if self.result.undos.is_timed {
            live.extend(needs.clone());
        }
        let outer = (std::mem::take(&mut self.live), self.pinned.clone());
        for (undo, (need, at)) in undos.into_iter().zip(needs) {
            let log = self.result.undos.log(undo);
            (self.live, self.pinned) = (live.clone(), outer.1.clone());
            let own = Vec::from_iter(log.is_none().then_some(undo));
            for value in log
                .into_iter()
                .flatten()
                .map(|read| Need::Value(self.tables.reads[*read].value))
            {
                self.live.remove(&value);
                self.pinned.remove(&value);
            }
            self.without(own, |walk| walk.node(&walk.tables.undos[undo].body));
            live.insert(need, at);
        }
        (self.live, self.pinned) = outer;
        live
    }
}
