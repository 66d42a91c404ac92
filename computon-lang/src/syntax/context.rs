//! Parses `context Type;`. As in a function's parameter, each `impl Trait` is a generic parameter.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::quote;

use super::cursor::{Cursor, Token, find_outside_angles, flat_tokens, flatten, place, stream};
use super::nesting::validate_type;
use super::split::Raw;
use super::{Context, Parsed, Parser};
use crate::{Code, Diagnostic};

impl Parser {
    pub(super) fn context(&mut self, cursor: &mut Cursor, raw: &Raw) -> Parsed<()> {
        let written = flatten(cursor.rest);
        if written.is_empty() {
            return Err(cursor.expected("a type, or `impl` and a trait").into());
        }
        let at = place(&written);
        if let Some(first) = &self.block.context {
            let error =
                Diagnostic::new(Code::DuplicateName, at, "this block already has a context")
                    .related(first.at, "the first context")
                    .help("start a new block for it");
            return Err(error.into());
        }
        let valid = validate_type(&written);
        let mut parameters = Vec::new();
        let ty = match valid {
            Ok(()) => with_parameters(&written, &mut parameters),
            Err(_) => quote!(()),
        };
        // Steps only borrow the context, so as a whole it can be a trait object.
        if let Some((_, bounds)) = parameters.last_mut().filter(|_| written[0].is_word("impl")) {
            bounds.extend(quote!(+ ?::core::marker::Sized));
        }
        self.block.context = Some(Context {
            position: raw.position,
            written: if valid.is_ok() {
                stream(&written)
            } else {
                quote!(())
            },
            ty,
            parameters,
            at,
            whole: place(raw.all),
        });
        valid
    }
}

/// A type with a new parameter in place of each `impl Trait`, the innermost first.
fn with_parameters(mut ty: &[Token], parameters: &mut Vec<(Ident, TokenStream)>) -> TokenStream {
    let mut named = TokenStream::new();
    while let [first, rest @ ..] = ty {
        ty = rest;
        if first.is_word("impl") {
            let is_end = |position: usize| {
                let is_arrow = position > 0 && rest[position - 1].is('-');
                rest[position].is(',')
                    || rest[position].is(';')
                    || (rest[position].is('>') && !is_arrow)
            };
            let length = find_outside_angles(rest, true, is_end);
            let bounds = with_parameters(&rest[..length], parameters);
            let name = Ident::new(&format!("__Context{}", parameters.len()), Span::call_site());
            named.extend([TokenTree::from(name.clone())]);
            parameters.push((name, bounds));
            ty = &rest[length..];
        } else if let TokenTree::Group(group) = &first.tree {
            let inside = with_parameters(&flat_tokens(group.stream()), parameters);
            let mut rebuilt = Group::new(group.delimiter(), inside);
            rebuilt.set_span(group.span());
            named.extend([TokenTree::from(rebuilt)]);
        } else {
            named.extend([first.tree.clone()]);
        }
    }
    named
}
