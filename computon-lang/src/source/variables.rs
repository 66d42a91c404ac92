//! Where some Rust names its variables, for the server's rename.

use std::ops::Range;

use super::composed::{Composed, name_of};
use super::span_table::Lease;
use crate::syntax::{Fragment, Position, resolve_fragment};

/// One place where an expression reads a free name, or a pattern binds one.
#[derive(Debug)]
pub struct Variable {
    /// Without `r#`.
    pub word: String,
    pub bytes: Range<usize>,
    /// Whether it stands in a format string, where a name has no `r#`.
    pub is_quoted: bool,
    /// Whether that string is given to an unknown macro, and so may be plain text.
    pub is_guess: bool,
    /// If it also names a field, as in `Order { ref id }`, the offset at which that starts.
    pub shorthand: Option<usize>,
}

/// The variables in some text, unless it is not valid Rust or is too large.
pub fn variables(text: &str, kind: Fragment) -> Option<Vec<Variable>> {
    let _spans = Lease::new(text.len());
    let mut text = text.to_owned();
    let composed = Composed::apply(&mut text);
    let resolved = resolve_fragment(text.parse().ok()?, kind)?;
    let bytes = |token: usize| {
        let bytes = resolved.tokens[token].span().byte_range();
        bytes.start..composed.end_as_written(bytes.end)
    };
    let mut variables = Vec::new();
    for free in &resolved.free {
        let token = bytes(free.token);
        let is_shorthand = free.usage.position == Position::Shorthand;
        variables.push(Variable {
            word: name_of(&free.word).into_owned(),
            is_guess: free.usage.position == Position::Quoted,
            is_quoted: free.hole.is_some(),
            shorthand: is_shorthand.then_some(token.start),
            bytes: match &free.hole {
                Some(hole) => token.start + hole.start..token.start + hole.end,
                None => token,
            },
        });
    }
    for bound in &resolved.bound {
        variables.push(Variable {
            word: resolved.word(bound.token).to_owned(),
            bytes: bytes(bound.token),
            is_quoted: false,
            is_guess: false,
            shorthand: bound.shorthand.map(|first| bytes(first).start),
        });
    }
    Some(variables)
}
