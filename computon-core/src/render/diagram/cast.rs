//! Decides which units are drawn, and which of them share a node.

use std::collections::HashMap;

use crate::partition::Partition;
use crate::render::Options;
use crate::{Computon, GroupId, GroupKind, PortId, Unit, UnitId, UnitKind};

/// What becomes of a unit. A node is known by its lead: the first unit that it stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    /// Outside the focus.
    Outside,
    /// A detour, or what only a detour leads to or from.
    LeftOut,
    /// Plumbing that wires pass straight through.
    Hidden,
    Node(UnitId),
    /// A labelled edge out of a decision.
    Way(UnitId),
    /// The error edge of a step or a join.
    Failure(UnitId),
}

impl Part {
    pub(super) fn lead(self) -> Option<UnitId> {
        match self {
            Self::Node(lead) | Self::Way(lead) | Self::Failure(lead) => Some(lead),
            Self::Outside | Self::LeftOut | Self::Hidden => None,
        }
    }
}

pub(super) struct Cast {
    parts: Vec<Part>,
    /// For each lead, whether the model has several copies of its place in the source.
    copied: Vec<bool>,
    shows_plumbing: bool,
}

impl Cast {
    pub(super) fn new(computon: &Computon, options: &Options) -> Self {
        let inside = within(computon, options.focus);
        let parts = computon
            .unit_ids()
            .map(|id| match computon.unit(id).notes.group {
                Some(group) if inside[group.index()] => Part::Node(id),
                None if options.focus.is_none() => Part::Node(id),
                _ => Part::Outside,
            });
        let copied = vec![false; computon.units().len()];
        let mut cast = Self {
            parts: parts.collect(),
            copied,
            shows_plumbing: options.plumbing,
        };
        if !options.plumbing {
            cast.drop_detours(computon);
            cast.hide_plumbing(computon);
            cast.shorten_outcomes(computon);
            cast.share_nodes(computon);
        }
        cast
    }

    pub(super) fn part(&self, unit: UnitId) -> Part {
        self.parts[unit.index()]
    }

    pub(super) fn is_copied(&self, lead: UnitId) -> bool {
        self.copied[lead.index()]
    }

    /// Whether the values that a drawn unit only hands on are drawn past it.
    pub(super) fn sees_through(&self, unit: &Unit) -> bool {
        unit.plumbing && !self.shows_plumbing
    }

    fn drop_detours(&mut self, computon: &Computon) {
        let (ever, normally) = (
            reached(computon, |_| true),
            reached(computon, |unit| unit.kind != UnitKind::Detour),
        );
        for (index, part) in self.parts.iter_mut().enumerate() {
            if *part != Part::Outside && ever[index] && !normally[index] {
                *part = Part::LeftOut;
            }
        }
    }

    fn hide_plumbing(&mut self, computon: &Computon) {
        let mut decisions = HashMap::new();
        let mut steps = HashMap::new();
        for id in computon
            .unit_ids()
            .filter(|id| matches!(self.part(*id), Part::Node(_)))
        {
            let unit = computon.unit(id);
            if let Some(site) = unit.notes.site.filter(|_| !unit.plumbing) {
                steps.entry(site).or_insert(id);
            }
        }
        for (id, unit) in computon.unit_ids().zip(computon.units()) {
            if !unit.plumbing || self.part(id) != Part::Node(id) {
                continue;
            }
            self.parts[id.index()] =
                match (unit.kind, unit.notes.site.and_then(|site| steps.get(&site))) {
                    (UnitKind::Failure, Some(step)) => Part::Failure(*step),
                    (UnitKind::Condition | UnitKind::Failure, _) => Part::Way(
                        *decisions
                            .entry(controls(computon, &unit.inputs).next())
                            .or_insert(id),
                    ),
                    (UnitKind::Jump, _) => Part::Node(id),
                    _ if is_line(computon, unit) => Part::Hidden,
                    _ => Part::Node(id),
                };
        }
    }

    /// Whether a composite has failed needs no diamond if the error edge can leave its join, or
    /// leads only to another try.
    fn shorten_outcomes(&mut self, computon: &Computon) {
        for port in computon
            .port_ids()
            .filter(|port| computon.port(*port).is_control())
        {
            let &[fails, succeeds] = computon.readers(port) else {
                continue;
            };
            let (failure, success) = (computon.unit(fails), computon.unit(succeeds));
            let is_outcome = failure.kind == UnitKind::Failure
                && [fails, succeeds]
                    .iter()
                    .all(|unit| self.part(*unit) == Part::Way(fails));
            if !is_outcome || !is_line(computon, success) || !success.notes.reads.is_empty() {
                continue;
            }
            let is_dead_end = |port: PortId| {
                let readers = computon.readers(port);
                !readers.is_empty()
                    && readers
                        .iter()
                        .all(|reader| self.part(*reader) == Part::LeftOut)
            };
            let is_join = |unit: UnitId| {
                computon.unit(unit).kind == UnitKind::Join && self.part(unit) == Part::Node(unit)
            };
            self.parts[fails.index()] = match computon.writers(port) {
                _ if controls(computon, &failure.outputs).all(is_dead_end) => Part::LeftOut,
                &[join] if is_join(join) => Part::Failure(join),
                _ => continue,
            };
            self.parts[succeeds.index()] = Part::Hidden;
        }
    }

    /// Gives one node to the copies of a place in the source, and one to the forks or joins of
    /// `a | b | c`.
    fn share_nodes(&mut self, computon: &Computon) {
        let mut shared = Partition::new(self.parts.len());
        let mut originals = HashMap::new();
        for (id, unit) in computon.unit_ids().zip(computon.units()) {
            if ![Part::Node(id), Part::Way(id)].contains(&self.part(id)) {
                continue;
            }
            // An undo step stands behind each `try` around it. One node for all would tie them into
            // a ring.
            if let Some(site) = unit.notes.site.filter(|_| unit.kind != UnitKind::Undo) {
                let original = *originals
                    .entry((site, unit.kind, &unit.name, &unit.notes.label))
                    .or_insert(id);
                self.copied[original.index()] |= original != id;
                shared.unite(original.index(), id.index());
            }
            for port in &unit.outputs {
                if let Some(next) = cascade(computon, *port) {
                    shared.unite(id.index(), next.index());
                }
            }
        }
        for part in &mut self.parts {
            if let Part::Node(lead) | Part::Way(lead) | Part::Failure(lead) = part {
                *lead = UnitId::new(shared.find(lead.index()));
            }
        }
    }
}

/// The port's reader, if the port lies between two forks, or two joins, of one parallel composite.
pub(super) fn cascade(computon: &Computon, port: PortId) -> Option<UnitId> {
    let (&[writer], &[reader]) = (computon.writers(port), computon.readers(port)) else {
        return None;
    };
    let (first, second) = (computon.unit(writer), computon.unit(reader));
    let is_parallel = first
        .notes
        .group
        .is_some_and(|group| computon.groups()[group.index()].kind == GroupKind::Parallel);
    let alike = first.kind == second.kind && first.notes.group == second.notes.group;
    (is_parallel && alike && matches!(first.kind, UnitKind::Fork | UnitKind::Join))
        .then_some(reader)
}

pub(super) fn controls<'a>(
    computon: &'a Computon,
    ports: &'a [PortId],
) -> impl Iterator<Item = PortId> + 'a {
    ports
        .iter()
        .copied()
        .filter(|port| computon.port(*port).is_control())
}

fn is_line(computon: &Computon, unit: &Unit) -> bool {
    [&unit.inputs, &unit.outputs]
        .iter()
        .all(|side| controls(computon, side).count() == 1)
}

/// For each group, whether it lies in the focus.
fn within(computon: &Computon, focus: Option<GroupId>) -> Vec<bool> {
    let mut inside = Vec::new();
    for (index, group) in computon.groups().iter().enumerate() {
        let is_focus = focus.is_none_or(|focus| focus.index() == index);
        inside.push(is_focus || group.parent.is_some_and(|parent| inside[parent.index()]));
    }
    inside
}

/// For each unit, whether control leads to it from an inport through units that pass.
fn reached(computon: &Computon, passes: impl Fn(&Unit) -> bool) -> Vec<bool> {
    let mut reached = vec![false; computon.units().len()];
    let mut seen = vec![false; computon.ports().len()];
    let mut pending: Vec<_> = computon.inports().collect();
    while let Some(port) = pending.pop() {
        if computon.port(port).is_control() && !std::mem::replace(&mut seen[port.index()], true) {
            for reader in computon
                .readers(port)
                .iter()
                .filter(|reader| passes(computon.unit(**reader)))
            {
                if !std::mem::replace(&mut reached[reader.index()], true) {
                    pending.extend(&computon.unit(*reader).outputs);
                }
            }
        }
    }
    reached
}
