//! What differs when a workflow's steps run as Temporal activities.

mod items;
mod ports;
mod shape;
mod words;

use computon_lang::syntax::{Access, Item};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::items::Shell;
use crate::spelling::{local, tuple};
pub use items::items;
use ports::Stored;

/// An expression that gives what a step returns, inside `Result<_, Timeout>` if it has a timeout.
pub fn call(
    _: &Shell,
    watch: &Ident,
    item: &Item,
    args: &[TokenStream],
    is_undoable: bool,
    timeout: Option<&TokenStream>,
) -> TokenStream {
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
    match timeout {
        None => quote!(({ #held #watch.step(#name, #is_undoable, #inputs, #read).await })),
        Some(timeout) => quote!(({
            let #limit = #timeout;
            #held
            #watch.timed_step(#name, #is_undoable, #limit, #inputs, #read).await
        })),
    }
}

/// A future that is ready after a duration.
pub fn timer(watch: &Ident, length: &TokenStream) -> TokenStream {
    quote!(#watch.sleep(#length))
}

/// An expression that gives a future's output, or `None` if the run is cancelled first.
pub fn cancellable(watch: &Ident, future: &TokenStream) -> TokenStream {
    quote!(#watch.cancellable(#future).await)
}

/// A statement that runs an undo step's future to its end.
pub fn undo(watch: &Ident, future: &TokenStream) -> TokenStream {
    quote!(#watch.undo(#future).await;)
}

/// An expression that ends a cancelled run, and never gives a value.
pub fn halt(watch: &Ident) -> TokenStream {
    quote!(#watch.halt().await)
}
