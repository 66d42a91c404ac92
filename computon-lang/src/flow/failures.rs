//! Where errors go: `try`, `return Err`, and the types on the way.

use std::rc::Rc;

use super::Walker;
use super::labels::Meeting;
use super::scope::{Role, State};
use crate::colour::Owned;
use crate::plan::{Catcher, ErrorId, Failure, JumpStyle, Kind, Label, LabelId, Node, ValueId};
use crate::syntax::{self, Access, Catch, ErrorType, Expr, Jump, Piece, error_word};
use crate::{Code, Diagnostic, Loc};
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
        resume: LabelId,
        at: Loc,
    ) -> Node {
        let error = self.read_value(error, Access::Own, at);
        Node::new(
            Kind::Raise {
                error,
                failure,
                resume,
            },
            at,
            1,
            0,
        )
    }

    pub(super) fn return_err(&mut self, code: &Rc<syntax::Code>, at: Loc) -> Node {
        let (code, error) = (
            self.inline(code, true, State::Read),
            self.value(&error_word(), at, None),
        );
        if let ([Piece::Name(..)], [Some((read, _))]) = (&code.code.pieces[..], &code.reads[..]) {
            self.tables.reads[*read].access = Access::Own;
        }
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
        catch: Option<&'a Catch>,
        finally: Option<&'a Expr>,
    ) -> Node {
        self.has_forms = true;
        let attempt = |walker: &mut Self| match catch {
            Some(catch) => walker.try_catch(body, catch),
            None => walker.walk_single(body, Code::BranchMismatch),
        };
        let node = match finally {
            Some(finally) => self.try_finally(attempt, finally),
            None => attempt(self),
        };
        self.group(whole, GroupKind::Try, "try", node)
    }

    fn try_catch(&mut self, body: &'a Expr, catch: &'a Catch) -> Node {
        let (mark, done, at) = (self.scope.mark(), self.open_label(), body.at);
        let (label, error) = self.failure_label(catch.name.as_ref().map_or(at, Loc::from));
        let ty = self
            .tables
            .errors
            .add(catch.error.clone().map(ErrorType::Written));
        let help = "name a type that both convert into with `From`, as in `catch err: MyError`";
        let level = Level {
            ty: Some(ty),
            infers: catch.error.is_none().then(|| help.to_owned()),
            ..Level::default()
        };
        let (mut attempt, catcher, can_fail) = self.catching(label, level, |walker| {
            let body = walker.walk_single(body, Code::BranchMismatch);
            walker.then_jump(body, done, JumpStyle::Plumbing)
        });
        if !can_fail {
            let never = Node::simple(
                Kind::MayFail(Failure {
                    label,
                    conversions: vec![ty],
                }),
                at,
            );
            attempt = Node::sequence(vec![never, attempt], at);
        }
        self.scope.undo(mark);
        self.hide_written(
            done,
            "the `catch` sees the values from before the `try`: write `{}` there",
        );
        if let Some(name) = &catch.name {
            self.tables.values[error].name = name.word.clone();
            self.bind_local(name, error);
        }
        let handler = self.walk_single(&catch.body, Code::BranchMismatch);
        let caption = catch
            .name
            .as_ref()
            .map_or("catch".to_owned(), |name| format!("catch {name}"));
        let handler = self.group(&catch.body, GroupKind::Try, caption, handler);
        let handler = self.then_jump(handler, done, JumpStyle::Plumbing);
        match (
            &mut self.tables.errors[ty],
            &mut self.tables.values[error].colour,
        ) {
            (unknown @ None, Some(read)) => *unknown = Some(ErrorType::Written(read.clone())),
            (Some(ErrorType::Written(known)), unread @ None) => *unread = Some(known.clone()),
            (Some(ErrorType::Written(known)), Some(read))
                if matches!(read.owned, Owned::Unsized) =>
            {
                *read = known.clone();
            }
            _ => {}
        }
        let caught = Node {
            outs: 1,
            ..attempt.wrap(|attempt| Kind::Catch(catcher, attempt))
        };
        self.block(done, Node::sequence(vec![caught, handler], at), TRY)
    }
}
