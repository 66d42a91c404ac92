//! Follows control and values through hidden plumbing, and gathers the ports that are drawn as one.

use std::collections::HashMap;

use super::cast::{Cast, Part, cascade, controls};
use super::frames::Frames;
use crate::partition::Partition;
use crate::{Computon, PortId, Unit, UnitId, UnitKind};

/// In a small computon without plumbing, a few copies of a value stay apart, as in the paper.
const MOST_UNITS: usize = 24;
const MOST_COPIES: usize = 4;
/// Each pass of merging resolves a level of nesting. What is left after these is drawn as extra
/// ports.
const MOST_PASSES: usize = 32;

/// Ports that are drawn as one.
#[derive(Default)]
pub(super) struct Wire {
    /// Empty if the wire was merged into another, or is not drawn.
    pub(super) ports: Vec<PortId>,
    pub(super) frame: usize,
    pub(super) is_inport: bool,
    pub(super) is_outport: bool,
    /// The units that write it, which may be ways and failures.
    pub(super) writers: Vec<UnitId>,
    /// The leads of the nodes that read it.
    pub(super) readers: Vec<UnitId>,
    /// The wires that plumbing hands it on to.
    pub(super) onward: Vec<usize>,
    backward: Vec<usize>,
}

impl Wire {
    pub(super) fn is_interface(&self) -> bool {
        self.is_inport || self.is_outport
    }

    pub(super) fn is_handed_in(&self) -> bool {
        !self.backward.is_empty()
    }
}

/// A wire for each port, by [`PortId`].
pub(super) fn trace(
    computon: &Computon,
    cast: &Cast,
    frames: &Frames,
    as_modelled: bool,
) -> Vec<Wire> {
    let wires = computon
        .port_ids()
        .map(|port| lone_wire(computon, cast, frames, port))
        .collect();
    let count = computon.ports().len();
    let mut tracer = Tracer {
        computon,
        cast,
        as_modelled,
        wires,
        merged: Partition::new(count),
        heirs: (0..count).collect(),
    };
    computon.unit_ids().for_each(|unit| tracer.connect(unit));
    if !as_modelled {
        tracer.bundle_copies(frames);
        tracer.prune();
        tracer.shorten();
        tracer.dissolve_arguments();
        tracer.merge_inputs_of_copies();
    }
    tracer.wires
}

fn lone_wire(computon: &Computon, cast: &Cast, frames: &Frames, port: PortId) -> Wire {
    let (writers, readers) = (computon.writers(port), computon.readers(port));
    let inside = |unit: &&UnitId| cast.part(**unit) != Part::Outside;
    let [written, read] = [writers, readers].map(|units| units.iter().filter(inside).count());
    // Failures enter a chain of undo steps at any of its ports, which stay in its frame all the same.
    let group = |unit: &UnitId| computon.unit(*unit).notes.group;
    let is_in_chain = computon.port(port).is_control()
        && writers.iter().chain(readers).any(|unit| {
            computon.unit(*unit).kind == UnitKind::Undo
                && readers.first().map(group) == Some(group(unit))
        });
    let around = writers
        .iter()
        .filter(|_| !is_in_chain)
        .chain(readers)
        .filter(inside)
        .map(|unit| frames.of(computon.unit(*unit).notes.group));
    let is_loose = writers.is_empty() && readers.is_empty() && frames.frames[0].group.is_none();
    Wire {
        ports: if written + read > 0 || is_loose {
            vec![port]
        } else {
            Vec::new()
        },
        frame: around.reduce(|a, b| frames.common(a, b)).unwrap_or(0),
        is_inport: written == 0 || (written < writers.len() && read > 0),
        is_outport: read == 0,
        ..Wire::default()
    }
}

struct Tracer<'a> {
    computon: &'a Computon,
    cast: &'a Cast,
    as_modelled: bool,
    wires: Vec<Wire>,
    merged: Partition,
    /// For the smallest member of each class of `merged`, the wire that took the others in.
    heirs: Vec<usize>,
}

impl Tracer<'_> {
    fn connect(&mut self, id: UnitId) {
        let unit = self.computon.unit(id);
        let control_inputs = controls(self.computon, &unit.inputs);
        let (reads, writes): (Vec<_>, _) = match self.cast.part(id) {
            Part::Outside | Part::LeftOut => return,
            Part::Node(_) if !self.cast.sees_through(unit) => {
                let mut reads = unit.inputs.clone();
                // These are no edges of the net, so a picture of the net as it is leaves them out.
                if unit.kind == UnitKind::Undo && !self.as_modelled {
                    reads.extend(&unit.notes.reads);
                }
                (reads, unit.outputs.clone())
            }
            Part::Node(_) | Part::Way(_) => (
                control_inputs.chain(unit.notes.reads.clone()).collect(),
                self.hand_on(unit),
            ),
            Part::Failure(_) => (Vec::new(), self.hand_on(unit)),
            Part::Hidden => {
                if is_argument(unit) {
                    self.stand_in(id);
                } else {
                    self.hand_on(unit);
                }
                for (from, to) in control_inputs.zip(controls(self.computon, &unit.outputs)) {
                    self.link(from, to);
                }
                return;
            }
        };
        if let Part::Node(lead) | Part::Way(lead) = self.cast.part(id) {
            for port in reads {
                // Notes are not checked against the computon.
                self.wires
                    .get_mut(port.index())
                    .into_iter()
                    .for_each(|wire| wire.readers.push(lead));
            }
        }
        writes
            .into_iter()
            .for_each(|port| self.wires[port.index()].writers.push(id));
    }

    /// Has an argument read and write as a step does, until it is dissolved.
    fn stand_in(&mut self, argument: UnitId) {
        let unit = self.computon.unit(argument);
        let is_data = |port: &&PortId| !self.computon.port(**port).is_control();
        for port in unit.inputs.iter().filter(is_data) {
            self.wires[port.index()].readers.push(argument);
        }
        for port in unit.outputs.iter().filter(is_data) {
            self.wires[port.index()].writers.push(argument);
        }
    }

    /// Leads what each argument reads straight to the readers of its value.
    fn dissolve_arguments(&mut self) {
        let computon = self.computon;
        // An argument inside a sub-workflow can read that of its use, so the later goes first.
        for id in computon.unit_ids().rev() {
            let unit = computon.unit(id);
            if self.cast.part(id) != Part::Hidden || !is_argument(unit) {
                continue;
            }
            let [sources, targets] = [&unit.inputs, &unit.outputs].map(|ports| {
                let data = ports
                    .iter()
                    .filter(|port| !computon.port(**port).is_control());
                self.resolve(usize::MAX, data.map(|port| port.index()).collect())
            });
            let mut readers = Vec::new();
            for target in targets {
                let wire = &mut self.wires[target];
                wire.writers.retain(|writer| *writer != id);
                let is_alone = wire.writers.is_empty() && wire.backward.is_empty();
                if is_alone && wire.onward.is_empty() && !wire.is_interface() {
                    readers.extend(std::mem::take(wire).readers);
                } else {
                    for source in &sources {
                        self.link(PortId::new(*source), PortId::new(target));
                    }
                }
            }
            for source in sources {
                let wire = &mut self.wires[source];
                wire.readers.retain(|reader| *reader != id);
                wire.readers.extend(&readers);
            }
        }
        self.tidy_all();
    }

    /// Links each data output to the inputs of its name. Returns the other outputs.
    fn hand_on(&mut self, unit: &Unit) -> Vec<PortId> {
        let computon = self.computon;
        let mut inputs: HashMap<_, Vec<_>> = HashMap::new();
        for port in unit
            .inputs
            .iter()
            .filter(|port| !computon.port(**port).is_control())
        {
            let namesakes = inputs.entry(&computon.port(*port).name).or_default();
            // Only the join of a race hands on any of them. Other units drop all but the first.
            namesakes
                .extend((namesakes.is_empty() || unit.kind == UnitKind::Join).then_some(*port));
        }
        let mut others = Vec::new();
        for &output in &unit.outputs {
            match inputs
                .get(&computon.port(output).name)
                .filter(|_| !computon.port(output).is_control())
            {
                Some(namesakes) => namesakes.iter().for_each(|input| self.link(*input, output)),
                None => others.push(output),
            }
        }
        others
    }

    fn link(&mut self, from: PortId, to: PortId) {
        self.wires[from.index()].onward.push(to.index());
        self.wires[to.index()].backward.push(from.index());
    }

    /// The model has a copy of a value for each reader. They become one wire, next to their writer.
    fn bundle_copies(&mut self, frames: &Frames) {
        let computon = self.computon;
        let is_busy = computon.units().len() > MOST_UNITS
            || computon.units().iter().any(|unit| unit.plumbing);
        let mut copies: HashMap<_, Vec<_>> = HashMap::new();
        for (id, (port, wire)) in computon
            .port_ids()
            .zip(computon.ports().iter().zip(&self.wires))
        {
            if !port.is_control() && !port.name.is_empty() && !wire.ports.is_empty() {
                let key = (
                    computon.writers(id),
                    &port.name,
                    port.colour,
                    wire.is_inport,
                    wire.is_outport,
                );
                copies.entry(key).or_default().push(id.index());
            }
        }
        let mut exported = Vec::new();
        for (&(writers, name, colour, is_inport, is_outport), all) in
            copies.iter().filter(|_| is_busy)
        {
            let internal = copies.get(&(writers, name, colour, false, false));
            exported.extend(
                internal
                    .filter(|_| is_outport && !is_inport)
                    .map(|internal| (internal[0], all[0])),
            );
        }
        exported.sort_unstable();
        let mut bundles: Vec<_> = copies
            .into_values()
            .filter(|all| is_busy || all.len() > MOST_COPIES)
            .collect();
        bundles.sort_unstable();
        for bundle in bundles {
            let innermost = bundle
                .iter()
                .map(|copy| self.wires[*copy].frame)
                .max_by_key(|frame| frames.depth(*frame));
            self.wires[bundle[0]].frame = innermost.unwrap_or(0);
            bundle[1..]
                .iter()
                .for_each(|copy| self.merge(*copy, bundle[0]));
        }
        self.tidy_all();
        exported
            .into_iter()
            .for_each(|(internal, outport)| self.branch_off(internal, outport));
    }

    /// Leads to an outport from the internal copy of its value, and not once more from all of its
    /// origins.
    fn branch_off(&mut self, internal: usize, outport: usize) {
        self.wires[outport].writers.clear();
        for origin in std::mem::take(&mut self.wires[outport].backward) {
            self.wires[origin].onward.retain(|next| *next != outport);
        }
        self.link(PortId::new(internal), PortId::new(outport));
    }

    /// Removes the wires that nothing feeds or nothing needs. A step's unused output stays in
    /// sight.
    fn prune(&mut self) {
        let computon = self.computon;
        let fed = self.spread(
            |wire| wire.is_inport || !wire.writers.is_empty(),
            |wire| &wire.onward,
        );
        let needed = self.spread(
            |wire| wire.is_outport || !wire.readers.is_empty(),
            |wire| &wire.backward,
        );
        let keep: Vec<_> = (self.wires.iter().zip(computon.port_ids()))
            .map(|(wire, port)| {
                let is_result = wire
                    .writers
                    .iter()
                    .any(|writer| !computon.unit(*writer).plumbing);
                let is_used = fed[port.index()] && needed[port.index()];
                let is_shown =
                    is_used || is_result || wire.is_interface() || !wire.readers.is_empty();
                is_shown && cascade(computon, port).is_none()
            })
            .collect();
        for (wire, kept) in self.wires.iter_mut().zip(&keep) {
            if !kept {
                *wire = Wire::default();
            }
            wire.onward.retain(|other| keep[*other]);
            wire.backward.retain(|other| keep[*other]);
        }
    }

    fn spread(
        &self,
        starts: impl Fn(&Wire) -> bool,
        next: impl Fn(&Wire) -> &Vec<usize>,
    ) -> Vec<bool> {
        let mut reached = vec![false; self.wires.len()];
        let mut pending: Vec<_> = (0..self.wires.len())
            .filter(|wire| starts(&self.wires[*wire]))
            .collect();
        while let Some(wire) = pending.pop() {
            if !std::mem::replace(&mut reached[wire], true) {
                pending.extend(next(&self.wires[wire]));
            }
        }
        reached
    }

    /// Merges each wire that only continues one other into it, then each that only leads to one
    /// other. What remains of the plumbing is where values of different origins meet.
    fn shorten(&mut self) {
        self.merge_while(|wire| {
            (wire.writers.is_empty() && !wire.is_interface()).then_some(&wire.backward)
        });
        self.merge_while(|wire| {
            (wire.readers.is_empty() && !wire.is_interface()).then_some(&wire.onward)
        });
    }

    fn merge_while(&mut self, neighbours: impl Fn(&Wire) -> Option<&Vec<usize>>) {
        for _ in 0..MOST_PASSES {
            let mut changed = false;
            for index in 0..self.wires.len() {
                let others = neighbours(&self.wires[index]).cloned().unwrap_or_default();
                if let [only] = self.resolve(index, others)[..] {
                    self.merge(index, only);
                    changed = true;
                }
            }
            self.tidy_all();
            if !changed {
                break;
            }
        }
    }

    /// The copies of a step are one node, which would otherwise seem to wait for all of their
    /// inputs.
    fn merge_inputs_of_copies(&mut self) {
        let mut firsts = HashMap::new();
        for (index, port) in self.computon.ports().iter().enumerate() {
            let wire = &self.wires[index];
            if let [reader] = wire.readers[..]
                && self.cast.is_copied(reader)
                && !wire.is_interface()
                && wire.onward.is_empty()
            {
                let first = *firsts
                    .entry((reader, &port.name, port.colour))
                    .or_insert(index);
                if first != index {
                    self.merge(index, first);
                }
            }
        }
        self.tidy_all();
    }

    fn merge(&mut self, wire: usize, heir: usize) {
        let gone = std::mem::take(&mut self.wires[wire]);
        let kept = &mut self.wires[heir];
        absorb(&mut kept.ports, gone.ports);
        absorb(&mut kept.writers, gone.writers);
        absorb(&mut kept.readers, gone.readers);
        absorb(&mut kept.onward, gone.onward);
        absorb(&mut kept.backward, gone.backward);
        self.merged.unite(wire, heir);
        self.heirs[self.merged.find(heir)] = heir;
    }

    /// The wires that these have become, once each, without `own`.
    fn resolve(&mut self, own: usize, mut wires: Vec<usize>) -> Vec<usize> {
        wires
            .iter_mut()
            .for_each(|wire| *wire = self.heirs[self.merged.find(*wire)]);
        wires.retain(|wire| *wire != own);
        distinct(&mut wires);
        wires
    }

    fn tidy_all(&mut self) {
        for index in 0..self.wires.len() {
            let mut wire = std::mem::take(&mut self.wires[index]);
            wire.onward = self.resolve(index, wire.onward);
            wire.backward = self.resolve(index, wire.backward);
            distinct(&mut wire.writers);
            distinct(&mut wire.readers);
            self.wires[index] = wire;
        }
    }
}

/// Whether a unit is plumbing that computes a value, as for `charge(order.cents)`.
fn is_argument(unit: &Unit) -> bool {
    unit.kind == UnitKind::Glue && !unit.notes.label.is_empty()
}

/// Moves the shorter list into the longer, so that n merges cost O(n log n).
fn absorb<T>(kept: &mut Vec<T>, mut gone: Vec<T>) {
    if gone.len() > kept.len() {
        std::mem::swap(kept, &mut gone);
    }
    kept.append(&mut gone);
}

fn distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
