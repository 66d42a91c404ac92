//! Reading a name as a step does: finding its value, and checking its colour.

use super::Walker;
use super::audit::Expected;
use super::scope::{BindingId, Hidden, Reading, Role, State};
use super::title::Title;
use crate::plan::{ReadId, ValueId};
use crate::syntax::{Access, Name, Port};
use crate::{Code, Diagnostic, Loc};

/// A port that reads, at one use.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// The name that it reads here.
    pub name: &'a Name,
    /// Its declaration, unless it is the subject of a form.
    pub port: Option<&'a Port>,
    pub access: Access,
    /// The operand.
    pub at: Loc,
    pub title: Title<'a>,
}

impl Walker<'_> {
    pub(super) fn read(&mut self, reader: Reader) -> ReadId {
        let value = self.resolve(reader).value;
        let declared = reader.port.map_or(reader.name, |port| &port.name);
        let read = self.tables.new_read(value, reader.access, reader.at);
        self.tables.reads[read].changes = self.around.changes;
        self.tables.reads[read].port = declared.ident.span();
        self.findings.has_effects |= reader.access == Access::Mutate;
        read
    }

    /// Finds the value that a reader gets.
    pub(super) fn resolve(&mut self, reader: Reader) -> Reading {
        let word = &reader.name.word;
        let in_total = self.around.in_total;
        let binding = match self.scope.find(word) {
            // The right side of a `>>` reads nothing from outside, so the operator answers for it.
            None if in_total => None,
            Some(found) if in_total && self.scope[found].is_inferred_input() => None,
            None => Some(self.provide(reader)),
            Some(found) => {
                self.unhide(found, reader.at, reader.title);
                Some(found)
            }
        };
        let value = if let Some(binding) = binding {
            self.check_colour(binding, reader);
            let state = if self.around.in_undo {
                State::Spare
            } else {
                State::Read
            };
            self.scope.touch(binding, state);
            self.recorder.read(reader.name.serial, binding);
            self.scope[binding].value
        } else {
            let colour = reader.port.map(|port| port.colour.clone());
            self.tables.new_value(word, reader.name.into(), colour)
        };
        let reading = Reading {
            word: word.clone(),
            binding,
            value,
            at: reader.at,
            port: reader.name.into(),
        };
        // What an undo step reads is no inport of its operand.
        if !self.around.in_undo {
            self.scope.readings.push(reading.clone());
        }
        reading
    }

    /// Makes up a value for a name that has none: an inferred input, or a stand-in after the error.
    fn provide(&mut self, reader: Reader) -> BindingId {
        let name = reader.name;
        if !self.around.infers_inputs {
            let colour = reader.port.map(|port| &*port.colour);
            let advisor = self.advisor();
            let error =
                advisor.missing_input(&name.word, colour, reader.at, name.into(), reader.title);
            self.report.doubt(error);
        }
        let value = self.tables.new_value(&name.word, name.into(), None);
        self.scope.add_input(name, value, self.around.infers_inputs)
    }

    /// Reports a read of a hidden name, once.
    pub(super) fn unhide(&mut self, binding: BindingId, at: Loc, title: Title) {
        let found = &self.scope[binding];
        let Role::Hidden(why) = &found.role else {
            return;
        };
        let word = &found.word;
        let error = match &**why {
            Hidden::Conflict(other) => self.write_conflict(binding, *other),
            Hidden::Inside { place, help } => {
                let message = format!("{title} reads `{word}`, which exists only inside {place}");
                Diagnostic::new(Code::NotPushable, at, message)
                    .related(found.at, "it is written here")
                    .help(help)
            }
        };
        self.report.doubt(error);
        self.scope[binding].role = Role::Written;
    }

    fn check_colour(&mut self, binding: BindingId, reader: Reader) {
        let Some(port) = reader.port.filter(|port| !port.colour.is_unknown()) else {
            return;
        };
        let value = self.scope[binding].value;
        let colour = &mut self.tables.values[value].colour;
        let colour = colour.get_or_insert_with(|| port.colour.clone());
        if !port.colour.reads(colour) {
            // If the value has two colours, that is the mistake.
            let clashes = &self.report.deferred.clashes;
            let has_clash = clashes.iter().any(|(param, _)| *param == value);
            if !has_clash && !self.report.has_broken_step {
                let error = self.advisor().colour_mismatch(value, reader, port);
                self.report.error(error);
            }
            return;
        }
        let is_first_owner = self.scope[binding].is_inferred_input()
            && port.access == Access::Own
            && !self.scope.inputs.owned.contains(&value);
        if is_first_owner {
            *colour = port.colour.clone();
            self.scope.inputs.owned.push(value);
        }
    }

    /// Asks for a warning if nothing reads a value that `writer`, or else the signature, provides.
    pub(super) fn expect_reader(&mut self, name: &Name, value: ValueId, writer: Option<&Name>) {
        let is_dropped = name.word.text.starts_with('_');
        let is_impossible = self
            .tables
            .colour(value)
            .is_some_and(|it| it.is_uninhabited());
        if !self.is_at_home() || is_dropped || is_impossible {
            return;
        }
        let key = (writer.unwrap_or(name).serial, name.word.id);
        let expected = self
            .report
            .deferred
            .expected
            .entry(key)
            .or_insert_with(|| Expected {
                name: name.clone(),
                writer: writer.cloned(),
                values: Vec::new(),
            });
        expected.values.push(value);
    }

    /// The error for a name that one side writes at a binding, and another at `other`.
    pub(super) fn write_conflict(&self, binding: BindingId, other: Loc) -> Diagnostic {
        let written = &self.scope[binding];
        let word = &written.word;
        let mut reads = self.tables.reads.0.iter();
        let is_change = reads.any(|read| {
            read.access == Access::Mutate && self.tables.values[read.value].name == *word
        });
        let (verb, help) = if is_change {
            (
                "change",
                format!(
                    "run them one after the other with `|>`; or have each write a value of its own, and change `{word}` afterwards"
                ),
            )
        } else {
            (
                "write",
                format!(
                    "rename one, as in `step -> other_{word}`, or run them one after the other with `|>`"
                ),
            )
        };
        Diagnostic::new(
            Code::WriteConflict,
            written.at,
            format!("two parallel sides {verb} `{word}`"),
        )
        .related(other, format!("the other side {verb}s it here"))
        .help(help)
    }
}
