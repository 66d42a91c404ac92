//! Who would notice if a condition changed a value, as `while let Some(job) = jobs.pop()` does.
//!
//! A form that keeps a value for someone else, or that runs its inside again, is a *fence* for the
//! values from before it.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Environment;
use crate::plan::{Reach, ReadId, Tables, ValueId};
use crate::syntax::{Expr, ExprKind, Operator, Use};

/// The innermost fence of each kind, known by the first value that was written inside it.
#[derive(Clone, Default)]
pub struct Fences {
    /// A retry, a `try`, a side or a sub-workflow.
    shares: Option<ValueId>,
    /// A retry or a loop.
    repeats: Option<ValueId>,
    /// Whether the innermost expression is one that shares.
    is_sharing: bool,
    /// The first read after the operand of the one that shares.
    end: Rc<OnceCell<ReadId>>,
}

impl Fences {
    /// Notes that the walk enters an expression, and returns the fences to go back to.
    pub fn enter(&mut self, expression: &Expr, environment: &Environment, tables: &Tables) -> Self {
        let is_retried = |used: &Use| {
            let item = environment.item_named(&used.name);
            item.is_some_and(|item| !item.attributes.policies.retry.is_empty())
        };
        let (shares, repeats) = match &expression.kind {
            ExprKind::Chain(_, operators) => {
                let has_sides = matches!(operators[0].0, Operator::Async | Operator::Parallel);
                (has_sides, false)
            }
            ExprKind::Race(_) | ExprKind::Try { .. } | ExprKind::Merge(_) => (true, false),
            ExprKind::Use(used) => (true, is_retried(used)),
            ExprKind::Attributed(policies, body) => {
                let is_retried = matches!(&body.kind, ExprKind::Use(used) if is_retried(used));
                (true, is_retried || !policies.retry.is_empty())
            }
            ExprKind::Net(_) => (true, true),
            ExprKind::Loop { .. } | ExprKind::Iteration { .. } => (false, true),
            _ => (false, false),
        };
        let outer = self.clone();
        self.is_sharing = shares;
        if shares || outer.is_sharing {
            self.end = Rc::default();
        }
        if shares {
            self.shares = Some(tables.values.next_id());
        }
        if repeats {
            self.enter_rounds(tables);
        }
        outer
    }

    /// Notes that what follows in this expression may run more than once.
    pub fn enter_rounds(&mut self, tables: &Tables) {
        self.repeats = Some(tables.values.next_id());
    }

    pub fn leave(&mut self, outer: Self, tables: &Tables) {
        let inner = std::mem::replace(self, outer);
        if !Rc::ptr_eq(&inner.end, &self.end) {
            inner.end.get_or_init(|| tables.reads.next_id());
        }
    }

    /// An input lies behind every fence. An inferred one is only made where it is first read.
    pub fn reach(&self, value: ValueId, is_input: bool) -> Reach {
        let is_behind =
            |fence: Option<ValueId>| fence.is_some_and(|first| is_input || value < first);
        if !is_behind(self.shares) {
            Reach::Private
        } else if is_behind(self.repeats) {
            Reach::Repeated
        } else {
            Reach::Shared(self.end.clone())
        }
    }
}
