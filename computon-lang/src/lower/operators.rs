//! The paper's operators (Definitions 26 to 37), and nets.

use std::collections::{BTreeMap, VecDeque};

use super::Lowerer;
use crate::Loc;
use crate::plan::{Branch, Line, Net, Node, Test, ValueId};
use computon_core::{ColourId, PortId, UnitId, UnitKind};

/// One arm of a choice that has been added.
struct Alternative {
    /// The units that read its first control inport.
    firsts: Vec<UnitId>,
    /// The ports from which it reads each value from before.
    copies: BTreeMap<ValueId, Vec<PortId>>,
}

impl Lowerer<'_> {
    /// Each part takes the first control outports before it, and the rest of its inports from
    /// outside.
    pub(super) fn sequence(&mut self, parts: &[Node], ins: &[PortId]) -> Vec<PortId> {
        let mut outs = VecDeque::from([ins[0]]);
        let mut outside = ins[1..].iter().copied();
        for part in parts {
            if outs.is_empty() {
                break;
            }
            let mut taken: Vec<_> = outs.drain(..part.ins.min(outs.len())).collect();
            while taken.len() < part.ins {
                taken.push(outside.next().unwrap_or_else(|| self.control(part.at)));
            }
            let is_alone = outs.is_empty() && outside.len() == 0;
            let ends = if is_alone {
                self.node(part, &taken)
            } else {
                self.thread(part, &taken)
            };
            outs.extend(ends);
        }
        outs.into()
    }

    /// Side by side (Definition 29), or between forks and joins that group to the left (Definition
    /// 31).
    pub(super) fn sides(
        &mut self,
        sides: &[Node],
        is_joined: bool,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let mut outside = ins[usize::from(is_joined)..].iter().copied();
        let mut forked = if is_joined {
            self.forks(ins[0], sides.len(), at)
        } else {
            Vec::new()
        };
        let mut joined = None;
        let mut outs = Vec::new();
        let owed = self.trails.current;
        let mut added = Vec::new();
        for side in sides {
            let taken: Vec<_> = forked
                .pop()
                .into_iter()
                .chain(outside.by_ref())
                .take(side.ins)
                .collect();
            let mut ends = self.ending(side, &taken);
            added.push(self.end_side(owed));
            if is_joined {
                let end = ends.remove(0);
                joined = Some(joined.map_or(end, |before| {
                    let after = self.control(at);
                    self.unit("join", UnitKind::Join, &[before, end], vec![after], at);
                    after
                }));
            }
            outs.extend(ends);
        }
        self.join_sides(&added, owed, false);
        joined.into_iter().chain(outs).collect()
    }

    /// The control ports behind the forks for some sides, the last side's first.
    fn forks(&mut self, mut port: PortId, sides: usize, at: Loc) -> Vec<PortId> {
        // Pictures stack the sides in the order of these ports.
        let mut forked = self.controls(sides, at);
        forked.reverse();
        for (index, &side) in forked.iter().enumerate().take(sides - 1) {
            let rest = if index + 2 == sides {
                forked[sides - 1]
            } else {
                self.control(at)
            };
            self.unit("fork", UnitKind::Fork, &[port], vec![rest, side], at);
            port = rest;
        }
        forked
    }

    /// Adds a thread. If control cannot come out, it gets an outport all the same, which nothing
    /// writes.
    pub(super) fn ending(&mut self, node: &Node, ins: &[PortId]) -> Vec<PortId> {
        let outs = self.thread(node, ins);
        if outs.is_empty() {
            self.controls(node.outs.max(1), node.at)
        } else {
            outs
        }
    }

    /// Alternatives that share their inports (Definition 33). Their jumps glue the outports.
    pub(super) fn branching(&mut self, branch: &Branch, ins: &[PortId]) -> Vec<PortId> {
        let start = self.units.len();
        if let Some(outline) = &mut self.outline {
            outline.site = branch.site;
        }
        let mut alternatives = Vec::new();
        // For each value, the most copies that any alternative reads.
        let mut wanted: BTreeMap<ValueId, usize> = BTreeMap::new();
        for (test, arm) in &branch.arms {
            let alternative = self.alternative(test, arm, ins);
            for (value, ports) in &alternative.copies {
                let most = wanted.entry(*value).or_default();
                *most = ports.len().max(*most);
            }
            alternatives.push(alternative);
        }
        for (value, count) in wanted {
            for copy in 0..count {
                let shared = self.copy_before(value, start, None);
                for alternative in &alternatives {
                    self.share(shared, alternative, value, copy);
                }
            }
        }
        Vec::new()
    }

    fn alternative(&mut self, test: &Test, arm: &Node, ins: &[PortId]) -> Alternative {
        let earlier: Vec<_> = ins
            .iter()
            .map(|it| self.readers[it.index()].len())
            .collect();
        self.enter_enclosure();
        let owed = self.trails.current;
        self.node(arm, ins);
        self.trails.current = owed;
        let mut copies = BTreeMap::new();
        for source in self.leave_enclosure().imports {
            let source = &self.data.sources[source];
            copies.insert(source.value, source.ports.clone());
        }
        let mut firsts = Vec::new();
        for (port, earlier) in ins.iter().zip(earlier) {
            firsts.push(self.readers[port.index()][earlier..].to_vec());
        }
        if let Test::If(condition, site) = test {
            for unit in firsts.concat() {
                self.guard(unit, &(condition.clone(), *site));
            }
        }
        let firsts = firsts.into_iter().next().unwrap_or_default();
        Alternative { firsts, copies }
    }

    /// Has an alternative use up one copy of a value, even if it reads fewer than another does.
    fn share(&mut self, shared: PortId, alternative: &Alternative, value: ValueId, copy: usize) {
        let own = alternative
            .copies
            .get(&value)
            .map_or(&[][..], Vec::as_slice);
        if let Some(port) = own.get(copy) {
            return self.identify(shared, *port);
        }
        let readers = match own.first() {
            Some(first) => self.readers[first.index()].clone(),
            None => alternative.firsts.clone(),
        };
        for unit in readers {
            self.feed(shared, unit);
        }
    }

    /// Glues a port inside a scope to one outside.
    fn identify(&mut self, outer: PortId, inner: PortId) {
        self.graph.glue_ports(outer, inner);
        let readers = self.readers[inner.index()].clone();
        self.readers[outer.index()].extend(readers);
    }

    /// One unit that waits for every inport (Definition 28).
    pub(super) fn sync_in(&mut self, body: &Node, ins: &[PortId]) -> Vec<PortId> {
        let synced = self.controls(ins.len(), body.at);
        let unit = self.unit("sync_in", UnitKind::Sync, ins, synced.clone(), body.at);
        self.enter_enclosure();
        let outs = self.node(body, &synced);
        for source in self.dissolve_enclosure() {
            self.data.sources[source].writers.push(unit);
            for _ in 0..self.data.sources[source].ports.len() {
                let port = self.copy_before(self.data.sources[source].value, unit.index(), None);
                self.feed(port, unit);
            }
        }
        outs
    }

    /// One unit that waits for every outport.
    pub(super) fn sync_out(
        &mut self,
        body: &Node,
        values: &[ValueId],
        ins: &[PortId],
    ) -> Vec<PortId> {
        let inputs = self.node(body, ins);
        if inputs.is_empty() {
            return inputs;
        }
        let outs = self.controls(inputs.len(), body.at);
        let values: Vec<_> = values
            .iter()
            .copied()
            .filter(|value| self.tables.values[*value].is_needed)
            .collect();
        let inputs = self.with_copies(&inputs, &values);
        let unit = self.unit("sync_out", UnitKind::Sync, &inputs, outs.clone(), body.at);
        for value in values {
            self.define(value, &[unit]);
        }
        outs
    }

    pub(super) fn net(&mut self, net: &Net, ins: &[PortId], at: Loc) -> Vec<PortId> {
        let start = self.units.len();
        if let Some(outline) = &mut self.outline {
            outline.site = net.site;
        }
        let mut control: Vec<_> = net
            .control
            .iter()
            .map(|(name, at)| self.port(name, ColourId::CONTROL, *at))
            .collect();
        for (inport, given) in net.inports.iter().zip(ins) {
            self.graph
                .glue_ports(*given, std::mem::replace(&mut control[*inport], *given));
        }
        self.enter_enclosure();
        self.data.enclosure.contested.clone_from(&net.contested);
        for value in &net.ports {
            let source = self.define(*value, &[]);
            self.data.sources[source].is_contested = true;
        }
        // A line may read what a later one writes, so every result is announced first.
        for leaf in net.lines.iter().filter_map(|line| line.node.as_unit()) {
            for value in leaf.writes() {
                let source = self.define(*value, &[]);
                self.data.sources[source].is_result = true;
            }
        }
        for line in &net.lines {
            let [ins, outs] = [&line.ins, &line.outs]
                .map(|ports| ports.iter().map(|port| control[*port]).collect::<Vec<_>>());
            let unit = self.line(line, &ins, outs);
            if let Some(guard) = &line.guard {
                self.guard(unit, guard);
            }
        }
        for source in self.dissolve_enclosure() {
            for port in self.data.sources[source].ports.clone() {
                let outer = self.copy_before(self.data.sources[source].value, start, None);
                self.identify(outer, port);
            }
        }
        let outs: Vec<_> = net.outports.iter().map(|port| control[*port]).collect();
        if outs.is_empty() {
            self.controls(1, at)
        } else {
            outs
        }
    }

    /// Adds a line of a net, and returns its first unit.
    fn line(&mut self, line: &Line, ins: &[PortId], outs: Vec<PortId>) -> UnitId {
        let gives = line.gives.iter().map(|read| &self.tables.reads[*read]);
        let gives: Vec<_> = gives
            .filter_map(|read| Some((read.value, read.feeds?)))
            .collect();
        let unit = if self.outline.is_some() {
            self.opaque(&line.node, ins, outs)
        } else if let Some(leaf) = line.node.as_unit() {
            self.operand(&line.node, leaf, ins, Some(outs)).0
        } else {
            return self.composite_line(&line.node, &gives, ins, outs);
        };
        for (value, port) in gives {
            let source = self.find(value);
            let target = self.find(port);
            self.data.sources[source].onward.push(target);
            self.note_alias(value, Some(port));
        }
        unit
    }

    /// A sub-workflow in a net takes its inputs at once, and gives its outputs at once.
    fn composite_line(
        &mut self,
        node: &Node,
        gives: &[(ValueId, ValueId)],
        ins: &[PortId],
        outs: Vec<PortId>,
    ) -> UnitId {
        let inner = self.controls(1, node.at);
        let enter = self.plumbing("enter", UnitKind::Glue, ins, inner.clone(), node.at);
        self.enter_enclosure();
        let ends = self.ending(node, &inner);
        let given: Vec<_> = gives.iter().map(|(value, _)| *value).collect();
        let inputs = self.with_copies(&ends, &given);
        let leave = self.plumbing("leave", UnitKind::Glue, &inputs, outs, node.at);
        for source in self.leave_enclosure().imports {
            self.data.sources[source].writers.push(enter);
            let port = self.copy(self.data.sources[source].value);
            self.feed(port, enter);
        }
        for (_, port) in gives {
            let target = self.find(*port);
            self.data.sources[target].writers.push(leave);
        }
        enter
    }
}
