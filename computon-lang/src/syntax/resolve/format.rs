//! The names in a format string: `total`, `width` and `digits` in `"{total:width$.digits$}"`.

use std::ops::Range;

/// One character of a string's value, and its bytes in the literal.
type Letter = (char, Range<usize>);

/// Each name with its bytes in the literal, which is given as it is written.
pub(super) fn names(literal: &str) -> Vec<(String, Range<usize>)> {
    let letters = unescaped(literal);
    let mut rest = &letters[..];
    let mut names = Vec::new();
    loop {
        rest = match rest {
            [] => return names,
            [('{', _), ('{', _), after @ ..] => after,
            [('{', _), after @ ..] => hole(after, &mut names),
            [_, after @ ..] => after,
        };
    }
}

/// Reads a hole from behind its `{`, and returns what follows.
fn hole<'a>(letters: &'a [Letter], names: &mut Vec<(String, Range<usize>)>) -> &'a [Letter] {
    let (argument, mut rest) = word(letters);
    while let [(space, _), after @ ..] = rest
        && space.is_whitespace()
    {
        rest = after;
    }
    rest = match rest {
        // The fill can be any character, even `}`.
        [(':', _), _, ('<' | '^' | '>', _), after @ ..] | [(':', _), after @ ..] => after,
        [('}', _), ..] => rest,
        _ => return rest,
    };
    names.extend(name(argument));
    loop {
        let (count, after) = word(rest);
        rest = match after {
            [] | [('}', _), ..] => return after,
            [('$', _), after @ ..] => {
                // In `{n:0width$}`, the zero is a flag.
                let flags = count.iter().take_while(|it| it.0.is_ascii_digit()).count();
                names.extend(name(&count[flags..]));
                after
            }
            [_, after @ ..] => after,
        };
    }
}

fn word(letters: &[Letter]) -> (&[Letter], &[Letter]) {
    let goes_on = |(letter, _): &&Letter| {
        letter.is_alphanumeric() || *letter == '_' || !(letter.is_ascii() || letter.is_whitespace())
    };
    letters.split_at(letters.iter().take_while(goes_on).count())
}

fn name(letters: &[Letter]) -> Option<(String, Range<usize>)> {
    let bytes = letters.first()?.1.start..letters.last()?.1.end;
    let word: String = letters.iter().map(|(letter, _)| letter).collect();
    let is_name = if word.is_ascii() {
        !word.starts_with(|first: char| first.is_ascii_digit())
            && !matches!(&*word, "_" | "self" | "Self" | "super" | "crate")
    } else {
        syn::parse_str::<syn::Ident>(&word).is_ok()
    };
    is_name.then_some((word, bytes))
}

/// rustc looks for holes after it has read the escapes, so `"\u{a0}"` has none.
fn unescaped(literal: &str) -> Vec<Letter> {
    let is_raw = literal.starts_with('r');
    let mut letters = Vec::new();
    let mut start = 0;
    while let Some(first) = literal[start..].chars().next() {
        let (letter, length) = match first {
            '\\' if !is_raw => escape(&literal[start..]),
            _ => (Some(first), first.len_utf8()),
        };
        letters.extend(letter.map(|letter| (letter, start..start + length)));
        start += length;
    }
    letters
}

/// What the escape at the start of some text stands for, as far as holes care, and its length.
fn escape(text: &str) -> (Option<char>, usize) {
    let code =
        |digits: &str| char::from_u32(u32::from_str_radix(&digits.replace('_', ""), 16).ok()?);
    if let Some(digits) = text.strip_prefix("\\x").and_then(|rest| rest.get(..2)) {
        (code(digits), 4)
    } else if let Some((digits, _)) = text.strip_prefix("\\u{").and_then(|it| it.split_once('}')) {
        (code(digits), digits.len() + 4)
    } else if text[1..].starts_with(['\n', '\r']) {
        let rest = text[1..].trim_start_matches([' ', '\t', '\n', '\r']);
        (None, text.len() - rest.len())
    } else {
        (
            Some(' '),
            1 + text[1..].chars().next().map_or(0, char::len_utf8),
        )
    }
}
