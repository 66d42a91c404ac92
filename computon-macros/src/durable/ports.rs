//! Code that stores values and reads them back. Its expressions may fail with `?`.

use computon_lang::colour::Owned;
use computon_lang::syntax::{Access, ErrorType, Port};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::spelling::{Runtime, local};

/// The path of the durable runtime.
pub fn temporal() -> TokenStream {
    quote!(::computon_temporal::rt)
}

/// The variable that holds the stored values.
pub fn variable() -> Ident {
    local("ports")
}

/// A value with a name in the history.
pub struct Stored {
    name: TokenStream,
    /// Every use spells it with the user's own tokens, so a type without serde gives one error,
    /// there.
    ty: TokenStream,
    is_sized: bool,
}

impl Stored {
    /// A field of a workflow's input or output, or a value that a step owns.
    pub fn field(port: &Port) -> Self {
        let name = port.name.to_string();
        Self {
            name: quote!(#name),
            ty: Runtime::local().port_type(port),
            is_sized: true,
        }
    }

    /// What a step's port owns or borrows.
    pub fn port(port: &Port) -> Self {
        let (field, owned) = (Self::field(port), Runtime::local().owned(&port.colour));
        let (ty, is_sized) = match &port.colour.owned {
            _ if port.access == Access::Own => return field,
            Owned::Vec(item) => (quote!([#item]), false),
            Owned::Standard(_) => (quote!(<#owned as ::core::ops::Deref>::Target), false),
            Owned::Itself(_) | Owned::List(_) | Owned::Unsized => (owned, true),
        };
        Self {
            ty,
            is_sized,
            ..field
        }
    }

    /// A port that refers to a `str`.
    pub fn text(port: &Port) -> Self {
        Self {
            ty: quote!(::core::primitive::str),
            is_sized: false,
            ..Self::field(port)
        }
    }

    fn error(error: &ErrorType) -> Self {
        let (temporal, ty) = (temporal(), Runtime::local().error_type(Some(error)));
        Self {
            name: quote!(#temporal::Reply::ERROR),
            ty,
            is_sized: true,
        }
    }

    /// A statement that stores what a reference points to.
    pub fn put(&self, reference: &TokenStream) -> TokenStream {
        let (Self { name, ty, .. }, temporal, ports) = (self, temporal(), variable());
        quote!(<#ty as #temporal::Port>::put(#reference, #name, #ports)?;)
    }

    /// The value, as a place in a box.
    pub fn take(&self) -> TokenStream {
        let (Self { name, ty, .. }, temporal, ports) = (self, temporal(), variable());
        quote!(*<#ty as #temporal::Port>::take(#name, #ports)?)
    }

    /// A statement that gives a place the value. A slice goes back into the `Vec` or array that it
    /// came from.
    pub fn replace(&self, place: &TokenStream) -> TokenStream {
        let owner = Self {
            name: self.name.clone(),
            ty: quote!(_),
            is_sized: true,
        };
        let value = if self.is_sized {
            self.take()
        } else {
            owner.take()
        };
        quote!(#place = #value;)
    }
}

/// A `Result<Ports, Fault>` of what the statements put.
pub fn build(puts: &[TokenStream]) -> TokenStream {
    let (temporal, ports) = (temporal(), variable());
    quote!(#temporal::Ports::build(|#ports| { #(#puts)* __rt::Ok(()) }))
}

/// The reply for a result whose success `pattern` takes apart, and `puts` store.
pub fn write(
    result: &Ident,
    pattern: &TokenStream,
    puts: &[TokenStream],
    error: Option<&ErrorType>,
) -> TokenStream {
    let (temporal, outputs, failure) = (temporal(), build(puts), local("error"));
    let done = quote!(#temporal::Reply::Done(#outputs?));
    let Some(error) = error else {
        return quote!({ let #pattern = #result; #done });
    };
    let stored = build(&[Stored::error(error).put(&quote!(&#failure))]);
    quote! {
        match #result {
            __rt::Ok(#pattern) => #done,
            __rt::Err(#failure) => #temporal::Reply::Failed(#stored?),
        }
    }
}

/// The result for a reply, with `outputs` for its success, inside a `Result<_, Fault>`.
pub fn read(reply: &Ident, outputs: &TokenStream, error: Option<&ErrorType>) -> TokenStream {
    let (temporal, ports) = (temporal(), variable());
    let Some(error) = error else {
        return quote!({ let #ports = #reply.outputs()?; __rt::Ok(#outputs) });
    };
    let error = Stored::error(error).take();
    quote! {
        __rt::Ok(match #reply {
            #temporal::Reply::Done(#ports) => __rt::Ok(#outputs),
            #temporal::Reply::Failed(#ports) => __rt::Err(#error),
        })
    }
}
