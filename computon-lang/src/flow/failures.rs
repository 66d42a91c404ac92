//! Where errors go: `try`, `return Err`, and the types on the way.

use std::rc::Rc;

use super::Walker;
use super::labels::Meeting;
use super::scope::{Role, State};

use crate::plan::{Catcher, ErrorId, Failure, Inline, Kind, Label, LabelId, Node, ValueId};
use crate::syntax::{self, Access, Catch, ErrorType, Expr, Jump, Piece, error_word};
use crate::{Code, Diagnostic, Edit, Loc};
use computon_core::GroupKind;

pub const TRY: Meeting = Meeting {
    place: "one part of a `try`",
    help: "to export `{}`, write it in both the body and the `catch`, or before the `try`",
    is_strict: false,
};
/// Something that an error passes on its way out.
#[derive(Default)]
pub struct Level {
    /// The type that it converts errors into.
    pub ty: Option<ErrorId>,
    /// Where it takes them.
    pub label: Option<LabelId>,
    /// If the type is that of the errors themselves: how to declare one instead.
    pub infers: Option<String>,
    /// The operand that errors are blamed on further out, with its title.
    pub blame: Option<(Loc, String)>,
    /// The first operand that failed here, with its title.
    pub first: Option<(Loc, String)>,
    /// The retry or `catch` that it stands for.
    pub handler: Option<(Loc, &'static str)>,
    /// How many ways to fail have passed.
    pub count: usize,
}

impl<'a> Walker<'a> {
    /// Where an error from here goes. Its type is unknown for `return Err`.
    pub(super) fn failure(
        &mut self,
        mut error: Option<ErrorType>,
        mut at: Loc,
        title: &str,
    ) -> Failure {
        let (mut label, mut conversions, mut title) = (None, Vec::new(), title.to_owned());
        for position in (0..self.catchers.len()).rev() {
            let level = &mut self.catchers[position];
            level.count += usize::from(label.is_none());
            label = label.or(level.label);
            let Some(ty) = level.ty else { continue };
            if level.infers.is_some() {
                self.unify(position, ty, error, at, &title);
            }
            conversions.push(ty);
            let level = &self.catchers[position];
            if level.label.is_some() {
                break;
            }
            error = self.tables.errors[ty].clone();
            if let Some(blame) = level.blame.clone() {
                (at, title) = blame;
            }
        }
        Failure {
            label: label.unwrap_or(LabelId::new(0)),
            conversions,
        }
    }

    fn unify(
        &mut self,
        position: usize,
        ty: ErrorId,
        error: Option<ErrorType>,
        at: Loc,
        title: &str,
    ) {
        let level = &mut self.catchers[position];
        match (&self.tables.errors[ty], error) {
            (Some(ErrorType::Written(first)), Some(ErrorType::Written(other)))
                if !first.matches(&other) =>
            {
                let (Some((first_at, first_title)), Some(help)) =
                    (&level.first, level.infers.take())
                else {
                    return;
                };
                let message = format!(
                    "{title} fails with `{}`, but {first_title} fails with `{}`",
                    other.text, first.text
                );
                let error = Diagnostic::new(Code::ErrorType, at, message)
                    .related(*first_at, format!("this fails with `{}`", first.text));
                self.error(error.help(help));
            }
            (None | Some(ErrorType::Timeout), error @ Some(_)) => {
                self.tables.errors[ty] = error;
                level.first = Some((at, title.to_owned()));
            }
            (None, None) => drop(level.first.get_or_insert_with(|| (at, title.to_owned()))),
            _ => {}
        }
    }

    /// Where an error goes that a level without a type of its own has caught, and so converted already.
    pub(super) fn rethrow(&mut self) -> Failure {
        let mut label = LabelId::new(0);
        for level in self.catchers.iter_mut().rev() {
            level.count += 1;
            if let Some(found) = level.label {
                label = found;
                break;
            }
        }
        Failure {
            label,
            conversions: Vec::new(),
        }
    }

    pub(super) fn failure_count(&self) -> usize {
        self.catchers.last().map_or(0, |level| level.count)
    }

    /// A label for failures, and the value of their error.
    pub(super) fn failure_label(&mut self, at: Loc) -> (LabelId, ValueId) {
        let error = self.value(&error_word(), at, None);
        (
            self.tables.labels.add(Label {
                params: vec![error],
                is_failure: true,
            }),
            error,
        )
    }

    /// Walks a body whose failures end at the level's label. Returns whether any can.
    pub(super) fn catching(
        &mut self,
        label: LabelId,
        level: Level,
        body: impl FnOnce(&mut Self) -> Node,
    ) -> (Node, Catcher, bool) {
        let first_undo = self.tables.undos.0.len();
        self.catchers.push(Level {
            label: Some(label),
            ..level
        });
        let node = body(self);
        let can_fail = self.catchers.pop().is_some_and(|level| level.count > 0);
        (
            node,
            Catcher {
                label,
                undos: first_undo..self.tables.undos.0.len(),
            },
            can_fail,
        )
    }

    pub(super) fn raise(
        &mut self,
        error: ValueId,
        failure: Failure,
        resume: impl Into<Option<LabelId>>,
        at: Loc,
    ) -> Node {
        let error = self.read_value(error, Access::Own, at);
        Node::new(
            Kind::Raise {
                error,
                failure,
                resume: resume.into(),
            },
            at,
            1,
            0,
        )
    }

    /// The expression of an error. If that is nothing but a name, it takes the name's value.
    fn error_code(&mut self, code: &Rc<syntax::Code>) -> (Inline, Option<ValueId>) {
        let code = self.inline(code, true, State::Read);
        if let ([Piece::Name(..)], [Some((read, _))]) = (&code.code.pieces[..], &code.reads[..]) {
            self.tables.reads[*read].access = Access::Own;
            let value = self.tables.reads[*read].value;
            return (code, Some(value));
        }
        (code, None)
    }

    pub(super) fn throw(&mut self, code: &Rc<syntax::Code>, is_inferred: bool, at: Loc) -> Node {
        let (code, named) = self.error_code(code);
        let ty = named.and_then(|value| self.error_type_of(value));
        let failure = self.failure(ty, at, "`throw`");
        let expected = match failure.conversions.first() {
            Some(first) if is_inferred => Some((*first, false)),
            _ => None,
        };
        let error = self.value(&error_word(), at, None);
        let evaluate = Node::simple(Kind::Evaluate(code.into(), error, expected), at);
        Node::sequence(vec![evaluate, self.raise(error, failure, None, at)], at)
    }

    /// The type of a value that is thrown, unless only rustc knows it.
    fn error_type_of(&self, value: ValueId) -> Option<ErrorType> {
        if let Some(ty) = self.caught.get(&value) {
            return self.tables.errors[(*ty)?].clone();
        }
        let found = &self.tables.values[value];
        let colour = found.colour.clone()?;
        let is_exact = !found.is_matched && !found.is_reference && !colour.borrows;
        is_exact.then_some(ErrorType::Written(colour))
    }

    /// Warns of a `return Err` that looks like a rethrow, but that a handler further out never sees.
    fn check_rethrow(&mut self, error: ValueId, written: &str, at: Loc) {
        if self.instance != 0 || !self.caught.contains_key(&error) {
            return;
        }
        let Some((handler_at, handler)) = self.enclosing_handler() else {
            return;
        };
        let message = format!(
            "`return Err({written})` ends the workflow, and passes the {handler} around it by"
        );
        let mut warning = Diagnostic::new(Code::NoEffect, at, message)
            .related(handler_at, "this never sees the error")
            .help(format!("`throw {written}` fails as a step does"));
        let items = &self.context.block.items;
        if items.iter().all(|item| &*item.name.word.text != "throw") {
            let edit = Edit::Replace(at, format!("throw {written}"));
            warning = warning.fix("Change to `throw`", [edit]);
        }
        self.audit.warnings.push(warning);
    }

    pub(super) fn return_err(&mut self, code: &Rc<syntax::Code>, at: Loc) -> Node {
        let (code, named) = self.error_code(code);
        if let Some(named) = named {
            self.check_rethrow(named, &code.code.text, at);
        }
        let error = self.value(&error_word(), at, None);
        self.scope
            .bind(&error_word(), error, at, State::Read, Role::Written);
        let expected = self
            .returned_error()
            .map(|ty| (ty, code.code.has_own_type()));
        let jump = self.written_jump(Jump::ReturnErr, at);
        Node::sequence(
            vec![
                Node::simple(Kind::Evaluate(code.into(), error, expected), at),
                jump,
            ],
            at,
        )
    }

    pub(super) fn try_form(
        &mut self,
        whole: &'a Expr,
        body: &'a Expr,
        catches: &'a [Catch],
        finally: Option<&'a Expr>,
    ) -> Node {
        self.has_forms = true;
        let attempt = |walker: &mut Self| match catches.split_first() {
            Some((first, others)) => walker.try_catch(body, first, others),
            None => walker.walk_single(body, Code::BranchMismatch),
        };
        let node = match finally {
            Some(finally) => self.try_finally(attempt, finally),
            None => attempt(self),
        };
        self.group(whole, GroupKind::Try, "try", node)
    }
}
