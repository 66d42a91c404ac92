//! Finds a local variable in the Rust of a step's body, a condition or a pattern.
//!
//! It goes by tokens rather than syntax, so that it also sees into macro calls. A variable that shadows
//! the one sought is renamed with it, which keeps the meaning.

use std::ops::Range;

use computon_lang::source::Kind;

use crate::analysis::Scope;

/// A pair of delimiters that the walk is within.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Whether it holds the fields of a struct literal or pattern.
    holds_fields: bool,
    in_macro: bool,
    /// Whether the next `{` is the block of an `if`, `while`, `match` or `for`.
    awaits_block: bool,
    /// Whether the walk is between `let` and `=`.
    in_pattern: bool,
}

/// The edits that rename the variable `old` within `body`.
pub fn renamings(
    scope: Scope,
    body: Range<usize>,
    old: &str,
    new: &str,
) -> Vec<(Range<usize>, String)> {
    let tokens: Vec<_> = scope
        .tokens(body)
        .iter()
        .filter(|token| !token.kind.is_comment())
        .collect();
    let (mut level, mut outer, mut edits) = (Level::default(), Vec::new(), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        let near = |step| {
            let token = index
                .checked_add_signed(step)
                .and_then(|index| tokens.get(index));
            token.map_or("", |token| scope.spelling(&token.range))
        };
        match (token.kind, near(0)) {
            (Kind::Open(closer), _) => {
                let is_block =
                    closer == '}' && !level.in_pattern && std::mem::take(&mut level.awaits_block);
                let holds_fields =
                    closer == '}' && !is_block && near(-1).starts_with(char::is_uppercase);
                outer.push(level);
                level = Level {
                    holds_fields,
                    in_macro: level.in_macro || near(-1) == "!",
                    ..Level::default()
                };
            }
            (Kind::Close(_), _) => level = outer.pop().unwrap_or_default(),
            (_, "if" | "while" | "match" | "in") => level.awaits_block = true,
            (_, "let") => level.in_pattern = true,
            (_, "=" | ";") => {
                level.in_pattern = false;
                // The `if` before a `=>` was a guard.
                level.awaits_block &= near(1) != ">";
            }
            (Kind::Text, text) if level.in_macro => {
                let [old, new] = [old, new].map(|name| name.trim_start_matches("r#"));
                let starts = placeholders(text, old).map(|start| token.range.start + start);
                edits.extend(starts.map(|start| (start..start + old.len(), new.to_owned())));
            }
            (Kind::Word, word) if word == old => {
                let is_member = near(-1) == "." && near(-2) != ".";
                let is_path =
                    [near(-2), near(-1)] == [":", ":"] || [near(1), near(2)] == [":", ":"];
                let is_macro = near(1) == "!" && near(2) != "=";
                let is_field = level.holds_fields && ["{", ","].contains(&near(-1));
                if level.holds_fields
                    && ["ref", "mut"].contains(&near(-1))
                    && ["{", ","].contains(&near(-2))
                {
                    let bytes = tokens[index - 1].range.start..token.range.end;
                    edits.push((bytes, format!("{old}: {} {new}", near(-1))));
                } else if is_field && near(1) != ":" {
                    edits.push((token.range.clone(), format!("{old}: {new}")));
                } else if !(is_member || is_path || is_macro || is_field) {
                    edits.push((token.range.clone(), new.to_owned()));
                }
            }
            _ => {}
        }
    }
    edits
}

/// The offsets at which a format string names `variable`.
fn placeholders(text: &str, variable: &str) -> impl Iterator<Item = usize> {
    text.match_indices(variable)
        .map(|(start, _)| start)
        .filter(move |start| {
            let braces = text[..*start]
                .bytes()
                .rev()
                .take_while(|byte| *byte == b'{')
                .count();
            braces % 2 == 1 && text[start + variable.len()..].starts_with(['}', ':'])
        })
}
