//! Cuts a block into items before any is parsed, so that a mistake in one cannot hide the next.
//!
//! `source::mended` finds some of the same ends in plain text. A change here must keep those.

use proc_macro2::Delimiter;

use super::cursor::Token;

/// The tokens of one item.
#[derive(Clone, Copy)]
pub struct Raw<'a> {
    /// How many items come before it.
    pub position: usize,
    pub all: &'a [Token],
    /// How many of them are attributes.
    pub attributes: usize,
    /// How many of them are attributes and the visibility.
    pub prefix: usize,
}

impl Raw<'_> {
    pub fn starts_with(&self, word: &str) -> bool {
        self.all
            .get(self.prefix)
            .is_some_and(|token| token.is_word(word))
    }
}

pub fn split(mut tokens: &[Token]) -> Vec<Raw<'_>> {
    let mut items = Vec::new();
    while !tokens.is_empty() {
        let attributes = attributes_end(tokens);
        let prefix = attributes + visibility_length(&tokens[attributes..]);
        let (all, rest) = tokens.split_at(item_end(tokens, prefix));
        if !matches!(all, [only] if only.is(';')) {
            items.push(Raw {
                position: items.len(),
                all,
                attributes,
                prefix,
            });
        }
        tokens = rest;
    }
    items
}

pub fn attributes_end(tokens: &[Token]) -> usize {
    let is_attribute =
        |pair: &&[Token]| pair[0].is('#') && pair[1].group(Delimiter::Bracket).is_some();
    2 * tokens.chunks_exact(2).take_while(is_attribute).count()
}

fn visibility_length(tokens: &[Token]) -> usize {
    match tokens {
        [public, scope, ..]
            if public.is_word("pub") && scope.group(Delimiter::Parenthesis).is_some() =>
        {
            2
        }
        [public, ..] => usize::from(public.is_word("pub")),
        [] => 0,
    }
}

fn item_end(tokens: &[Token], prefix: usize) -> usize {
    let is_qualifier = |token: &&Token| {
        matches!(
            token.word(),
            Some("async" | "extern" | "const" | "unsafe" | "use")
        ) || matches!(token.tree, proc_macro2::TokenTree::Literal(_))
    };
    let keyword = prefix + tokens[prefix..].iter().take_while(is_qualifier).count();
    let is_workflow = tokens
        .get(keyword)
        .is_some_and(|token| token.is_word("workflow"));
    let mut position = keyword;
    while let Some(token) = tokens.get(position) {
        let is_argument = || {
            tokens
                .get(position + 1)
                .is_some_and(|next| next.is('>') || next.is(','))
        };
        if token.is(';')
            || (!is_workflow && token.group(Delimiter::Brace).is_some() && !is_argument())
        {
            return position + 1;
        }
        let attributes = attributes_end(&tokens[position..]);
        if position > keyword && starts_item(&tokens[position + attributes..]) {
            return position;
        }
        position += attributes.max(1);
    }
    tokens.len()
}

fn starts_item(tokens: &[Token]) -> bool {
    let [first, second, ..] = tokens else {
        return false;
    };
    match first.word() {
        Some("pub") => true,
        Some("fn" | "workflow" | "type" | "signal") => second.is_name(),
        Some("context") => second.is_name() || second.is_word("impl"),
        Some("async") => second.is_word("fn") || second.is_word("workflow"),
        Some("use") => matches!(second.word(), Some("fn" | "workflow" | "async")),
        Some("extern") => second.is_word("workflow") || second.is_word("async"),
        _ => false,
    }
}
