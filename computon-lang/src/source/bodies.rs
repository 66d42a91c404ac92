//! Finds the bodies of steps. They are most of a block's text, and the checker needs only their
//! braces.

use std::ops::Range;

use super::balance::Lexed;
use super::lexer::Kind;

/// The bytes inside each body among the tokens at some indices. Where there is doubt, it is left
/// out.
pub(super) fn bodies(file: &Lexed, tokens: Range<usize>) -> Vec<Range<usize>> {
    let is = |index: usize, kind| {
        file.tokens
            .get(index)
            .is_some_and(|token| token.kind == kind)
    };
    let mut bodies = Vec::new();
    let mut in_header = false;
    let mut index = tokens.start;
    while index < tokens.end {
        match file.tokens[index].kind {
            Kind::Open(delimiter) => {
                let Some(closer) = file.trusted_partner(index) else {
                    // The later bodies are still found, so that their text stays as it was.
                    in_header = false;
                    index += 1;
                    continue;
                };
                let is_argument =
                    is(closer + 1, Kind::Punct('>')) || is(closer + 1, Kind::Punct(','));
                if delimiter == '}' && !is_argument && std::mem::take(&mut in_header) {
                    bodies.push(file.tokens[index].range.end..file.tokens[closer].range.start);
                }
                index = closer;
            }
            Kind::Word if file.spelling(index) == "fn" => in_header = is(index + 1, Kind::Word),
            Kind::Word if file.spelling(index) == "workflow" => in_header = false,
            Kind::Punct(';' | '=') => in_header = false,
            _ => {}
        }
        index += 1;
    }
    bodies
}
