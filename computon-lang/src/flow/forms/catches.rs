//! The `catch`es of a `try`.
//!
//! One with a pattern is a `match` on the caught error, whose other arm holds the next `catch`.
//! After the last, that arm fails again with the error.

use std::rc::Rc;

use super::conditions::Matched;
use super::failures::{Attempt, TRY};
use crate::colour::{Colour, Owned};
use crate::flow::Walker;
use crate::flow::handlers::{Culprit, Level};
use crate::flow::title::Title;
use crate::plan::{
    Branch, Catcher, ErrorId, Failure, JumpStyle, Kind, LabelId, Leaf, Node, Subject, Test, ValueId,
};
use crate::syntax::{Access, Catch, ErrorType, Expr, Filter, Name, Pattern, error_word};
use crate::{Code, Diagnostic, Loc};
use computon_core::GroupKind;

/// An error on its way from one `catch` to the next.
#[derive(Clone, Copy)]
struct Caught {
    value: ValueId,
    ty: ErrorId,
    /// The end of the `try`.
    done: LabelId,
}

impl<'a> Walker<'a> {
    pub(super) fn try_catch(
        &mut self,
        body: &'a Expr,
        first: &'a Catch,
        others: &'a [Catch],
    ) -> Node {
        let at = body.at;
        let mark = self.scope.mark();
        let done = self.open_label();
        let (label, value) = self
            .tables
            .new_failure_label(first.name.as_ref().map_or(at, Loc::from));
        let ty = self
            .tables
            .errors
            .add(first.error.clone().map(ErrorType::Written));
        let help = "name a type that both convert into with `From`, as in `catch err: MyError`";
        let level = Level {
            ty: Some(ty),
            infers: first.error.is_none().then(|| help.to_owned()),
            handler: Some(Culprit {
                at: first.at,
                title: Title::Keyword("catch"),
            }),
            ..Level::default()
        };
        let Attempt {
            node: mut attempt,
            catcher,
            can_fail,
        } = self.catching(label, level, |walker| {
            let body = walker.walk_single(body, Code::BranchMismatch);
            walker.then_jump(body, done, JumpStyle::Plumbing)
        });
        if !can_fail {
            // The handler still needs an error of the right type.
            let conversions = vec![ty];
            let never = Node::leaf(Leaf::MayFail(Failure { label, conversions }), at);
            attempt = Node::sequence(vec![never, attempt], at);
        }
        self.scope.rewind(mark);
        let help = "the `catch` sees the values from before the `try`: write `{}` there";
        self.hide_written(done, help);
        let handler = self.handler(first, others, Caught { value, ty, done });
        self.block(done, caught_by(attempt, catcher, handler), TRY)
    }

    /// One `catch`, and those after it.
    fn handler(&mut self, catch: &'a Catch, others: &'a [Catch], error: Caught) -> Node {
        self.handlers.caught.insert(error.value, Some(error.ty));
        if let Some(filter) = &catch.filter {
            return self.filtered(catch, filter, others, error);
        }
        let mut caption = "catch".to_owned();
        if let Some(name) = &catch.name {
            self.tables.values[error.value].name = name.word.clone();
            self.bind_local(name, error.value);
            caption = format!("catch {name}");
        }
        let body = self.handler_body(catch, caption, error);
        if let Some(name) = &catch.name {
            self.check_name(name, error.value);
        }
        self.share_type(error);
        body
    }

    fn handler_body(&mut self, catch: &'a Catch, caption: String, error: Caught) -> Node {
        let body = self.walk_single(&catch.body, Code::BranchMismatch);
        let body = self.group(&catch.body, GroupKind::Try, caption, body);
        self.then_jump(body, error.done, JumpStyle::Plumbing)
    }

    /// Warns of `catch Busy { … }`, which looks like a pattern and is a name.
    fn check_name(&mut self, name: &Name, error: ValueId) {
        if !self.is_at_home() || !name.word.text.starts_with(char::is_uppercase) {
            return;
        }
        if self.tables.reads.0.iter().all(|read| read.value != error) {
            let message =
                format!("`{name}` is only a name here, so this `catch` takes every error");
            let help = format!("write a path, as in `catch self::{name}`, or else `catch _`");
            let warning = Diagnostic::new(Code::NoEffect, name, message);
            self.report.warn(warning.help(help));
        }
    }

    /// Gives the error the type of its reader, or its value the type of the error.
    fn share_type(&mut self, error: Caught) {
        let ty = &mut self.tables.errors[error.ty];
        let colour = &mut self.tables.values[error.value].colour;
        match (ty, colour) {
            (unknown @ None, Some(read)) => *unknown = Some(ErrorType::Written(read.clone())),
            (Some(ErrorType::Written(known)), unread @ None) => *unread = Some(known.clone()),
            (Some(ErrorType::Written(known)), Some(read))
                if matches!(read.owned, Owned::Unsized) =>
            {
                *read = known.clone();
            }
            _ => {}
        }
    }

    fn filtered(
        &mut self,
        catch: &'a Catch,
        filter: &'a Filter,
        others: &'a [Catch],
        error: Caught,
    ) -> Node {
        let mark = self.scope.mark();
        let pattern = &filter.pattern;
        // Text is matched as a `&str`, so the error itself stays where it is.
        let is_borrowed = pattern.is_text;
        let access = if is_borrowed {
            Access::Borrow
        } else {
            Access::Own
        };
        let read = self.tables.new_read(error.value, access, pattern.at);
        let matched = Matched {
            subject: Subject::Value(read),
            is_borrowed,
            lenders: Vec::from_iter(is_borrowed.then_some(error.value)),
        };
        let test = self.pattern_test(pattern, filter.guard.as_ref(), &matched);
        let is_whole =
            matches!(&pattern.bindings[..], [only] if *only.name.word.text == pattern.text);
        for value in test.binds() {
            self.handlers
                .caught
                .insert(*value, is_whole.then_some(error.ty));
        }
        let label = format!("catch {}", pattern.text);
        let taken = self.under(filter.guard.as_ref(), |walker| {
            walker.handler_body(catch, label, error)
        });
        self.scope.rewind(mark);
        self.share_type(error);

        let mut rest = error;
        let mut otherwise = Pattern::wildcard(pattern.at);
        if !is_borrowed {
            rest.value = self.tables.new_value(&error_word(), catch.at, None);
            otherwise = filter.others.clone();
        }
        let otherwise = Test::Pattern {
            pattern: otherwise,
            binds: Vec::from_iter((!is_borrowed).then_some(rest.value)),
            guard: None,
        };
        let passed_on = self.next_handler(others, rest, catch.at);
        self.scope.rewind(mark);
        let branch = Branch {
            site: self.site(filter.serial, || "catch".to_owned()),
            keyword: Some("catch"),
            subject: Some(matched.subject),
            arms: vec![(test, taken), (otherwise, passed_on)],
        };
        Node::new(Kind::Branch(branch.into()), catch.at, 1, 0)
    }

    /// What becomes of an error that the `catch` at `at` did not take.
    fn next_handler(&mut self, catches: &'a [Catch], error: Caught, at: Loc) -> Node {
        let Some((next, others)) = catches.split_first() else {
            self.share_type(error);
            let ty = self.tables.errors[error.ty].clone();
            let failure = self.failure(ty, at, Title::Phrase("what no `catch` takes"));
            return self.raise(error.value, failure, None, at);
        };
        match &next.error {
            Some(ty) => self.converted(ty, next, others, error),
            None => self.handler(next, others, error),
        }
    }

    /// A later `catch` that names a type. The error is raised once more, since that converts it.
    fn converted(
        &mut self,
        ty: &Rc<Colour>,
        catch: &'a Catch,
        others: &'a [Catch],
        error: Caught,
    ) -> Node {
        self.share_type(error);
        let (label, value) = self.tables.new_failure_label(catch.at);
        let ty = self.tables.errors.add(Some(ErrorType::Written(ty.clone())));
        let conversions = vec![ty];
        let raise = self.raise(error.value, Failure { label, conversions }, None, catch.at);
        let undos = self.tables.undos.0.len();
        let catcher = Catcher {
            label,
            undos: undos..undos,
        };
        let handler = self.handler(catch, others, Caught { value, ty, ..error });
        caught_by(raise, catcher, handler)
    }
}

fn caught_by(attempt: Node, catcher: Catcher, handler: Node) -> Node {
    let at = attempt.at;
    Node::sequence(vec![attempt.caught(catcher), handler], at)
}
