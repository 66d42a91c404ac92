//! The undo steps that lie behind the failures of a body.
//!
//! Each [trail](super::trails) that a failure can meet gets a control port, from which its undo steps
//! lead down to what was owed before the body. Each failure goes to the port of its own trail.

use std::collections::BTreeMap;

use super::Lowerer;
use super::trails::{Trail, TrailId};
use crate::Loc;
use crate::plan::{Catcher, Node, Tables, UndoId};
use crate::syntax::Serial;
use computon_core::{Computon, Group, GroupId, GroupKind, PortId, UnitKind};

/// The way down from some trails to one that they all lie on.
struct Descent {
    floor: TrailId,
    ports: BTreeMap<TrailId, PortId>,
    /// The trails that have a port, and no units behind it yet.
    pending: Vec<(TrailId, PortId)>,
    at: Loc,
}

/// An undo step inside a body, with how many units there were at the body's end, and the group of
/// the undo steps behind it.
pub type Listed = (usize, UndoId, Option<GroupId>);

/// Gives a computon the shape that traces know. It counts each undo step once behind each body that
/// it is in, whichever failures lead to it.
pub fn with_shape(computon: Computon, listed: &[Listed], tables: &Tables) -> Computon {
    if tables.undos.0.is_empty() {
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
        let before = self.trails.current;
        self.open(catcher.label, Vec::new(), 1);
        add(self);
        let failures = self.targets[&catcher.label].arrivals.clone();
        let caught = self.close(catcher.label);
        self.trails.current = before;
        let (Some(&end), Some(undo)) = (caught.first(), catcher.undos().next()) else {
            // The undo steps that are owed here are left to a catcher further out.
            if catcher.undos.is_empty() {
                self.trails
                    .meet(&Vec::from_iter(failures.iter().map(|(_, trail)| *trail)));
            }
            return caught;
        };
        let at = self.tables.undos[undo].body.at;
        let mut descent = self.descent(before, end, at);
        for (unit, trail) in failures {
            let port = self.port_of(trail, &mut descent);
            self.graph.unit_mut(unit).outputs[0] = port;
        }
        let group = Group::new(GroupKind::Guarded, "undo what completed", self.group);
        self.within(group, (at, Serial::default()), |this| {
            let mut undos = Vec::new();
            super::trails::gather(body, &mut undos);
            let (position, group) = (this.units.len(), this.group);
            this.listed
                .extend(undos.into_iter().rev().map(|undo| (position, undo, group)));
            this.descend(descent);
            caught
        })
    }

    /// Adds the body of a `try` that has a `finally`. If it is cancelled, it runs its own undo steps
    /// on its way out, unless it has lost a race. So behind it, each may or may not be owed.
    pub(super) fn before_finally(&mut self, body: &Node, ins: &[PortId]) -> Vec<PortId> {
        let mut undos = Vec::new();
        if self.failures.has_twins {
            super::trails::gather(body, &mut undos);
        }
        if undos.is_empty() {
            return self.node(body, ins);
        }
        let before = self.trails.current;
        let start = self.units.len();
        let was_loose = std::mem::replace(&mut self.failures.stops.is_loose, true);
        let outs = self.node(body, ins);
        self.failures.stops.is_loose = was_loose;

        // A failure has its own way to the undo steps. Each other way out gets a detour through them.
        let mut exits = Vec::new();
        for (label, target) in &self.targets {
            let arrivals = target.arrivals.iter();
            let inside = arrivals.filter(|(unit, _)| unit.index() >= start);
            if self.label(*label).is_none_or(|it| !it.is_failure) {
                exits.extend(inside.copied());
            }
        }
        for (unit, trail) in exits {
            let between = self.control(body.at);
            let end = std::mem::replace(&mut self.graph.unit_mut(unit).outputs[0], between);
            self.plumbing("carry", UnitKind::Glue, &[between], vec![end], body.at);
            let mut descent = self.descent(before, end, body.at);
            let first = self.port_of(trail, &mut descent);
            self.detour("try", "is cancelled", &[between], vec![first], body.at);
            self.descend(descent);
        }
        outs
    }

    fn descent(&self, floor: TrailId, end: PortId, at: Loc) -> Descent {
        let floor = self.trails.resolve(floor);
        Descent {
            floor,
            ports: BTreeMap::from([(floor, end)]),
            pending: Vec::new(),
            at,
        }
    }

    fn port_of(&mut self, trail: TrailId, descent: &mut Descent) -> PortId {
        let trail = self.trails.resolve(trail);
        if let Some(port) = descent.ports.get(&trail) {
            return *port;
        }
        let port = self.control(descent.at);
        descent.ports.insert(trail, port);
        descent.pending.push((trail, port));
        port
    }

    fn descend(&mut self, mut descent: Descent) {
        let at = descent.at;
        while let Some((trail, port)) = descent.pending.pop() {
            match self.trails.table[trail].clone() {
                Trail::Undo {
                    undo,
                    is_sure,
                    below,
                } => {
                    let next = self.port_of(below, &mut descent);
                    self.undo(undo, is_sure, port, next);
                }
                Trail::Any(ways) => {
                    for way in self.trails.distinct(&ways).into_iter().rev() {
                        let next = self.port_of(way, &mut descent);
                        let label = self.describe(way, descent.floor);
                        self.way("undo", &label, &[port], vec![next], at);
                    }
                }
                Trail::Sides { tops, below } => {
                    let next = self.port_of(below, &mut descent);
                    self.undo_sides(&tops, below, (port, next), at);
                }
                Trail::Unordered { undos, below } => {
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
                // Every way down meets the floor first, and has looked through stops.
                Trail::Nothing | Trail::Stopped(_) => {}
            }
        }
    }

    /// What a choice among trails calls one of them.
    fn describe(&self, trail: TrailId, floor: TrailId) -> String {
        match &self.trails.table[trail] {
            _ if trail == floor => "nothing is owed".to_owned(),
            Trail::Undo { undo, .. } => format!("{} is owed", self.tables.undos[*undo].name),
            _ => "more is owed".to_owned(),
        }
    }

    /// The order in which sides completed their steps is not in the marking, so they are undone side
    /// by side.
    fn undo_sides(
        &mut self,
        tops: &[TrailId],
        below: TrailId,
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
