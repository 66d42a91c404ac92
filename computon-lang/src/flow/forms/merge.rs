//! `merge(a, b)`. Each operand is walked alone and lowered to its wiring, the two are glued by a
//! pushout, and the result is read back as a net.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::apex::{Fallible, pushout};
use super::nets::used_up;
use crate::flow::Walker;
use crate::flow::reading::Reader;
use crate::flow::scope::{BindingId, Role, State};
use crate::flow::title::Title;
use crate::lower::{Depth, Wired, Wiring, wiring};
use crate::plan::{Leaf, Line, Node, ReadId, ValueId};
use crate::syntax::{Access, Expr, Name, Port};
use crate::{Code, Diagnostic, Loc};
use computon_core::{Computon, Morphism, PortId, UnitId};

/// An operand that was walked as if it were a workflow without a signature.
struct Half {
    node: Node,
    /// The names that it reads from outside.
    inputs: Vec<(Name, ValueId)>,
    written: Vec<BindingId>,
}

/// A half, and where its units and ports are in the result.
#[derive(Clone, Copy)]
struct Leg<'l> {
    half: &'l Half,
    wiring: &'l Wiring,
    images: &'l Morphism,
}

/// The result of the pushout. A unit or port that both halves have is taken from the left one.
struct Glued<'l> {
    computon: &'l Computon,
    units: Vec<(Leg<'l>, &'l Wired)>,
    /// For each port, its value in the half. A control port has none.
    ports: Vec<Option<(Leg<'l>, ValueId)>>,
    /// For each port, its writers with the result that each puts there.
    writes: Vec<Vec<(UnitId, ValueId)>>,
}

impl<'l> Glued<'l> {
    fn new(computon: &'l Computon, legs: [Leg<'l>; 2]) -> Self {
        let mut units = vec![None; computon.units().len()];
        let mut ports = vec![None; computon.ports().len()];
        let mut writes = vec![Vec::new(); computon.ports().len()];
        for leg in legs {
            for (image, value) in leg.images.ports().iter().zip(&leg.wiring.values) {
                if let Some(value) = value {
                    ports[image.index()].get_or_insert((leg, *value));
                }
            }
            for (image, wired) in leg.images.units().iter().zip(&leg.wiring.units) {
                let (_, kept) = *units[image.index()].get_or_insert((leg, wired));
                for ((_, written), (value, _)) in wired.writes.iter().zip(&kept.writes) {
                    for port in written {
                        let writers = &mut writes[leg.images.port(*port).index()];
                        if !writers.contains(&(*image, *value)) {
                            writers.push((*image, *value));
                        }
                    }
                }
            }
        }
        let units = units.into_iter().flatten().collect();
        Self {
            computon,
            units,
            ports,
            writes,
        }
    }
}

/// The ports of the result, as a net has them.
#[derive(Default)]
struct NetPorts {
    control: Vec<(String, Loc)>,
    /// For each control port, its position in `control`.
    numbers: BTreeMap<PortId, usize>,
    /// For each data port, its value.
    values: BTreeMap<PortId, ValueId>,
    /// The values that are new, since several write or read them.
    shared: Vec<ValueId>,
    contested: Vec<ValueId>,
    /// For each unit, the reads that put its results on those.
    gives: BTreeMap<UnitId, Vec<ReadId>>,
}

impl NetPorts {
    fn control_among(&self, ports: &[PortId]) -> Vec<usize> {
        ports
            .iter()
            .filter_map(|port| self.numbers.get(port).copied())
            .collect()
    }
}

impl<'a> Walker<'a> {
    pub(super) fn merge(&mut self, whole: &'a Expr, operands: &'a [Expr; 2]) -> Node {
        let start = self.start();
        let diagnostics = self.report.diagnostics.len();
        let halves = operands.each_ref().map(|operand| self.half(operand));
        self.forbid_escapes(start, "a `merge`");
        // While a pairing is only guessed, the wiring is wrong. The next walk will assume it.
        let is_wired = self.findings.pairings.is_empty();
        if self.report.is_unsure || self.report.diagnostics.len() > diagnostics || !is_wired {
            return self.unsure(whole.at);
        }
        self.glue(whole, &halves).unwrap_or_else(|error| {
            self.report.error(*error);
            self.unsure(whole.at)
        })
    }

    fn half(&mut self, operand: &'a Expr) -> Half {
        let start = self.start();
        let namespace = self.scope.enter_namespace();
        let outer_inputs = std::mem::take(&mut self.scope.inputs);
        let node = self.within(
            |around| {
                around.infers_inputs = true;
                around.in_total = false;
            },
            |walker| walker.walk(operand),
        );
        let written = self.scope.take(start.mark);
        let inputs = std::mem::replace(&mut self.scope.inputs, outer_inputs).found;
        self.scope.readings.truncate(start.readings);
        self.scope.leave_namespace(namespace);
        Half {
            node,
            inputs,
            written,
        }
    }

    fn glue(&mut self, whole: &'a Expr, [left, right]: &[Half; 2]) -> Fallible<Node> {
        let left_wiring = self.wiring_of(left)?;
        let right_wiring = self.wiring_of(right)?;
        let pushout = pushout(&self.tables, whole, &left_wiring, &right_wiring)?;
        let legs = [
            Leg {
                half: left,
                wiring: &left_wiring,
                images: pushout.left(),
            },
            Leg {
                half: right,
                wiring: &right_wiring,
                images: pushout.right(),
            },
        ];
        let glued = Glued::new(pushout.computon(), legs);
        let mut ports = self.net_ports(whole, &glued);
        let mut lines = Vec::new();
        for unit in glued.computon.unit_ids() {
            lines.push(self.rewired_line(whole, &glued, unit, &mut ports));
        }
        let exports = self.export(whole, legs, glued.computon, &ports);
        self.forgive_replaced(legs, &ports);

        let mut net = self.new_net(whole, lines, ports.control);
        net.ports = ports.shared;
        net.exports = exports;
        net.contested = ports.contested;
        Ok(self.net_node(whole, "merge", net))
    }

    fn wiring_of(&self, half: &Half) -> Fallible<Wiring> {
        let mut outputs = Vec::new();
        for binding in half.written.iter().map(|it| &self.scope[*it]) {
            if binding.state != State::Read {
                outputs.push(binding.value);
            }
        }
        let block = self.environment.block;
        let Some(wiring) = wiring(&self.tables, block, &half.node, &outputs, Depth::Steps) else {
            return Err(unmergeable(half.node.at));
        };
        let mut nodes = wiring.units.iter().flat_map(|unit| &unit.node);
        match nodes.find(|node| node.as_unit().is_none()) {
            Some(form) => Err(unmergeable(form.at)),
            None => Ok(wiring),
        }
    }

    fn net_ports(&mut self, whole: &Expr, glued: &Glued) -> NetPorts {
        let mut ports = NetPorts::default();
        for port in glued.computon.port_ids() {
            let Some((leg, old)) = glued.ports[port.index()] else {
                ports.numbers.insert(port, ports.control.len());
                ports
                    .control
                    .push((glued.computon.port(port).name.clone(), whole.keyword));
                continue;
            };
            let is_contested = glued.computon.readers(port).len() > 1;
            let value = match &glued.writes[port.index()][..] {
                [] => self.outer_value(leg.half, old, whole.keyword),
                [(_, only)] if !is_contested => *only,
                writes => {
                    let old = self.tables.values[old].clone();
                    let value = self.tables.new_value(&old.name, old.at, old.colour);
                    for (unit, given) in writes {
                        let read = self.tables.new_feed(*given, value, whole.at);
                        ports.gives.entry(*unit).or_default().push(read);
                    }
                    ports.shared.push(value);
                    value
                }
            };
            if is_contested {
                ports.contested.push(value);
            }
            ports.values.insert(port, value);
        }
        ports
    }

    /// Reads from the real scope what a half took for an input.
    fn outer_value(&mut self, half: &Half, inferred: ValueId, at: Loc) -> ValueId {
        let Some((name, _)) = half.inputs.iter().find(|(_, value)| *value == inferred) else {
            return inferred;
        };
        let port = self.tables.colour(inferred).map(|colour| Port {
            name: name.clone(),
            access: Access::Borrow,
            ty: colour.written.clone(),
            colour: colour.clone(),
            is_implicit: false,
        });
        let reader = Reader {
            name,
            port: port.as_ref(),
            access: Access::Borrow,
            at,
            title: Title::Keyword("merge"),
        };
        self.resolve(reader).value
    }

    /// A unit of the result as a line, whose reads now name the values of the result's ports.
    fn rewired_line(
        &mut self,
        whole: &Expr,
        glued: &Glued,
        id: UnitId,
        ports: &mut NetPorts,
    ) -> Line {
        let unit = glued.computon.unit(id);
        let (leg, wired) = glued.units[id.index()];
        let gate = || Node::leaf(Leaf::Gate(unit.kind), whole.keyword);
        let node = wired.node.clone().unwrap_or_else(gate);

        let mut reads = self.tables.uses(&node).reads;
        for aside in self.tables.asides(&node) {
            reads.extend(self.tables.uses(aside).reads);
        }
        if let Some((guard, _)) = &wired.guard {
            reads.extend(guard.reads());
        }
        for read in reads {
            let read = &mut self.tables.reads[read];
            if let Some(port) = wired.port_of(read.value)
                && let Some(value) = ports.values.get(&leg.images.port(port))
            {
                read.value = *value;
            }
        }
        Line {
            node,
            ins: ports.control_among(&unit.inputs),
            outs: ports.control_among(&unit.outputs),
            guard: wired.guard.clone(),
            gives: ports.gives.remove(&id).unwrap_or_default(),
        }
    }

    /// Puts the values of the result in scope, and returns those that can be read afterwards.
    fn export(
        &mut self,
        whole: &Expr,
        legs: [Leg; 2],
        result: &Computon,
        ports: &NetPorts,
    ) -> Vec<ValueId> {
        // A name stands for its last outport, or else for its last internal port.
        let mut latest = BTreeMap::new();
        for (&port, &value) in &ports.values {
            if result.writers(port).is_empty() {
                continue;
            }
            let is_outport = result.readers(port).is_empty();
            let state = if is_outport {
                State::Unread
            } else {
                State::Read
            };
            let entry = latest
                .entry(self.tables.values[value].name.id)
                .or_insert((state, value));
            if state >= entry.0 {
                *entry = (state, value);
            }
        }
        let has_choice = result.port_ids().any(|port| result.readers(port).len() > 1);
        let mut exports = Vec::new();
        for &binding in legs.iter().flat_map(|leg| &leg.half.written) {
            let word = self.scope[binding].word.clone();
            let Some((state, value)) = latest.remove(&word.id) else {
                continue;
            };
            let role = if state == State::Read && (has_choice || ports.shared.contains(&value)) {
                Role::Hidden(Rc::new(used_up("a `merge`", &word)))
            } else {
                exports.push(value);
                Role::Written
            };
            let exported = self.scope.bind(&word, value, whole.keyword, state, role);
            self.scope[exported].sources.push(binding);
        }
        exports
    }

    /// Expects no reader for a result of a half that another value stands for in the net.
    fn forgive_replaced(&mut self, legs: [Leg; 2], ports: &NetPorts) {
        let units = legs.iter().flat_map(|leg| &leg.wiring.units);
        let inside: Vec<_> = units
            .flat_map(|unit| &unit.writes)
            .map(|(value, _)| *value)
            .collect();
        self.report.deferred.expected.retain(|_, expected| {
            let is_inside = expected.values.iter().any(|value| inside.contains(value));
            let is_kept = |value| ports.values.values().any(|kept| kept == value);
            !is_inside || expected.values.iter().all(is_kept)
        });
    }
}

fn unmergeable(at: Loc) -> Box<Diagnostic> {
    let message = "`merge` glues steps and the paper's operators, and this is neither";
    let help = "move it to another block and use it as an `extern workflow`, which is one unit";
    Diagnostic::new(Code::Unsupported, at, message)
        .help(help)
        .into()
}
