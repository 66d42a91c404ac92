//! Failing: `throw`, `return Err`, and the `try` around its handlers.

use std::rc::Rc;

use super::confluence::Confluence;
use crate::flow::Walker;
use crate::flow::handlers::{Culprit, Level};
use crate::flow::scope::{Role, State};
use crate::flow::title::Title;
use crate::plan::{
    Catcher, ErrorId, Evaluated, Evaluation, Failure, Inline, Kind, LabelId, Leaf, Node, ValueId,
};
use crate::syntax::{self, Access, Catch, ErrorType, Expr, Jump, Piece, error_word};
use crate::{Code, Diagnostic, Edit, Loc};
use computon_core::GroupKind;

pub const TRY: Confluence = Confluence {
    place: "one part of a `try`",
    help: "to export `{}`, write it in both the body and the `catch`, or before the `try`",
    is_strict: false,
};

/// A body whose failures end at a label.
pub struct Attempt {
    pub node: Node,
    pub catcher: Catcher,
    pub can_fail: bool,
}

impl<'a> Walker<'a> {
    /// Where an error from here goes. Only rustc may know its type.
    pub(super) fn failure(
        &mut self,
        error: Option<ErrorType>,
        at: Loc,
        title: Title<'a>,
    ) -> Failure {
        let culprit = Culprit { at, title };
        self.handlers
            .route(error, culprit, &mut self.tables, &mut self.report)
    }

    /// Walks a body inside a level that takes its failures to a label.
    pub(super) fn catching(
        &mut self,
        label: LabelId,
        mut level: Level<'a>,
        body: impl FnOnce(&mut Self) -> Node,
    ) -> Attempt {
        let first_undo = self.tables.undos.0.len();
        level.label = Some(label);
        self.handlers.levels.push(level);
        let node = body(self);
        let can_fail = self.handlers.count() > 0;
        self.handlers.levels.pop();
        let undos = first_undo..self.tables.undos.0.len();
        Attempt {
            node,
            catcher: Catcher { label, undos },
            can_fail,
        }
    }

    pub(super) fn raise(
        &mut self,
        error: ValueId,
        failure: Failure,
        resume: Option<LabelId>,
        at: Loc,
    ) -> Node {
        let error = self.tables.new_read(error, Access::Own, at);
        Node::ending(
            Kind::Raise {
                error,
                failure,
                resume,
            },
            at,
        )
    }

    pub(super) fn throw(&mut self, code: &Rc<syntax::Code>, is_inferred: bool, at: Loc) -> Node {
        let (code, named) = self.error_code(code);
        let ty = named.and_then(|value| self.error_type_of(value));
        let failure = self.failure(ty, at, Title::Keyword("throw"));
        let expected = match failure.conversions.first() {
            Some(first) if is_inferred => Some((*first, false)),
            _ => None,
        };
        let error = self.tables.new_value(&error_word(), at, None);
        let evaluate = evaluated_error(code, error, expected, at);
        Node::sequence(vec![evaluate, self.raise(error, failure, None, at)], at)
    }

    /// It is a jump to the end of its workflow, which only fails from there. So it passes each
    /// `finally` on the way, but no `catch` or retry.
    pub(super) fn return_err(&mut self, code: &Rc<syntax::Code>, at: Loc) -> Node {
        let (code, named) = self.error_code(code);
        if let Some(named) = named {
            self.check_rethrow(named, &code.code.text, at);
        }
        let error = self.tables.new_value(&error_word(), at, None);
        self.scope
            .bind(&error_word(), error, at, State::Read, Role::Written);
        let ty = self.labels.workflow().and_then(|workflow| workflow.error);
        let expected = ty.map(|ty| (ty, code.code.has_own_type()));
        let evaluate = evaluated_error(code, error, expected, at);
        Node::sequence(
            vec![evaluate, self.written_jump(Jump::ReturnErr, None, at)],
            at,
        )
    }

    /// The expression of an error. If that is nothing but a name, it takes the name's value.
    fn error_code(&mut self, code: &Rc<syntax::Code>) -> (Inline, Option<ValueId>) {
        let code = self.drawn(code);
        if let [Piece::Name(..)] = code.code.pieces[..]
            && let [Some((read, _))] = code.reads[..]
        {
            self.tables.reads[read].access = Access::Own;
            return (code, Some(self.tables.reads[read].value));
        }
        (code, None)
    }

    /// The type of a value that is thrown, unless only rustc knows it.
    fn error_type_of(&self, value: ValueId) -> Option<ErrorType> {
        if let Some(ty) = self.handlers.caught.get(&value) {
            return self.tables.errors[(*ty)?].clone();
        }
        let found = &self.tables.values[value];
        let colour = found.colour.clone()?;
        let is_exact = !found.is_matched && !found.is_reference && !colour.borrows;
        is_exact.then_some(ErrorType::Written(colour))
    }

    /// Warns of a `return Err` that looks like a rethrow, but that a handler further out never
    /// sees.
    fn check_rethrow(&mut self, error: ValueId, written: &str, at: Loc) {
        if !self.is_at_home() || !self.handlers.caught.contains_key(&error) {
            return;
        }
        let outside = self.labels.workflow().map_or(0, |workflow| workflow.levels);
        let Some(handler) = self.handlers.innermost_handler(outside) else {
            return;
        };
        let message = format!(
            "`return Err({written})` ends the workflow, and passes the {} around it by",
            handler.title
        );
        let mut warning = Diagnostic::new(Code::NoEffect, at, message)
            .related(handler.at, "this never sees the error")
            .help(format!("`throw {written}` fails as a step does"));
        let items = &self.environment.block.items;
        if items.iter().all(|item| &*item.name.word.text != "throw") {
            let edit = Edit::Replace(at, format!("throw {written}"));
            warning = warning.fix("Change to `throw`", [edit]);
        }
        self.report.warn(warning);
    }

    pub(super) fn try_form(
        &mut self,
        whole: &'a Expr,
        body: &'a Expr,
        catches: &'a [Catch],
        finally: Option<&'a Expr>,
    ) -> Node {
        self.findings.has_forms = true;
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

fn evaluated_error(code: Inline, result: ValueId, ty: Option<(ErrorId, bool)>, at: Loc) -> Node {
    let form = Evaluated::Error(ty);
    Node::leaf(
        Leaf::Evaluate(
            Evaluation {
                code,
                result,
                form,
                ty: None,
            }
            .into(),
        ),
        at,
    )
}
