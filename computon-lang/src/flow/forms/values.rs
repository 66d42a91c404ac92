//! `let` and assignments.
//!
//! An assignment counts as a change through `&mut`, so retries, handlers and the caller see of it
//! what they would see of a step's.

use std::rc::Rc;

use super::items::carried_by_items;
use crate::colour::Colour;
use crate::flow::Walker;
use crate::flow::scope::BindingId;
use crate::flow::title::Title;
use crate::plan::{Evaluated, Evaluation, Inline, Leaf, Node, ReadId, ValueId, View};
use crate::syntax::{self, Access, Assign, Changes, Let, Name, Word, error_word};
use crate::{Code, Diagnostic, Edit, Loc};

/// The type that an expression is to have.
#[derive(Clone, Copy)]
pub enum Declared<'a> {
    Written(&'a Rc<Colour>),
    /// That of a value of this colour, as `String` is for `&str`.
    Owning(&'a Rc<Colour>),
}

impl Walker<'_> {
    pub(super) fn let_form(&mut self, written: &Let, at: Loc) -> Node {
        let declared = written.colour.as_ref();
        let ty = declared.map(|colour| colour.written.clone());
        let Some(name) = &written.name else {
            let code = self.drawn(&written.value);
            let nameless = Word {
                text: "_".into(),
                ..error_word()
            };
            let result = self.tables.new_value(&nameless, at, None);
            return evaluation(
                Evaluation {
                    code,
                    result,
                    form: Evaluated::Discard,
                    ty,
                },
                at,
            );
        };
        let (code, result) = self.value_of(&written.value, name, declared.map(Declared::Written));
        self.tables.values[result].is_exclusive = written.value.lends_mutably();
        self.forbid_shadowing(name, at);
        if declared.is_none() {
            self.forbid_silent_copy(&code);
        }
        self.write_value(name, result, at);
        self.expect_reader(name, result, Some(name));
        evaluation(
            Evaluation {
                code,
                result,
                form: Evaluated::Let,
                ty,
            },
            at,
        )
    }

    /// Reads an expression, and makes the value that it gives.
    pub(super) fn value_of(
        &mut self,
        written: &Rc<syntax::Code>,
        name: &Name,
        declared: Option<Declared>,
    ) -> (Inline, ValueId) {
        let code = self.drawn(written);
        let (mut colour, mut borrows) = match declared {
            Some(Declared::Written(colour)) => (
                (!colour.has_holes()).then(|| colour.clone()),
                colour.borrows,
            ),
            Some(Declared::Owning(colour)) => (Some(colour.clone()), colour.borrows_inside),
            None => (None, written.is_borrow()),
        };
        let mut is_untyped = colour.is_none() || borrows;
        let mut lenders = Vec::new();
        if let (Some(source), [Some((read, view))]) = (written.bare_name(), &code.reads[..]) {
            let is_lent =
                !matches!(view, View::Value | View::Number) && !self.is_mutable_input(source);
            borrows |= is_lent && declared.is_none();
            let source = &self.tables.values[self.tables.reads[*read].value];
            if declared.is_none() {
                colour.clone_from(&source.colour);
                is_untyped = borrows || source.is_untyped || source.is_matched || colour.is_none();
            }
            if !borrows {
                lenders.clone_from(&source.lenders);
                lenders.retain(|_| is_untyped);
                self.tables.reads[*read].access = Access::Own;
            }
        }
        // Only a borrow that the source shows keeps its lenders. Otherwise `let n = list.len()`
        // would cost a clone of the list, and `let other = tx.clone()` would keep a channel open.
        if borrows {
            lenders.extend(code.reads().map(|read| self.tables.reads[read].value));
        }
        let result = self.tables.new_value(&name.word, name.into(), colour);
        self.tables.values[result].is_untyped = is_untyped;
        self.tables.values[result].lenders = lenders;
        (code, result)
    }

    /// In Rust, `let other = list` of a `&mut` input is that list, and here it would be a clone.
    fn forbid_silent_copy(&mut self, code: &Inline) {
        let (Some(name), [Some((_, View::Borrow | View::Unsized(_)))]) =
            (code.code.bare_name(), &code.reads[..])
        else {
            return;
        };
        if !self.is_mutable_input(name) {
            return;
        }
        let message =
            format!("`{name}` is the caller's own value, so this could be a copy or a borrow");
        let error = Diagnostic::new(Code::Unsupported, name, message)
            .help(format!("write `{name}.clone()` or `&mut {name}`"))
            .fix(
                "Clone it",
                [Edit::After(name.into(), ".clone()".to_owned())],
            )
            .fix("Borrow it", [Edit::Before(name.into(), "&mut ".to_owned())]);
        self.report.error(error);
    }

    /// Warns if a step in a part changes the value that a name has before it, which the part then
    /// drops.
    pub(super) fn warn_of_dropped_change(&mut self, part: &Node, word: &Word, because: &str) {
        if !self.is_at_home() || self.scope.find_value(word).is_none() {
            return;
        }
        let changes = self
            .tables
            .changes(part)
            .into_iter()
            .map(|read| &self.tables.reads[read]);
        let mut changes = changes.filter(|read| read.changes != Some(Changes::Snapshot));
        let Some(read) = changes.find(|read| self.tables.values[read.value].name == *word) else {
            return;
        };
        let warning = Diagnostic::new(
            Code::LostChange,
            read.at,
            format!("this changes a copy of `{word}`, since {because}"),
        )
        .help("run them one after the other, or say with `#[snapshot]` that a copy is meant")
        .fix(
            "Add `#[snapshot]`",
            [Edit::Before(read.at, "#[snapshot] ".to_owned())],
        );
        self.report.warn(warning);
    }

    pub(super) fn is_mutable_input(&self, name: &Name) -> bool {
        let port = self.labels.borrowed_input(&name.word);
        port.is_some_and(|port| port.access == Access::Mutate)
    }

    fn write_value(&mut self, name: &Name, value: ValueId, at: Loc) {
        self.scope.write(name, value, at);
        self.note_name(name, value, true);
    }

    /// Rust's `let` would hide the outer value for a while, and ours would replace it.
    fn forbid_shadowing(&mut self, name: &Name, at: Loc) {
        let outer = match self.around.block {
            Some(braces) => self.scope.find_outside(&name.word, braces),
            None => self
                .scope
                .find(&name.word)
                .filter(|_| self.is_mutable_input(name)),
        };
        let Some(outer) = outer else { return };
        let place = if self.around.block.is_some() {
            "outside these braces"
        } else {
            "as the caller's own value"
        };
        let message = format!("`{name}` exists already, {place}");
        let target = Loc {
            start: at.start,
            end: name.ident.span(),
        };
        let error = Diagnostic::new(Code::DuplicateName, name, message)
            .related(self.scope[outer].at, "it comes from here")
            .help(format!(
                "write `{name} = …` to replace it, or give the new value another name"
            ))
            .fix(
                format!("Assign to `{name}`"),
                [Edit::Replace(target, name.ident.to_string())],
            );
        self.report.doubt(error);
    }

    pub(super) fn assignment(&mut self, written: &Assign, at: Loc) -> Node {
        let name = &written.name;
        self.findings.has_forms = true;
        self.findings.has_effects = true;
        let Some(binding) = self.scope.find(&name.word) else {
            let error = self.advisor().nothing_to_assign(name, written.replaces);
            self.report.doubt(error);
            return self.unsure(at);
        };
        self.unhide(binding, name.into(), Title::Phrase("this"));
        self.findings.assigned.push(name.word.id);
        let before = self.scope[binding].value;
        let evaluated = if written.replaces {
            self.replacement(written, binding)
        } else {
            self.change(written, before)
        };
        if let Some(items) = self.around.items
            && let Some(outer) = self.scope.find_at(&name.word, items)
            && self.scope.unshadowed(binding, items) == binding
        {
            self.report.error(carried_by_items(&name.word, at));
            self.scope.set(name.word.id, Some(outer));
        } else {
            self.write_value(name, evaluated.result, at);
        }
        evaluation(evaluated, at)
    }

    fn replacement(&mut self, written: &Assign, binding: BindingId) -> Evaluation {
        let name = &written.name;
        let before = self.scope[binding].value;
        let old = &self.tables.values[before];
        let is_exact = !old.is_untyped && !old.is_matched;
        let known = old.colour.clone();
        let declared = known.as_ref().filter(|_| is_exact).map(Declared::Owning);
        let (code, result) = self.value_of(&written.code, name, declared);
        self.tables.values[result].colour = known;
        self.tables.inherit(before, result);
        self.recorder.read(name.serial, binding);
        // A handler or the caller may see it without reading this value.
        if self.around.changes != Some(Changes::InPlace) && !self.is_mutable_input(name) {
            self.expect_reader(name, result, Some(name));
        }
        let read = self.changing_read(before, name);
        self.tables.reads[read].is_replaced = true;
        self.tables.reads[read].is_drawn = false;
        Evaluation {
            code,
            result,
            form: Evaluated::Replace(read),
            ty: None,
        }
    }

    fn change(&mut self, written: &Assign, before: ValueId) -> Evaluation {
        let name = &written.name;
        let mut code = self.drawn(&written.code);
        let read = self.changing_read(before, name);
        for ((other, _), entry) in written.code.names.iter().zip(&mut code.reads) {
            if let Some((own, _)) = entry.as_mut().filter(|_| other.word == name.word) {
                *own = read;
            }
        }
        let old = self.tables.values[before].clone();
        let result = self.tables.new_value(&name.word, old.at, old.colour);
        self.tables.values[result].is_untyped = old.is_matched;
        self.tables.inherit(before, result);
        Evaluation {
            code,
            result,
            form: Evaluated::Change(read),
            ty: None,
        }
    }

    fn changing_read(&mut self, value: ValueId, name: &Name) -> ReadId {
        let read = self.tables.new_read(value, Access::Mutate, name.into());
        self.tables.reads[read].changes = self.around.changes;
        read
    }
}

pub(super) fn evaluation(evaluation: Evaluation, at: Loc) -> Node {
    Node::leaf(Leaf::Evaluate(evaluation.into()), at)
}
