//! The undo steps that a shared workflow leaves to its caller.
//!
//! They count as one undo step that is owed from the start, and that reads those `&` and `&mut`
//! inputs which the real ones read. So the caller keeps these as it would for any undo step.

use crate::flow::Walker;
use crate::plan::{Call, Kind, Leaf, Node, Undo};
use crate::syntax::{Access, Changes, Debts};

impl Walker<'_> {
    /// The call of a shared workflow, with its debts.
    pub(super) fn with_debts(&mut self, node: Node, debts: &Debts) -> Node {
        let Some(call) = node.call() else { return node };
        self.findings.has_effects = true;
        let mut repayment = Call {
            args: Vec::new(),
            results: Vec::new(),
            failure: None,
            is_repayment: true,
            ..call.clone()
        };
        for &position in &debts.inputs {
            let read = &mut self.tables.reads[call.args[position]];
            // An undo step changes the live value, so its step has to change that too.
            read.changes = read.changes.or(Some(Changes::InPlace));
            let (value, access) = (read.value, read.access);
            repayment
                .args
                .push(self.tables.new_undrawn_read(value, access, node.at));
            if access == Access::Mutate {
                let changed = self.tables.values[value].clone();
                repayment.results.push(self.tables.values.add(changed));
            }
        }
        let body = Node::leaf(Leaf::Call(repayment.into()), node.at);
        let free = self.tables.uses(&body).free(&self.tables).into_iter();
        let captures = free
            .map(|value| self.tables.new_undrawn_read(value, Access::Own, node.at))
            .collect();
        let undo = self.tables.undos.add(Undo {
            body,
            name: format!("undo {}", self.environment.item(call.item).name),
            site: call.site,
            captures,
            if_started: true,
            covers_late: false,
            is_shared: true,
            failed: None,
        });
        node.wrap(|body| Kind::Undoable(body, undo))
    }
}
