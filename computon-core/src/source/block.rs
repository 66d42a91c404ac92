//! One checked block, tied to the bytes of its file.

use std::cell::OnceCell;
use std::ops::Range;

use proc_macro2::TokenStream;

use super::balance::Lexed;
use super::finder::Found;
use super::lexer::Token;
use super::mended::{Mended, Offsets};
use super::report::Report;
use super::span_table::Lease;
use crate::language::{self, Checked, Code, Index, Loc, Model};

/// A `computon!` call in a file.
#[derive(Debug)]
pub struct Block {
    /// The bytes of the macro's name.
    pub name: Range<usize>,
    /// The bytes between its delimiters.
    pub inside: Range<usize>,
    /// The tokens and comments between its delimiters, in order.
    pub tokens: Vec<Token>,
    /// What the checker found. Its diagnostics have moved to `reports`.
    pub checked: Checked,
    /// Every mistake, in the order of the text.
    pub reports: Vec<Report>,
    index: OnceCell<Index>,
    offsets: Offsets,
    _spans: Lease,
}

impl Block {
    pub(super) fn new(
        file: &Lexed,
        Found { name, extent }: Found,
        check: fn(TokenStream) -> Checked,
    ) -> Self {
        let _spans = Lease::new();
        let start = file.tokens[extent.inside.start - 1].range.end;
        let end = match file.tokens.get(extent.inside.end) {
            Some(next) => next.range.start,
            None => file.text.len(),
        };
        let comments_before = |offset| file.comments.partition_point(|comment| comment.range.start < offset);
        let comments = &file.comments[comments_before(start)..comments_before(end)];
        let mut tokens = [&file.tokens[extent.inside.clone()], comments].concat();
        tokens.sort_by_key(|token| token.range.start);

        let (stream, offsets, fault) =
            Mended::new(file, &extent, start..end, &tokens).lex(file.text, &tokens);
        let mut checked = check(stream);
        let diagnostics = std::mem::take(&mut checked.diagnostics);
        let name = file.tokens[name].range.clone();
        let (reports, index) = Default::default();
        let mut block = Self { name, inside: start..end, tokens, checked, reports, index, offsets, _spans };
        // What the parser makes of mended text is an echo of the one fault.
        let kept = diagnostics.into_iter().filter(|found| fault.is_none() || found.code != Code::Syntax);
        block.reports = kept.map(|diagnostic| Report::place(diagnostic, |at| block.range(at))).collect();
        block.reports.extend(fault);
        block.reports.sort_by_key(|report| report.range.start);
        block
    }

    /// The facts for editors, which are gathered when they are first asked for.
    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| language::index(&self.checked))
    }

    /// The bytes in the file of some tokens of this block. The macro's name stands for its call site.
    pub fn range(&self, at: Loc) -> Range<usize> {
        let (first, last) = (at.start.byte_range(), at.end.byte_range());
        if first.end == 0 {
            return self.name.clone();
        }
        let in_file = |offset| self.offsets.in_file(offset).min(self.inside.end);
        in_file(first.start)..in_file(first.end.max(last.end))
    }

    /// The reports about the workflow at an index of [`Checked::workflows`].
    pub fn reports_of(&self, workflow: usize) -> impl Iterator<Item = &Report> {
        let whole = self.range(self.checked.workflows[workflow].whole);
        self.reports.iter().filter(move |report| match &report.marks {
            Some(marks) => marks.workflow == workflow,
            None => whole.contains(&report.range.start),
        })
    }

    /// A workflow's model, unless its text had to be mended, and so may not be what the user meant.
    pub fn model_of(&self, workflow: usize) -> Option<&Model> {
        let is_as_written = self.reports_of(workflow).all(|report| report.code != Code::Syntax);
        self.checked.workflows[workflow].model.as_ref().filter(|_| is_as_written)
    }

    /// Whether any report is an error.
    pub fn has_errors(&self) -> bool {
        self.reports.iter().any(|report| !report.code.is_warning())
    }
}
