//! The plan that charts and runs start from.

use std::collections::HashMap;

use computon_lang::plan::{Kind, Node, Plan};
use computon_lang::source::Block;
use computon_lang::syntax::{Expr, ExprKind, ItemKind, Serial};
use computon_lang::{Loc, Workflow};

use crate::chart::Exit;

/// A workflow that is a nesting of sequences, sides, decisions and loops.
pub struct Script<'a> {
    pub(crate) workflow: &'a Workflow,
    pub(crate) block: &'a Block,
    /// Scheduled, so it has the shape of the code that runs.
    pub(crate) plan: Plan,
    pub(crate) expressions: HashMap<Serial, &'a Expr>,
    /// The jumps and `throw`s, by the byte at which they start. Their nodes have no serial.
    exits: HashMap<usize, &'a Expr>,
    /// Whether a run can take any order of sides and timers, as rules assume.
    pub(crate) is_loose: bool,
}

impl<'a> Script<'a> {
    /// The script of the workflow at an index.
    ///
    /// # Errors
    /// With the reason, if only its computon can show what the workflow does.
    pub fn new(block: &'a Block, index: usize) -> Result<Self, &'static str> {
        let checked = &block.checked;
        let workflow = &checked.workflows[index];
        let mut plan = checked.plan(workflow).ok_or("it has errors")?.clone();
        computon_lang::schedule(&mut plan, &checked.block);
        let is_game = |node: &Node| matches!(node.kind, Kind::Game(_));
        let mut bodies = plan.tables.asides(&plan.body);
        bodies.push(&plan.body);
        if bodies.iter().any(|body| body.any(&is_game)) {
            return Err("it is a net, and no nesting of sequences and sides");
        }

        let mut pending = Vec::new();
        for item in &checked.block.items {
            if let ItemKind::Workflow(expression) = &item.kind {
                pending.push(&**expression);
            }
        }
        let mut expressions = HashMap::new();
        let mut exits = HashMap::new();
        while let Some(expression) = pending.pop() {
            expressions.insert(expression.serial, expression);
            if matches!(
                expression.kind,
                ExprKind::Jump(_) | ExprKind::ReturnErr(_) | ExprKind::Throw { .. }
            ) {
                exits.insert(block.range(expression.at).start, expression);
            }
            pending.extend(expression.parts());
        }
        Ok(Self {
            workflow,
            block,
            plan,
            expressions,
            exits,
            is_loose: false,
        })
    }

    /// The jump or `throw` that was written at a place.
    pub(crate) fn exit_at(&self, at: Loc) -> Option<&'a Expr> {
        self.exits.get(&self.block.range(at).start).copied()
    }

    /// The `return Err` or `throw` at a place, with its text.
    pub(crate) fn failure_at(&self, at: Loc) -> Option<(String, Exit)> {
        match &self.exit_at(at)?.kind {
            ExprKind::ReturnErr(error) => Some((
                format!("return Err({})", error.text),
                Exit::ReturnErr(error.text.clone()),
            )),
            ExprKind::Throw { error, .. } => Some((
                format!("throw {}", error.text),
                Exit::Throw(error.text.clone()),
            )),
            _ => None,
        }
    }
}
