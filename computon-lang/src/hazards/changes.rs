//! `lost-change`: a step takes `&mut` of a copy, and the copy can be thrown away.

use super::Search;
use crate::ownership::{Cause, Discarder, Ownership, Storage};
use crate::plan::{
    Callee, EdgeId, Evaluated, Evaluation, Leaf, Node, ReadId, Subject, UndoId, ValueId, View,
};
use crate::syntax::{Access, Changes, ErrorType, Port};
use crate::{Code, Diagnostic, Edit, Loc};

/// A pattern's name, which stands for a part of a value that lives on.
#[derive(Clone, Copy)]
pub struct Copied {
    part: ValueId,
    whole: ReadId,
    /// Otherwise the head only may have borrowed from the whole, as `ids(&order)` does.
    is_certain: bool,
}

/// One `&mut` port at one use of a step, or an assignment.
struct Change<'a> {
    step: Option<usize>,
    at: Loc,
    read: ReadId,
    result: ValueId,
    ownership: &'a Ownership,
}

impl Search<'_> {
    pub(super) fn note_copies(&mut self, subject: Option<&Subject>, binds: &[ValueId]) {
        let (Some(subject), Some(ownership)) = (subject, self.ownership) else {
            return;
        };
        let Some(&whole) = subject.reads().first() else {
            return;
        };
        let read = &self.tables.reads[whole];
        // The items of `&mut list` and `list.iter_mut()` are no copies.
        if read.may_change
            && subject
                .inline()
                .is_some_and(|code| code.code.lends_mutably())
        {
            return;
        }
        let is_callers = self.tables.values[read.value].is_reference
            || ownership
                .homes
                .of(read.value)
                .is_some_and(|home| ownership.homes.is_input(home));
        let is_taken = match subject {
            Subject::Value(_) | Subject::Place(_) => true,
            Subject::Code(code) => {
                read.access == Access::Own
                    || matches!(code.reads.first(), Some(Some((_, View::Part))))
            }
        };
        for &part in binds {
            let value = &self.tables.values[part];
            let lives_on = is_callers || ownership.is_needed(whole);
            let is_certain = is_taken || value.is_reference;
            if lives_on && (is_certain || !value.lenders.is_empty()) {
                self.copies.push(Copied {
                    part,
                    whole,
                    is_certain,
                });
            }
        }
    }

    pub(super) fn changes(&mut self, leaf: &Leaf, at: Loc) {
        let Some(ownership) = self.ownership else {
            return;
        };
        let step = if let Leaf::Call(call) = leaf {
            Some(call.item)
        } else {
            None
        };
        for (read, result) in leaf.changes(self.tables) {
            let change = Change {
                step,
                at,
                read,
                result,
                ownership,
            };
            let is_chosen = self.tables.reads[read].changes == Some(Changes::Snapshot);
            let mut warning = self.undone_on_copy(&change);
            if is_chosen {
                warning = warning.or_else(|| self.without_snapshot(&change));
            }
            if let Some(Cause::Held(_)) = ownership.lost(read) {
                warning = warning.or_else(|| self.thrown_away(&change));
            }
            if warning.is_none() && !is_chosen {
                warning = self
                    .of_borrowed(&change)
                    .or_else(|| self.of_part(&change))
                    .or_else(|| self.thrown_away(&change))
                    .or_else(|| self.of_replacement(&change));
            }
            if let Some(warning) = warning {
                self.warn(warning, step);
            }
        }
    }

    /// The start of every message, and a fix that says that the copy is meant.
    fn lost(&self, change: &Change, rest: &str) -> Diagnostic {
        let who = match change.step {
            Some(step) => format!("`{}`", self.subject.block.items[step].name),
            None => "this".to_owned(),
        };
        let name = &self.tables.values[change.result].name;
        Diagnostic::new(
            Code::LostChange,
            change.at,
            format!("{who} changes a copy of `{name}`, {rest}"),
        )
    }

    /// Whether what becomes of a changed value is collected, or is an output.
    fn is_handed_on(&self, change: &Change) -> bool {
        let homes = &change.ownership.homes;
        let outputs = self.plan.outputs[homes.inputs.len()..].iter();
        outputs
            .chain(&self.collected)
            .any(|read| homes.are_related(self.tables.reads[*read].value, change.result))
    }

    /// `#[snapshot]` copies values, and not what a `&mut` reference points to.
    fn without_snapshot(&self, change: &Change) -> Option<Diagnostic> {
        let value = &self.tables.values[self.tables.reads[change.read].value];
        value.is_exclusive.then(|| {
            let message = format!("`#[snapshot]` keeps no copy of what `{}` borrows, so this change stays", value.name);
            Diagnostic::new(Code::NoEffect, change.at, message)
                .related(value.at, "it is a `&mut` reference")
                .help("change a value of its own, and assign that once it has succeeded; or write `#[in_place]`")
        })
    }

    /// Notes a `let` whose value is a clone of a part of another, as in `let tags = order.tags`.
    pub(super) fn note_copy(&mut self, evaluation: &Evaluation) {
        let (Some(ownership), Some(whole)) = (self.ownership, evaluation.code.reads().next())
        else {
            return;
        };
        let source = self.tables.reads[whole].value;
        let lives_on = !ownership.is_last(whole)
            || ownership.homes.of(source).is_some()
            || self.tables.values[source].is_reference;
        if matches!(evaluation.form, Evaluated::Let)
            && evaluation.code.code.moved_place().is_some()
            && lives_on
        {
            self.lets.push(Copied {
                part: evaluation.result,
                whole,
                is_certain: false,
            });
        }
    }

    fn of_borrowed(&self, change: &Change) -> Option<Diagnostic> {
        let homes = &change.ownership.homes;
        let mut inputs = self.subject.ports.inputs.iter().zip(&self.plan.inputs);
        let (port, _) = inputs.find(|(port, value)| {
            port.access == Access::Borrow && homes.are_related(**value, change.result)
        })?;
        // What a sub-workflow does to a value that it owns is a matter of its signature.
        let is_owned = self
            .callees
            .iter()
            .flat_map(|(callee, _)| &callee.takes)
            .any(|taken| homes.are_related(*taken, change.result));
        if is_owned || self.is_handed_on(change) {
            return None;
        }
        let name = &port.name;
        let ampersand = port.ty.clone().into_iter().next()?.span();
        let warning = self
            .lost(
                change,
                &format!("since `{}` only borrows it", self.subject.item.name),
            )
            .related(name, "the caller's value stays as it is")
            .help(format!(
                "take `{name}` as `&mut`, or say with `#[snapshot]` that a copy is meant"
            ))
            .fix(
                format!("Take `{name}` as `&mut`"),
                [Edit::After(ampersand.into(), "mut ".to_owned())],
            );
        Some(with_snapshot(warning, change))
    }

    fn of_part(&self, change: &Change) -> Option<Diagnostic> {
        let homes = &change.ownership.homes;
        let copied = self
            .lets
            .iter()
            .chain(&self.copies)
            .rfind(|copied| homes.are_related(copied.part, change.result))?;
        let is_read = self.tables.values[change.result].is_needed;
        // This was `unused-output` once, and programs may allow it under that name.
        let was_allowed = self.is_allowed(Code::UnusedOutput, change.step)
            || self
                .subject
                .item
                .attributes
                .allowed
                .contains(&Code::UnusedOutput);
        if (is_read && !copied.is_certain) || was_allowed || self.is_handed_on(change) {
            return None;
        }
        let read = &self.tables.reads[copied.whole];
        let whole = &self.tables.values[read.value].name;
        let part = &self.tables.values[copied.part].name;
        let warning = self
            .lost(change, &format!("so `{whole}` stays as it is"))
            .related(read.at, format!("`{part}` comes from here"))
            .help(format!("have a step take `&mut {whole}`, collect new items with `-> results`, or say with `#[snapshot]` that a copy is meant"));
        Some(with_snapshot(warning, change))
    }

    /// A value that has replaced a `&mut` input only reaches the caller when the run succeeds.
    fn of_replacement(&self, change: &Change) -> Option<Diagnostic> {
        let homes = &change.ownership.homes;
        let mut written_back = homes.inputs.iter().zip(&self.plan.outputs);
        let is_replacement = written_back.any(|(home, last)| {
            homes.wanted(change.result) != Some(*home)
                && homes.are_related(self.tables.reads[*last].value, change.result)
        });
        (is_replacement && self.subject.ports.error.is_some()).then(|| {
            let name = &self.tables.values[change.result].name;
            let warning = self
                .lost(
                    change,
                    "since a step has replaced the caller's, which a failure leaves as it was",
                )
                .help(format!(
                    "have the step that writes `{name}` take it as `&mut`"
                ));
            with_snapshot(warning, change)
        })
    }

    fn thrown_away(&self, change: &Change) -> Option<Diagnostic> {
        let name = &self.tables.values[change.result].name;
        let is_in_place = self.tables.reads[change.read].changes == Some(Changes::InPlace);
        Some(match *change.ownership.lost(change.read)? {
            Cause::Discarded(Discarder::Race(at)) if is_in_place => self
                .lost(change, "since another side of the `race` uses it too")
                .related(at, "the loser's changes are thrown away")
                .help(format!("let only one side have `{name}`")),
            Cause::Discarded(discarder) => {
                let (at, rest, remark) = match discarder {
                    Discarder::Retry(at) => (
                        at,
                        "which is thrown away when a try fails",
                        "each try starts from the value as it was",
                    ),
                    Discarder::Try(at) => (
                        at,
                        "which is thrown away when the `try` fails",
                        "after a failure here, the value is as it was",
                    ),
                    Discarder::Race(at) => (
                        at,
                        "which is thrown away when its side loses the `race`",
                        "each side starts from the value as it was",
                    ),
                };
                let warning = self
                    .lost(change, rest)
                    .related(at, remark)
                    .help("keep the changes with `#[in_place]`, or say with `#[snapshot]` that they are to go")
                    .fix("Add `#[in_place]`", [Edit::Before(change.at, "#[in_place] ".to_owned())]);
                with_snapshot(warning, change)
            }
            Cause::KeptBy {
                site,
                taken,
                reader,
            } => {
                let (callee, _) = self
                    .callees
                    .iter()
                    .find(|(callee, _)| callee.site == site)?;
                let workflow = &self.subject.block.items[callee.item].name;
                let mut warning = self
                    .lost(change, &format!("which `{workflow}` does not give back"))
                    .related(reader, "this reads the value as it was")
                    .help(format!("list `{name}` among the outputs of `{workflow}`, or say with `#[snapshot]` that a copy is meant"));
                if let Some(edit) = self.missing_output(callee, taken) {
                    warning = warning.fix(format!("Have `{workflow}` give `{name}` back"), [edit]);
                }
                with_snapshot(warning, change)
            }
            Cause::Shared(reader) => {
                let mut warning = self
                    .lost(change, "which a failure would throw away")
                    .help(format!("let nothing else read `{name}` meanwhile, or say with `#[snapshot]` that a copy is meant"));
                if let Some(reader) = reader {
                    warning = warning.related(reader, "this needs the value as it was");
                }
                with_snapshot(warning, change)
            }
            Cause::Held(reader) => self
                .lost(change, "which a failure would throw away")
                .related(reader, "this needs the value as it was")
                .help(format!(
                    "give that reader a value of its own, as in `let first = {name}.clone()`"
                )),
        })
    }

    /// A change in an undo step that cannot get at the live value.
    fn undone_on_copy(&self, change: &Change) -> Option<Diagnostic> {
        let homes = &change.ownership.homes;
        let value = self.tables.reads[change.read].value;
        let capture = self.tables.undos[self.undo?]
            .captures
            .iter()
            .find(|read| self.tables.reads[**read].value == value)?;
        let home = homes.wanted(value)?;
        let is_seen =
            homes.is_input(home) || homes.of(value).is_none() || homes.is_changed_in_place(home);
        (is_seen && change.ownership.undos.storage(*capture) != Storage::Live).then(|| {
            self.lost(change, "since the step that it undoes does not change the value in one lasting place")
                .help("let nothing else need the value as it was: use `#[in_place]`, and keep it out of other sides")
        })
    }

    /// The edit by which a sub-workflow gives back an input that it takes.
    fn missing_output(&self, callee: &Callee, taken: ValueId) -> Option<Edit> {
        let item = &self.subject.block.items[callee.item];
        let ports = (self.subject.ports_of)(callee.item)?;
        let position = callee.takes.iter().position(|value| *value == taken)?;
        let port = ports
            .inputs
            .iter()
            .filter(|port| port.access == Access::Own)
            .nth(position)?;
        let spelt = |port: &Port| format!("{}: {}", port.name.ident, port.type_text());
        let list = |ports: &[Port]| Vec::from_iter(ports.iter().map(spelt)).join(", ");
        let Some(signature) = &item.signature else {
            let mut outputs = format!(
                "({})",
                list(&[&ports.outputs[..], std::slice::from_ref(port)].concat())
            );
            match &ports.error {
                Some(ErrorType::Of(_)) => return None,
                Some(error) => outputs = format!("Result<{outputs}, {error}>"),
                None => {}
            }
            return Some(Edit::After(
                (&item.name).into(),
                format!("({}) -> {outputs}", list(&ports.inputs)),
            ));
        };
        // With a signature, a `&mut` input is the way that changes no caller's list of outputs.
        let declared = signature
            .inputs
            .iter()
            .find(|other| other.name.word == port.name.word)?;
        Some(Edit::Before(Loc::of(&declared.ty), "&mut ".to_owned()))
    }

    /// An undo step outlives a borrow of a local value, and so gets a clone. Of a cell, that is
    /// another.
    pub(super) fn cloned_cells(&mut self, body: &Node, undo: UndoId) {
        let undo = &self.tables.undos[undo];
        for read in &undo.captures {
            let value = &self.tables.values[self.tables.reads[*read].value];
            if value.is_reference
                && !value.is_lasting
                && value.colour.as_ref().is_some_and(|it| it.is_cell())
            {
                let name = &value.name;
                let message = format!(
                    "`{}` gets a clone of the `{name}` that is borrowed here, and what it changes stays in the clone",
                    undo.name
                );
                let warning = Diagnostic::new(Code::LostChange, body.at, message)
                    .help(format!("pass the whole value that `{name}` is a part of, or share it through an `Rc` or `Arc`"));
                self.warn(warning, Self::step(body));
            }
        }
    }

    /// A borrowed `RefCell` that meets a new one is cloned, and what is then done to it stays here.
    pub(super) fn copied_cells(&mut self, edge: EdgeId) {
        for read in self.tables.edges[edge]
            .args
            .iter()
            .map(|read| &self.tables.reads[*read])
        {
            let value = &self.tables.values[read.value];
            if value.is_reference && value.colour.as_ref().is_some_and(|colour| colour.is_cell()) {
                let name = &value.name;
                let message = format!(
                    "the borrowed `{name}` is cloned here, since another way writes a new one, and later changes stay in the clone"
                );
                let warning = Diagnostic::new(Code::LostChange, read.at, message)
                    .related(value.at, "the caller's value stays as it is")
                    .help(format!("have that step change `{name}` rather than write a new one, or share it through an `Rc` or `Arc`"));
                self.warn(warning, None);
            }
        }
    }
}

fn with_snapshot(warning: Diagnostic, change: &Change) -> Diagnostic {
    warning.fix(
        "Add `#[snapshot]`",
        [Edit::Before(change.at, "#[snapshot] ".to_owned())],
    )
}
