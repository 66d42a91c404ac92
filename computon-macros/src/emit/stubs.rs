//! Lets hooks answer in a step's place. The runtime's `stubs` has the design.

use computon_lang::plan::{Call, SiteId};
use computon_lang::syntax::Access;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::Emitter;
use super::values::Place;
use crate::spelling::{Runtime, local, number, tuple};

impl Emitter<'_> {
    /// An expression that gives what `run` does, unless hooks answer. `run` calls the step's
    /// function, or makes the future of an async or blocking step.
    pub(super) fn stubbed(&self, call: &Call, run: &TokenStream) -> TokenStream {
        let Some(signature) = &self.block.items[call.item].signature else {
            return run.clone();
        };
        let is_plain = signature
            .outputs
            .iter()
            .all(|port| port.colour.is_scalar && !port.colour.borrows);
        let outputs = if is_plain {
            quote!(__rt::Lasting)
        } else {
            marker(&tuple(signature.outputs.iter().map(|port| &port.ty)))
        };
        let markers = match &signature.error {
            Some(error) => {
                let error = marker(&Runtime::local().error_type(Some(error)));
                quote!(__rt::GivesOrFails(#outputs, #error))
            }
            None => quote!(__rt::Gives(#outputs)),
        };
        let is_future = call.is_async || call.is_blocking;
        self.unless_answered(call.site, &markers, is_future, run, &self.drops(call))
    }

    /// The same for the timer of a `sleep`.
    pub(super) fn stubbed_timer(&self, site: SiteId, timer: &TokenStream) -> TokenStream {
        if self.mode.is_durable {
            return timer.clone();
        }
        let markers = quote!(__rt::Gives(__rt::Lasting));
        self.unless_answered(site, &markers, true, timer, &TokenStream::new())
    }

    fn unless_answered(
        &self,
        site: SiteId,
        markers: &TokenStream,
        is_future: bool,
        run: &TokenStream,
        drops: &TokenStream,
    ) -> TokenStream {
        let watch = &self.here.watch;
        let site = number(site);
        let given = local("given");
        let (called, answered) = if is_future {
            (
                quote!(__rt::Stubbed::Called { future: #run }),
                quote!(#given.later()),
            )
        } else {
            (run.clone(), quote!(#given.now()))
        };
        quote! {
            match #watch.answer(#site, #markers) {
                __rt::None => #called,
                __rt::Some(#given) => { #drops #answered }
            }
        }
    }

    /// Drops the values that a step would have taken. One may be the sender of a channel whose
    /// receiver waits for that.
    fn drops(&self, call: &Call) -> TokenStream {
        let mut drops = TokenStream::new();
        for &id in &call.args {
            let read = &self.tables.reads[id];
            let is_moved = match self.place(read.value) {
                Place::Variable(_) => !self.ownership.is_needed(id),
                Place::Kept(_) => !self.ownership.is_needed(id) || self.ownership.is_spared(id),
                Place::Reference(_) | Place::Home(_) => false,
            };
            if read.access == Access::Own && is_moved && !self.is_copy(read.value) {
                let value = self.owned(id);
                drops.extend(quote!(__rt::mention(#value);));
            }
        }
        drops
    }

    /// Emits code under the watch that a method of this one gives. Returns the statement that
    /// makes it, and the code.
    pub(super) fn watched_as<T>(
        &mut self,
        method: &str,
        emit: impl FnOnce(&mut Self) -> T,
    ) -> (TokenStream, T) {
        if self.mode.is_durable {
            return (TokenStream::new(), emit(self));
        }
        let inner = self.fresh("watch");
        let outer = &self.here.watch;
        let method = Ident::new(method, inner.span());
        let start = quote!(let #inner = #outer.#method(););
        (start, self.with(|here| here.watch = inner, emit))
    }
}

/// The constant that says whether a type is `'static`.
fn marker(ty: &TokenStream) -> TokenStream {
    if is_closed(ty.clone()) {
        quote!(__rt::Lifetime::<fn(&()) -> #ty>::OF)
    } else {
        quote!(__rt::Fleeting)
    }
}

/// Whether a type means the same outside its step, and names no lifetime but `'static`.
fn is_closed(ty: TokenStream) -> bool {
    let mut after_tick = false;
    ty.into_iter().all(|token| {
        let is_tick = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        let is_lifetime = std::mem::replace(&mut after_tick, is_tick);
        match token {
            TokenTree::Ident(name) if is_lifetime => name == "static",
            TokenTree::Ident(name) => name != "Self" && name != "impl" && name != "_",
            TokenTree::Group(group) => is_closed(group.stream()),
            TokenTree::Punct(_) | TokenTree::Literal(_) => true,
        }
    })
}
