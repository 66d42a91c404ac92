//! Pieces of messages, and the spelling of names.

use std::fmt::Display;

use proc_macro2::{Ident, Span};

use super::syntax::Name;
use super::{Code, Diagnostic, Edit, Loc};

/// How many names one list in a message holds.
const MOST_LISTED: usize = 12;

/// "`a`, `b` and `c`".
pub fn list(names: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    let mut names = names.into_iter();
    let mut listed: Vec<_> = names
        .by_ref()
        .take(MOST_LISTED)
        .map(|name| format!("`{name}`"))
        .collect();
    listed.extend(
        Some(names.count())
            .filter(|more| *more > 0)
            .map(|more| format!("{more} more")),
    );
    match listed.pop() {
        None => "nothing".to_owned(),
        Some(last) if listed.is_empty() => last,
        Some(last) => format!("{} {conjunction} {last}", listed.join(", ")),
    }
}

/// "`A` → `B` → `A`".
pub fn cycle(members: impl Iterator<Item = impl Display>) -> String {
    let mut names: Vec<_> = members.map(|name| format!("`{name}`")).collect();
    names.extend(names.first().cloned());
    if names.len() > MOST_LISTED {
        names.splice(MOST_LISTED - 2..names.len() - 2, ["…".to_owned()]);
    }
    names.join(" → ")
}

/// "1 port", "2 ports".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn duplicate(what: &str, second: &Name, first: &Name) -> Diagnostic {
    Diagnostic::new(
        Code::DuplicateName,
        second,
        format!("{what} `{second}` is declared twice"),
    )
    .related(first, "the first one")
    .help("rename one of them")
}

/// The candidate that `wrong` is most likely a misspelling of.
pub fn closest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let most = (wrong.chars().count() / 3).clamp(1, 3);
    let typed = Vec::from_iter(lowercase(wrong));
    let mut best = None;
    let mut limit = (most + 1).min(wrong.len());
    // A block can have thousands of candidates, so they share these buffers.
    let mut letters = Vec::new();
    let mut rows = Default::default();
    for candidate in candidates {
        if candidate.len().abs_diff(wrong.len()) > 2 * most || candidate.len() > 64 {
            continue;
        }
        letters.clear();
        letters.extend(lowercase(candidate));
        if let Some(edits) = distance(&typed, &letters, limit, &mut rows) {
            best = Some(candidate);
            limit = edits;
        }
    }
    best
}

fn lowercase(word: &str) -> impl Iterator<Item = char> {
    word.chars().flat_map(char::to_lowercase)
}

/// Adds "did you mean" to an error about the word `wrong`, if a candidate is close.
pub fn suggest<'a>(
    error: Diagnostic,
    wrong: &str,
    at: Loc,
    all: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let Some(right) = closest(wrong, all) else {
        return error;
    };
    let edit = Edit::Replace(at, identifier(right, Span::call_site()).to_string());
    error
        .help(format!("did you mean `{right}`?"))
        .fix(format!("Change to `{right}`"), [edit])
}

/// The fewest insertions, deletions, changes and swaps between two words, if those are below a
/// limit.
fn distance(a: &[char], b: &[char], limit: usize, rows: &mut [Vec<usize>; 3]) -> Option<usize> {
    let same = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[same..], &b[same..]);
    for row in rows.iter_mut() {
        row.clear();
        row.extend(0..=b.len());
    }
    for i in 0..a.len() {
        rows.rotate_left(1);
        rows[2][0] = i + 1;
        for j in 0..b.len() {
            let mut best = (rows[1][j] + usize::from(a[i] != b[j]))
                .min(rows[1][j + 1] + 1)
                .min(rows[2][j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[0][j - 1] + 1);
            }
            rows[2][j + 1] = best;
        }
        // No later row has less.
        rows[2].iter().find(|edits| **edits < limit)?;
    }
    Some(rows[2][b.len()]).filter(|edits| *edits < limit)
}

/// The token for a name, raw if it must be.
pub fn identifier(name: &str, span: Span) -> Ident {
    let name = name.strip_prefix("r#").unwrap_or(name);
    match name {
        "_" | "self" | "Self" | "super" | "crate" => Ident::new(&format!("{name}_"), span),
        _ if super::syntax::is_reserved(name) => Ident::new_raw(name, span),
        _ => Ident::new(name, span),
    }
}

pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for character in name.chars() {
        if character.is_uppercase() && snake.ends_with(|last: char| last != '_') {
            snake.push('_');
        }
        snake.extend(character.to_lowercase());
    }
    snake
}

/// The error for an output of a workflow that borrows.
pub(crate) fn borrowed_output(output: &dyn Display, workflow: &Name, at: Loc) -> Diagnostic {
    let message = format!("the output `{output}` of `{workflow}` borrows");
    Diagnostic::new(Code::Unsupported, at, message)
        .help("only a step's output can borrow: return an owned type, or borrow for `'static`")
}
