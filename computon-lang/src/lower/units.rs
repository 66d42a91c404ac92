//! The units that stand for steps and built-ins.

use super::Lowerer;
use crate::Loc;
use crate::plan::{Inline, Kind, Node, ReadId, Rule, ValueId};
use crate::syntax::ItemKind;
use computon_core::{PortId, UnitId, UnitKind};

impl Lowerer<'_> {
    /// Adds a step, gate or sleep with its attributes. A net says which control ports it writes.
    pub(super) fn leaf(
        &mut self,
        node: &Node,
        ins: &[PortId],
        outs: Option<Vec<PortId>>,
    ) -> (UnitId, Vec<PortId>) {
        let (mut leaf, mut badges, mut failure) = (node, Vec::new(), None);
        while let [inner] = leaf.parts()[..] {
            badges.splice(..0, self.badge(leaf));
            failure = failure.or(match &leaf.kind {
                Kind::Timeout { failure, .. } => Some(failure),
                Kind::Retry(retry) => Some(&retry.failure),
                _ => None,
            });
            leaf = inner;
        }
        let (mut label, mut results) = (String::new(), &[][..]);
        let (name, kind, site, reads) = match &leaf.kind {
            Kind::Call(call) => {
                let item = &self.block.items[call.item];
                (failure, results) = (failure.or(call.failure.as_ref()), &call.results);
                badges.extend(call.is_blocking.then(|| "blocking".to_owned()));
                let kind = if matches!(item.kind, ItemKind::Step(_)) {
                    UnitKind::Step
                } else {
                    UnitKind::Extern
                };
                (
                    &*item.name.word.text,
                    kind,
                    Some(call.site),
                    call.args.clone(),
                )
            }
            Kind::Sleep { site, length } => {
                label.clone_from(&length.code.code.text);
                (
                    "sleep",
                    UnitKind::Sleep,
                    Some(*site),
                    length.code.reads().collect(),
                )
            }
            Kind::Gate(kind) => (kind.name(), *kind, None, Vec::new()),
            _ => ("glue", UnitKind::Glue, None, Vec::new()),
        };
        let mut inputs = ins.to_vec();
        inputs.extend(
            self.drawn(reads)
                .into_iter()
                .map(|value| self.copy(value))
                .collect::<Vec<_>>(),
        );
        let outs = outs.unwrap_or_else(|| self.controls(node.outs, node.at));
        let unit = self.unit(name, kind, &inputs, outs.clone(), node.at);
        let notes = &mut self.graph.unit_mut(unit).notes;
        (notes.label, notes.badges, notes.site) = (label, badges, site);

        let mut writers = vec![unit];
        if let Some(failure) = failure.filter(|failure| self.can_jump(failure.label)) {
            let fails = self.plumbing("failure", UnitKind::Failure, &inputs, Vec::new(), node.at);
            self.graph.unit_mut(fails).notes.site = site;
            self.arrive(fails, failure.label.0);
        }
        if self.failures.has_twins && site.is_some() {
            let why = if failure.is_some() {
                "fails or is cancelled"
            } else {
                "is cancelled"
            };
            writers.push(self.detour("skip", why, &inputs, outs.clone(), node.at));
        }
        for result in results {
            let source = self.define(*result, &writers);
            self.data.sources[source].is_result = true;
        }
        (unit, outs)
    }

    /// How a picture shows the attribute that a node stands for.
    pub(super) fn badge(&self, node: &Node) -> Option<String> {
        match &node.kind {
            Kind::Timeout { limit, .. } => Some(format!("timeout {}", limit.code.code.text)),
            Kind::Retry(retry) => {
                let counts = retry
                    .rules
                    .iter()
                    .map(|rule| rule.attempts.code.text.as_str());
                Some(format!("retry {}", Vec::from_iter(counts).join(", ")))
            }
            Kind::Ruled(Rule::Commit(_), _) => Some("commit".to_owned()),
            Kind::Undoable(_, undo) => Some(format!("undo {}", self.tables.undos[*undo].name)),
            _ => None,
        }
    }

    pub(super) fn collect(
        &mut self,
        item: ReadId,
        results: ValueId,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        self.built_in(
            "collect",
            vec![self.tables.reads[item].value, results],
            results,
            ins,
            at,
        )
        .1
    }

    pub(super) fn evaluate(
        &mut self,
        code: &Inline,
        value: ValueId,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let (unit, outs) = self.built_in("error", self.drawn(code.reads()), value, ins, at);
        self.graph.unit_mut(unit).plumbing = true;
        outs
    }

    fn built_in(
        &mut self,
        name: &str,
        reads: Vec<ValueId>,
        result: ValueId,
        ins: &[PortId],
        at: Loc,
    ) -> (UnitId, Vec<PortId>) {
        let mut inputs = ins.to_vec();
        inputs.extend(
            reads
                .into_iter()
                .map(|value| self.copy(value))
                .collect::<Vec<_>>(),
        );
        let outs = self.controls(1, at);
        let unit = self.unit(name, UnitKind::Glue, &inputs, outs.clone(), at);
        self.define(result, &[unit]);
        (unit, outs)
    }
}
