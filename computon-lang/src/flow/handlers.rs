//! Where an error goes, and the types that it is converted into on the way.
//!
//! The forms around the walk make a stack of levels, like a chain of exception handlers. An error
//! passes them from the inside, up to the first that both takes it and has a type for it.

use std::collections::BTreeMap;

use super::report::Report;
use super::title::Title;
use crate::plan::{ErrorId, Failure, LabelId, Tables, ValueId};
use crate::syntax::ErrorType;
use crate::{Code, Diagnostic, Loc};

#[derive(Default)]
pub struct Handlers<'a> {
    pub levels: Vec<Level<'a>>,
    /// The values that hold a caught error or a part of one, with the type of each whole error.
    pub caught: BTreeMap<ValueId, Option<ErrorId>>,
}

/// The operand that an error comes from.
#[derive(Clone, Copy)]
pub struct Culprit<'a> {
    pub at: Loc,
    pub title: Title<'a>,
}

/// Something that an error passes on its way out.
#[derive(Default)]
pub struct Level<'a> {
    /// The type that it converts errors into.
    pub ty: Option<ErrorId>,
    /// Where it takes them.
    pub label: Option<LabelId>,
    /// If the type is that of the errors themselves: how to declare one instead.
    pub infers: Option<String>,
    /// The use of a sub-workflow, on which errors are blamed further out.
    pub blame: Option<Culprit<'a>>,
    /// The retry or `catch` that it stands for.
    pub handler: Option<Culprit<'a>>,
    /// The first operand that failed here.
    pub first: Option<Culprit<'a>>,
    /// How many ways to fail have passed.
    pub count: usize,
}

impl<'a> Handlers<'a> {
    /// Where an error from here goes. Only rustc may know its type.
    pub fn route(
        &mut self,
        mut error: Option<ErrorType>,
        mut culprit: Culprit<'a>,
        tables: &mut Tables,
        report: &mut Report,
    ) -> Failure {
        let mut failure = self.rethrow();
        for level in self.levels.iter_mut().rev() {
            let Some(ty) = level.ty else { continue };
            if level.infers.is_some()
                && let Some(mismatch) = level.unify(&mut tables.errors[ty], error, culprit)
            {
                report.error(mismatch);
            }
            failure.conversions.push(ty);
            if level.label.is_some() {
                break;
            }
            error = tables.errors[ty].clone();
            culprit = level.blame.unwrap_or(culprit);
        }
        failure
    }

    /// Where an error goes that a level without a type has caught. It is converted already.
    pub fn rethrow(&mut self) -> Failure {
        // The outermost level is the workflow's, which always has a label.
        let mut label = LabelId::new(0);
        for level in self.levels.iter_mut().rev() {
            level.count += 1;
            if let Some(found) = level.label {
                label = found;
                break;
            }
        }
        let conversions = Vec::new();
        Failure { label, conversions }
    }

    /// How many ways to fail have passed the innermost level.
    pub fn count(&self) -> usize {
        self.levels.last().map_or(0, |level| level.count)
    }

    /// The type of the innermost level that has one.
    pub fn innermost_type(&self) -> Option<ErrorId> {
        self.levels.iter().rev().find_map(|level| level.ty)
    }

    /// The innermost retry or `catch`, leaving out the `outer` outermost levels.
    pub fn innermost_handler(&self, outer: usize) -> Option<Culprit<'a>> {
        self.levels[outer..]
            .iter()
            .rev()
            .find_map(|level| level.handler)
    }
}

impl<'a> Level<'a> {
    /// Makes the inferred type that of an error. Returns the mistake if it has another already.
    fn unify(
        &mut self,
        inferred: &mut Option<ErrorType>,
        error: Option<ErrorType>,
        culprit: Culprit<'a>,
    ) -> Option<Diagnostic> {
        match (&*inferred, error) {
            (Some(ErrorType::Written(known)), Some(ErrorType::Written(other)))
                if !known.matches(&other) =>
            {
                // Taking the help stops the inference, so that this is said once.
                let help = self.infers.take()?;
                let first = self.first?;
                let message = format!(
                    "{} fails with `{}`, but {} fails with `{}`",
                    culprit.title, other.text, first.title, known.text
                );
                let error = Diagnostic::new(Code::ErrorType, culprit.at, message)
                    .related(first.at, format!("this fails with `{}`", known.text));
                return Some(error.help(help));
            }
            // A timeout gives way to any other type, and is converted into that.
            (None | Some(ErrorType::Timeout), Some(error)) => {
                *inferred = Some(error);
                self.first = Some(culprit);
            }
            (None, None) => self.first = self.first.or(Some(culprit)),
            (Some(_), _) => {}
        }
        None
    }
}
