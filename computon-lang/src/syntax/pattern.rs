//! Patterns, and the names that they bind.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::cursor::{Token, is_path_colon, place, stream, tokens};
use super::nesting::validate;
use super::{Name, Parsed, Parser};
use crate::{Loc, text};

#[derive(Debug)]
pub struct Pattern {
    /// The pattern, with its names made invisible to the user's code, so that they cannot hide a step.
    pub tokens: TokenStream,
    pub bindings: Vec<Binding>,
    /// Whether one of its alternatives is a string literal.
    pub is_text: bool,
    pub at: Loc,
    pub text: String,
}

#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    /// Whether it is a reference, if the pattern says so with `ref` or `&`. Otherwise the subject decides.
    pub is_reference: Option<bool>,
}

impl Binding {
    /// The name as it stands in [`Pattern::tokens`].
    pub fn hidden(&self) -> proc_macro2::Ident {
        hide(&self.name.ident)
    }
}

fn hide(ident: &proc_macro2::Ident) -> proc_macro2::Ident {
    let mut hidden = ident.clone();
    hidden.set_span(Span::mixed_site().located_at(ident.span()));
    hidden
}

impl Parser {
    pub(super) fn pattern(&mut self, written: &[Token]) -> Parsed<Rc<Pattern>> {
        validate(written, "pattern", syn::Pat::parse_multi_with_leading_vert)?;
        let mut bindings: Vec<Binding> = Vec::new();
        let tokens = visit(written, false, &mut |token, is_reference| {
            if let (TokenTree::Ident(ident), Some(word)) = (&token.tree, token.word()) {
                let name = self.name(ident, word);
                if bindings.iter().all(|other| other.name.word != name.word) {
                    bindings.push(Binding { name, is_reference });
                }
            }
        });
        let is_string = |token: &Token| matches!(&token.tree, TokenTree::Literal(it) if matches!(syn::Lit::new(it.clone()), syn::Lit::Str(_)));
        let (at, text) = (place(written), text::expression(stream(written)));
        Ok(Rc::new(Pattern {
            tokens,
            bindings,
            is_text: written.iter().any(is_string),
            at,
            text,
        }))
    }
}

impl Pattern {
    /// The `_` that stands for the `else` of an `if let` or the end of a `while let`.
    pub fn wildcard(at: Loc) -> Rc<Self> {
        let tokens = quote::quote!(_);
        Rc::new(Self {
            tokens,
            bindings: Vec::new(),
            is_text: false,
            at,
            text: "else".to_owned(),
        })
    }
}

pub fn bound_words(pattern: &[Token]) -> Vec<String> {
    let mut words = Vec::new();
    visit(pattern, false, &mut |token, _| {
        words.extend(token.word().map(str::to_owned))
    });
    words
}

/// Reports each binding, and returns the pattern with them hidden.
fn visit(
    level: &[Token],
    is_dereferenced: bool,
    bind: &mut dyn FnMut(&Token, Option<bool>),
) -> TokenStream {
    let mut hidden = TokenStream::new();
    let mut behind_ampersand = false;
    for (position, token) in level.iter().enumerate() {
        behind_ampersand = token.is('&') || (behind_ampersand && !token.is(',') && !token.is('|'));
        let is_dereferenced = is_dereferenced || behind_ampersand;
        hidden.extend([match &token.tree {
            TokenTree::Group(group) => {
                let inside = visit(&tokens(group.stream()), is_dereferenced, bind);
                let mut rebuilt = Group::new(group.delimiter(), inside);
                rebuilt.set_span(group.span());
                TokenTree::Group(rebuilt)
            }
            TokenTree::Ident(ident) if is_binding(level, position) => {
                let is_ref = position > 0 && level[position - 1].is_word("ref");
                bind(
                    token,
                    if is_ref {
                        Some(true)
                    } else {
                        is_dereferenced.then_some(false)
                    },
                );
                hide(ident).into()
            }
            other => other.clone(),
        }]);
    }
    hidden
}

fn is_binding(level: &[Token], position: usize) -> bool {
    let token = &level[position];
    let is_constant = token
        .word()
        .is_some_and(|word| word.trim_start_matches('_').starts_with(char::is_uppercase));
    let opens = |next: &Token| {
        next.group(Delimiter::Parenthesis)
            .or(next.group(Delimiter::Brace))
            .is_some()
    };
    let leads_on = level
        .get(position + 1)
        .is_some_and(|next| next.is(':') || next.is('!') || opens(next));
    // In a closure's parameters, a name before its type is bound all the same.
    let is_typed = level[0].is('|') && level.get(position + 1).is_some_and(|next| next.is(':'));
    let in_path = position > 0 && is_path_colon(level, position - 1);
    token.is_name() && !is_constant && !in_path && (!leads_on || is_typed)
}
