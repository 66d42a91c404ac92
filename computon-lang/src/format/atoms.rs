//! A block as the pieces that are printed unchanged, each with the comments before it.

use std::borrow::Cow;
use std::ops::Range;

use super::steps::Step;
use crate::source::{Block, Kind, Token};

/// The parser bounds the nesting of all that it reads, but not that of Rust's attributes.
const MAX_DEPTH: usize = 512;

/// A token, or a whole step.
pub struct Atom<'a> {
    pub text: Cow<'a, str>,
    pub kind: Kind,
    /// Its bytes in the file.
    pub bytes: Range<usize>,
    pub gap: Gap<'a>,
    /// The delimiter that opens the group around it.
    pub parent: Option<usize>,
    /// The last atom of its group if it opens one, and otherwise itself.
    pub last: usize,
}

/// What stands between an atom and the one before it. Printing keeps each comment in its class, which
/// is what makes a second run change nothing.
#[derive(Default)]
pub struct Gap<'a> {
    /// The comments that end the line of the atom before.
    pub trailing: Vec<&'a str>,
    /// The lines that hold only comments. An empty one is a blank line.
    pub lines: Vec<Vec<&'a str>>,
    /// The comments before the atom on its own line.
    pub leading: Vec<&'a str>,
    pub is_empty: bool,
}

impl<'a> Gap<'a> {
    fn new(text: &'a str, bytes: Range<usize>, comments: &[Range<usize>]) -> Self {
        let mut gap = Self {
            is_empty: bytes.is_empty(),
            ..Self::default()
        };
        let mut is_first_line = true;
        let mut from = bytes.start;
        let end = bytes.end..bytes.end;
        for comment in comments.iter().chain([&end]) {
            let line_breaks = text[from..comment.start].matches('\n').count();
            if line_breaks > 0 {
                let line = std::mem::take(&mut gap.leading);
                if std::mem::take(&mut is_first_line) {
                    gap.trailing = line;
                } else {
                    gap.lines.push(line);
                }
            }
            if line_breaks > 1 {
                gap.lines.push(Vec::new());
            }
            if !comment.is_empty() {
                gap.leading.push(trimmed(&text[comment.clone()]));
            }
            from = comment.end;
        }
        gap
    }

    /// Whether a comment makes the atom start a line.
    pub fn breaks_line(&self) -> bool {
        !self.trailing.is_empty() || self.lines.iter().any(|line| !line.is_empty())
    }
}

/// Spaces at the end of a doc comment are a line break in Markdown.
pub fn trimmed(comment: &str) -> &str {
    if comment.starts_with("///") || comment.starts_with("//!") {
        comment.trim_end_matches('\r')
    } else {
        comment.trim_end()
    }
}

/// The last is the block's closing delimiter, which has no text.
pub struct Atoms<'a>(pub Vec<Atom<'a>>);

impl<'a> Atoms<'a> {
    pub fn new(
        text: &'a str,
        block: &Block,
        steps: &[Step],
        ending: &str,
    ) -> Result<Self, &'static str> {
        let mut atoms: Vec<Atom> = Vec::new();
        let mut steps = steps.iter().peekable();
        let mut comments = Vec::new();
        let mut open = Vec::new();
        let mut end = block.inside.start;
        for (position, token) in block.tokens.iter().enumerate() {
            if token.range.start < end {
                continue;
            }
            if token.kind.is_comment() {
                comments.push(token.range.clone());
                continue;
            }
            let start = token.range.start;
            let gap = Gap::new(text, end..start, &std::mem::take(&mut comments));
            let spelling = match steps.next_if(|step| step.bytes.start == start) {
                Some(step) => {
                    end = step.bytes.end;
                    step.text.replace("\r\n", "\n").replace('\n', ending).into()
                }
                None => {
                    end = end_of_literal(text, &block.tokens[position..]);
                    Cow::from(&text[start..end])
                }
            };
            let kind = if end == token.range.end {
                token.kind
            } else {
                Kind::Word
            };
            let index = atoms.len();
            if let Kind::Close(_) = kind {
                let opener: usize = open.pop().ok_or("its delimiters don't pair up")?;
                atoms[opener].last = index;
            }
            atoms.push(Atom {
                text: spelling,
                kind,
                bytes: start..end,
                gap,
                parent: open.last().copied(),
                last: index,
            });
            if let Kind::Open(_) = kind {
                open.push(index);
            }
            if open.len() > MAX_DEPTH {
                return Err("it is nested too deeply");
            }
        }
        if !open.is_empty() {
            return Err("its delimiters don't pair up");
        }
        let closer = block.inside.end;
        atoms.push(Atom {
            text: "".into(),
            kind: Kind::Close('}'),
            bytes: closer..closer,
            gap: Gap::new(text, end..closer, &comments),
            parent: None,
            last: atoms.len(),
        });
        Ok(Self(atoms))
    }

    /// The text of an atom, or nothing past the end.
    pub fn text(&self, index: usize) -> &str {
        self.0.get(index).map_or("", |atom| &atom.text)
    }

    /// The atoms that start within some bytes of the file.
    pub fn within(&self, bytes: Range<usize>) -> Range<usize> {
        let before = |offset| self.0.partition_point(|atom| atom.bytes.start < offset);
        before(bytes.start)..before(bytes.end)
    }

    /// The atoms of a range that are in none of its groups. A group counts as its opening delimiter.
    pub fn level(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let next = |index: &usize| Some(self.0.get(*index)?.last + 1);
        std::iter::successors(Some(range.start), next).take_while(move |it| *it < range.end)
    }

    pub fn inside(&self, opener: usize) -> Range<usize> {
        opener + 1..self.0[opener].last
    }
}

/// Where the first token ends, or the number that it starts. The lexer cuts `1.5e-3` into five.
fn end_of_literal(text: &str, tokens: &[Token]) -> usize {
    let first = tokens[0].range.clone();
    let is_digit = |it: char| it.is_ascii_digit();
    if !text[first.clone()].starts_with(is_digit) {
        return first.end;
    }
    let joined = |count: usize| {
        let token = tokens.get(count)?;
        (token.range.start == tokens[count - 1].range.end).then(|| &text[token.range.clone()])
    };
    let mut count = 1;
    if joined(1) == Some(".") {
        match joined(2) {
            Some(next) if next.starts_with(is_digit) => count = 3,
            Some(next) if next == "." || tokens[2].kind == Kind::Word => {}
            _ => count = 2,
        }
    }
    let mantissa = &text[first.start..tokens[count - 1].range.end];
    let has_exponent = mantissa.ends_with(['e', 'E'])
        && mantissa
            .trim_start_matches(|it| is_digit(it) || it == '.' || it == '_')
            .len()
            == 1;
    if has_exponent && matches!(joined(count), Some("+" | "-")) && joined(count + 1).is_some() {
        count += 2;
    }
    tokens[count - 1].range.end
}
