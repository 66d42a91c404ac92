//! Finds the calls of `computon!` among a file's tokens.

use super::balance::{Extent, Lexed};
use super::lexer::Kind;

pub(super) const MACRO_NAME: &str = "computon";

/// Macros whose arguments are a template or mere text, and not code of this file.
const TEMPLATES: &[&str] = &[
    "quote",
    "quote_spanned",
    "parse_quote",
    "parse_quote_spanned",
    "stringify",
];

/// How many blocks may stand within one another's steps. Each is lexed again as part of those
/// around it.
const MAX_NESTING: usize = 8;

/// One call.
pub(super) struct Found {
    /// The index of the macro's name. The `!` and the opening delimiter follow.
    pub name: usize,
    pub extent: Extent,
}

pub(super) fn find(file: &Lexed) -> Vec<Found> {
    let names = names(file);
    let opens = |index: usize| {
        file.tokens
            .get(index)
            .is_some_and(|token| matches!(token.kind, Kind::Open(_)))
    };
    let mut found = Vec::new();
    let mut enclosing_ends = Vec::new();
    let mut index = 0;
    while index < file.tokens.len() {
        let name = index;
        index += 1;
        if file
            .tokens
            .get(name + 1)
            .is_none_or(|next| next.kind != Kind::Punct('!'))
        {
            continue;
        }
        let word = file.spelling(name);
        if word == "macro_rules" && opens(name + 3) {
            index = file.extent(name + 3).inside.end;
        } else if TEMPLATES.contains(&word) && opens(name + 2) {
            index = file.extent(name + 2).inside.end;
        } else if names.binary_search(&word).is_ok() && opens(name + 2) {
            let extent = file.extent(name + 2);
            enclosing_ends.retain(|end| *end > name);
            enclosing_ends.push(extent.inside.end);
            if enclosing_ends.len() == MAX_NESTING {
                index = extent.inside.end;
            }
            found.push(Found { name, extent });
        }
    }
    found
}

/// The macro's own name, and those that `use computon::computon as name` gives it, sorted.
fn names<'a>(file: &Lexed<'a>) -> Vec<&'a str> {
    let renames = |index: &usize| {
        *index > 0
            && file.spelling(*index) == MACRO_NAME
            && file.spelling(index + 1) == "as"
            && [":", "{", ","].contains(&file.spelling(index - 1))
    };
    let renamed = file
        .landmarks
        .iter()
        .copied()
        .filter(renames)
        .map(|index| file.spelling(index + 2));
    let mut names: Vec<_> = renamed.chain([MACRO_NAME]).collect();
    names.sort_unstable();
    names
}
