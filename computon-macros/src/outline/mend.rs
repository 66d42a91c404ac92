//! Finishes the Rust that is being typed in a workflow, so that the parser keeps it: `if order.`
//! becomes `if order.__typing {}`.

use computon_lang::syntax::Block;
use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::quote;

/// Stands for the word that is yet to be typed.
pub const PLACEHOLDER: &str = "__typing";

/// The block with each broken workflow mended, if it has one.
pub fn broken_workflows(tokens: TokenStream, block: &Block) -> Option<TokenStream> {
    let broken = block
        .items
        .iter()
        .filter(|item| item.is_workflow() && item.is_broken);
    let names: Vec<_> = broken.map(|item| item.name.ident.to_string()).collect();
    if names.is_empty() {
        return None;
    }
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut mended = TokenStream::new();
    for item in tokens.split_inclusive(|token| is_punct(Some(token), ";")) {
        let is_start = |pair: &[TokenTree]| {
            is_word(pair.first(), &["workflow"]) && names.contains(&pair[1].to_string())
        };
        let start = item.windows(2).position(is_start).unwrap_or(item.len());
        let signature = item[start..]
            .iter()
            .take_while(|it| !is_punct(Some(it), "="));
        let (before, expression) = item.split_at(start + signature.count());
        mended.extend(before.iter().cloned());
        mended.extend(level(expression, 0));
    }
    Some(mended)
}

fn is_punct(token: Option<&TokenTree>, any_of: &str) -> bool {
    matches!(token, Some(TokenTree::Punct(it)) if any_of.contains(it.as_char()))
}

fn is_word(token: Option<&TokenTree>, any_of: &[&str]) -> bool {
    matches!(token, Some(TokenTree::Ident(it)) if any_of.iter().any(|word| it == word))
}

fn is_braces(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Brace)
}

/// Whether an operand cannot go on past the start of these tokens.
fn ends_operand(rest: &[TokenTree]) -> bool {
    let is_pipe = is_punct(rest.first(), "|") && is_punct(rest.get(1), ">");
    rest.is_empty() || is_pipe || is_punct(rest.first(), ";")
}

fn level(tokens: &[TokenTree], depth: usize) -> TokenStream {
    let mut mended = TokenStream::new();
    // The braces that the latest `if`, `while`, `for` or `match` still lacks.
    let mut missing = None;
    for (position, token) in tokens.iter().enumerate() {
        let before = position.checked_sub(1).map(|it| &tokens[it]);
        let rest = &tokens[position + 1..];
        match token {
            TokenTree::Group(group) if depth < computon_lang::syntax::MAX_DEPTH => {
                let inside: Vec<_> = group.stream().into_iter().collect();
                let mut rebuilt = Group::new(group.delimiter(), level(&inside, depth + 1));
                rebuilt.set_span(group.span());
                mended.extend([TokenTree::Group(rebuilt)]);
            }
            _ => mended.extend([token.clone()]),
        }
        if lacks_word(before, token, rest) {
            mended.extend([TokenTree::Ident(Ident::new(PLACEHOLDER, token.span()))]);
        }

        // After an operand, `if` starts a guard and `while` ends a loop. Neither has braces.
        let starts_operand = before.is_none_or(|it| match it {
            TokenTree::Group(group) => group.delimiter() == Delimiter::Bracket,
            other => is_punct(Some(other), "=>|+?,:") || is_word(before, &["else"]),
        });
        if is_braces(Some(token)) {
            missing = None;
        } else if starts_operand && is_word(Some(token), &["if", "while", "for"]) {
            missing = Some(quote!({}));
        } else if starts_operand && is_word(Some(token), &["match"]) {
            missing = Some(quote!({ _ => {} }));
        }
        if ends_operand(rest) {
            mended.extend(missing.take());
        }
    }
    mended
}

/// Whether a name or a value must follow a token, and doesn't.
fn lacks_word(before: Option<&TokenTree>, token: &TokenTree, rest: &[TokenTree]) -> bool {
    let is_last = ends_operand(rest) || is_braces(rest.first()) || is_punct(rest.first(), ",");
    let TokenTree::Punct(punct) = token else {
        return is_last && is_word(Some(token), &["if", "while", "match", "in", "throw"]);
    };
    let follows = |any_of| {
        is_punct(before, any_of)
            && matches!(before, Some(TokenTree::Punct(it)) if it.spacing() == Spacing::Joint)
    };
    let has_word = matches!(
        rest.first(),
        Some(TokenTree::Ident(_) | TokenTree::Literal(_))
    );
    match punct.as_char() {
        '.' => !has_word && !follows(".") && !is_punct(rest.first(), "."),
        ':' => !has_word && follows(":") && !is_punct(rest.first(), "<"),
        // These may also be the workflow's own operators, or end a type.
        '>' => is_last && !follows("|=>-"),
        '|' => is_last && follows("|"),
        '+' | '=' if is_braces(rest.first()) => follows("=!<>"),
        '+' | '=' | '<' | '&' | '-' | '*' | '/' | '%' | '!' => is_last,
        _ => false,
    }
}
