//! Patterns, and the names that they bind.

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::{Group, Span, TokenStream, TokenTree};

use super::cursor::{Token, place, stream, tokens};
use super::{Name, Parsed, Parser, resolve};
use crate::{Loc, text};

#[derive(Debug)]
pub struct Pattern {
    /// The pattern, with its names made invisible to the user's code, so that they cannot hide a
    /// step.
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
    /// Whether it is a reference, if the pattern says so with `ref` or `&`. Otherwise the subject
    /// decides.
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
        let resolved = resolve::pattern(written)?;
        let mut bindings: Vec<Binding> = Vec::new();
        let mut words = HashSet::new();
        let mut hidden = HashSet::new();
        for bound in &resolved.bound {
            let token = &resolved.tokens[bound.token];
            let (TokenTree::Ident(ident), Some(spelling)) = (&token.tree, token.word()) else {
                continue;
            };
            // Only rustc knows whether `None` is a variant, but the checker must know the values.
            if spelling
                .trim_start_matches('_')
                .starts_with(char::is_uppercase)
            {
                continue;
            }
            hidden.insert(bound.token);
            let name = self.name(ident, spelling);
            // Each alternative binds the same names.
            if words.insert(name.word.id) {
                bindings.push(Binding {
                    name,
                    is_reference: bound.is_reference,
                });
            }
        }
        let tokens = with_hidden(written, &hidden, &mut 0);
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
    pub fn binds(&self, word: &super::Word) -> bool {
        self.bindings.iter().any(|it| it.name.word == *word)
    }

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

/// The tokens with those of some numbers hidden. `next` is the number of the first.
fn with_hidden(level: &[Token], hidden: &HashSet<usize>, next: &mut usize) -> TokenStream {
    let mut copy = TokenStream::new();
    for token in level {
        let is_hidden = hidden.contains(next);
        *next += 1;
        copy.extend([match &token.tree {
            TokenTree::Group(group) => {
                let inside = with_hidden(&tokens(group.stream()), hidden, next);
                let mut rebuilt = Group::new(group.delimiter(), inside);
                rebuilt.set_span(group.span());
                TokenTree::Group(rebuilt)
            }
            TokenTree::Ident(ident) if is_hidden => hide(ident).into(),
            other => other.clone(),
        }]);
    }
    copy
}
