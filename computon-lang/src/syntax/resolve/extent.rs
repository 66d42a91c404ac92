//! Where embedded Rust ends and the workflow goes on. syn decides, as rustc would.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream, Parser};

use crate::syntax::cursor::Token;
use crate::syntax::nesting::Bounds;

/// How many tokens come before the braces of an `if`, `while`, `match` or `for`.
///
/// If they are no expression, it ends at the first braces, and parsing it says what is wrong.
pub fn condition_length(rest: &[Token]) -> Option<usize> {
    let is_braces = |at: usize| {
        rest.get(at)
            .is_some_and(|it| it.group(Delimiter::Brace).is_some())
    };
    let first = (0..rest.len()).find(|at| is_braces(*at))?;
    if first == 1 && rest[0].is_name() {
        return Some(first);
    }
    // The rest may be a long workflow, so syn gets a part of it that doubles until it is enough.
    let mut wanted = first + 1;
    loop {
        let part = Bounds::PIECE.prefix(&rest[..wanted.min(rest.len())]);
        if let Some(length) = taken(hollow(part), syn::Expr::parse_without_eager_brace)
            && length < part.len()
            && is_braces(length)
        {
            // Unlike rustc, we take the first braces of `0..{ n } { step }` for the end of the
            // range.
            let is_end = is_braces(length + 1) && length > 0 && rest[length - 1].is('.');
            return Some(length + usize::from(is_end));
        }
        if part.len() < wanted {
            return Some(first);
        }
        wanted *= 2;
    }
}

/// How many tokens after the `=` of an `if let` come before the `&&` of its guard, or else all.
pub fn scrutinee_length(condition: &[Token]) -> usize {
    let is_and = |at: &usize| {
        matches!(&condition[*at - 1..], [last, first, second, ..]
            if last.ends_operand() && first.is_joint('&') && second.is('&'))
    };
    let next_and = |from: usize| (from.max(1)..condition.len()).find(is_and);
    if next_and(1).is_none() {
        return condition.len();
    }
    let mut test = quote::quote!(let _ =);
    test.extend(hollow(Bounds::PIECE.prefix(condition)));
    let operand = taken(test, syn::ExprLet::parse).map_or(0, |length| length - 3);
    next_and(operand).unwrap_or(condition.len())
}

/// How many of the tokens a parser takes.
fn taken<T>(tokens: TokenStream, parser: fn(ParseStream) -> syn::Result<T>) -> Option<usize> {
    let all = tokens.clone().into_iter().count();
    let left = |input: ParseStream| {
        parser(input)?;
        input.parse::<TokenStream>()
    };
    Some(all - left.parse2(tokens).ok()?.into_iter().count())
}

/// The tokens with nothing in their groups. What is in there cannot move the end, and may be no
/// Rust.
fn hollow(level: &[Token]) -> TokenStream {
    let emptied = |token: &Token| match &token.tree {
        TokenTree::Group(group) => match group.delimiter() {
            Delimiter::None => Ident::new("fragment", group.span()).into(),
            // `[_]` is a type, a pattern, an array and an index alike.
            Delimiter::Bracket => Group::new(Delimiter::Bracket, quote::quote!(_)).into(),
            delimiter => Group::new(delimiter, TokenStream::new()).into(),
        },
        other => other.clone(),
    };
    level.iter().map(emptied).collect()
}
