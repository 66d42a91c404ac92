//! Labels, jumps and the ways that failures take.
//!
//! A net cannot take tokens away from a side that is still running. So inside parallel sides, races
//! and timeouts nothing jumps out. Instead each step has a twin that skips it, and once everything
//! has come to its end, one decision says whether it failed.

use std::collections::BTreeSet;

use super::Lowerer;
use super::data::SourceId;
use super::stops::Stops;
use super::trails::TrailId;
use crate::Loc;
use crate::plan::{EdgeId, Failure, JumpStyle, Kind, Label, LabelId, Node, ReadId, ValueId};
use computon_core::{PortId, UnitId, UnitKind};

/// An open label.
pub struct Target {
    /// Its control ports. They are made when the first jump arrives.
    pub ports: Vec<PortId>,
    width: usize,
    /// One for each parameter, and then for each carried value.
    sources: Vec<SourceId>,
    /// The values that each jump takes along unchanged.
    carried: Vec<ValueId>,
    /// How many labels were open before it.
    pub depth: usize,
    /// The units that jump to it, each with what is then owed.
    pub arrivals: Vec<(UnitId, TrailId)>,
    /// What is owed on each way to it, glued ones included.
    trails: Vec<TrailId>,
    /// For a loop, what is owed at its top.
    top: Option<TrailId>,
}

#[derive(Default)]
pub struct Failures {
    /// Failures do not jump to the labels below this depth.
    shield: usize,
    /// Whether steps can be skipped.
    pub has_twins: bool,
    pub stops: Stops,
}

impl Node {
    /// Whether its parts can run side by side.
    pub(super) fn has_threads(&self) -> bool {
        if let Kind::Sequence(parts) = &self.kind {
            // A jump that waits for several threads starts none.
            return parts
                .iter()
                .any(|it| it.outs > 1 || (it.ins > 1 && it.outs > 0));
        }
        matches!(
            self.kind,
            Kind::Race { .. } | Kind::Sides { .. } | Kind::Net(_)
        )
    }
}

impl<'a> Lowerer<'a> {
    /// The plan's label, unless it is a spare one.
    pub(super) fn label(&self, label: LabelId) -> Option<&'a Label> {
        self.tables.labels.0.get(label.0)
    }

    /// A key for a label that the plan does not have.
    pub(super) fn spare_label(&self) -> LabelId {
        LabelId::new(self.tables.labels.0.len() + self.targets.len())
    }

    pub(super) fn open(&mut self, label: LabelId, carried: Vec<ValueId>, width: usize) {
        let mut sources = Vec::new();
        for value in self
            .label(label)
            .map_or(&[][..], |it| &it.params)
            .iter()
            .chain(&carried)
        {
            sources.push(self.source(*value));
        }
        let depth = self.targets.len();
        let target = Target {
            ports: Vec::new(),
            width,
            sources,
            carried,
            depth,
            arrivals: Vec::new(),
            trails: Vec::new(),
            top: None,
        };
        self.targets.insert(label, target);
    }

    /// Brings a label's values into scope, and returns its control ports, if any jump leads there.
    pub(super) fn close(&mut self, label: LabelId) -> Vec<PortId> {
        let Some(target) = self.targets.remove(&label) else {
            return Vec::new();
        };
        self.data.exits.retain(|(_, other)| *other != label);
        for source in target.sources.iter() {
            self.publish(*source);
        }
        match target.top {
            Some(top) => self.trails.close_loop(top, &target.trails),
            None => self.trails.meet(&target.trails),
        }
        target.ports
    }

    /// Makes a unit a jump to a label. It writes all of the label's values, whether or not it has
    /// read them.
    pub(super) fn arrive(&mut self, unit: UnitId, label: LabelId) {
        let at = self.units[unit.index()];
        let Some(mut target) = self.targets.remove(&label) else {
            return;
        };
        if target.ports.is_empty() {
            target.ports = self.controls(target.width, at);
        }
        self.graph.unit_mut(unit).outputs.clone_from(&target.ports);
        for source in target.sources.iter() {
            self.data.sources[*source].writers.push(unit);
        }
        self.edges += target.sources.len();
        self.data.exits.push((unit, label));
        target.arrivals.push((unit, self.trails.current));
        target.trails.push(self.trails.current);
        self.targets.insert(label, target);
    }

    /// Has a unit take these values, and those that a label carries, to the label.
    pub(super) fn carry(&mut self, unit: UnitId, label: LabelId, args: &[ReadId]) {
        for read in args.iter().map(|read| &self.tables.reads[*read]) {
            let name = read
                .feeds
                .map(|param| &*self.tables.values[param].name.text);
            let port = self.copy_before(read.value, unit.index(), name);
            self.feed(port, unit);
            self.note_alias(read.value, read.feeds);
        }
        let carried = self.targets.get(&label).map(|it| it.carried.clone());
        for value in carried.unwrap_or_default() {
            let port = self.copy(value);
            self.feed(port, unit);
        }
        self.arrive(unit, label);
    }

    pub(super) fn jump(
        &mut self,
        edge: EdgeId,
        style: JumpStyle,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let label = self.tables.edges[edge].label;
        let args = &self.tables.edges[edge].args;
        if style == JumpStyle::Glued && self.glue(label, args, ins) {
            return Vec::new();
        }
        let unit = match style {
            JumpStyle::Written(word) => self.plumbing(word, UnitKind::Jump, ins, Vec::new(), at),
            _ => self.plumbing("carry", UnitKind::Glue, ins, Vec::new(), at),
        };
        self.note_error(unit);
        self.carry(unit, label, args);
        Vec::new()
    }

    /// Makes these control ports and values those of a label, unless that would leave a token
    /// behind.
    fn glue(&mut self, label: LabelId, args: &[ReadId], ins: &[PortId]) -> bool {
        let sources: Option<Vec<_>> = args.iter().map(|read| self.gluable(*read)).collect();
        let Some(sources) = sources else {
            return false;
        };
        let Some(target) = self.targets.get_mut(&label) else {
            return false;
        };
        let pairs = sources.iter().zip(&target.sources);
        // A value that goes round unchanged needs a unit to take it there.
        if !target.carried.is_empty() || pairs.clone().any(|(source, param)| source == param) {
            return false;
        }
        for (source, param) in pairs {
            self.data.sources[*source].onward.push(*param);
        }
        if target.ports.is_empty() {
            target.ports = ins.to_vec();
        }
        target.trails.push(self.trails.current);
        for (a, b) in target.ports.iter().zip(ins) {
            self.graph.glue_ports(*a, *b);
        }
        for read in args.iter().map(|read| &self.tables.reads[*read]) {
            self.note_alias(read.value, read.feeds);
        }
        true
    }

    /// The source of a read, if it was written in this enclosure, and no jump has left since.
    fn gluable(&self, read: ReadId) -> Option<SourceId> {
        let value = self.tables.reads[read].value;
        let id = *self.data.enclosure.sources.get(&value)?;
        let source = &self.data.sources[id];
        let is_direct = self
            .data
            .exits
            .last()
            .is_none_or(|(exit, _)| exit.index() < source.since);
        (is_direct && !source.is_imported).then_some(id)
    }

    /// Leads into a loop, whose label is open, and starts the scope of its body.
    pub(super) fn enter_loop(
        &mut self,
        label: LabelId,
        args: &[ReadId],
        is_glued: bool,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        if !(is_glued && self.glue(label, args, ins)) {
            let unit = self.plumbing("enter", UnitKind::Glue, ins, Vec::new(), at);
            self.carry(unit, label, args);
            self.data.exits.pop();
        }
        self.enter_enclosure();
        let Some(target) = self.targets.get_mut(&label) else {
            return Vec::new();
        };
        target.top = Some(self.trails.open_loop());
        let ports = target.ports.clone();
        for source in target.sources.clone() {
            self.publish(source);
        }
        ports
    }

    pub(super) fn leave_loop(&mut self, label: LabelId) {
        self.close(label);
        self.leave_enclosure();
    }

    /// The values from before a loop that its body reads, and that each round must therefore hand
    /// on.
    pub(super) fn invariants(&self, body: &Node, own: &[ValueId]) -> Vec<ValueId> {
        let uses = self.tables.uses(body);
        let mut values = self.drawn(uses.free_reads(self.tables));
        // A `continue` out of a retried composite takes along what its own loop hands round.
        let outer = uses
            .escapes
            .iter()
            .filter_map(|label| self.targets.get(label));
        values.extend(outer.flat_map(|target| &target.carried));
        values.sort_unstable();
        values.dedup();
        let own: BTreeSet<_> = own.iter().collect();
        values.retain(|value| !own.contains(value));
        values
    }

    pub(super) fn repeat(
        &mut self,
        entry: EdgeId,
        body: &Node,
        is_glued: bool,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let label = self.tables.edges[entry].label;
        let args = &self.tables.edges[entry].args;
        self.open(
            label,
            self.invariants(body, &self.tables.labels[label].params),
            ins.len(),
        );
        let top = self.enter_loop(label, args, is_glued, ins, at);
        self.node(body, &top);
        self.leave_loop(label);
        Vec::new()
    }

    /// Whether a failure can jump to its label from here. If only the shield keeps it, it is held
    /// for later.
    pub(super) fn can_jump(&mut self, label: LabelId) -> bool {
        let Some(target) = self.targets.get(&label) else {
            return false;
        };
        if target.depth < self.failures.shield {
            let held = self.failures.stops.held.entry(label).or_default();
            held.push(self.trails.current);
        }
        target.depth >= self.failures.shield
    }

    /// Shields the open labels if the node has several threads, or can be cancelled.
    pub(super) fn enter_concurrency(&mut self, node: &Node) -> Option<Failures> {
        let cancels = matches!(node.kind, Kind::Race { .. } | Kind::Timeout { .. });
        if !cancels && !node.has_threads() {
            return None;
        }
        let is_failure = |label: &LabelId| self.label(*label).is_some_and(|it| it.is_failure);
        let is_caught = |label: &LabelId| is_failure(label) && self.targets.contains_key(label);
        // Most plans catch nothing, and are spared the look at every node inside.
        let fails_to_catcher = self.targets.keys().any(is_failure)
            && self.tables.uses(node).escapes.iter().any(is_caught);
        let has_twins = self.failures.has_twins || cancels || fails_to_catcher;
        let inner = Failures {
            shield: self.targets.len(),
            has_twins,
            stops: self.stops_within(node),
        };
        Some(std::mem::replace(&mut self.failures, inner))
    }

    pub(super) fn leave_concurrency(
        &mut self,
        outer: Option<Failures>,
        node: &Node,
        mut outs: Vec<PortId>,
    ) -> Vec<PortId> {
        let Some(outer) = outer else { return outs };
        if self.failures.stops.is_loose {
            self.blur();
        }
        let inner = std::mem::replace(&mut self.failures, outer).stops;
        let owed = self.trails.current;
        // A `return Err` in a side has another label than the failures beside it.
        for (label, trails) in self.leave_stops(inner, node) {
            self.trails.meet(&self.trails.distinct(&trails));
            if outs.len() == 1 {
                outs = self.may_fail(label, outs, node.at);
            } else {
                self.can_jump(label);
            }
        }
        self.trails.current = owed;
        outs
    }

    /// A decision between a failure and going on.
    pub(super) fn may_fail(&mut self, label: LabelId, ins: Vec<PortId>, at: Loc) -> Vec<PortId> {
        if !self.can_jump(label) {
            return ins;
        }
        self.failing_way("outcome", "fails", &ins, label, at);
        let outs = self.controls(1, at);
        self.way("outcome", "else", &ins, outs.clone(), at);
        outs
    }

    /// One way out of a decision.
    pub(super) fn way(
        &mut self,
        keyword: &str,
        label: &str,
        ins: &[PortId],
        outs: Vec<PortId>,
        at: Loc,
    ) -> UnitId {
        let unit = self.plumbing(keyword, UnitKind::Condition, ins, outs, at);
        label.clone_into(&mut self.graph.unit_mut(unit).notes.label);
        unit
    }

    /// The way out of a decision on which something has failed.
    fn failing_way(&mut self, keyword: &str, text: &str, ins: &[PortId], label: LabelId, at: Loc) {
        let unit = self.way(keyword, text, ins, Vec::new(), at);
        self.graph.unit_mut(unit).kind = UnitKind::Failure;
        self.arrive(unit, label);
    }

    pub(super) fn detour(
        &mut self,
        name: &str,
        label: &str,
        ins: &[PortId],
        outs: Vec<PortId>,
        at: Loc,
    ) -> UnitId {
        let unit = self.way(name, label, ins, outs, at);
        self.graph.unit_mut(unit).kind = UnitKind::Detour;
        unit
    }

    pub(super) fn raise(
        &mut self,
        error: ReadId,
        failure: &Failure,
        resume: Option<LabelId>,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let unit = match resume {
            Some(_) => self.plumbing("fail", UnitKind::Glue, ins, Vec::new(), at),
            // A `return Err` leaves sides as a failure that is never converted.
            None if failure.conversions.is_empty() && self.data.error.is_some() => {
                self.plumbing("return Err", UnitKind::Jump, ins, Vec::new(), at)
            }
            None => self.plumbing("throw", UnitKind::Jump, ins, Vec::new(), at),
        };
        self.note_error(unit);
        let port = self.copy(self.tables.reads[error].value);
        self.feed(port, unit);
        let Some(resume) = resume else {
            self.throw(unit, failure.label);
            return Vec::new();
        };
        if self.can_jump(failure.label) {
            self.arrive(unit, failure.label);
        } else {
            self.stopped(|this| this.arrive(unit, resume));
        }
        Vec::new()
    }

    pub(super) fn abandon(
        &mut self,
        resume: LabelId,
        can_fail: bool,
        is_open_ended: bool,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        if !can_fail && !is_open_ended && !self.failures.has_twins {
            return ins.to_vec();
        }
        let why = if can_fail { "fails" } else { "is cancelled" };
        self.stopped(|this| this.failing_way("loop", why, ins, resume, at));
        let outs = self.controls(1, at);
        self.way("loop", "else", ins, outs.clone(), at);
        outs
    }
}
