//! The values that a condition or another piece of plain Rust reads.

use std::cell::OnceCell;
use std::rc::Rc;

use super::scope::{BindingId, Role, State};
use super::{Reading, Walker};
use crate::colour::Colour;
use crate::plan::{Inline, Reach, ReadId, ValueId, View, Wait};
use crate::syntax::{self, Access, Duration, Expr, ExprKind, Operator, Port, Position};

/// The forms around the walk that would notice a change to a value from before them.
///
/// Each is known by the first value that was written inside the innermost of its kind.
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

impl Walker<'_> {
    /// Plain Rust, which borrows the values that it names. `leaves` is the state that it leaves them in.
    pub(super) fn inline(
        &mut self,
        code: &Rc<syntax::Code>,
        is_drawn: bool,
        leaves: State,
    ) -> Inline {
        self.has_forms = true;
        self.is_async |= code.awaits;
        if let Some(at) = code
            .context
            .filter(|_| self.context.block.context.is_none())
        {
            self.error(crate::declarations::no_context(at.into()));
        }
        let reads = code.names.iter().map(|(name, usage)| {
            let binding = self.scope.find(&name.word)?;
            let is_hidden = matches!(self.scope.bindings[binding].role, Role::Hidden(_));
            let is_step = || self.context.declarations.find(name).is_some();
            // A string may only look like a format string, so it leaves the data flow as it is.
            let is_quoted = usage.position == Position::Quoted;
            if (usage.position == Position::Called && (is_hidden || is_step()))
                || (is_quoted && is_hidden)
            {
                return None;
            }
            let is_drawn = is_drawn && !is_quoted;
            self.unhide(binding, name.into(), "this");
            if !is_quoted {
                self.scope.touch(binding, leaves);
            }
            self.note_name(name, self.scope.bindings[binding].value, false);
            self.note_read(name, binding);
            let (value, at) = (self.scope.bindings[binding].value, name.into());
            if is_drawn {
                self.readings.push(Reading {
                    word: name.word.clone(),
                    binding: Some(binding),
                    value,
                    at,
                    port: at,
                });
            }
            let read = self.read_value(value, Access::Borrow, at);
            self.tables.reads[read].is_drawn = is_drawn;
            Some((read, self.view(binding)))
        });
        Inline {
            reads: reads.collect(),
            code: code.clone(),
        }
    }

    fn view(&self, binding: BindingId) -> View {
        let (value, word) = (
            self.scope.bindings[binding].value,
            &self.scope.bindings[binding].word,
        );
        let (found, is_input) = (&self.tables.values[value], self.scope.is_input(binding));
        // A step may have written a value of another type under the name of an input. A pattern's name has
        // nothing to do with the input that it hides.
        let fits = |port: &&Port| {
            found
                .colour
                .as_ref()
                .is_none_or(|colour| port.colour.reads(colour))
        };
        let declared = self
            .borrowed_input(word)
            .filter(|port| is_input || (!found.is_matched && fits(port)));
        let is_small = |colour: &Rc<Colour>| colour.is_scalar || colour.head() == "Duration";
        if let Some(port) = declared.filter(|port| port.colour.is_unsized()) {
            View::Unsized((port.access == Access::Borrow).then(|| port.colour.clone()))
        } else if declared.is_none() && is_input && found.is_reference {
            // A sub-workflow owns what its caller has only borrowed.
            let is_unsized = value.0 < self.inputs.declared
                && found.colour.as_ref().is_some_and(|it| it.is_unsized());
            if is_unsized {
                View::Unsized(None)
            } else {
                View::Value(self.reach(binding))
            }
        } else if declared.is_none() && !found.is_reference {
            View::Value(self.reach(binding))
        } else if found.colour.as_ref().is_some_and(is_small) {
            View::Number
        } else {
            View::Borrow
        }
    }

    fn reach(&self, binding: BindingId) -> Reach {
        let value = self.scope.bindings[binding].value;
        // An inferred input exists from the start, wherever it was first read.
        let is_input =
            value.0 < self.inputs.declared || self.inputs.found.iter().any(|(_, it)| *it == value);
        let is_behind =
            |fence: Option<ValueId>| fence.is_some_and(|first| is_input || value < first);
        let is_retried = is_input && !self.item.attributes.policies.retry.is_empty();
        match (
            is_behind(self.fences.shares),
            is_behind(self.fences.repeats),
        ) {
            _ if is_retried => Reach::Repeated,
            (true, true) => Reach::Repeated,
            (true, false) => Reach::Shared(self.fences.end.clone()),
            (false, _) => Reach::Private,
        }
    }

    /// Notes that the walk enters an expression, and returns the fences to go back to.
    pub(super) fn enter_fences(&mut self, expression: &Expr) -> Fences {
        let outer = self.fences.clone();
        let (shares, repeats) = match &expression.kind {
            ExprKind::Chain(_, operators) => {
                let has_sides = matches!(operators[0].0, Operator::Async | Operator::Parallel);
                (has_sides, false)
            }
            ExprKind::Race(_) | ExprKind::Try { .. } | ExprKind::Merge(_) => (true, false),
            ExprKind::Use(used) => (true, self.is_retried(used)),
            ExprKind::Attributed(policies, body) => {
                let is_retried = matches!(&body.kind, ExprKind::Use(used) if self.is_retried(used));
                (true, is_retried || !policies.retry.is_empty())
            }
            ExprKind::Net(_) => (true, true),
            ExprKind::Loop { .. } | ExprKind::Iteration { .. } => (false, true),
            _ => (false, false),
        };
        self.fences.is_sharing = shares;
        if shares || outer.is_sharing {
            self.fences.end = Rc::default();
        }
        if shares {
            self.fences.shares = Some(self.tables.values.next_id());
        }
        if repeats {
            self.enter_rounds();
        }
        outer
    }

    pub(super) fn leave_fences(&mut self, outer: Fences) {
        let inner = std::mem::replace(&mut self.fences, outer);
        if !Rc::ptr_eq(&inner.end, &self.fences.end) {
            inner.end.get_or_init(|| self.tables.reads.next_id());
        }
    }

    /// Notes that what follows in this expression may run more than once.
    pub(super) fn enter_rounds(&mut self) {
        self.fences.repeats = Some(self.tables.values.next_id());
    }

    fn is_retried(&self, used: &syntax::Use) -> bool {
        let item = self.context.declarations.find(&used.name);
        item.is_some_and(|item| {
            !self.context.block.items[item]
                .attributes
                .policies
                .retry
                .is_empty()
        })
    }

    /// Plain Rust in an attribute or a guard, for which the computon has no edges.
    pub(super) fn aside(&mut self, code: &Rc<syntax::Code>) -> Inline {
        self.inline(code, false, State::Spare)
    }

    pub(super) fn wait(&mut self, length: &Duration, is_drawn: bool) -> Wait {
        Wait {
            code: self.inline(&length.code, is_drawn, State::Read),
            literal: length.literal,
        }
    }
}
