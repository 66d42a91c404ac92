//! The user's own Rust, with the workflow's values in reach.

use computon_lang::plan::{Inline, ReadId, View, Wait};
use computon_lang::syntax::{Access, Piece, Position};
use proc_macro2::{Group, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::spelling::{at, local, typed};

impl Emitter<'_> {
    /// The user's own Rust. Unless it `may_move`, it can only borrow the values that it names.
    pub(super) fn code(&mut self, inline: &Inline, may_move: bool) -> TokenStream {
        self.pieces(&inline.code.pieces, inline, may_move)
    }

    /// What a `match` or `for` looks at. A part of a value that it takes is cloned if the value is needed.
    pub(super) fn subject_code(&mut self, inline: &Inline) -> TokenStream {
        let (pieces, first) = (&inline.code.pieces, inline.reads().next());
        let taken = first.filter(|read| self.tables.reads[*read].access == Access::Own);
        let Some((id, length)) = taken.zip(inline.code.moved_place()) else {
            return self.code(inline, true);
        };
        let (read, rest) = (
            &self.tables.reads[id],
            self.pieces(&pieces[length..], inline, true),
        );
        let fields = self.pieces(&pieces[1..length], inline, true);
        if self.ownership.is_needed(id)
            || matches!(self.place(read.value), Place::Reference(_) | Place::Home(_))
        {
            let place = self.expression(read.value, read.port);
            return quote_spanned!(at(read.port)=> __rt::duplicate(&#place #fields) #rest);
        }
        TokenStream::from_iter([self.owned(id), fields, rest])
    }

    fn pieces(&mut self, pieces: &[Piece], inline: &Inline, may_move: bool) -> TokenStream {
        let mut tokens = TokenStream::new();
        for piece in pieces {
            match piece {
                Piece::Token(token) => tokens.extend([token.clone()]),
                Piece::Context(span) => tokens.extend(self.context(*span)),
                Piece::Group(group, inside) => {
                    let mut rebuilt =
                        Group::new(group.delimiter(), self.pieces(inside, inline, may_move));
                    rebuilt.set_span(group.span());
                    tokens.extend([TokenTree::Group(rebuilt)]);
                }
                Piece::Name(index, position) => {
                    let name = &inline.code.names[*index].0.ident;
                    let value = inline.reads[*index].as_ref();
                    let value =
                        value.map(|(read, view)| self.viewed(*read, view, *position, may_move));
                    tokens.extend(match (position, value) {
                        (Position::Formatted, value) => value
                            .map(|value| quote!(, #name = #value))
                            .unwrap_or_default(),
                        (_, None) => name.to_token_stream(),
                        (Position::Shorthand, Some(value)) => quote!(#name: #value),
                        (_, Some(value)) => value,
                    });
                }
            }
        }
        tokens
    }

    /// A value as the user's Rust sees it. It cannot be changed there, where no retry or undo step would know.
    fn viewed(&self, read: ReadId, view: &View, position: Position, may_move: bool) -> TokenStream {
        let (value, span) = (self.tables.reads[read].value, self.tables.reads[read].port);
        let (place, span) = (self.expression(value, span), at(span));
        let is_number = self.tables.values[value]
            .colour
            .as_ref()
            .is_some_and(|it| it.is_scalar && !it.borrows);
        match (view, position, self.place(value)) {
            (View::Unsized(Some(declared)), ..) => {
                typed(&declared.written, &quote_spanned!(span=> &#place))
            }
            (View::Unsized(None), ..)
            | (View::Number | View::Borrow, Position::Referenced, _)
            | (View::Borrow, Position::Argument, _) => quote_spanned!(span=> (&#place)),
            (.., Place::Reference(_) | Place::Kept(_)) => place,
            (.., Place::Variable(_)) if may_move && position != Position::Changed => place,
            // A number that is never borrowed need not be kept across an `await`.
            (.., Place::Variable(_)) if is_number => quote_spanned!(span=> ({ #place })),
            _ => quote_spanned!(span=> (*&#place)),
        }
    }

    /// A condition, which hooks can force.
    pub(super) fn condition(&mut self, inline: &Inline, site: u32) -> TokenStream {
        let (code, site, forced) = (
            self.code(inline, false),
            crate::spelling::number(site),
            local("forced"),
        );
        let watch = &self.watch;
        quote!((match #watch.force(#site) { __rt::Some(#forced) => #forced, __rt::None => if #code { true } else { false } }))
    }

    pub(super) fn duration(&mut self, wait: &Wait) -> TokenStream {
        match wait.literal {
            Some(length) => {
                let (seconds, nanos) = (
                    Literal::u64_unsuffixed(length.as_secs()),
                    Literal::u32_unsuffixed(length.subsec_nanos()),
                );
                quote!(__rt::Duration::new(#seconds, #nanos))
            }
            None => {
                let code = self.code(&wait.code, false);
                typed(&quote!(__rt::Duration), &code)
            }
        }
    }
}
