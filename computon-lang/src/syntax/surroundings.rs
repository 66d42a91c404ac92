//! What the tokens around a name in plain Rust say about how it is used. No types are known here.

use proc_macro2::Delimiter;

use super::cursor::Token;

/// The methods of the standard collections that take a key by reference.
pub const LOOKUPS: [&str; 3] = ["contains", "contains_key", "binary_search"];

/// How many tokens at the start are fields or methods, each behind its dot.
fn path_length(rest: &[Token]) -> usize {
    2 * rest
        .chunks_exact(2)
        .take_while(|pair| pair[0].is('.') && pair[1].punct().is_none())
        .count()
}

/// Whether the tokens after a name are fields and a method that by its name takes `&mut self`.
pub fn is_changed(rest: &[Token]) -> bool {
    let (path, after) = rest.split_at(path_length(rest));
    let is_called = after
        .first()
        .is_some_and(|it| it.group(Delimiter::Parenthesis).is_some());
    path.last()
        .and_then(Token::word)
        .filter(|_| is_called)
        .is_some_and(|method| {
            let verb = method.split('_').next().unwrap_or_default();
            method.ends_with("_mut")
                || ["pop", "next", "drain", "remove", "insert", "push"].contains(&verb)
        })
}

/// Whether the name at a position is compared with `&…`, or with the one parameter of a closure that it ends.
pub fn meets_reference(level: &[Token], position: usize) -> bool {
    let is_equality = |first: &Token, second: &Token| {
        (first.is_joint('=') || first.is_joint('!')) && second.is('=')
    };
    let (before, after) = (&level[..position], &level[position + 1..]);
    let ends = |rest: &[Token]| {
        rest.first()
            .is_none_or(|next| next.is(',') || next.is('&') || next.is('|'))
    };
    let starts = |rest: &[Token]| {
        rest.last()
            .is_none_or(|last| last.is(',') || last.is('&') || last.is('|'))
    };
    let is_parameter = |rest: &[Token], other: &Token| matches!(rest, [.., open, name, close] if open.is('|') && close.is('|') && other.is_name() && name.word() == other.word());
    match (before, after) {
        (_, [first, second, other, rest @ ..]) if is_equality(first, second) => {
            let is_borrowed = matches!(before, [.., last] if last.is('&'))
                && !matches!(before, [.., first, _] if first.is_joint('&'));
            starts(before)
                && !is_borrowed
                && (other.is('&') || (ends(rest) && is_parameter(before, other)))
        }
        ([rest @ .., other, first, second], _) if is_equality(first, second) && ends(after) => {
            let fields = rest
                .rchunks_exact(2)
                .take_while(|pair| pair[1].is('.'))
                .count();
            let operand = &rest[..rest.len() - 2 * fields];
            let is_borrowed = matches!(operand, [.., last] if last.is('&'))
                && !matches!(operand, [.., first, _] if first.is_joint('&') || first.ends_operand());
            is_borrowed || is_parameter(rest, other)
        }
        _ => false,
    }
}
