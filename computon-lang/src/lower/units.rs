//! The units that stand for leaves.

use super::Lowerer;
use crate::Loc;
use crate::plan::{Evaluated, Failure, Kind, Leaf, Node, Rule, ValueId};
use crate::syntax::ItemKind;
use computon_core::{PortId, UnitId, UnitKind};

impl<'a> Lowerer<'a> {
    pub(super) fn leaf(&mut self, node: &Node, leaf: &Leaf, ins: &[PortId]) -> Vec<PortId> {
        let at = node.at;
        match leaf {
            Leaf::Call(_) | Leaf::Gate(_) | Leaf::Sleep { .. } => {
                self.operand(node, leaf, ins, None).1
            }
            Leaf::MayFail(failure) => self.may_fail(failure.label, ins.to_vec(), at),
            Leaf::Collect { item, results } => {
                let reads = [self.tables.reads[*item].value, *results];
                self.built_in(leaf, &reads, *results, ins, at).1
            }
            Leaf::Evaluate(evaluation) => {
                let reads = self.drawn(leaf.reads());
                let (unit, outs) = self.built_in(leaf, &reads, evaluation.result, ins, at);
                let name = &self.tables.values[evaluation.result].name;
                let code = evaluation.code.code.text.clone();
                let unit = self.graph.unit_mut(unit);
                let read_ports = unit.inputs[ins.len()..].to_vec();
                match evaluation.form {
                    Evaluated::Error(_) => {
                        unit.plumbing = true;
                        self.data.error = Some((code, read_ports));
                    }
                    // By its label, pictures tell it from plumbing that only hands values on.
                    Evaluated::Argument => {
                        unit.plumbing = true;
                        unit.notes.label = code;
                        unit.notes.reads = read_ports;
                    }
                    Evaluated::Let | Evaluated::Discard | Evaluated::Replace(_) => {
                        unit.notes.label = format!("{name} = {code}");
                    }
                    Evaluated::Change(_) => unit.notes.label = code,
                }
                outs
            }
        }
    }

    /// Has the unit of a `return Err` or `throw` show the error that was evaluated just before it.
    pub(super) fn note_error(&mut self, unit: UnitId) {
        if let Some((text, reads)) = self.data.error.take() {
            let notes = &mut self.graph.unit_mut(unit).notes;
            notes.label = text;
            notes.reads = reads;
        }
    }

    pub(super) fn name_and_kind(&self, leaf: &Leaf) -> (&'a str, UnitKind) {
        match leaf {
            Leaf::Call(call) => {
                let item = &self.block.items[call.item];
                let is_step = matches!(item.kind, ItemKind::Step(_));
                (
                    &item.name.word.text,
                    if is_step {
                        UnitKind::Step
                    } else {
                        UnitKind::Extern
                    },
                )
            }
            Leaf::Gate(kind) => (kind.name(), *kind),
            Leaf::Sleep { .. } => ("sleep", UnitKind::Sleep),
            Leaf::Collect { .. } => ("collect", UnitKind::Glue),
            Leaf::Evaluate(evaluation) => match evaluation.form {
                Evaluated::Error(_) => ("error", UnitKind::Glue),
                Evaluated::Argument => ("argument", UnitKind::Glue),
                Evaluated::Let | Evaluated::Discard => ("let", UnitKind::Glue),
                Evaluated::Replace(_) | Evaluated::Change(_) => ("assign", UnitKind::Glue),
            },
            Leaf::MayFail(_) => ("outcome", UnitKind::Condition),
        }
    }

    /// Adds the step, gate or sleep under a node's attributes. A net says which `outs` it writes.
    pub(super) fn operand(
        &mut self,
        node: &Node,
        leaf: &Leaf,
        ins: &[PortId],
        outs: Option<Vec<PortId>>,
    ) -> (UnitId, Vec<PortId>) {
        let (name, kind) = self.name_and_kind(leaf);
        let site = leaf.site().map(|site| site.0);
        let inputs = self.with_copies(ins, &self.drawn(leaf.reads()));
        let outs = outs.unwrap_or_else(|| self.controls(node.outs, node.at));
        let unit = self.unit(name, kind, &inputs, outs.clone(), node.at);
        let badges = self.badges(node);
        let notes = &mut self.graph.unit_mut(unit).notes;
        notes.badges = badges;
        notes.site = site;
        if let Some(inline) = leaf.inline() {
            notes.label.clone_from(&inline.code.text);
        }

        // Its failure and its twin compete with it for the same tokens.
        let failure = last_failure(node);
        self.in_layers(node, |this| {
            if let Some(failure) = failure
                && this.can_jump(failure.label)
            {
                let fails =
                    this.plumbing("failure", UnitKind::Failure, &inputs, Vec::new(), node.at);
                this.graph.unit_mut(fails).notes.site = site;
                this.arrive(fails, failure.label);
            }
        });
        let mut writers = vec![unit];
        if self.failures.has_twins && site.is_some() {
            let why = if failure.is_some() {
                "fails or is cancelled"
            } else {
                "is cancelled"
            };
            writers.push(self.detour("skip", why, &inputs, outs.clone(), node.at));
        }
        for result in leaf.writes() {
            let source = self.define(*result, &writers);
            self.data.sources[source].is_result = true;
        }
        (unit, outs)
    }

    /// The badges of a node and of the attributes under it, from the inside.
    fn badges(&self, node: &Node) -> Vec<String> {
        let layers = std::iter::successors(Some(node), |layer| layer.under_attribute());
        let mut badges: Vec<_> = layers.filter_map(|layer| self.badge(layer)).collect();
        badges.reverse();
        if node.call().is_some_and(|call| call.is_blocking) {
            badges.push("blocking".to_owned());
        }
        // Only under rustc has the other block said what a `use` brings.
        let import = node
            .call()
            .and_then(|call| self.block.items[call.item].import.as_ref());
        if import.is_some_and(|import| !import.is_known) {
            badges.push("own retry and undo, if any".to_owned());
        }
        badges
    }

    /// How a picture shows the attribute that a node stands for.
    pub(super) fn badge(&self, node: &Node) -> Option<String> {
        if let Kind::Timeout { limit, .. } = &node.kind {
            Some(format!("timeout {}", limit.code.code.text))
        } else if let Kind::Retry(retry) = &node.kind {
            let counts = retry.rules.iter().map(|it| it.attempts.code.text.as_str());
            Some(format!("retry {}", Vec::from_iter(counts).join(", ")))
        } else if let Kind::Undoable(_, undo) = node.kind {
            Some(format!("undo {}", self.tables.undos[undo].name))
        } else {
            matches!(node.kind, Kind::Ruled(Rule::Commit(_), _)).then(|| "commit".to_owned())
        }
    }

    fn built_in(
        &mut self,
        leaf: &Leaf,
        reads: &[ValueId],
        result: ValueId,
        ins: &[PortId],
        at: Loc,
    ) -> (UnitId, Vec<PortId>) {
        let (name, kind) = self.name_and_kind(leaf);
        let inputs = self.with_copies(ins, reads);
        let outs = self.controls(1, at);
        let unit = self.unit(name, kind, &inputs, outs.clone(), at);
        self.define(result, &[unit]);
        (unit, outs)
    }
}

/// Where an error goes once it has passed the attributes around a leaf.
fn last_failure(node: &Node) -> Option<&Failure> {
    if let Kind::Leaf(leaf) = &node.kind {
        leaf.failure()
    } else if let Kind::Timeout { failure, .. } = &node.kind {
        Some(failure)
    } else if let Kind::Retry(retry) = &node.kind {
        Some(&retry.failure)
    } else {
        last_failure(node.under_attribute()?)
    }
}
