//! Balances the text of a block, and turns offsets in the result back into the file's.

use std::ops::Range;

use super::balance::{Extent, Lexed};
use super::bodies::bodies;
use super::lexer::{Kind, Token};
use super::report::Report;
use crate::syntax::is_reserved;

/// A copy of a block's text without the bodies of its steps. Tokens can be blanked out and
/// delimiters added.
pub(super) struct Mended {
    pub text: String,
    /// Offsets in it at which one declaration surely ends and the next starts, and then its length.
    pub ends: Vec<usize>,
    pub offsets: Offsets,
    /// The likeliest cause of whatever had to be mended.
    pub fault: Option<Report>,
}

/// The offsets in the mended text of the delimiters that were added, in order.
#[derive(Debug)]
pub(super) struct Offsets(Vec<usize>);

impl Offsets {
    /// How far an offset in the mended text is from the start of the block's inside in the file.
    pub fn unmended(&self, offset: usize) -> usize {
        offset - self.0.partition_point(|added| *added < offset)
    }
}

impl Mended {
    /// Balances the bytes `inside` a block, whose tokens and comments are `tokens`.
    pub fn new(file: &Lexed, extent: &Extent, inside: Range<usize>, tokens: &[Token]) -> Self {
        let start = inside.start;
        let mut text = String::with_capacity(inside.len());
        for body in bodies(file, extent.inside.clone()) {
            text += &file.text[start + text.len()..body.start];
            text += &" ".repeat(body.len());
        }
        text += &file.text[start + text.len()..inside.end];

        let runaways = tokens
            .iter()
            .filter(|token| matches!(token.kind, Kind::UnclosedText | Kind::UnclosedComment));
        let strays = extent.strays.iter().map(|stray| &file.tokens[*stray]);
        let misfits: Vec<_> = runaways.chain(strays).collect();
        for token in &misfits {
            blank(&mut text, token.range.start - start, token);
        }

        let mut balanced = String::with_capacity(text.len() + extent.unclosed.len());
        let mut added = Vec::new();
        for (opener, offset) in &extent.unclosed {
            if let Kind::Open(closer) = file.tokens[*opener].kind {
                balanced += &text[balanced.len() - added.len()..offset - start];
                added.push(balanced.len());
                balanced.push(closer);
            }
        }
        balanced += &text[balanced.len() - added.len()..];

        let mut ends = declaration_ends(file, extent, start);
        ends.push(balanced.len());
        let culprit = misfits.first().copied().or(first_unclosed(file, extent));
        Self {
            text: balanced,
            ends,
            offsets: Offsets(added),
            fault: culprit.map(|token| Report::misfit(token, file.text)),
        }
    }
}

fn first_unclosed<'a>(file: &'a Lexed, extent: &Extent) -> Option<&'a Token> {
    match extent.unclosed.first() {
        Some((opener, _)) => Some(&file.tokens[*opener]),
        None if extent.closed => None,
        None => Some(&file.tokens[extent.inside.start - 1]),
    }
}

/// The offsets in the mended text at which `syntax::split` ends a declaration, whatever stands
/// around them.
///
/// Missing one only costs time: the declarations on both sides are then parsed again together.
fn declaration_ends(file: &Lexed, extent: &Extent, start: usize) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut depth = 0_usize;
    let mut added = 0;
    // Only outside a workflow do braces end a declaration.
    let mut may_be_workflow = false;
    let mut index = extent.inside.start;
    while index < extent.inside.end {
        while let Some((_, offset)) = extent.unclosed.get(added)
            && *offset <= file.tokens[index].range.start
        {
            added += 1;
            depth = depth.saturating_sub(1);
        }
        let mut is_end = false;
        match file.tokens[index].kind {
            Kind::Open(closer) => match file.trusted_partner(index) {
                Some(partner) => {
                    index = partner;
                    let is_argument = matches!(file.spelling(index + 1), ">" | ",");
                    is_end = closer == '}' && !may_be_workflow && !is_argument;
                }
                None => depth += 1,
            },
            Kind::Close(_) if extent.strays.binary_search(&index).is_err() => {
                depth = depth.saturating_sub(1);
            }
            Kind::Punct(';') => is_end = true,
            Kind::Word if depth == 0 => match file.spelling(index) {
                "workflow" => may_be_workflow = true,
                "fn" if is_name(file.spelling(index + 1)) => may_be_workflow = false,
                _ => {}
            },
            _ => {}
        }
        if is_end && depth == 0 {
            ends.push(file.tokens[index].range.end - start + added);
            may_be_workflow = false;
        }
        index += 1;
    }
    ends
}

fn is_name(spelling: &str) -> bool {
    let is_word = spelling.starts_with(|first: char| first.is_alphabetic() || first == '_');
    // A literal can start with a letter, as `b"…"` does.
    is_word && !spelling.contains(['"', '\'']) && !is_reserved(spelling)
}

/// Overwrites the token that stands at `at`. A literal becomes `0`, so that the expression around
/// it parses.
pub(super) fn blank(text: &mut String, at: usize, token: &Token) {
    let bytes = at..at + token.range.len();
    let first = match token.kind {
        Kind::Text | Kind::UnclosedText => "0",
        _ => " ",
    };
    if text.get(bytes.clone()).is_some() {
        let blanks = first.to_owned() + &" ".repeat(bytes.len() - 1);
        text.replace_range(bytes, &blanks);
    }
}
