//! A workflow's ports: those of its signature, or else those that are inferred.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Walker;
use super::scope::{BindingId, Mark, Role, State};
use super::values::Reader;
use crate::colour::{Colour, Owned};
use crate::plan::{ErrorId, Node, Read, ReadId, ValueId};
use crate::syntax::{Access, Name, Port};
use crate::{Code, Diagnostic, Loc, Ports, wording};

impl Walker<'_> {
    /// The latest value of one of the signature's outputs.
    pub(super) fn take_output(&mut self, port: &Port, returned_at: Option<Loc>) -> BindingId {
        let (name, at) = (&port.name, returned_at.unwrap_or((&port.name).into()));
        if self.scope.find(&name.word).is_none() {
            self.doubt(self.missing_output(port, returned_at));
            let value = self.value(&name.word, at, Some(port.colour.clone()));
            self.write(name, value, at);
        }
        // What goes back to the caller's `&mut` is never a pattern's value of the same name.
        let mark = self.scope.mark();
        if let (Access::Mutate, Some(binding)) = (port.access, self.scope.find(&name.word)) {
            let outermost = self.scope.unshadowed(binding, Mark::START);
            if outermost != binding {
                self.scope.set(name.word.id, Some(outermost));
            }
        }
        let outer = std::mem::replace(&mut self.in_total, false);
        self.resolve(Reader {
            name,
            port: Some(port),
            access: Access::Own,
            at,
            title: "the signature",
        });
        self.in_total = outer;
        self.scope.undo(mark);
        self.readings
            .pop()
            .and_then(|reading| reading.binding)
            .unwrap_or(BindingId::new(0))
    }

    /// The ports as callers see them, and the reads of the outputs.
    pub(super) fn interface(
        &mut self,
        mark: Mark,
        inputs: &mut Vec<ValueId>,
        body: &Node,
        error: ErrorId,
    ) -> (Ports, Vec<ReadId>) {
        let (error, is_async) = (self.tables.errors[error].clone(), self.is_async);
        let mut ports = Ports {
            inputs: Vec::new(),
            outputs: Vec::new(),
            error,
            is_async,
            control: (body.ins, body.outs),
        };
        let mut taken = Vec::new();
        if let Some(signature) = &self.item.signature {
            (ports.inputs, ports.outputs) = (signature.inputs.clone(), signature.outputs.clone());
            for port in signature
                .inputs
                .iter()
                .filter(|port| port.access == Access::Mutate)
                .chain(&signature.outputs)
            {
                let binding = self.take_output(port, None);
                taken.push((self.scope.bindings[binding].value, Loc::from(&port.name)));
            }
        } else {
            for (name, value) in self.inputs.found.clone() {
                ports.inputs.push(self.inferred_input(name, value));
                inputs.push(value);
            }
            for binding in self.scope.changes(mark) {
                let found = self.scope.bindings[binding].clone();
                if found.state != State::Read {
                    let serial = found.writer.unwrap_or(0);
                    let ident = wording::identifier(
                        &found.word.text,
                        self.tables.values[found.value].at.start,
                    );
                    ports.outputs.push(self.inferred_port(
                        Name {
                            word: found.word,
                            ident,
                            serial,
                        },
                        found.value,
                    ));
                    taken.push((found.value, found.at));
                }
            }
        }
        (
            ports,
            taken
                .into_iter()
                .map(|(value, at)| self.read_value(value, Access::Own, at))
                .collect(),
        )
    }

    fn inferred_input(&mut self, name: Name, value: ValueId) -> Port {
        // An input that is only carried round a loop has its colour from the readers inside.
        let feeds = |read: &&Read| read.value == value;
        if self.tables.values[value].colour.is_none() {
            let mut targets = self
                .tables
                .reads
                .0
                .iter()
                .filter(feeds)
                .filter_map(|read| read.feeds);
            let carried = targets.find_map(|param| self.tables.values[param].colour.clone());
            let items = self.inputs.lists.iter().filter(|(list, _)| *list == value);
            let item = items
                .filter_map(|(_, item)| self.tables.values[*item].colour.as_ref())
                .next();
            self.tables.values[value].colour =
                carried.or_else(|| Some(Rc::new(Colour::list_of(item?))));
        }
        let help = format!("give `{}` a signature that names its type", self.item.name);
        match &self.tables.values[value].colour {
            None => self.doubt(
                Diagnostic::new(
                    Code::MissingInput,
                    &name,
                    format!("nothing writes `{name}`, and no step says what type it has"),
                )
                .help(help),
            ),
            Some(colour) if matches!(colour.owned, Owned::Unsized) => {
                self.doubt(
                    Diagnostic::new(
                        Code::Unsupported,
                        &name,
                        format!(
                            "the input `{name}` would be a `{}`, which cannot be owned",
                            colour.text
                        ),
                    )
                    .help(help),
                );
            }
            Some(_) => {}
        }
        self.inferred_port(name, value)
    }

    fn inferred_port(&self, name: Name, value: ValueId) -> Port {
        let colour = self.tables.values[value]
            .colour
            .clone()
            .unwrap_or_else(|| Rc::new(Colour::new(quote::quote!(()))));
        Port {
            name,
            access: Access::Own,
            ty: proc_macro2::TokenStream::new(),
            colour,
            is_implicit: false,
        }
    }

    pub(super) fn private_names(&self, ports: &Ports) -> BTreeMap<usize, Loc> {
        let written = self
            .scope
            .bindings
            .0
            .iter()
            .filter(|it| it.frame == 0 && matches!(it.role, Role::Written));
        let mut private: BTreeMap<_, _> = written
            .map(|binding| (binding.word.id, binding.at))
            .collect();
        ports
            .outputs
            .iter()
            .for_each(|port| _ = private.remove(&port.name.word.id));
        private
    }
}
