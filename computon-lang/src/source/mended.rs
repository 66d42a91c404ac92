//! Turns the text of a block into balanced tokens, and their offsets back into the file's.

use std::ops::Range;

use proc_macro2::TokenStream;

use super::balance::{Extent, Lexed};
use super::bodies::bodies;
use super::lexer::{Kind, Token};
use super::report::Report;

/// How many malformed tokens are left out of a block before it is given up. Each costs a pass over it.
const MAX_MALFORMED: usize = 16;

/// A copy of a block's text without the bodies of its steps. Tokens can be blanked out and delimiters added.
pub(super) struct Mended {
    text: String,
    /// The offset in the file of the block's opening delimiter, where the mended text starts.
    start: usize,
    offsets: Offsets,
    /// The likeliest cause of whatever had to be mended.
    fault: Option<Report>,
}

/// The offsets in the mended text of the delimiters that were added, in order.
#[derive(Debug)]
pub(super) struct Offsets(Vec<usize>);

impl Offsets {
    /// How far an offset in the mended text is from the block's opening delimiter in the file.
    pub fn unmended(&self, offset: usize) -> usize {
        offset - self.0.partition_point(|added| *added < offset)
    }
}

impl Mended {
    /// Balances the bytes `inside` a block, whose tokens and comments are `tokens`.
    pub fn new(file: &Lexed, extent: &Extent, inside: Range<usize>, tokens: &[Token]) -> Self {
        let start = inside.start - 1;
        // A blank stands for the opening delimiter, so that only `call_site` has a span that ends at 0.
        let mut text = String::with_capacity(inside.len() + 1) + " ";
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

        let (mut balanced, mut added) = (String::with_capacity(text.len()), Vec::new());
        for (opener, offset) in &extent.unclosed {
            if let Kind::Open(closer) = file.tokens[*opener].kind {
                balanced += &text[balanced.len() - added.len()..offset - start];
                added.push(balanced.len());
                balanced.push(closer);
            }
        }
        balanced += &text[balanced.len() - added.len()..];

        let root = (!extent.closed).then(|| extent.inside.start - 1);
        let unclosed = extent.unclosed.first().map(|(opener, _)| *opener).or(root);
        let culprit = misfits
            .first()
            .copied()
            .or(unclosed.map(|opener| &file.tokens[opener]));
        let fault = culprit.map(|token| Report::misfit(token, file.text));
        Self {
            text: balanced,
            start,
            offsets: Offsets(added),
            fault,
        }
    }

    /// Lexes the text, leaving out those of its `tokens` that are no Rust.
    pub fn lex(mut self, file: &str, tokens: &[Token]) -> (TokenStream, Offsets, Option<Report>) {
        for _ in 0..MAX_MALFORMED {
            let at = match self.text.parse::<TokenStream>() {
                Ok(stream) => return (stream, self.offsets, self.fault),
                Err(error) => error.span().byte_range().start,
            };
            let in_file = self.start + self.offsets.unmended(at);
            let after = tokens.partition_point(|token| token.range.end <= in_file);
            let Some(token) = tokens
                .get(after)
                .filter(|token| token.range.contains(&in_file))
            else {
                break;
            };
            self.fault
                .get_or_insert_with(|| Report::misfit(token, file));
            blank(&mut self.text, at - (in_file - token.range.start), token);
        }
        (TokenStream::new(), self.offsets, self.fault)
    }
}

/// Overwrites the token that stands at `at`. A literal becomes `0`, so that the expression around it parses.
fn blank(text: &mut String, at: usize, token: &Token) {
    let length = token.range.len();
    let first = if matches!(token.kind, Kind::Text | Kind::UnclosedText) {
        "0"
    } else {
        " "
    };
    if text.get(at..at + length).is_some() {
        text.replace_range(
            at..at + length,
            &(first.to_owned() + &" ".repeat(length - 1)),
        );
    }
}
