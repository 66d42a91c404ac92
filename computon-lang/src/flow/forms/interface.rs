//! A workflow's ports: those of its signature, or else those that are inferred.

use std::rc::Rc;

use crate::colour::{Colour, Owned};
use crate::flow::Walker;
use crate::flow::reading::Reader;
use crate::flow::scope::{Binding, Mark, Reading, State};
use crate::flow::title::Title;
use crate::plan::{ReadId, ValueId};
use crate::syntax::{Access, Name, Port, Signature};
use crate::{Code, Diagnostic, Loc, wording};

#[derive(Default)]
pub struct Interface {
    pub input_ports: Vec<Port>,
    pub output_ports: Vec<Port>,
    pub inputs: Vec<ValueId>,
    /// The last value of each `&mut` input, and then of each output.
    pub outputs: Vec<ReadId>,
}

impl Walker<'_> {
    /// Reads the latest value of one of the signature's outputs.
    pub(super) fn take_output(&mut self, port: &Port, returned_at: Option<Loc>) -> Reading {
        let name = &port.name;
        let at = returned_at.unwrap_or(name.into());
        let binding = self.scope.find(&name.word).unwrap_or_else(|| {
            let error = self.advisor().missing_output(port, returned_at);
            self.report.doubt(error);
            let value = self
                .tables
                .new_value(&name.word, at, Some(port.colour.clone()));
            self.scope.write(name, value, at)
        });
        let start = self.start();
        if port.access == Access::Mutate {
            // What goes back to the caller's `&mut` is never a pattern's value of the same name.
            let outermost = self.scope.unshadowed(binding, Mark::START);
            self.scope.set(name.word.id, Some(outermost));
        }
        let reader = Reader {
            name,
            port: Some(port),
            access: Access::Own,
            at,
            title: Title::Phrase("the signature"),
        };
        let reading = self.within(
            |around| around.in_total = false,
            |walker| walker.resolve(reader),
        );
        self.scope.rewind(start.mark);
        // An output is no inport of the `return` that takes it.
        self.scope.readings.truncate(start.readings);
        reading
    }

    /// `mark` is where the workflow's expression began.
    pub(super) fn interface(&mut self, mark: Mark) -> Interface {
        match &self.item.signature {
            Some(signature) => self.declared_interface(signature),
            None => self.inferred_interface(mark),
        }
    }

    fn declared_interface(&mut self, signature: &Signature) -> Interface {
        let mut outputs = Vec::new();
        for port in signature.results() {
            let value = self.take_output(port, None).value;
            outputs.push(
                self.tables
                    .new_read(value, Access::Own, (&port.name).into()),
            );
        }
        Interface {
            input_ports: signature.inputs.clone(),
            output_ports: signature.outputs.clone(),
            inputs: (0..signature.inputs.len()).map(ValueId::new).collect(),
            outputs,
        }
    }

    fn inferred_interface(&mut self, mark: Mark) -> Interface {
        let mut interface = Interface::default();
        for (name, value) in self.scope.inputs.found.clone() {
            self.check_inferred_input(&name, value);
            interface.input_ports.push(self.inferred_port(name, value));
            interface.inputs.push(value);
        }
        for binding in self.scope.left_since(mark) {
            let left = self.scope[binding].clone();
            if !self.can_be_output(&left) {
                continue;
            }
            let declared_at = self.tables.values[left.value].at;
            let name = Name {
                ident: wording::identifier(&left.word.text, declared_at.start),
                word: left.word,
                serial: left.writer.unwrap_or_default(),
            };
            interface
                .output_ports
                .push(self.inferred_port(name, left.value));
            interface
                .outputs
                .push(self.tables.new_read(left.value, Access::Own, left.at));
        }
        interface
    }

    /// Whether a value that is left has a type for a field. One that something has read need not.
    fn can_be_output(&mut self, left: &Binding) -> bool {
        let value = &self.tables.values[left.value];
        let name = &left.word;
        let error = match &value.colour {
            _ if !value.is_untyped => return true,
            Some(colour) if value.lenders.is_empty() && !colour.borrows => return true,
            _ if left.state == State::Spare || name.text.starts_with('_') => return false,
            Some(_) if !value.lenders.is_empty() => {
                wording::borrowed_output(name, &self.item.name, left.at)
            }
            _ => {
                let message = format!(
                    "`{name}` is an output of `{}`, but nothing says what type it has",
                    self.item.name
                );
                let help = format!(
                    "name the type in its `let`, as in `let {name}: u32 = …`, or give `{}` a signature",
                    self.item.name
                );
                Diagnostic::new(Code::MissingOutput, left.at, message).help(help)
            }
        };
        self.report.doubt(error);
        false
    }

    fn check_inferred_input(&mut self, name: &Name, value: ValueId) {
        if self.tables.colour(value).is_none() {
            self.tables.values[value].colour = self.colour_from_inside(value);
        }
        let error = match self.tables.colour(value) {
            None => {
                let message = format!("nothing writes `{name}`, and no step says what type it has");
                Diagnostic::new(Code::MissingInput, name, message)
            }
            Some(colour) if matches!(colour.owned, Owned::Unsized) => {
                let message = format!(
                    "the input `{name}` would be a `{}`, which cannot be owned",
                    colour.text
                );
                Diagnostic::new(Code::Unsupported, name, message)
            }
            Some(_) => return,
        };
        let help = format!("give `{}` a signature that names its type", self.item.name);
        self.report.doubt(error.help(help));
    }

    /// The colour of an input that is only carried round a loop, or that only a `for` goes through.
    fn colour_from_inside(&self, input: ValueId) -> Option<Rc<Colour>> {
        for read in &self.tables.reads.0 {
            if read.value == input
                && let Some(param) = read.feeds
                && let Some(colour) = self.tables.colour(param)
            {
                return Some(colour.clone());
            }
        }
        for (list, item) in &self.scope.inputs.lists {
            if *list == input
                && let Some(colour) = self.tables.colour(*item)
            {
                return Some(Rc::new(Colour::list_of(colour)));
            }
        }
        None
    }

    fn inferred_port(&self, name: Name, value: ValueId) -> Port {
        let unit = || Rc::new(Colour::new(quote::quote!(())));
        Port {
            name,
            access: Access::Own,
            ty: proc_macro2::TokenStream::new(),
            colour: self.tables.colour(value).cloned().unwrap_or_else(unit),
            is_implicit: false,
        }
    }
}
