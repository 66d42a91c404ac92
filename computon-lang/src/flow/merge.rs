//! `merge(a, b)`: the pushout of two operands along what they share, as a net.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Walker;
use super::apex::{Apex, Fallible, share_names, share_steps};
use super::scope::{BindingId, Hidden, Role, State};
use super::values::Reader;
use crate::lower::{Wiring, wiring};
use crate::plan::{Kind, Line, Net, Node, ValueId};
use crate::syntax::{Access, Expr, Name, Port};
use crate::{Code, Diagnostic, Loc};
use computon_core::{Computon, ConstructionError, PortId, Pushout, UnitId, glue};

/// An operand, walked by itself.
struct Side {
    wiring: Wiring,
    /// The names that it reads from outside.
    inputs: Vec<(Name, ValueId)>,
    written: Vec<BindingId>,
}

impl<'a> Walker<'a> {
    pub(super) fn merge(&mut self, whole: &'a Expr, operands: &'a [Expr; 2]) -> Node {
        let (start, errors) = (self.start(), self.diagnostics.len());
        let walked = operands.each_ref().map(|operand| self.apart(operand));
        self.forbid_escapes(start, "a `merge`", false);
        if self.is_unsure || self.diagnostics.len() > errors || !self.new_pairings.is_empty() {
            return self.unsure(whole.at);
        }
        let glued = (|| {
            let [left, right] =
                walked.map(|(node, inputs, written)| self.side(&node, inputs, written));
            let sides = [left?, right?];
            let pushout = self.pushout(whole, &sides)?;
            Ok::<_, Box<Diagnostic>>((sides, pushout))
        })();
        match glued {
            Ok((sides, pushout)) => self.merged(whole, &sides, &pushout),
            Err(error) => {
                self.error(*error);
                self.unsure(whole.at)
            }
        }
    }

    /// Walks an operand as if it were a workflow without a signature.
    fn apart(&mut self, operand: &'a Expr) -> (Node, Vec<(Name, ValueId)>, Vec<BindingId>) {
        let (start, frame) = (self.start(), self.enter_frame());
        let outer = (
            std::mem::take(&mut self.inputs),
            std::mem::take(&mut self.scope.inferred),
            self.infers,
            self.in_total,
        );
        (self.infers, self.in_total) = (true, false);
        let node = self.walk(operand);
        let (written, inputs) = (
            self.scope.take(start.mark),
            std::mem::take(&mut self.inputs.found),
        );
        self.readings.truncate(start.readings);
        (self.inputs, self.scope.inferred, self.infers, self.in_total) = outer;
        self.scope.frame = frame;
        (node, inputs, written)
    }

    fn side(
        &self,
        node: &Node,
        inputs: Vec<(Name, ValueId)>,
        written: Vec<BindingId>,
    ) -> Fallible<Side> {
        let left = written
            .iter()
            .map(|binding| &self.scope.bindings[*binding])
            .filter(|it| it.state != State::Read);
        let outputs: Vec<_> = left.map(|binding| binding.value).collect();
        let wiring = wiring(&self.tables, self.context.block, node, &outputs, true);
        let form = wiring.as_ref().map_or(Some(node), |wiring| {
            let leaves = wiring.units.iter().filter_map(|unit| unit.node.as_ref());
            leaves.into_iter().find(|node| node.leaf().is_none())
        });
        match (form.map(|form| form.at), wiring) {
            (None, Some(wiring)) => Ok(Side {
                wiring,
                inputs,
                written,
            }),
            (at, _) => {
                let message = "`merge` glues steps and the paper's operators, and this is neither";
                let help = "move it to another block and use it as an `extern workflow`, which is one unit";
                Err(
                    Diagnostic::new(Code::Unsupported, at.unwrap_or(node.at), message)
                        .help(help)
                        .into(),
                )
            }
        }
    }

    fn pushout(&self, whole: &Expr, sides: &[Side; 2]) -> Fallible<Pushout> {
        let [left, right] = sides.each_ref().map(|side| &side.wiring);
        let mut apex = Apex::default();
        share_steps(&self.tables, [left, right], whole.keyword, &mut apex)?;
        share_names([left, right], whole.keyword, &mut apex)?;
        for (a, b) in &apex.ports {
            let colours = [(left, a), (right, b)].map(|(side, port)| {
                self.tables.values[side.values[port.index()]?]
                    .colour
                    .as_ref()
            });
            if let [Some(x), Some(y)] = colours
                && !x.reads(y)
                && !y.reads(x)
            {
                let message = format!(
                    "`{}` is `{}` on the left, but `{}` on the right",
                    left.computon.port(*a).name,
                    x.text,
                    y.text
                );
                let error = Diagnostic::new(Code::ColourMismatch, whole.keyword, message);
                return Err(error
                    .help("change one of the types, or rename one if these are different values")
                    .into());
            }
        }
        glue(&left.computon, &right.computon, &apex.ports, &apex.units).map_err(|error| {
            let error = match error {
                ConstructionError::NotPushable { left: a, right: b, operand, .. } => {
                    let (side, port) = [(left, a), (right, b)][operand];
                    let (port, place) = (describe(&side.computon, port), ["left", "right"][operand]);
                    let message = format!("these cannot be merged: {port} is internal to the {place} operand, and the other would attach to it");
                    let help = "only ports on an interface can gain edges: write `a >> (b ? c)` or `a >> (b | c)` to branch";
                    Diagnostic::new(Code::NotPushable, whole.keyword, message).related(whole.parts()[operand].at, "it is internal here").help(help)
                }
                other => Diagnostic::new(Code::NotPushable, whole.keyword, format!("the result of this `merge` is no computon: {other}"))
                    .help("leave a control port that nothing writes, and one that nothing reads"),
            };
            error.into()
        })
    }

    /// Rewires the operands' units as the pushout says.
    fn merged(&mut self, whole: &'a Expr, sides: &[Side; 2], pushout: &Pushout) -> Node {
        let (result, legs) = (pushout.computon(), [pushout.left(), pushout.right()]);
        let mut firsts = vec![None; result.units().len()];
        let mut carried: Vec<Option<(usize, ValueId)>> = vec![None; result.ports().len()];
        for (side, leg) in legs.iter().enumerate() {
            leg.units()
                .iter()
                .zip(&sides[side].wiring.units)
                .for_each(|(image, unit)| _ = firsts[image.index()].get_or_insert((side, unit)));
            for (image, value) in leg.ports().iter().zip(&sides[side].wiring.values) {
                carried[image.index()] =
                    carried[image.index()].or(value.map(|value| (side, value)));
            }
        }
        // The result that each writer puts on each port. A shared step's results are those of its first use.
        let mut written: Vec<Vec<(UnitId, ValueId)>> = vec![Vec::new(); result.ports().len()];
        for (side, leg) in legs.iter().enumerate() {
            for (image, unit) in leg.units().iter().zip(&sides[side].wiring.units) {
                let kept = firsts[image.index()].map_or(&unit.writes, |(_, first)| &first.writes);
                for ((_, ports), (value, _)) in unit.writes.iter().zip(kept) {
                    for writers in ports.iter().map(|port| leg.port(*port).index()) {
                        if !written[writers].contains(&(*image, *value)) {
                            written[writers].push((*image, *value));
                        }
                    }
                }
            }
        }

        let (mut control, mut numbers) = (Vec::new(), vec![0; result.ports().len()]);
        let (mut values, mut ports, mut contested) =
            (vec![None; result.ports().len()], Vec::new(), Vec::new());
        let mut gives = vec![Vec::new(); result.units().len()];
        for port in result.port_ids() {
            let Some((side, old)) = carried[port.index()] else {
                numbers[port.index()] = control.len();
                control.push((result.port(port).name.clone(), whole.keyword));
                continue;
            };
            let is_contested = result.readers(port).len() > 1;
            let value = match &written[port.index()][..] {
                [] => self.outer_value(&sides[side], old, whole.keyword),
                [(_, only)] if !is_contested => *only,
                writers => {
                    let found = &self.tables.values[old];
                    let value = self.value(&found.name.clone(), found.at, found.colour.clone());
                    writers.iter().for_each(|(unit, given)| {
                        gives[unit.index()].push(self.feed(*given, value, whole.at))
                    });
                    ports.push(value);
                    value
                }
            };
            contested.extend(is_contested.then_some(value));
            values[port.index()] = Some(value);
        }

        let mut lines = Vec::new();
        for ((unit, (side, first)), gives) in result
            .units()
            .iter()
            .zip(firsts.into_iter().flatten())
            .zip(gives)
        {
            let node = first
                .node
                .clone()
                .unwrap_or_else(|| Node::simple(Kind::Gate(unit.kind), whole.keyword));
            let new = |old| {
                first
                    .reads
                    .iter()
                    .find(|(value, _)| *value == old)
                    .and_then(|(_, port)| values[legs[side].port(*port).index()])
            };
            let reads: Vec<_> = self
                .tables
                .asides(&node)
                .into_iter()
                .chain([&node])
                .flat_map(|node| self.tables.uses(node).reads)
                .collect();
            for read in reads
                .into_iter()
                .chain(first.guard.iter().flat_map(|(guard, _)| guard.reads()))
            {
                self.tables.reads[read].value =
                    new(self.tables.reads[read].value).unwrap_or(self.tables.reads[read].value);
            }
            let [ins, outs] = [&unit.inputs, &unit.outputs].map(|edges| {
                edges
                    .iter()
                    .filter(|port| result.port(**port).is_control())
                    .map(|port| numbers[port.index()])
                    .collect()
            });
            lines.push(Line {
                node,
                ins,
                outs,
                guard: first.guard.clone(),
                gives,
            });
        }
        let exports = self.export(whole, sides, result, &values, &ports);
        let net = self.new_net(whole, lines, control, ports);
        self.net_node(
            whole,
            "merge",
            Net {
                exports,
                contested,
                ..net
            },
        )
    }

    /// Reads from the real scope what an operand took for an input.
    fn outer_value(&mut self, side: &Side, inferred: ValueId, at: Loc) -> ValueId {
        let Some((name, _)) = side.inputs.iter().find(|(_, value)| *value == inferred) else {
            return inferred;
        };
        let port = self.tables.values[inferred]
            .colour
            .clone()
            .map(|colour| Port {
                name: name.clone(),
                access: Access::Borrow,
                ty: colour.written.clone(),
                colour,
                is_implicit: false,
            });
        self.resolve(Reader {
            name,
            port: port.as_ref(),
            access: Access::Borrow,
            at,
            title: "`merge`",
        })
    }

    /// Puts the values of the result in scope: its outports as unread, and those with one writer as read.
    fn export(
        &mut self,
        whole: &Expr,
        sides: &[Side; 2],
        result: &Computon,
        values: &[Option<ValueId>],
        ports: &[ValueId],
    ) -> Vec<ValueId> {
        let (mut latest, mut exports) = (BTreeMap::new(), Vec::new());
        let has_choice = result.port_ids().any(|port| result.readers(port).len() > 1);
        for port in result
            .port_ids()
            .filter(|port| !result.writers(*port).is_empty())
        {
            let Some(value) = values[port.index()] else {
                continue;
            };
            let state = if result.readers(port).is_empty() {
                State::Unread
            } else {
                State::Read
            };
            let entry = latest
                .entry(self.tables.values[value].name.id)
                .or_insert((state, value));
            *entry = if state >= entry.0 {
                (state, value)
            } else {
                *entry
            };
        }
        for binding in sides.iter().flat_map(|side| &side.written) {
            let found = self.scope.bindings[*binding].clone();
            let Some((state, value)) = latest.remove(&found.word.id) else {
                continue;
            };
            let help = format!(
                "its readers use it up: to export `{}`, have a step write it under another name",
                found.word
            );
            let is_hidden = state == State::Read && (ports.contains(&value) || has_choice);
            exports.extend((!is_hidden).then_some(value));
            let role = if is_hidden {
                Role::Hidden(Rc::new(Hidden::Inside {
                    place: "a `merge`",
                    help,
                }))
            } else {
                Role::Written
            };
            let exported = self
                .scope
                .bind(&found.word, value, whole.keyword, state, role);
            self.scope.bindings[exported].sources.push(*binding);
        }
        self.audit.expected.retain(|_, (.., copies)| {
            copies.iter().all(|copy| values.contains(&Some(*copy))) || !is_inside(sides, copies)
        });
        exports
    }
}

fn is_inside(sides: &[Side; 2], copies: &[ValueId]) -> bool {
    let mut written = sides
        .iter()
        .flat_map(|side| &side.wiring.units)
        .flat_map(|unit| &unit.writes);
    written.any(|(value, _)| copies.contains(value))
}

fn describe(computon: &Computon, port: PortId) -> String {
    match (computon.port(port).name.as_str(), computon.writers(port)) {
        ("", [writer, ..]) => format!("the control port after `{}`", computon.unit(*writer).name),
        (name, _) => format!("`{name}`"),
    }
}
