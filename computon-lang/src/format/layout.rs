//! Where the lines of a block may break.
//!
//! The result is the atoms in their order, with marks between them. The breaks of a group are taken
//! all or none, and those of an outer group before those of an inner one.

use std::ops::Range;

use super::Style;
use super::atoms::Atoms;
use super::spacing::{Class, Spacing};
use super::structure::{Item, Structure};
use crate::source::Kind;

#[derive(Clone, Copy, Debug)]
pub enum Mark {
    Atom(usize),
    /// Starts a group, which is broken if it is wider than this or than the rest of its line.
    Begin(usize),
    End,
    /// A line break, if its group is broken.
    Break,
    /// A line break, which breaks the groups around it. A blank line that stood here is kept.
    Line,
    Indent,
    Dedent,
}

const GROUP: Mark = Mark::Begin(usize::MAX);

struct Layout<'a> {
    atoms: &'a Atoms<'a>,
    structure: &'a Structure,
    spacing: &'a Spacing,
    style: Style,
    marks: Vec<Mark>,
}

pub fn block(atoms: &Atoms, structure: &Structure, spacing: &Spacing, style: Style) -> Vec<Mark> {
    let mut layout = Layout {
        atoms,
        structure,
        spacing,
        style,
        marks: vec![Mark::Indent],
    };
    for item in &structure.items {
        layout.marks.push(Mark::Line);
        layout.item(item);
    }
    layout.marks.push(Mark::Dedent);
    let closer = atoms.0.len() - 1;
    if closer > 0 || atoms.0[closer].gap.breaks_line() {
        layout.marks.push(Mark::Line);
    }
    layout.marks.push(Mark::Atom(closer));
    layout.marks
}

impl Layout<'_> {
    fn mark<const N: usize>(&mut self, marks: [Mark; N]) {
        self.marks.extend(marks);
    }

    fn plain(&mut self, range: Range<usize>) {
        self.marks.extend(range.map(Mark::Atom));
    }

    /// Cuts a range before each of its outermost atoms that `starts` a piece.
    fn pieces(&self, range: Range<usize>, starts: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
        let mut cuts = vec![range.start];
        cuts.extend(
            self.atoms
                .level(range.clone())
                .skip(1)
                .filter(|it| starts(*it)),
        );
        cuts.push(range.end);
        cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    fn item(&mut self, item: &Item) {
        let mut start = item.atoms.start;
        while self.atoms.text(start) == "#" && self.atoms.text(start + 1) == "[" {
            let end = self.atoms.0[start + 1].last + 1;
            self.rust(start..end);
            self.mark([Mark::Line]);
            start = end;
        }
        let Some(equals) = item.equals else {
            return self.signature(start..item.atoms.end, item.name);
        };
        let mut end = item.atoms.end;
        while self.atoms.text(end - 1) == ";" {
            end -= 1;
        }
        let body = equals + 1..end;
        self.signature(start..body.start, item.name);
        // A `match` or a `net` that is the whole workflow opens its braces on the first line.
        let last = self.atoms.level(body.clone()).last().unwrap_or(body.start);
        if self.structure.rows.contains(&(last + 1))
            && self.atoms.text(body.start) != "#"
            && self.operands(body.clone()).len() == 1
        {
            self.chain(body);
        } else {
            self.mark([GROUP, Mark::Indent, Mark::Break]);
            self.chain(body);
            self.mark([Mark::Dedent, Mark::End]);
        }
        self.plain(end..item.atoms.end);
    }

    /// As in a function, the inputs are the first to get a line each.
    fn signature(&mut self, range: Range<usize>, name: usize) {
        let mut level = self.atoms.level(range.clone());
        // The name of a `use` can also come last, after an `as`.
        let is_list = |it: &usize| *it > name || self.atoms.text(it.wrapping_sub(1)) != "pub";
        let inputs = level.find(|it| self.atoms.text(*it) == "(" && is_list(it));
        let Some(inputs) = inputs.filter(|it| !self.spacing.is_enclosed[*it]) else {
            return self.groups(range);
        };
        self.mark([GROUP]);
        self.groups(range.start..inputs);
        self.list(inputs);
        self.groups(self.atoms.0[inputs].last + 1..range.end);
        self.mark([Mark::End]);
    }

    /// The operands of a chain, each but the first with the operator before it.
    fn operands(&self, range: Range<usize>) -> Vec<Range<usize>> {
        self.pieces(range, |it| self.structure.operators.contains_key(&it))
    }

    fn chain(&mut self, range: Range<usize>) {
        let operands = self.operands(range);
        let limit = if operands.len() > 2 {
            self.style.chain_width
        } else {
            usize::MAX
        };
        self.mark([Mark::Begin(limit)]);
        for mut operand in operands {
            if let Some(length) = self.structure.operators.get(&operand.start) {
                self.mark([Mark::Break]);
                self.plain(operand.start..operand.start + length);
                operand.start += length;
            }
            self.operand(operand);
        }
        self.mark([Mark::End]);
    }

    /// All braces of one form break together.
    fn operand(&mut self, range: Range<usize>) {
        self.mark([GROUP]);
        let mut start = range.start;
        for atom in self.atoms.level(range.clone()) {
            let is_group = matches!(self.atoms.0[atom].kind, Kind::Open(_));
            if is_group && self.structure.operands.contains(&atom) {
                self.rust(start..atom);
                self.around_operands(atom);
                start = self.atoms.0[atom].last + 1;
            }
        }
        self.rust(start..range.end);
        self.mark([Mark::End]);
    }

    fn around_operands(&mut self, opener: usize) {
        let inside = self.atoms.inside(opener);
        if inside.is_empty() {
            return self.list(opener);
        }
        let has_rows = self.structure.rows.contains(&inside.start);
        let between = if has_rows { Mark::Line } else { Mark::Break };
        let pieces = self.pieces(inside.clone(), |it| {
            if has_rows {
                self.structure.rows.contains(&it)
            } else {
                self.atoms.text(it - 1) == "," && self.structure.operands.contains(&it)
            }
        });
        let is_own_group = self.atoms.text(opener) == "(";
        self.marks.extend(is_own_group.then_some(GROUP));
        self.mark([Mark::Atom(opener), Mark::Indent]);
        for piece in pieces {
            self.mark([between]);
            if has_rows {
                self.row(piece);
            } else {
                self.chain(piece);
            }
        }
        self.mark([Mark::Dedent, between, Mark::Atom(inside.end)]);
        self.marks.extend(is_own_group.then_some(Mark::End));
    }

    /// An arm of a `match`, or a line of a `net`.
    fn row(&mut self, range: Range<usize>) {
        let is_arrow = |it: &usize| self.atoms.text(*it) == "=" && self.atoms.text(it + 1) == ">";
        let Some(arrow) = self.atoms.level(range.clone()).find(is_arrow) else {
            return self.operand(range);
        };
        let body = arrow + 2..range.end;
        self.rust(range.start..body.start);
        if self.operands(body.clone()).len() == 1 {
            return self.operand(body);
        }
        self.mark([GROUP, Mark::Indent, Mark::Break]);
        self.chain(body);
        self.mark([Mark::Dedent, Mark::End]);
    }

    /// Plain Rust, and the words of a form. It breaks before `&&` and `||`, or else between calls.
    fn rust(&mut self, range: Range<usize>) {
        let is_logical = |it: usize| {
            self.spacing.classes[it] == Class::Binary
                && self.spacing.spaces[it]
                && matches!(self.atoms.text(it), "&" | "|")
                && self.atoms.text(it + 1) == self.atoms.text(it)
                && self.atoms.0[it + 1].gap.is_empty
                && !self.spacing.in_macro[it]
        };
        let pieces = self.pieces(range, is_logical);
        self.continued(pieces, Self::calls);
    }

    fn calls(&mut self, range: Range<usize>) {
        let follows_call = |it: usize| {
            self.atoms.text(it) == "."
                && self.atoms.0[it + 1].kind == Kind::Word
                && self.atoms.text(it - 1) == ")"
                && !self.spacing.in_macro[it]
        };
        let pieces = self.pieces(range, follows_call);
        self.continued(pieces, Self::groups);
    }

    /// Pieces of which all but the first may start an indented line.
    fn continued(&mut self, pieces: Vec<Range<usize>>, each: fn(&mut Self, Range<usize>)) {
        self.mark([GROUP]);
        each(self, pieces[0].clone());
        self.mark([Mark::Indent]);
        for piece in &pieces[1..] {
            self.mark([Mark::Break]);
            each(self, piece.clone());
        }
        self.mark([Mark::Dedent, Mark::End]);
    }

    /// Atoms that can break only within their delimiters.
    fn groups(&mut self, range: Range<usize>) {
        for atom in self.atoms.level(range) {
            if !matches!(self.atoms.0[atom].kind, Kind::Open(_)) {
                self.mark([Mark::Atom(atom)]);
            } else if self.atoms.text(atom.wrapping_sub(1)) == "#" {
                self.mark([Mark::Atom(atom)]);
                self.groups(self.atoms.inside(atom));
                self.mark([Mark::Atom(self.atoms.0[atom].last)]);
            } else {
                self.mark([GROUP]);
                self.list(atom);
                self.mark([Mark::End]);
            }
        }
    }

    /// Delimiters, with a break after each `,` and `;` inside.
    fn list(&mut self, opener: usize) {
        let inside = self.atoms.inside(opener);
        let closer = Mark::Atom(inside.end);
        if inside.is_empty() && !self.atoms.0[inside.end].gap.breaks_line() {
            return self.mark([Mark::Atom(opener), closer]);
        }
        let is_braces = self.atoms.text(opener) == "{";
        let follows_separator = |it: usize| match self.atoms.text(it - 1) {
            "," => !self.spacing.is_enclosed[it - 1],
            ";" => is_braces,
            _ => false,
        };
        self.mark([Mark::Atom(opener), Mark::Indent]);
        for piece in self.pieces(inside, follows_separator) {
            self.mark([Mark::Break]);
            self.rust(piece);
        }
        self.mark([Mark::Dedent, Mark::Break, closer]);
    }
}
