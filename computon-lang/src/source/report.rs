//! Diagnostics with byte ranges in place of spans.

use std::ops::Range;

use super::lexer::{Kind, Token};
use crate::{Code, Diagnostic, Edit, Loc, Marks};

/// A [`Diagnostic`], placed in its file.
#[derive(Clone, Debug)]
pub struct Report {
    /// Its kind.
    pub code: Code,
    /// What is wrong.
    pub message: String,
    /// The offending bytes.
    pub range: Range<usize>,
    /// Their counterparts, each with a remark.
    pub related: Vec<(Range<usize>, String)>,
    /// How to fix it.
    pub help: Option<String>,
    /// Edits that fix it, the likeliest first.
    pub repairs: Vec<Repair>,
    /// What to mark in a picture.
    pub marks: Option<Marks>,
}

/// A [`Fix`](crate::Fix), placed in its file.
#[derive(Clone, Debug)]
pub struct Repair {
    /// What an editor offers.
    pub title: String,
    /// Ranges that do not overlap, each with the text to put there.
    pub edits: Vec<(Range<usize>, String)>,
}

impl Report {
    /// A mistake with nothing more to say.
    pub fn new(code: Code, range: Range<usize>, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            code,
            message,
            range,
            related: Vec::new(),
            help: None,
            repairs: Vec::new(),
            marks: None,
        }
    }

    /// The message, with the help on a line of its own.
    pub fn message_with_help(&self) -> String {
        match &self.help {
            Some(help) => format!("{}\nhelp: {help}", self.message),
            None => self.message.clone(),
        }
    }

    pub(super) fn place(diagnostic: Diagnostic, range: impl Fn(Loc) -> Range<usize>) -> Self {
        let Diagnostic {
            code,
            message,
            at,
            related,
            help,
            fixes,
            marks,
        } = diagnostic;
        let edit = |edit| match edit {
            Edit::Replace(at, text) => (range(at), text),
            Edit::Before(at, text) => (range(at).start..range(at).start, text),
            Edit::After(at, text) => (range(at).end..range(at).end, text),
        };
        let repairs = fixes
            .into_iter()
            .map(|fix| Repair {
                title: fix.title,
                edits: fix.edits.into_iter().map(edit).collect(),
            })
            .collect();
        let related = related
            .into_iter()
            .map(|(at, remark)| (range(at), remark))
            .collect();
        Self {
            code,
            message,
            range: range(at),
            related,
            help,
            repairs,
            marks,
        }
    }

    /// The error for a token that keeps the text of `file` from being lexed.
    pub(super) fn misfit(token: &Token, file: &str) -> Self {
        let spelling = &file[token.range.clone()];
        let (message, help) = match token.kind {
            Kind::Open(closer) => (
                format!("this `{spelling}` is never closed"),
                format!("add a `{closer}`"),
            ),
            Kind::Close(_) => (
                format!("this `{spelling}` closes nothing"),
                "remove it, or open it".into(),
            ),
            Kind::UnclosedText => (
                "this string is never closed".into(),
                "add the closing quote".into(),
            ),
            Kind::UnclosedComment => ("this comment is never closed".into(), "add a `*/`".into()),
            Kind::Text => (
                "this literal is not valid Rust".into(),
                "check its quotes and escapes".into(),
            ),
            Kind::Comment => (
                "this doc comment has a bare carriage return".into(),
                "remove it".into(),
            ),
            Kind::Word | Kind::Punct(_) => (
                format!("`{spelling}` is not valid Rust"),
                "remove it".into(),
            ),
        };
        Self {
            help: Some(help),
            ..Self::new(Code::Syntax, token.range.clone(), message)
        }
    }
}
