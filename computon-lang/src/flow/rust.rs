//! The values that a condition or another piece of plain Rust reads.

use std::rc::Rc;

use super::scope::{BindingId, Role, State};
use super::{Reading, Walker};
use crate::colour::Colour;
use crate::plan::{Inline, View, Wait};
use crate::syntax::{self, Access, Duration, Port};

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
        let reads = code.names.iter().map(|(name, is_called)| {
            let binding = self.scope.find(&name.word)?;
            let is_hidden = matches!(self.scope.bindings[binding].role, Role::Hidden(_));
            if *is_called && (is_hidden || self.context.declarations.find(name).is_some()) {
                return None;
            }
            self.unhide(binding, name.into(), "this");
            self.scope.touch(binding, leaves);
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
        // A step may have written a value of another type under the name of an input.
        let fits = |port: &&Port| {
            found
                .colour
                .as_ref()
                .is_none_or(|colour| port.colour.reads(colour))
        };
        let declared = self
            .borrowed_input(word)
            .filter(|port| is_input || fits(port));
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
                View::Value
            }
        } else if declared.is_none() && !found.is_reference {
            View::Value
        } else if found.colour.as_ref().is_some_and(is_small) {
            View::Number
        } else {
            View::Borrow
        }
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
