//! How generated code spells the block's context, which is generic if it says `impl`.

use computon_lang::syntax::Block;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::spelling::Runtime;

#[derive(Default)]
pub struct Context {
    /// The type of a reference to it, or `()` if the block has none.
    pub reference: TokenStream,
    /// The generic parameters with their bounds, and then without. Each ends in a comma.
    pub generics: TokenStream,
    pub arguments: TokenStream,
    /// What a `where` clause must say of it, with a comma.
    pub predicates: TokenStream,
    names: Vec<Ident>,
}

impl Context {
    pub fn of(block: &Block) -> Self {
        let Some(context) = &block.context else {
            return Self {
                reference: quote!(()),
                ..Self::default()
            };
        };
        let ty = &context.ty;
        let names: Vec<_> = context
            .parameters
            .iter()
            .map(|(name, _)| name.clone())
            .collect();
        let bounds = context.parameters.iter().map(|(_, bounds)| bounds);
        Self {
            reference: quote!(&(#ty)),
            generics: quote!(#(#names: #bounds,)*),
            arguments: quote!(#(#names,)*),
            predicates: TokenStream::new(),
            names,
        }
    }

    /// The same, for code in which several threads may use it.
    pub fn shared(block: &Block, runtime: &Runtime, is_shared: bool) -> Self {
        let mut this = Self::of(block);
        if let Some(context) = &block.context
            && is_shared
            && !this.names.is_empty()
        {
            let ty = &context.ty;
            this.predicates = quote!(#ty: #runtime::Sync,);
        }
        this
    }

    /// The generic parameters.
    pub fn names(&self) -> &[Ident] {
        &self.names
    }
}
