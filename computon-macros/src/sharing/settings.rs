//! A shared step's attributes, spelt so that they mean the same in any block.

use computon_lang::syntax::{
    Argument, Changes, Code, Duration, ErrorType, Item, Piece, Policies, Position, Undo,
};
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::Refusal;
use super::helpers::Helper;
use super::steps::Export;
use crate::spelling::local;

impl Export<'_> {
    pub(super) fn undo_attribute(&self, undo: &Undo) -> Result<TokenStream, Refusal> {
        let name = &undo.step.name.ident;
        let arguments = undo
            .step
            .arguments()
            .iter()
            .map(|argument| self.argument(argument));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let list = undo.step.inputs.as_ref().map(|_| quote!((#(#arguments),*)));
        let flag = undo.if_started.then(|| quote!(, if_started));
        Ok(quote!(#[undo(#name #list #flag)]))
    }

    fn argument(&self, argument: &Argument) -> Result<TokenStream, Refusal> {
        let port = argument.port.iter().map(|port| &port.ident);
        let value = match (&argument.code, &argument.name) {
            (Some(code), _) if self.is_portable(code) => code.written.clone(),
            (Some(code), _) => {
                return Err(format!(
                    "`{}` in its `#[undo]` may mean something else here",
                    code.text
                ));
            }
            (None, Some(name)) => name.ident.to_token_stream(),
            (None, None) => quote!(_),
        };
        Ok(quote!(#(#port =)* #value))
    }

    /// A step's attributes, but for its undo step.
    pub(super) fn attributes(&mut self, step: &Item) -> Result<TokenStream, Refusal> {
        let Policies {
            retry,
            timeout,
            blocking,
            changes,
            uncancellable,
            commit,
            undo: _,
            concurrent: _,
            sequential: _,
            compute: _,
            child: _,
            renew: _,
        } = &step.attributes.policies;
        let runtime = self.runtime;
        let mut all = Vec::new();
        for rule in retry {
            let attempts = self.setting(
                step,
                &rule.attempts,
                &quote!(#runtime::Index),
                &quote!(__rt::count),
            )?;
            let mut settings = vec![quote!(attempts = #attempts)];
            for (key, wait) in [
                (quote!(backoff), &rule.backoff),
                (quote!(max_backoff), &rule.max_backoff),
            ] {
                if let Some(wait) = wait {
                    let wait = self.duration(step, wait)?;
                    settings.push(quote!(#key = #wait));
                }
            }
            if let Some(factor) = &rule.factor {
                let factor = self.setting(
                    step,
                    factor,
                    &quote!(::core::primitive::f64),
                    &quote!(__rt::factor),
                )?;
                settings.push(quote!(factor = #factor));
            }
            if let Some(when) = &rule.when {
                let when = self.predicate(step, when)?;
                settings.push(quote!(when = #when));
            }
            settings.extend(rule.jitter.then(|| quote!(jitter)));
            all.push(quote!(retry(#(#settings),*)));
        }
        if let Some(limit) = timeout {
            let limit = self.duration(step, limit)?;
            all.push(quote!(timeout(#limit)));
        }
        all.extend(changes.map(|changes| match changes {
            Changes::InPlace => quote!(in_place),
            Changes::Snapshot => quote!(snapshot),
        }));
        all.extend(blocking.map(|_| quote!(blocking)));
        all.extend(uncancellable.map(|_| quote!(uncancellable)));
        all.extend(commit.map(|_| quote!(commit)));
        for code in &step.attributes.allowed {
            let lint = Ident::new(&code.name().replace('-', "_"), Span::call_site());
            all.push(quote!(allow(#lint)));
        }
        Ok(quote!(#(#[#all])*))
    }

    fn duration(&mut self, step: &Item, duration: &Duration) -> Result<TokenStream, Refusal> {
        let runtime = self.runtime;
        self.setting(
            step,
            &duration.code,
            &quote!(#runtime::Duration),
            &quote!(__rt::argument),
        )
    }

    /// A number or a duration. `convert` gives it the type `ty`.
    fn setting(
        &mut self,
        step: &Item,
        code: &Code,
        ty: &TokenStream,
        convert: &TokenStream,
    ) -> Result<TokenStream, Refusal> {
        if self.is_portable(code) {
            return Ok(code.written.clone());
        }
        let value = self.own_code(code)?;
        let has_context = code.context.is_some();
        let helper = Helper {
            is_async: false,
            has_context,
            parameters: TokenStream::new(),
            returns: ty.clone(),
            body: quote!(#convert(#value)),
        };
        let function = self.helper(step, helper);
        let context = has_context.then(|| quote!(self));
        Ok(quote!(#function(#context)))
    }

    /// The `when` of a retry.
    fn predicate(&mut self, step: &Item, code: &Code) -> Result<TokenStream, Refusal> {
        if self.is_portable(code) {
            return Ok(code.written.clone());
        }
        let value = self.own_code(code)?;
        let ty = self
            .runtime
            .error_type(step.error().or(Some(&ErrorType::Timeout)));
        let error = local("error");
        let has_context = code.context.is_some();
        let helper = Helper {
            is_async: false,
            has_context,
            parameters: quote!(#error: &#ty),
            returns: quote!(::core::primitive::bool),
            body: quote!(__rt::holds(#error, #value)),
        };
        let function = self.helper(step, helper);
        Ok(if has_context {
            quote!(|error| #function(self, error))
        } else {
            function
        })
    }

    /// Whether some Rust has only literals, operators and values, which mean the same anywhere.
    fn is_portable(&self, code: &Code) -> bool {
        let names_values = code.names.iter().all(|(name, usage)| {
            usage.position != Position::Called && self.values.contains(&name.word.id)
        });
        let is_literal = matches!(code.pieces[..], [Piece::Token(TokenTree::Literal(_))]);
        is_literal
            || (names_values
                && !code.names.is_empty()
                && code.context.is_none()
                && !names_items(code.written.clone()))
    }

    /// Some Rust for a hidden function, in which no value is at hand.
    fn own_code(&self, code: &Code) -> Result<TokenStream, Refusal> {
        let names_value = code.names.iter().any(|(name, usage)| {
            usage.position != Position::Called && self.values.contains(&name.word.id)
        });
        if names_value || code.awaits {
            return Err(format!(
                "`{}` in its attributes needs both a value and its own module",
                code.text
            ));
        }
        Ok(with_context(&code.pieces, code))
    }
}

/// The tokens of some Rust that reads no value, with the context for `self`.
fn with_context(pieces: &[Piece], code: &Code) -> TokenStream {
    let spelt = |piece: &Piece| match piece {
        Piece::Token(token) => token.to_token_stream(),
        Piece::Context(_) => local("context").into_token_stream(),
        Piece::Name(index) if code.names[*index].1.position == Position::Formatted => {
            TokenStream::new()
        }
        Piece::Name(index) => code.names[*index].0.ident.to_token_stream(),
        Piece::Group(group, inside) => {
            let mut rebuilt = Group::new(group.delimiter(), with_context(inside, code));
            rebuilt.set_span(group.span());
            rebuilt.into_token_stream()
        }
    };
    pieces.iter().map(spelt).collect()
}

/// Whether some tokens may hold a path, a type or a macro.
fn names_items(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => names_items(group.stream()),
        TokenTree::Ident(word) => word == "as" || word.to_string().starts_with(char::is_uppercase),
        TokenTree::Punct(punct) => {
            punct.as_char() == ':'
                || (punct.as_char() == '!' && punct.spacing() == proc_macro2::Spacing::Alone)
        }
        TokenTree::Literal(_) => false,
    })
}
