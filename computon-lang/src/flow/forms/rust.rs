//! The values that a condition or another piece of plain Rust reads.

use std::rc::Rc;

use crate::colour::Colour;
use crate::declarations::no_context;
use crate::flow::Walker;
use crate::flow::scope::{BindingId, Reading, State};
use crate::flow::title::Title;
use crate::plan::{Fields, Inline, ReadId, SiteId, View, Wait};
use crate::syntax::{self, Access, Change, Duration, Name, Port, Position, Usage};

impl Walker<'_> {
    /// Plain Rust whose reads count as a step's do, and have edges in the computon.
    pub(super) fn drawn(&mut self, code: &Rc<syntax::Code>) -> Inline {
        self.inline(code, true, State::Read)
    }

    /// Plain Rust in an attribute, or the test of `head` and `tail`. It leaves an output an output.
    pub(super) fn undrawn(&mut self, code: &Rc<syntax::Code>) -> Inline {
        self.inline(code, false, State::Spare)
    }

    pub(super) fn wait(&mut self, length: &Duration, is_drawn: bool) -> Wait {
        Wait {
            code: self.inline(&length.code, is_drawn, State::Read),
            literal: length.literal,
        }
    }

    pub(super) fn condition_site(&mut self, condition: &syntax::Code) -> SiteId {
        self.site(condition.serial, || condition.text.clone())
    }

    /// Plain Rust, which borrows the values that it names and leaves them in at most this state.
    pub(super) fn inline(
        &mut self,
        code: &Rc<syntax::Code>,
        is_drawn: bool,
        state: State,
    ) -> Inline {
        self.findings.has_forms = true;
        self.findings.is_async |= code.awaits;
        if let Some(at) = code.context
            && self.environment.block.context.is_none()
        {
            self.report.error(no_context(at.into()));
        }
        let mut reads = Vec::new();
        for (name, usage) in &code.names {
            reads.push(match usage.position {
                // A string may only look like a format string, so it leaves the data flow as it is.
                Position::Quoted => self.read_in_rust(name, *usage, false, State::Unread),
                _ => self.read_in_rust(name, *usage, is_drawn, state),
            });
        }
        for (read, field) in reads.iter().zip(&code.fields) {
            if let (Some((read, _)), Some(field)) = (read, field) {
                let known = self
                    .findings
                    .fields
                    .entry(self.tables.reads[*read].value)
                    .or_default();
                let next = known.len();
                self.tables.reads[*read].fields =
                    Fields::only(*known.entry(field.clone()).or_insert(next));
            }
        }
        Inline {
            reads,
            code: code.clone(),
        }
    }

    /// Reads a free name of some plain Rust, unless it is no value here.
    fn read_in_rust(
        &mut self,
        name: &Name,
        usage: Usage,
        is_drawn: bool,
        state: State,
    ) -> Option<(ReadId, View)> {
        let position = usage.position;
        let here = self.settings.get(&name.serial).copied().unwrap_or(name);
        let binding = self.scope.find(&here.word)?;
        let is_hidden = self.scope[binding].is_hidden();
        let is_step = self.environment.declarations.find(name).is_some();
        let is_function = position == Position::Called && (is_hidden || is_step);
        if is_function || (position == Position::Quoted && is_hidden) {
            return None;
        }
        let at = name.into();
        let value = self.scope[binding].value;
        self.unhide(binding, at, Title::Phrase("this"));
        self.scope.touch(binding, state);
        self.note_name(name, value, false);
        self.recorder.read(name.serial, binding);
        if is_drawn {
            self.scope.readings.push(Reading {
                word: name.word.clone(),
                binding: Some(binding),
                value,
                at,
                port: at,
            });
        }
        let read = self.tables.new_read(value, Access::Borrow, at);
        let is_number = self.tables.colour(value).is_some_and(|it| it.is_scalar);
        let wants_change = match usage.change {
            Change::Never => false,
            Change::Maybe => !is_number,
            Change::Surely => true,
        };
        self.tables.reads[read].may_change = wants_change && self.is_changeable(name);
        self.tables.reads[read].changes = self.around.changes;
        self.tables.reads[read].is_drawn = is_drawn;
        Some((read, self.view(binding)))
    }

    /// Whether the innermost workflow may change the value of a name, by its own signature.
    pub(super) fn is_changeable(&self, name: &Name) -> bool {
        let is_input = self
            .scope
            .find(&name.word)
            .is_some_and(|it| self.scope[self.scope.original(it)].is_input());
        let declared = self.labels.borrowed_input(&name.word);
        !is_input || declared.is_none_or(|port| port.access == Access::Mutate)
    }

    fn view(&self, binding: BindingId) -> View {
        let binding = &self.scope[binding];
        let value = &self.tables.values[binding.value];
        let colour = value.colour.as_deref();
        // A step may have written a value of another type under the name of an input. And a
        // pattern's name has nothing to do with the input that it hides.
        let fits = |port: &Port| {
            !value.is_matched && !value.is_untyped && colour.is_none_or(|it| port.colour.reads(it))
        };
        let declared = self.labels.borrowed_input(&binding.word);
        match declared.filter(|port| binding.is_input() || fits(port)) {
            Some(port) if port.colour.is_unsized() => {
                View::Unsized((port.access == Access::Borrow).then(|| port.colour.clone()))
            }
            Some(_) => borrowed_view(colour),
            // A sub-workflow owns what its caller has only borrowed.
            None if value.is_reference && binding.is_input() => {
                let is_callers = binding.value.0 < self.scope.inputs.declared;
                if is_callers && colour.is_some_and(Colour::is_unsized) {
                    View::Unsized(None)
                } else {
                    View::Value
                }
            }
            None if value.is_reference => borrowed_view(colour),
            None => View::Value,
        }
    }
}

fn borrowed_view(colour: Option<&Colour>) -> View {
    match colour {
        Some(colour) if colour.is_scalar || colour.head() == "Duration" => View::Number,
        _ => View::Borrow,
    }
}
