//! One checked block, tied to the bytes of its file.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::ops::Range;

use super::balance::Lexed;
use super::finder::Found;
use super::lexer::{Kind, Token};
use super::mended::{Mended, Offsets};
use super::report::Report;
use super::stretches::Stretches;
use crate::indexing::Memo;
use crate::syntax::{Body, ItemKind};
use crate::{Checked, Code, Index, Loc, Model, Proof};

/// A `computon!` call in a file.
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
    /// Why its text had to be mended.
    fault: Option<Report>,
    index: OnceCell<Index>,
    memo: Cell<Memo>,
    offsets: Offsets,
    pub(super) stretches: Stretches,
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block")
            .field("inside", &self.inside)
            .field("reports", &self.reports)
            .finish_non_exhaustive()
    }
}

/// The work on a block that an edit need not undo.
#[derive(Default)]
struct Work {
    stretches: Stretches,
    checked: Checked,
    index: OnceCell<Index>,
    memo: Memo,
}

impl Work {
    fn of(block: Block) -> Self {
        Self {
            stretches: block.stretches,
            checked: block.checked,
            index: block.index,
            memo: block.memo.into_inner(),
        }
    }

    fn revise(self, text: String, ends: &[usize]) -> Self {
        let mut stretches = self.stretches.revise(text, ends);
        let revised = crate::revise(self.checked, &mut stretches.sections());
        Self {
            stretches,
            checked: revised.checked,
            index: OnceCell::new(),
            memo: self.memo.keep(&revised.kept),
        }
    }
}

impl Block {
    /// Checks a block. What it shares with an `old` one is not checked again.
    pub(super) fn new(file: &Lexed, found: &Found, old: Option<Self>) -> Self {
        let inside = file.bytes_inside(&found.extent);
        let tokens = file.tokens_and_comments(&found.extent);
        let mended = Mended::new(file, &found.extent, inside.clone(), &tokens);
        let work = match old.map(Work::of) {
            Some(work) if work.stretches.text() == mended.text => work,
            work => work.unwrap_or_default().revise(mended.text, &mended.ends),
        };
        let mut block = Self {
            name: file.tokens[found.name].range.clone(),
            inside,
            tokens,
            checked: work.checked,
            reports: Vec::new(),
            fault: mended.fault,
            index: work.index,
            memo: Cell::new(work.memo),
            offsets: mended.offsets,
            stretches: work.stretches,
        };
        if block.fault.is_none()
            && let Some(token) = block.first_malformed()
        {
            block.fault = Some(Report::misfit(token, file.text));
        }
        block.report();
        block
    }

    /// The first token that is no Rust.
    fn first_malformed(&self) -> Option<&Token> {
        let offset = self.in_file(self.stretches.first_malformed()?);
        let before = self
            .tokens
            .partition_point(|token| token.range.end <= offset);
        self.tokens.get(before)
    }

    /// Places the checker's diagnostics in the file, with the reason for which the text was mended.
    pub(super) fn report(&mut self) {
        let mut reports = Vec::new();
        for diagnostic in &self.checked.diagnostics {
            // What the parser makes of mended text is an echo of the one fault.
            let is_echo = self.fault.is_some() && diagnostic.code == Code::Syntax;
            if !is_echo {
                reports.push(Report::place(diagnostic.clone(), |at| self.range(at)));
            }
        }
        reports.extend(self.fault.clone());
        reports.sort_by_key(|report| report.range.start);
        self.reports = reports;
    }

    /// The facts for editors, which are gathered when they are first asked for.
    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut memo = self.memo.take();
            let index = crate::index(&self.checked, &mut memo);
            self.memo.set(memo);
            index
        })
    }

    /// The bytes in the file of some tokens of this block. The macro's name stands for its call
    /// site.
    pub fn range(&self, at: Loc) -> Range<usize> {
        let Some(first) = self.stretches.place(at.start) else {
            return self.name.clone();
        };
        let end = match self.stretches.place(at.end) {
            Some(last) => last.end.max(first.end),
            None => first.end,
        };
        self.in_file(first.start)..self.in_file(end)
    }

    /// The tokens and comments that start within some bytes of the file.
    pub fn tokens_in(&self, bytes: Range<usize>) -> &[Token] {
        let before = |offset| {
            self.tokens
                .partition_point(|token| token.range.start < offset)
        };
        &self.tokens[before(bytes.start)..before(bytes.end.max(bytes.start))]
    }

    /// The offset in the file for one in the mended text.
    fn in_file(&self, offset: usize) -> usize {
        let offset = self.inside.start + self.offsets.unmended(offset);
        offset.min(self.inside.end)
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

    /// What was proved of a workflow, unless its text had to be mended, and so may not be what the
    /// user meant.
    pub fn proof_of(&self, workflow: usize) -> Option<Proof> {
        let mut reports = self.reports_of(workflow);
        let is_as_written = reports.all(|report| report.code != Code::Syntax);
        self.checked.workflows[workflow]
            .proof
            .filter(|_| is_as_written)
    }

    /// The model of a workflow that has a proof. It may have to be expanded first.
    pub fn model_of(&self, workflow: usize) -> Option<&Model> {
        self.proof_of(workflow)?;
        self.checked.model(&self.checked.workflows[workflow])
    }

    /// The first error that kept a part of it from being parsed.
    pub fn unparsed(&self) -> Option<&Report> {
        let is_in_whole_item = |report: &Report| {
            self.checked.block.items.iter().any(|item| {
                let whole = self.range(item.whole);
                let last = self.tokens_in(whole.clone()).last().map(|token| token.kind);
                let is_ended = last == Some(Kind::Punct(';'))
                    || matches!(item.kind, ItemKind::Step(Body::Block(_)));
                whole.contains(&report.range.start) && is_ended && !item.is_broken
            })
        };
        // The later passes use these codes too, for a block whose every token is understood.
        let is_the_parsers = |report: &&Report| {
            matches!(
                report.code,
                Code::Syntax | Code::Unsupported | Code::TooLarge
            ) && !is_in_whole_item(report)
        };
        self.fault
            .as_ref()
            .or_else(|| self.reports.iter().find(is_the_parsers))
    }

    /// Whether any report is an error.
    pub fn has_errors(&self) -> bool {
        self.reports.iter().any(|report| !report.code.is_warning())
    }
}
