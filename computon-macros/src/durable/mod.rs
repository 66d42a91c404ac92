//! What differs when a workflow's steps run as Temporal activities.

mod items;
mod ports;
mod shape;
mod words;

use computon_lang::syntax::{Access, Item};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::spelling::{local, tuple};
pub use items::items;
use ports::Stored;

/// How one step is run.
pub struct Step<'a> {
    pub watch: &'a Ident,
    pub scope: TokenStream,
    /// How to read what its function returns.
    pub returns: TokenStream,
    pub is_undoable: bool,
    pub limit: Option<TokenStream>,
}

/// An expression that gives a step's `Outcome`.
pub fn call(step: &Step, item: &Item, args: &[TokenStream]) -> TokenStream {
    let Some(signature) = &item.signature else {
        return quote!(__rt::unchecked());
    };
    let (name, [reply, limit]) = (item.name.to_string(), ["reply", "limit"].map(local));
    let (mut held, mut puts, mut updates) = (TokenStream::new(), Vec::new(), TokenStream::new());
    for ((port, arg), position) in signature.inputs.iter().zip(args).zip(0..) {
        let (stored, variable) = (Stored::port(port), local(&format!("arg{position}")));
        held.extend(quote!(let #variable = #arg;));
        puts.push(stored.put(&if port.access == Access::Own {
            quote!(&#variable)
        } else {
            quote!(&*#variable)
        }));
        if port.access == Access::Mutate {
            updates.extend(stored.replace(&quote!(*#variable)));
        }
    }
    let outputs = tuple(
        signature
            .outputs
            .iter()
            .map(|port| Stored::port(port).take()),
    );
    let read = ports::read(
        &reply,
        &quote!({ #updates #outputs }),
        signature.error.as_ref(),
    );
    let (inputs, read) = (ports::build(&puts), quote!(|#reply| __rt::Ok(#read)));
    let Step {
        watch,
        scope,
        returns,
        is_undoable,
        ..
    } = step;
    let length = step
        .limit
        .as_ref()
        .map_or(quote!(__rt::None), |it| quote!(__rt::Some(#it)));
    let temporal = ports::temporal();
    quote!(({
        let #limit = #length;
        #held
        let #reply = #temporal::Call { name: #name, is_undoable: #is_undoable, limit: #limit, inputs: #inputs };
        #watch.step(#scope, #reply, #returns, #read).await
    }))
}

/// A future that is ready after a duration.
pub fn timer(watch: &Ident, length: &TokenStream) -> TokenStream {
    quote!(#watch.sleep(#length))
}

/// An expression that gives a future's output, or `None` if the run is cancelled first.
pub fn cancellable(watch: &Ident, has_cleanup: bool, future: &TokenStream) -> TokenStream {
    quote!(#watch.cancellable(#has_cleanup, #future).await)
}

/// A statement that runs an undo step's future to its end.
pub fn undo(watch: &Ident, future: &TokenStream) -> TokenStream {
    quote!(#watch.undo(#future).await;)
}

/// An expression that ends a cancelled run, and never gives a value.
pub fn halt(watch: &Ident) -> TokenStream {
    quote!(#watch.halt().await)
}
