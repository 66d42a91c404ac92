//! Data ports.
//!
//! A value gets a port each time it is read, and all of its writers write that port. A jump that
//! comes between writer and reader, and leaves the reader behind, uses up the token instead. An arm
//! or a loop body is an *enclosure*, which takes in each value from outside once and is its writer
//! within.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::Lowerer;
use crate::colour::Colour;
use crate::plan::{Id, LabelId, Plan, ReadId, Table, ValueId};
use computon_core::{ColourId, PortId, UnitId, UnitKind};

pub type SourceId = Id<Source>;

/// A value, where one set of units writes it.
pub struct Source {
    pub value: ValueId,
    pub writers: Vec<UnitId>,
    /// The number of units when it was written.
    pub since: usize,
    pub ports: Vec<PortId>,
    /// The sources whose ports its writers also write, because the two are glued.
    pub onward: Vec<SourceId>,
    /// Whether its readers compete for one port.
    pub is_contested: bool,
    /// Whether it comes from outside its enclosure, or from outside the workflow.
    pub is_imported: bool,
    /// Whether a step writes it, so that it has a port even if nothing reads it.
    pub is_result: bool,
}

#[derive(Default)]
pub struct Enclosure {
    pub sources: BTreeMap<ValueId, SourceId>,
    /// The sources that come from outside, in the order in which they were first read.
    pub imports: Vec<SourceId>,
    /// The number of units when it began.
    pub since: usize,
    /// The values whose readers in it compete for one port.
    pub contested: Vec<ValueId>,
}

#[derive(Default)]
pub struct Data {
    pub sources: Table<Source>,
    outer: Vec<Enclosure>,
    pub enclosure: Enclosure,
    /// The jumps whose labels are still ahead, in order, each with its label.
    pub exits: Vec<(UnitId, LabelId)>,
    /// For each port, its value if it has one.
    pub values: BTreeMap<PortId, ValueId>,
    /// The values that undo steps read. A run keeps those aside, so the undo steps take no tokens.
    pub kept: Vec<(UnitId, ValueId)>,
    /// The text of the error that the next jump fails with, and the ports that it was made from.
    pub error: Option<(String, Vec<PortId>)>,
    /// The colours so far, by their last segment. The first spelling of each stands for all.
    colours: HashMap<String, Vec<(Rc<Colour>, ColourId)>>,
}

impl Lowerer<'_> {
    /// A source that is in no enclosure yet.
    pub(super) fn source(&mut self, value: ValueId) -> SourceId {
        self.data.sources.add(Source {
            value,
            writers: Vec::new(),
            since: self.units.len(),
            ports: Vec::new(),
            onward: Vec::new(),
            is_contested: false,
            is_imported: false,
            is_result: false,
        })
    }

    /// Puts a source in scope, as written just now.
    pub(super) fn publish(&mut self, source: SourceId) {
        self.data.sources[source].since = self.units.len();
        self.data
            .enclosure
            .sources
            .insert(self.data.sources[source].value, source);
    }

    pub(super) fn define(&mut self, value: ValueId, writers: &[UnitId]) -> SourceId {
        // A net announces its values, since its lines can come in any order.
        let announced = self.data.enclosure.sources.get(&value).copied();
        let announced = announced.filter(|it| {
            self.data.sources[*it].writers.is_empty() && self.data.sources[*it].is_result
        });
        let source = announced.unwrap_or_else(|| self.source(value));
        self.data.sources[source].writers.extend(writers);
        self.publish(source);
        source
    }

    pub(super) fn find(&mut self, value: ValueId) -> SourceId {
        if let Some(source) = self.data.enclosure.sources.get(&value) {
            return *source;
        }
        let source = self.source(value);
        let found = &mut self.data.sources[source];
        let enclosure = &mut self.data.enclosure;
        found.since = enclosure.since;
        found.is_imported = true;
        found.is_contested = enclosure.contested.contains(&value);
        enclosure.sources.insert(value, source);
        enclosure.imports.push(source);
        source
    }

    /// Some control ports, and a port for each of some values.
    pub(super) fn with_copies(&mut self, control: &[PortId], values: &[ValueId]) -> Vec<PortId> {
        let mut ports = control.to_vec();
        for value in values {
            ports.push(self.copy(*value));
        }
        ports
    }

    /// A port that holds the value here.
    pub(super) fn copy(&mut self, value: ValueId) -> PortId {
        self.copy_before(value, self.units.len(), None)
    }

    /// A port that holds the value just before the unit `until`, under its own name or another.
    pub(super) fn copy_before(
        &mut self,
        value: ValueId,
        until: usize,
        name: Option<&str>,
    ) -> PortId {
        let source = self.find(value);
        let Source {
            since,
            is_contested,
            is_imported,
            ..
        } = self.data.sources[source];
        if let Some(port) = self.data.sources[source]
            .ports
            .first()
            .filter(|_| is_contested)
        {
            return *port;
        }
        let port = self.data_port(value, name.filter(|_| !is_imported));
        self.data.sources[source].ports.push(port);
        let [first, last] = [since, until].map(|time| {
            self.data
                .exits
                .partition_point(|(unit, _)| unit.index() < time)
        });
        for exit in first..last {
            self.feed(port, self.data.exits[exit].0);
        }
        port
    }

    fn data_port(&mut self, value: ValueId, name: Option<&str>) -> PortId {
        let found = &self.tables.values[value];
        let colour = match &found.colour {
            Some(colour) if self.outline.is_none() => self.colour(colour),
            _ => self.graph.colour("_"),
        };
        let port = self.port(name.unwrap_or(&found.name.text), colour, found.at);
        if self.outline.is_some() {
            self.data.values.insert(port, value);
        }
        port
    }

    fn colour(&mut self, colour: &Rc<Colour>) -> ColourId {
        let alike = self
            .data
            .colours
            .entry(colour.head().to_owned())
            .or_default();
        // The search is bounded, since a block can have thousands of types with one head.
        for (other, id) in alike.iter().rev().take(64) {
            if Rc::ptr_eq(other, colour) || other.matches(colour) {
                return *id;
            }
        }
        let id = self.graph.colour(&colour.text);
        alike.push((colour.clone(), id));
        id
    }

    /// The values of the reads that have an edge.
    pub(super) fn drawn(&self, reads: impl IntoIterator<Item = ReadId>) -> Vec<ValueId> {
        let reads = reads.into_iter().map(|read| &self.tables.reads[read]);
        reads
            .filter(|read| read.is_drawn || self.outline.is_some())
            .map(|read| read.value)
            .collect()
    }

    pub(super) fn enter_enclosure(&mut self) {
        let inner = Enclosure {
            since: self.units.len(),
            ..Enclosure::default()
        };
        self.data
            .outer
            .push(std::mem::replace(&mut self.data.enclosure, inner));
    }

    pub(super) fn leave_enclosure(&mut self) -> Enclosure {
        std::mem::replace(
            &mut self.data.enclosure,
            self.data.outer.pop().unwrap_or_default(),
        )
    }

    /// Leaves an enclosure whose own values stay in reach, and returns those that it took in.
    pub(super) fn dissolve_enclosure(&mut self) -> Vec<SourceId> {
        let inner = self.leave_enclosure();
        for (value, source) in inner.sources {
            if !self.data.sources[source].is_imported {
                self.data.sources[source].is_contested = false;
                self.data.enclosure.sources.insert(value, source);
            }
        }
        inner.imports
    }

    /// Adds the outports, and a unit at the start that drops or hands on the inputs that no other
    /// reads.
    pub(super) fn interface(&mut self, plan: &Plan, start: PortId, output_names: &[&str]) {
        let outputs = plan
            .outputs
            .iter()
            .map(|read| self.tables.reads[*read].value);
        let outputs: Vec<_> = outputs.collect();
        let source = |value: &ValueId| self.data.enclosure.sources.get(value);
        let unread = plan.inputs.iter().filter(|input| source(input).is_none());
        let handed_on = outputs
            .iter()
            .filter(|output| source(output).is_none_or(|it| self.data.sources[*it].is_imported));
        let mut loose: Vec<_> = unread.chain(handed_on).copied().collect();
        loose.sort_unstable();
        loose.dedup();
        if !loose.is_empty() {
            let before = self.control(plan.body.at);
            let unit = self.plumbing(
                "start",
                UnitKind::Glue,
                &[before],
                vec![start],
                plan.body.at,
            );
            for value in loose {
                let port = self.copy(value);
                self.feed(port, unit);
                self.define(value, &[unit]);
            }
        }
        for (value, name) in outputs.into_iter().zip(output_names) {
            self.copy_before(value, self.units.len(), Some(name));
        }
    }

    /// Every port that the writers of a source write.
    pub(super) fn ports_of(&self, source: SourceId) -> Vec<PortId> {
        let mut ports = Vec::new();
        let mut pending = vec![source];
        while let Some(source) = pending.pop() {
            ports.extend(&self.data.sources[source].ports);
            pending.extend(&self.data.sources[source].onward);
        }
        ports
    }

    /// Adds the edges from writers to ports, now that every reader is known.
    pub(super) fn connect(&mut self, drops_unread: bool) {
        let mut drops: BTreeMap<UnitId, UnitId> = BTreeMap::new();
        for source in self.data.sources.ids() {
            let writers = std::mem::take(&mut self.data.sources[source].writers);
            let Some(&first) = writers.first().filter(|_| self.edges <= super::MAX_EDGES) else {
                continue;
            };
            let mut ports = self.ports_of(source);
            if ports.is_empty() && drops_unread && self.data.sources[source].is_result {
                ports.push(self.data_port(self.data.sources[source].value, None));
                self.data.sources[source].ports.push(ports[0]);
                let drop = *drops
                    .entry(first)
                    .or_insert_with(|| self.splice_after(&writers));
                self.feed(ports[0], drop);
            }
            self.edges += writers.len() * ports.len();
            if self.edges > super::MAX_EDGES {
                return;
            }
            for writer in writers {
                self.graph.unit_mut(writer).outputs.extend(&ports);
            }
        }
    }

    /// Points each undo step at a port of each value that it reads.
    pub(super) fn note_kept_values(&mut self) {
        let kept = std::mem::take(&mut self.data.kept);
        if kept.is_empty() {
            return;
        }
        let mut ports = BTreeMap::new();
        for source in self.data.sources.ids() {
            if let Some(port) = self.ports_of(source).first() {
                ports
                    .entry(self.data.sources[source].value)
                    .or_insert(*port);
            }
        }
        for (unit, value) in kept {
            self.graph
                .unit_mut(unit)
                .notes
                .reads
                .extend(ports.get(&value));
        }
    }

    /// Puts a plumbing unit behind units that have the same first control outport.
    fn splice_after(&mut self, units: &[UnitId]) -> UnitId {
        let at = self.units[units[0].index()];
        let between = self.control(at);
        let first = self.graph.unit_mut(units[0]);
        let after = first.outputs[0];
        let group = first.notes.group;
        for unit in units.iter() {
            self.graph.unit_mut(*unit).outputs[0] = between;
        }
        self.group = group;
        self.plumbing("drop", UnitKind::Glue, &[between], vec![after], at)
    }
}
