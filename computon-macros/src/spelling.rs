//! How generated code spells names and types, so that nothing of the user's can get in the way.

use computon_lang::colour::{Colour, Owned, starts_function};
use computon_lang::syntax::{ErrorType, Port};
use proc_macro2::{Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

/// The path of the runtime.
pub struct Runtime(TokenStream);

impl Runtime {
    pub fn new(root: TokenStream) -> Self {
        Self(quote!(#root::__private))
    }

    /// The short name that the body of a workflow gives it.
    pub fn local() -> Self {
        Self(quote!(__rt))
    }

    /// The path of the crate itself, for the runtime of [`new`](Self::new).
    pub fn root(&self) -> TokenStream {
        let mut tokens = Vec::from_iter(self.0.clone());
        tokens.truncate(tokens.len() - quote!(::__private).into_iter().count());
        tokens.into_iter().collect()
    }

    /// The type that owns a value of a colour.
    pub fn owned(&self, colour: &Colour) -> TokenStream {
        match &colour.owned {
            Owned::Itself(ty) => ty.clone(),
            Owned::Standard(name) => {
                let name = Ident::new(name, Span::call_site());
                quote!(#self::#name)
            }
            Owned::Vec(item) => quote!(#self::Vec<#item>),
            Owned::List(item) => {
                let item = self.owned(item);
                quote!(#self::Vec<#item>)
            }
            Owned::Unsized => quote!(()),
        }
    }

    /// The type of a value of a colour. A borrow for `'static` is a value like any other.
    pub fn value_type(&self, colour: &Colour) -> TokenStream {
        if colour.is_static_borrow {
            colour.written.clone()
        } else {
            self.owned(colour)
        }
    }

    /// The type of a workflow's port.
    pub fn port_type(&self, port: &Port) -> TokenStream {
        if port.ty.is_empty() {
            self.value_type(&port.colour)
        } else {
            port.ty.clone()
        }
    }

    pub fn error_type(&self, error: Option<&ErrorType>) -> TokenStream {
        match error {
            Some(ErrorType::Written(colour)) => colour.written.clone(),
            Some(ErrorType::Of(result)) => {
                let result = &result.written;
                quote!(<#result as #self::Fallible>::Error)
            }
            Some(ErrorType::Timeout) => quote!(#self::Timeout),
            None => quote!(#self::Never),
        }
    }
}

impl ToTokens for Runtime {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}

/// Where rustc points for generated code that stands for a token of the user's.
pub fn at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// A variable that the user's code cannot see. Hygiene does not keep a constant or unit struct of
/// the same name from turning its `let` into a test, so the name is one that nobody would choose.
pub fn local(name: &str) -> Ident {
    local_at(name, Span::mixed_site())
}

/// The same, where rustc points at a token of the user's.
pub fn local_at(name: &str, span: Span) -> Ident {
    Ident::new(&format!("__{name}"), at(span))
}

/// A name made from the user's, such as `CheckoutInput`.
pub fn derived(name: &Ident, base: &str, suffix: &str) -> Ident {
    Ident::new(&format!("{base}{suffix}"), name.span())
}

pub fn number(number: impl TryInto<usize>) -> Literal {
    Literal::usize_unsuffixed(number.try_into().unwrap_or(usize::MAX))
}

/// A tuple, except that one entry stands bare.
pub fn tuple(entries: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    match &Vec::from_iter(entries)[..] {
        [only] => only.to_token_stream(),
        entries => quote!((#(#entries),*)),
    }
}

/// An expression that is held to a type. rustc points at both if they differ.
pub fn typed(ty: &TokenStream, expression: &TokenStream) -> TokenStream {
    let value = local("value");
    quote!(({ let #value: #ty = #expression; #value }))
}

/// The type with `'a` for each lifetime that it leaves out.
pub fn with_lifetime(ty: TokenStream) -> TokenStream {
    let (mut named, mut tokens) = (TokenStream::new(), ty.into_iter().peekable());
    let is_tick =
        |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == '\'');
    while let Some(token) = tokens.next() {
        match &token {
            _ if starts_function(&token) => {
                named.extend([token].into_iter().chain(tokens.by_ref()))
            }
            TokenTree::Group(group) => {
                let mut rebuilt = Group::new(group.delimiter(), with_lifetime(group.stream()));
                rebuilt.set_span(group.span());
                named.extend([TokenTree::Group(rebuilt)]);
            }
            TokenTree::Punct(punct)
                if punct.as_char() == '&' && !tokens.peek().is_some_and(is_tick) =>
            {
                named.extend(quote!(#token 'a));
            }
            _ if is_tick(&token) && tokens.next_if(|name| name.to_string() == "_").is_some() => {
                named.extend(quote!('a))
            }
            _ => named.extend([token]),
        }
    }
    named
}

/// The type with `'_` for each lifetime that a step has declared, so that it can stand in a call.
pub fn elided(ty: &TokenStream) -> TokenStream {
    let mut tokens = ty.clone().into_iter();
    let mut elided_type = TokenStream::new();
    let mut after_tick = false;
    while let Some(token) = tokens.next() {
        let is_tick = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        match token {
            _ if starts_function(&token) => {
                elided_type.extend([token].into_iter().chain(tokens.by_ref()))
            }
            TokenTree::Ident(name) if after_tick && name != "static" => {
                elided_type.extend([Ident::new("_", name.span())])
            }
            TokenTree::Group(group) => {
                let mut rebuilt = Group::new(group.delimiter(), elided(&group.stream()));
                rebuilt.set_span(group.span());
                elided_type.extend([rebuilt]);
            }
            other => elided_type.extend([other]),
        }
        after_tick = is_tick;
    }
    elided_type
}
