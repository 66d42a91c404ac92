//! The undo steps that lie behind the failures of a body.
//!
//! Each [debt](super::debts) that a failure can meet gets a control port, from which its undo steps
//! lead down to what was owed before the body. Each failure goes to the port of its own debt.

use std::collections::BTreeMap;

use super::Lowerer;
use super::debts::{Debt, DebtId};
use crate::Loc;
use crate::plan::{Catcher, Node, Tables, UndoId};
use crate::syntax::Serial;
use computon_core::{Computon, Group, GroupId, GroupKind, PortId, UnitKind};

/// The way down from some debts to one that they all lie on.
struct Descent {
    ports: BTreeMap<DebtId, PortId>,
    /// The debts that have a port, and no units behind it yet.
    pending: Vec<(DebtId, PortId)>,
    at: Loc,
}

/// An undo step inside a body, with how many units there were at the body's end, and the group of
/// the undo steps behind it.
pub type Listed = (usize, UndoId, Option<GroupId>);

/// Gives a computon the shape that traces know. It counts each undo step once behind each body that
/// it is in, whichever failures lead to it.
pub fn with_shape(computon: Computon, listed: &[Listed], tables: &Tables) -> Computon {
    if listed.is_empty() {
        return computon;
    }
    let mut steps = Vec::new();
    for (position, undo, group) in listed {
        let undo = &tables.undos[*undo];
        steps.push((*position, undo.name.clone(), undo.site.0, *group));
    }
    for (position, unit) in computon.units().iter().enumerate() {
        if let Some(site) = unit
            .notes
            .site
            .filter(|_| !unit.plumbing && unit.kind != UnitKind::Undo)
        {
            steps.push((position, unit.name.clone(), site, unit.notes.group));
        }
    }
    steps.sort_by_key(|(position, ..)| *position);
    computon.listing(
        steps
            .iter()
            .map(|(_, name, site, group)| (name.as_str(), *site, *group)),
    )
}

impl Lowerer<'_> {
    /// Adds a body by `add`, and behind its failures the undo steps. Returns the port after those.
    pub(super) fn catch(
        &mut self,
        catcher: &Catcher,
        body: &Node,
        add: impl FnOnce(&mut Self),
    ) -> Vec<PortId> {
        let before = self.debts.current;
        self.open(catcher.label, Vec::new(), 1);
        add(self);
        let failures = self.targets[&catcher.label].arrivals.clone();
        let caught = self.close(catcher.label);
        self.debts.current = before;
        let (Some(&end), Some(undo)) = (caught.first(), catcher.undos().next()) else {
            // The undo steps that are owed here are left to a catcher further out.
            if catcher.undos.is_empty() {
                self.debts
                    .meet(&Vec::from_iter(failures.iter().map(|(_, debt)| *debt)));
            }
            return caught;
        };
        let at = self.tables.undos[undo].body.at;
        let mut descent = self.descent(before, end, at);
        for (unit, debt) in failures {
            let port = self.port_of(debt, &mut descent);
            self.graph.unit_mut(unit).outputs[0] = port;
        }
        let group = Group::new(GroupKind::Guarded, "undo what completed", self.group);
        self.within(group, (at, Serial::default()), |this| {
            let mut undos = Vec::new();
            super::debts::gather(body, &mut undos);
            let (position, group) = (this.units.len(), this.group);
            this.listed
                .extend(undos.into_iter().rev().map(|undo| (position, undo, group)));
            this.descend(descent);
            caught
        })
    }

    fn descent(&self, floor: DebtId, end: PortId, at: Loc) -> Descent {
        Descent {
            ports: BTreeMap::from([(self.debts.resolve(floor), end)]),
            pending: Vec::new(),
            at,
        }
    }

    fn port_of(&mut self, debt: DebtId, descent: &mut Descent) -> PortId {
        let debt = self.debts.resolve(debt);
        if let Some(port) = descent.ports.get(&debt) {
            return *port;
        }
        let port = self.control(descent.at);
        descent.ports.insert(debt, port);
        descent.pending.push((debt, port));
        port
    }

    fn descend(&mut self, mut descent: Descent) {
        let at = descent.at;
        while let Some((debt, port)) = descent.pending.pop() {
            match self.debts.table[debt].clone() {
                Debt::Undo {
                    undo,
                    is_sure,
                    below,
                } => {
                    let next = self.port_of(below, &mut descent);
                    self.undo(undo, is_sure, port, next);
                }
                Debt::Any(ways) => {
                    for way in self.debts.distinct(&ways).into_iter().rev() {
                        let next = self.port_of(way, &mut descent);
                        let label = self.describe(way);
                        self.way("undo", &label, &[port], vec![next], at);
                    }
                }
                Debt::Sides { tops, below } => {
                    let next = self.port_of(below, &mut descent);
                    self.undo_sides(&tops, below, (port, next), at);
                }
                Debt::Unordered { undos, below } => {
                    let mut last = port;
                    for undo in undos.into_iter().rev() {
                        let next = self.control(at);
                        self.undo(undo, false, last, next);
                        last = next;
                    }
                    let next = self.port_of(below, &mut descent);
                    self.detour("undo", "more is owed", &[last], vec![port], at);
                    self.plumbing("undone", UnitKind::Glue, &[last], vec![next], at);
                }
                // Every way down meets the floor first.
                Debt::Nothing => {}
            }
        }
    }

    /// What a choice among debts calls one of them.
    fn describe(&self, debt: DebtId) -> String {
        match &self.debts.table[debt] {
            Debt::Undo { undo, .. } => format!("{} is owed", self.tables.undos[*undo].name),
            Debt::Nothing => "nothing is owed".to_owned(),
            Debt::Any(_) | Debt::Sides { .. } | Debt::Unordered { .. } => "more is owed".to_owned(),
        }
    }

    /// The order in which sides completed their steps is not in the marking, so they are undone side
    /// by side.
    fn undo_sides(
        &mut self,
        tops: &[DebtId],
        below: DebtId,
        (port, next): (PortId, PortId),
        at: Loc,
    ) {
        let fork = self.plumbing("fork", UnitKind::Fork, &[port], Vec::new(), at);
        let ends = self.controls(tops.len(), at);
        for (top, end) in tops.iter().zip(&ends) {
            let mut descent = self.descent(below, *end, at);
            let start = self.port_of(*top, &mut descent);
            self.graph.unit_mut(fork).outputs.push(start);
            self.descend(descent);
        }
        self.unit("join", UnitKind::Join, &ends, vec![next], at);
    }

    fn undo(&mut self, undo: UndoId, is_sure: bool, port: PortId, next: PortId) {
        let undo = &self.tables.undos[undo];
        let at = undo.body.at;
        let unit = self.unit(&undo.name, UnitKind::Undo, &[port], vec![next], at);
        self.graph.unit_mut(unit).notes.site = Some(undo.site.0);
        for read in &undo.captures {
            self.data.kept.push((unit, self.tables.reads[*read].value));
        }
        if !is_sure {
            self.detour("undo", "not owed", &[port], vec![next], at);
        }
    }
}
