//! One checked block, tied to the bytes of its file.

use std::cell::OnceCell;
use std::ops::Range;

use proc_macro2::TokenStream;

use super::balance::Lexed;
use super::finder::Found;
use super::lexer::Token;
use super::mended::{Mended, Offsets};
use super::moves::Moves;
use super::report::Report;
use super::span_table::Lease;
use crate::{Checked, Code, Index, Loc, Model};

/// A `computon!` call in a file.
#[derive(Debug)]
pub struct Block {
    /// The bytes of the macro's name.
    pub name: Range<usize>,
    /// The bytes between its delimiters.
    pub inside: Range<usize>,
    /// The tokens and comments between its delimiters, in order.
    pub tokens: Vec<Token>,
    /// What the checker found.
    pub checked: Checked,
    /// Every mistake, in the order of the text.
    pub reports: Vec<Report>,
    /// Whether its file was lexed and balanced without mending.
    pub(super) is_intact: bool,
    pub(super) index: OnceCell<Index>,
    pub(super) moves: Option<Moves>,
    offsets: Offsets,
    _spans: Lease,
}

/// The fields of a [`Block`] that the lexer alone can fill.
pub(super) struct Outline {
    pub name: Range<usize>,
    pub inside: Range<usize>,
    pub tokens: Vec<Token>,
}

impl Outline {
    pub fn new(file: &Lexed, Found { name, extent }: &Found) -> Self {
        let start = file.tokens[extent.inside.start - 1].range.end;
        let end = match file.tokens.get(extent.inside.end) {
            Some(next) => next.range.start,
            None => file.text.len(),
        };
        let comments_before = |offset| {
            file.comments
                .partition_point(|comment| comment.range.start < offset)
        };
        let comments = &file.comments[comments_before(start)..comments_before(end)];
        let mut tokens = [&file.tokens[extent.inside.clone()], comments].concat();
        tokens.sort_by_key(|token| token.range.start);
        Self {
            name: file.tokens[*name].range.clone(),
            inside: start..end,
            tokens,
        }
    }
}

impl Block {
    pub(super) fn new(file: &Lexed, found: &Found, check: fn(TokenStream) -> Checked) -> Self {
        let (
            _spans,
            Outline {
                name,
                inside,
                tokens,
            },
        ) = (Lease::new(), Outline::new(file, found));
        let (stream, offsets, fault) =
            Mended::new(file, &found.extent, inside.clone(), &tokens).lex(file.text, &tokens);
        let (checked, is_intact) = (check(stream), file.intact && fault.is_none());
        let (reports, index, moves) = Default::default();
        let mut block = Self {
            name,
            inside,
            tokens,
            checked,
            reports,
            is_intact,
            index,
            moves,
            offsets,
            _spans,
        };
        block.report(fault);
        block
    }

    /// Places the checker's diagnostics in the file, with the reason for which the text was mended.
    pub(super) fn report(&mut self, fault: Option<Report>) {
        // What the parser makes of mended text is an echo of the one fault.
        let kept = self
            .checked
            .diagnostics
            .iter()
            .filter(|found| fault.is_none() || found.code != Code::Syntax);
        self.reports = kept
            .map(|found| Report::place(found.clone(), |at| self.range(at)))
            .collect();
        self.reports.extend(fault);
        self.reports.sort_by_key(|report| report.range.start);
    }

    /// The facts for editors, which are gathered when they are first asked for.
    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| crate::index(&self.checked))
    }

    /// The bytes in the file of some tokens of this block. The macro's name stands for its call site.
    pub fn range(&self, at: Loc) -> Range<usize> {
        let (first, last) = (at.start.byte_range(), at.end.byte_range());
        if first.end == 0 {
            return self.name.clone();
        }
        let in_file = |offset: usize| (self.inside.start - 1 + offset).min(self.inside.end);
        let Some(moves) = &self.moves else {
            let place = |offset| in_file(self.offsets.unmended(offset));
            return place(first.start)..place(first.end.max(last.end));
        };
        // Each text starts with a blank, and an end belongs to the byte before it.
        let start = |token, offset: usize| in_file(moves.now(token, offset.saturating_sub(1)) + 1);
        let end = |token, offset: usize| in_file(moves.now(token, offset.saturating_sub(2)) + 2);
        start(at.start, first.start)..end(at.start, first.end).max(end(at.end, last.end))
    }

    /// The reports about the workflow at an index of [`Checked::workflows`].
    pub fn reports_of(&self, workflow: usize) -> impl Iterator<Item = &Report> {
        let whole = self.range(self.checked.workflows[workflow].whole);
        self.reports
            .iter()
            .filter(move |report| match &report.marks {
                Some(marks) => marks.workflow == workflow,
                None => whole.contains(&report.range.start),
            })
    }

    /// A workflow's model, unless its text had to be mended, and so may not be what the user meant.
    pub fn model_of(&self, workflow: usize) -> Option<&Model> {
        let is_as_written = self
            .reports_of(workflow)
            .all(|report| report.code != Code::Syntax);
        self.checked.workflows[workflow]
            .model
            .as_ref()
            .filter(|_| is_as_written)
    }

    /// Whether any report is an error.
    pub fn has_errors(&self) -> bool {
        self.reports.iter().any(|report| !report.code.is_warning())
    }
}
