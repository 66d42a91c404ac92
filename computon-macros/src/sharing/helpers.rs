//! The hidden items through which another block reaches what a shared step keeps private.

use computon_lang::syntax::{FROM, Item, Signature};
use computon_lang::text;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

use super::Refusal;
use super::steps::Export;
use crate::context::Context;
use crate::lints;
use crate::spelling::{elided, local};
use crate::steps::{self, attributes};

pub struct Helper {
    pub is_async: bool,
    pub has_context: bool,
    pub parameters: TokenStream,
    pub returns: TokenStream,
    pub body: TokenStream,
}

/// What stands for the path to this block.
pub fn from() -> Ident {
    Ident::new(FROM, Span::call_site())
}

impl Export<'_> {
    /// A hidden function that calls a step, and does something `after` with its result.
    pub(super) fn wrapper(
        &mut self,
        step: &Item,
        signature: &Signature,
        returns: &TokenStream,
        after: &TokenStream,
    ) -> Result<TokenStream, Refusal> {
        if says_self(quote!(#returns))
            || signature
                .inputs
                .iter()
                .any(|port| says_self(port.ty.clone()))
        {
            return Err(format!("the signature of `{}` says `Self`", step.name));
        }
        let names: Vec<_> = (0..signature.inputs.len())
            .map(|position| local(&format!("port_{position}")).into_token_stream())
            .collect();
        let types = signature.inputs.iter().map(|port| elided(&port.ty));
        let call = steps::call(
            self.block,
            step,
            &names,
            &local("context").into_token_stream(),
        );
        let wait = step.is_async.then(|| quote!(.await));
        let helper = Helper {
            is_async: step.is_async,
            has_context: signature.receiver.is_some(),
            parameters: quote!(#(#names: #types),*),
            returns: returns.clone(),
            body: quote!((#call #wait) #after),
        };
        Ok(self.helper(step, helper))
    }

    /// Adds a hidden function that holds some of a step's code, and returns its path.
    pub(super) fn helper(&mut self, step: &Item, helper: Helper) -> TokenStream {
        let Helper {
            parameters,
            returns,
            body,
            ..
        } = helper;
        let (head, name) = self.hidden_item(step);
        let Context {
            reference,
            mut generics,
            ..
        } = Context::of(self.block);
        let context = local("context");
        let context = helper.has_context.then(|| quote!(#context: #reference,));
        if !helper.has_context {
            generics = TokenStream::new();
        }
        let asyncness = helper.is_async.then(|| quote!(async));
        let runtime = self.runtime;
        self.helpers.extend(quote! {
            #[inline]
            #head #asyncness fn #name<#generics>(#context #parameters) -> #returns {
                use #runtime as __rt;
                #body
            }
        });
        let from = from();
        quote!(#from #name)
    }

    /// The attributes and the visibility of a new hidden item, and its name.
    pub(super) fn hidden_item(&mut self, step: &Item) -> (TokenStream, Ident) {
        self.count += 1;
        let name = Ident::new(
            &format!("__computon_{}_{}", self.item.name, self.count),
            Span::call_site(),
        );
        let conditions = [self.item, step].map(|item| attributes(item, &["cfg"], true));
        let levels = lints::levels(step);
        let is_deprecated = !attributes(step, &["deprecated"], true).is_empty();
        let deprecation = is_deprecated.then(|| quote!(#[allow(deprecated)]));
        let visibility = lints::generated(&self.item.visibility);
        (
            quote!(#(#conditions)* #levels #deprecation #[doc(hidden)] #visibility),
            name,
        )
    }
}

fn says_self(ty: TokenStream) -> bool {
    text::ty(ty)
        .split(|it: char| !it.is_alphanumeric())
        .any(|word| word == "Self")
}
