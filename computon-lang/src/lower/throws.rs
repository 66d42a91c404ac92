//! `throw`.
//!
//! A step that fails where the computon shows no failure just goes on, but nothing comes after a
//! `throw`. So it jumps: to its handler if that is on its own thread, and otherwise to the end of
//! the thread, as if the rest had been skipped.

use super::Lowerer;
use crate::plan::{Kind, LabelId, Node, Plan, ValueId};
use computon_core::{PortId, UnitId, UnitKind};

#[derive(Default)]
pub struct Throws {
    /// How often each value is read. It is empty for a plan without a `throw`.
    reads: Vec<usize>,
    /// The label at the end of this thread, if there is a `throw` on it.
    pub end: Option<LabelId>,
}

impl Throws {
    pub fn of(plan: &Plan) -> Self {
        if !has_throw(&plan.body) {
            return Self::default();
        }
        Self {
            reads: plan.read_counts(),
            end: None,
        }
    }
}

fn has_throw(node: &Node) -> bool {
    node.any(&|part| {
        matches!(part.kind, Kind::Raise { resume: None, .. }) || is_left_by_failure(part)
    })
}

/// Whether only a failure comes to the end of a block, as in `try { a |> return } finally { b }`.
/// Nothing follows there, so it needs the end of the thread as a `throw` does.
fn is_left_by_failure(node: &Node) -> bool {
    let Kind::Block(label, body) = &node.kind else {
        return false;
    };
    let resumes =
        |part: &Node| matches!(part.kind, Kind::Raise { resume, .. } if resume == Some(*label));
    node.outs == 0 && body.any(&resumes)
}

impl Lowerer<'_> {
    /// Adds a node that no failure can jump out of: a whole workflow, or what runs beside
    /// something.
    pub(super) fn thread(&mut self, node: &Node, ins: &[PortId]) -> Vec<PortId> {
        let outer = self.throws.end.take();
        let outs = if !self.throws.reads.is_empty() && has_throw(node) {
            self.with_end(node, ins)
        } else {
            self.node(node, ins)
        };
        self.throws.end = outer;
        outs
    }

    /// The values that a label after a node has to bring along.
    pub(super) fn results(&self, node: &Node) -> Vec<ValueId> {
        let mut results = self.tables.exports(node);
        if self.throws.reads.is_empty() {
            results.retain(|value| self.tables.values[*value].is_needed);
            return results;
        }
        // What is only read inside may not exist at the end, since a `throw` skips it.
        let mut reads_outside = self.throws.reads.clone();
        for read in self.tables.uses(node).reads {
            reads_outside[self.tables.reads[read].value.0] -= 1;
        }
        results.retain(|value| reads_outside[value.0] > 0);
        results
    }

    fn with_end(&mut self, node: &Node, ins: &[PortId]) -> Vec<PortId> {
        let results = self.results(node);
        let end = self.spare_label();
        self.open(end, results, node.outs.max(1));
        self.throws.end = Some(end);
        let outs = self.node(node, ins);
        if self.targets.get(&end).is_some_and(|it| it.ports.is_empty()) {
            // Every `throw` has found its handler.
            self.targets.remove(&end);
            return outs;
        }
        if !outs.is_empty() {
            let unit = self.plumbing("carry", UnitKind::Glue, &outs, Vec::new(), node.at);
            self.carry(unit, end, &[]);
        }
        self.close(end)
    }

    pub(super) fn throw(&mut self, unit: UnitId, handler: LabelId) {
        let Some(end) = self.throws.end else { return };
        let depth = |label: LabelId| self.targets.get(&label).map(|target| target.depth);
        if depth(handler) > depth(end) {
            self.arrive(unit, handler);
        } else {
            // This holds the failure until the threads have met.
            self.can_jump(handler);
            self.stopped(|this| this.arrive(unit, end));
        }
    }

    /// The outports of a block. One that has none can still be reached by a failure that is not
    /// shown, as in `try { throw e } finally { a }`. That goes on to the end of the thread.
    pub(super) fn after_block(&mut self, block: &Node, outs: Vec<PortId>) -> Vec<PortId> {
        match self.throws.end {
            Some(end) if block.outs == 0 && !outs.is_empty() => {
                let unit = self.plumbing("fail", UnitKind::Glue, &outs, Vec::new(), block.at);
                self.arrive(unit, end);
                Vec::new()
            }
            _ => outs,
        }
    }
}
