//! Reading and writing names.

use std::rc::Rc;

use super::scope::{BindingId, Hidden, Role, State};
use super::{Reading, Walker};
use crate::colour::Colour;
use crate::plan::{Read, ReadId, Value, ValueId};
use crate::syntax::{Access, Name, Port, Word};
use crate::{Code, Diagnostic, Loc, wording};

/// The inputs that were inferred, in the order in which they were first read.
#[derive(Default)]
pub struct Inputs {
    pub found: Vec<(Name, ValueId)>,
    /// How many the signature has. They are the first values.
    pub declared: usize,
    /// Those that an owner has given their colour. `&'static str` and `String` both read as `&str`.
    owned: Vec<ValueId>,
    /// Those that a `for` goes through, each with the item if that has a name.
    pub lists: Vec<(ValueId, ValueId)>,
}

/// A port that reads, at one use.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// The name that it reads here.
    pub name: &'a Name,
    /// Its declaration, unless it is the subject of a form.
    pub port: Option<&'a Port>,
    pub access: Access,
    /// The operand, and what it is called.
    pub at: Loc,
    pub title: &'a str,
}

impl Walker<'_> {
    pub(super) fn value(&mut self, word: &Word, at: Loc, colour: Option<Rc<Colour>>) -> ValueId {
        let name = word.clone();
        self.tables.values.add(Value {
            name,
            at,
            colour,
            is_reference: false,
            is_matched: false,
            lenders: Vec::new(),
            is_needed: false,
        })
    }

    /// A read that is drawn.
    pub(super) fn read_value(&mut self, value: ValueId, access: Access, at: Loc) -> ReadId {
        self.tables.reads.add(Read {
            value,
            access,
            at,
            port: at.start,
            is_drawn: true,
            feeds: None,
            changes: None,
        })
    }

    /// A read that only hands a value on.
    pub(super) fn feed(&mut self, value: ValueId, target: ValueId, at: Loc) -> ReadId {
        let read = self.read_value(value, Access::Own, at);
        self.tables.reads[read].feeds = Some(target);
        read
    }

    /// Binds a name that the operand at `at` writes.
    pub(super) fn write(&mut self, name: &Name, value: ValueId, at: Loc) -> BindingId {
        let binding = self
            .scope
            .bind(&name.word, value, at, State::Unread, Role::Written);
        self.scope.bindings[binding].writer = Some(name.serial);
        binding
    }

    /// Asks for a warning if nothing reads a value that `writer`, or else the signature, provides.
    pub(super) fn expect_reader(&mut self, name: &Name, value: ValueId, writer: Option<&Name>) {
        let colour = self.tables.values[value].colour.as_ref();
        let is_dropped =
            name.word.text.starts_with('_') || colour.is_some_and(|it| it.is_uninhabited());
        if self.instance == 0 && !self.in_undo && !is_dropped {
            let entry = self
                .audit
                .expected
                .entry((writer.unwrap_or(name).serial, name.word.id));
            entry
                .or_insert_with(|| (name.clone(), writer.cloned(), Vec::new()))
                .2
                .push(value);
        }
    }

    /// Reads a name as a step does.
    pub(super) fn read(&mut self, reader: Reader) -> ReadId {
        let value = self.resolve(reader);
        let read = self.read_value(value, reader.access, reader.at);
        self.tables.reads[read].changes = self.changes;
        self.tables.reads[read].port = reader
            .port
            .map_or(reader.name, |port| &port.name)
            .ident
            .span();
        read
    }

    /// The value that a reader gets.
    pub(super) fn resolve(&mut self, reader: Reader) -> ValueId {
        let (word, at) = (&reader.name.word, reader.at);
        let colour = reader.port.map(|port| port.colour.clone());
        let found = self.scope.find(word).filter(|binding| {
            !(self.in_total
                && matches!(
                    self.scope.bindings[*binding].role,
                    Role::Input { is_inferred: true }
                ))
        });
        let binding = match found {
            Some(binding) => Some(self.unhide(binding, reader.at, reader.title)),
            None if self.in_total => None,
            None => Some(self.provide(reader)),
        };
        let value = match binding {
            Some(binding) => {
                self.check_colour(binding, reader);
                self.scope.touch(
                    binding,
                    if self.in_undo {
                        State::Spare
                    } else {
                        State::Read
                    },
                );
                self.note_read(reader.name, binding);
                self.scope.bindings[binding].value
            }
            None => self.value(word, reader.name.into(), colour),
        };
        if !self.in_undo {
            self.readings.push(Reading {
                word: word.clone(),
                binding,
                value,
                at,
                port: reader.name.into(),
            });
        }
        value
    }

    /// Makes up a value for a name that has none: an inferred input, or a stand-in after the error.
    fn provide(&mut self, reader: Reader) -> BindingId {
        let name = reader.name;
        if !self.infers {
            let colour = reader.port.map(|port| &*port.colour);
            let error =
                self.missing_input(&name.word, colour, reader.at, name.into(), reader.title);
            self.doubt(error);
        }
        let value = self.value(&name.word, name.into(), None);
        self.add_input(name, value)
    }

    pub(super) fn add_input(&mut self, name: &Name, value: ValueId) -> BindingId {
        let role = Role::Input {
            is_inferred: self.infers,
        };
        let binding = self
            .scope
            .make(&name.word, value, name.into(), State::Read, role);
        self.scope.bindings[binding].writer = Some(name.serial);
        self.scope.inferred.insert(name.word.id, binding);
        self.inputs.found.push((name.clone(), value));
        binding
    }

    /// Reports a read of a hidden name, once.
    pub(super) fn unhide(&mut self, binding: BindingId, at: Loc, title: &str) -> BindingId {
        let found = &self.scope.bindings[binding];
        if let Role::Hidden(hidden) = &found.role {
            let error = match &**hidden {
                Hidden::Conflict(other) => super::sides::conflict(&found.word, found.at, *other),
                Hidden::Inside { place, help } => {
                    let message = format!(
                        "{title} reads `{}`, which exists only inside {place}",
                        found.word
                    );
                    Diagnostic::new(Code::NotPushable, at, message)
                        .related(found.at, "it is written here")
                        .help(help)
                }
            };
            self.doubt(error);
            self.scope.bindings[binding].role = Role::Written;
        }
        binding
    }

    /// Takes a name out of reach, or gives it a meaning that is out of reach.
    pub(super) fn hide(&mut self, binding: BindingId, hidden: Rc<Hidden>) {
        let found = self.scope.bindings[binding].clone();
        self.scope.bind(
            &found.word,
            found.value,
            found.at,
            State::Read,
            Role::Hidden(hidden),
        );
    }

    /// Hides those of some names that mean nothing here. `{}` in the help stands for the name.
    pub(super) fn hide_lost(&mut self, written: Vec<BindingId>, place: &'static str, help: &str) {
        for binding in written {
            let word = &self.scope.bindings[binding].word;
            if self.scope.find(word).is_none() {
                let help = help.replace("{}", &word.text);
                self.hide(binding, Rc::new(Hidden::Inside { place, help }));
            }
        }
    }

    fn check_colour(&mut self, binding: BindingId, reader: Reader) {
        let Some(port) = reader.port else { return };
        let found = &self.scope.bindings[binding];
        let value = &mut self.tables.values[found.value];
        let colour = value.colour.get_or_insert_with(|| port.colour.clone());
        if !port.colour.reads(colour) {
            let (value, error) = (
                found.value,
                self.colour_mismatch(binding, reader, &port.colour),
            );
            // If the value has two colours, that is the mistake.
            let is_explained =
                self.has_broken_step || self.audit.clashes.iter().any(|(param, _)| *param == value);
            return self
                .diagnostics
                .extend(Some(error).filter(|_| !is_explained));
        }
        let is_inferred = matches!(found.role, Role::Input { is_inferred: true });
        if is_inferred && port.access == Access::Own && !self.inputs.owned.contains(&found.value) {
            *colour = port.colour.clone();
            self.inputs.owned.push(found.value);
        }
    }

    fn colour_mismatch(&self, binding: BindingId, reader: Reader, wanted: &Colour) -> Diagnostic {
        let (found, name) = (&self.scope.bindings[binding], reader.name);
        let has = self.colour_text(found.value);
        let message = format!(
            "{} reads `{name}` as `{}`, but here `{name}` is `{has}`",
            reader.title, wanted.text
        );
        let origin = self.tables.values[found.value].at;
        let declared = reader.port.map_or(name, |port| &port.name);
        let alias = has
            .split_once('<')
            .filter(|(head, rest)| head.contains("Res") && rest.starts_with(&*wanted.text));
        let help = match alias {
            Some((alias, _)) => {
                format!(
                    "if `{alias}` is an alias of `Result`, declare it with `type` inside the block"
                )
            }
            None => {
                "change one of the types, or rename a port if these are different values".to_owned()
            }
        };
        Diagnostic::new(Code::ColourMismatch, reader.at, message)
            .related(origin, format!("`{name}` is `{has}` because of this"))
            .related(
                declared,
                format!("this port is `{}`", crate::text::ty(wanted.written.clone())),
            )
            .help(help)
    }

    pub(super) fn colour_text(&self, value: ValueId) -> &str {
        self.tables.values[value]
            .colour
            .as_ref()
            .map_or("_", |colour| &colour.text)
    }

    /// The names among some bindings that nothing has read.
    pub(super) fn unread(&self, bindings: &[BindingId]) -> Vec<BindingId> {
        bindings
            .iter()
            .copied()
            .filter(|binding| self.scope.bindings[*binding].state == State::Unread)
            .collect()
    }

    pub(super) fn names(&self, bindings: &[BindingId]) -> String {
        wording::list(
            bindings
                .iter()
                .map(|binding| &self.scope.bindings[*binding].word),
            "and",
        )
    }
}
