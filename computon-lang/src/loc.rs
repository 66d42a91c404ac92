//! Places in the source.

use proc_macro2::{Span, TokenTree};
use quote::ToTokens;

/// A stretch of tokens. Stable Rust cannot join spans inside a macro, so both ends are kept.
#[derive(Clone, Copy, Debug)]
pub struct Loc {
    /// The first token.
    pub start: Span,
    /// The last token.
    pub end: Span,
}

impl Loc {
    /// From the start of this to the end of `last`.
    pub fn to(self, last: impl Into<Loc>) -> Self {
        Self {
            start: self.start,
            end: last.into().end,
        }
    }

    /// Where a piece of syntax stands.
    pub fn of(syntax: &impl ToTokens) -> Self {
        Self::of_tokens(syntax.to_token_stream())
    }

    #[doc(hidden)]
    pub fn of_tokens(tokens: impl IntoIterator<Item = TokenTree>) -> Self {
        let mut spans = tokens.into_iter().map(|token| token.span());
        let start = spans.next().unwrap_or_else(Span::call_site);
        Self {
            start,
            end: spans.last().unwrap_or(start),
        }
    }
}

impl From<Span> for Loc {
    fn from(span: Span) -> Self {
        Self {
            start: span,
            end: span,
        }
    }
}

impl From<&proc_macro2::Ident> for Loc {
    fn from(ident: &proc_macro2::Ident) -> Self {
        ident.span().into()
    }
}
