//! The walk over an expression: a syntax-directed translation, with one function for each form.
//!
//! Each function leaves the scope as it is after its form, and returns the form's node.

mod alternatives;
mod apex;
mod arguments;
mod attributes;
mod calls;
mod catches;
mod child;
mod conditions;
mod confluence;
mod debts;
mod failures;
mod finally;
mod interface;
mod items;
mod iteration;
mod jumps;
mod loops;
mod merge;
mod nets;
mod renew;
mod rust;
mod sequence;
mod sides;
mod undo;
mod values;
mod workflow;

pub use workflow::Walked;

use super::Walker;
use super::walker::Sight;
use crate::declarations::MAX_UNITS;
use crate::plan::{Kind, Leaf, Node};
use crate::syntax::{Expr, ExprKind, Operator, Test};
use crate::{Code, Diagnostic, wording};
use computon_core::UnitKind;

/// The most work that one walk may do. A `finally` inside a `finally` is copied again and again.
const BUDGET: usize = 100 * MAX_UNITS;
const COST_OF_OPERAND: usize = 30;

impl<'a> Walker<'a> {
    fn walk(&mut self, whole: &'a Expr) -> Node {
        self.findings.work += COST_OF_OPERAND;
        if self.findings.work > BUDGET {
            return self.unsure(whole.at);
        }
        let start = self.start();
        self.note_start(whole);
        let block = whole.is_block.then(|| self.scope.open_braces());
        let node = self.within(
            |around| {
                around.sight = around.sight.max(sight(whole));
                around.block = block.or(around.block);
            },
            |walker| walker.form(whole),
        );
        self.note_end(whole, start, &node);
        node
    }

    fn form(&mut self, whole: &'a Expr) -> Node {
        let at = whole.at;
        match &whole.kind {
            ExprKind::Broken => self.unsure(at),
            ExprKind::Empty => Node::nothing(at),
            ExprKind::Use(used) => self.usage(used, None),
            ExprKind::Let(written) => self.let_form(written, at),
            ExprKind::Assign(written) => self.assignment(written, at),
            ExprKind::Gate(kind) => {
                let ins = if *kind == UnitKind::Join { 2 } else { 1 };
                let outs = if *kind == UnitKind::Fork { 2 } else { 1 };
                Node::new(Kind::Leaf(Leaf::Gate(*kind)), at, ins, outs)
            }
            ExprKind::Chain(operands, operators) => match operators[0].0 {
                Operator::Total | Operator::Partial => self.sequence(whole, operands, operators),
                Operator::Async | Operator::Parallel => {
                    self.forking(|walker| walker.sides(whole, operands, operators[0].0))
                }
                Operator::Choice => self.choice(whole, operands, operators),
            },
            ExprKind::Iteration {
                is_tail,
                parts,
                condition,
            } => self.iteration(whole, *is_tail, parts, condition.as_ref()),
            ExprKind::SyncIn(body) => self.sync_in(whole, body),
            ExprKind::SyncOut(body) => self.sync_out(whole, body),
            ExprKind::Merge(operands) => self.merge(whole, operands),
            ExprKind::Net(lines) => self.net(whole, lines),
            ExprKind::If { arms, otherwise } => self.if_form(whole, arms, otherwise.as_deref()),
            ExprKind::Match { subject, arms } => self.match_form(whole, subject, arms),
            ExprKind::Loop {
                before,
                body,
                after,
            } => self.loop_form(whole, before.as_ref(), body, after.as_ref()),
            ExprKind::For { .. } => self.for_form(whole, None),
            ExprKind::Jump(jump) => self.written_jump(*jump, whole.label.as_ref(), at),
            ExprKind::ReturnErr(error) => self.return_err(error, at),
            ExprKind::Throw { error, is_inferred } => self.throw(error, *is_inferred, at),
            ExprKind::Try {
                body,
                catches,
                finally,
            } => self.try_form(whole, body, catches, finally.as_deref()),
            ExprKind::Race(sides) => self.forking(|walker| walker.race(whole, sides)),
            ExprKind::Sleep(length) => {
                self.findings.is_async = true;
                let site = self.site(whole.serial, || "sleep".to_owned());
                let length = self.wait(length, true).into();
                Node::leaf(Leaf::Sleep { site, length }, at)
            }
            ExprKind::Attributed(policies, operand) => self.attributed(policies, operand),
        }
    }

    /// Walks what stands in braces, which must have one way in and at most one out.
    fn walk_single(&mut self, expression: &'a Expr, code: Code) -> Node {
        let node = self.walk(expression);
        if node.is_single() {
            return node;
        }
        let ins = wording::count(node.ins, "control inport");
        let outs = wording::count(node.outs, "control outport");
        let message = format!("this has {ins} and {outs}, but here it needs one of each");
        let help = "`a | b` forks and joins by itself, where `a + b` needs a `fork` before and a \
            `join` after";
        self.report
            .doubt(Diagnostic::new(code, expression.at, message).help(help));
        self.unsure(expression.at)
    }
}

/// How much a form has to see of the sub-workflows in it. Attributes answer for themselves.
fn sight(whole: &Expr) -> Sight {
    match &whole.kind {
        // These take a sub-workflow apart into its units.
        ExprKind::Merge(_) | ExprKind::Net(_) => Sight::Everything,
        ExprKind::Try { .. } | ExprKind::Race(_) => Sight::Effects,
        // A pattern's name can stand for a copy, and a change to that is lost.
        ExprKind::Match { .. }
        | ExprKind::For { .. }
        | ExprKind::Loop {
            before: Some(Test::Let(..)),
            ..
        } => Sight::Effects,
        ExprKind::Chain(_, operators) => match operators[0].0 {
            Operator::Async | Operator::Parallel => Sight::Effects,
            Operator::Total | Operator::Partial | Operator::Choice => Sight::Ports,
        },
        ExprKind::Broken
        | ExprKind::Empty
        | ExprKind::Use(_)
        | ExprKind::Let(_)
        | ExprKind::Assign(_)
        | ExprKind::Gate(_)
        | ExprKind::Iteration { .. }
        | ExprKind::SyncIn(_)
        | ExprKind::SyncOut(_)
        | ExprKind::If { .. }
        | ExprKind::Loop { .. }
        | ExprKind::Jump(_)
        | ExprKind::ReturnErr(_)
        | ExprKind::Throw { .. }
        | ExprKind::Sleep(_)
        | ExprKind::Attributed(..) => Sight::Ports,
    }
}
