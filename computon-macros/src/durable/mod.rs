//! What differs when a workflow's steps run as Temporal activities.

pub mod interface;
mod items;
pub mod numbers;
pub mod parts;
pub mod ports;
pub mod renewal;

use computon_lang::plan::SiteId;
use computon_lang::syntax::{Access, Item};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use crate::spelling::{local, number, tuple};
pub use items::items;
use ports::Stored;

/// How one step is run.
pub struct Step<'a> {
    pub watch: &'a Ident,
    pub scope: TokenStream,
    /// How to read what its function returns.
    pub returns: TokenStream,
    pub is_undoable: bool,
    pub undo: Option<&'a str>,
    pub leaves_remains: bool,
    pub is_blocking: bool,
    pub is_in_race: bool,
    pub deadline: Option<&'a Ident>,
    pub is_in_place: bool,
    pub has_finally: bool,
    pub limit: Option<TokenStream>,
    pub outlasts: bool,
}

/// What a history calls a step. The undo step of a shared step may be spelt like any other.
fn activity_name(item: &Item) -> String {
    match item
        .import
        .as_ref()
        .and_then(|import| import.undoes.as_ref())
    {
        Some(step) => format!("{step}::{}", item.name),
        None => item.name.to_string(),
    }
}

/// An expression that gives a step's `Outcome`.
pub fn call(step: &Step, item: &Item, args: &[TokenStream]) -> TokenStream {
    let Some(signature) = &item.signature else {
        return quote!(__rt::unchecked());
    };
    let [reply, call, inputs] = ["reply", "call", "inputs"].map(local);
    let mut held = TokenStream::new();
    let mut puts = Vec::new();
    let mut changed = Vec::new();
    let mut updates = TokenStream::new();
    for ((port, arg), position) in signature.inputs.iter().zip(args).zip(0..) {
        let stored = Stored::port(port);
        let variable = local(&format!("arg{position}"));
        held.extend(quote!(let #variable = #arg;));
        puts.push(stored.put(&if port.access == Access::Own {
            quote!(&#variable)
        } else {
            quote!(&*#variable)
        }));
        if port.access == Access::Mutate {
            updates.extend(stored.replace(&quote!(*#variable)));
            changed.push(variable);
        }
    }
    let outputs = signature.outputs.iter();
    let outputs = tuple(outputs.map(|port| Stored::port(port).take()));
    let read = ports::read(&reply, &outputs, signature.error.as_ref());
    let stored = ports::build(&puts);
    let Step {
        watch,
        scope,
        returns,
        is_undoable,
        undo,
        leaves_remains,
        is_blocking,
        is_in_race,
        deadline,
        is_in_place,
        has_finally,
        limit,
        outlasts,
    } = step;
    let limit = optional(limit.as_ref());
    let undo = optional(*undo);
    let deadline = optional(*deadline);
    let is_sync = !item.is_async && !is_blocking;
    let name = activity_name(item);
    let changed = quote!((#(#changed,)*));
    let ports = ports::variable();
    let temporal = ports::temporal();
    quote!(({
        let #call = #temporal::Call {
            name: #name,
            is_undoable: #is_undoable,
            undo: #undo,
            leaves_remains: #leaves_remains,
            is_sync: #is_sync,
            is_blocking: #is_blocking,
            is_in_race: #is_in_race,
            deadline: #deadline,
            is_in_place: #is_in_place,
            has_finally: #has_finally,
            limit: #limit,
            outlasts: #outlasts,
        };
        #held
        let #inputs = #stored;
        #watch.step(
            #scope,
            #call,
            #inputs,
            #returns,
            (#changed, |#changed, #ports| { #updates __rt::Ok(()) }),
            |#reply| #read,
        ).await
    }))
}

pub fn optional(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(__rt::Some(#value)),
        None => quote!(__rt::None),
    }
}

/// An expression that gives the timeout of the step that has just completed, if it was late.
pub fn lateness(watch: &Ident) -> TokenStream {
    quote!(#watch.lateness())
}

/// A statement that a part which is about to be dropped doesn't get past.
pub fn proceed(watch: &Ident) -> TokenStream {
    quote!(#watch.proceed().await;)
}

/// A future that is ready after a duration, unless its scope is cancelled.
pub fn timer(watch: &Ident, scope: &TokenStream, length: &TokenStream) -> TokenStream {
    quote!(#watch.sleep(#scope, #length))
}

/// An expression that gives a future's output, or `None` if the run is cancelled first.
pub fn cancellable(watch: &Ident, has_cleanup: bool, future: &TokenStream) -> TokenStream {
    quote!(#watch.cancellable(#has_cleanup, #future).await)
}

/// A statement that runs an undo step's future to its end.
pub fn undo(watch: &Ident, site: SiteId, future: &TokenStream) -> TokenStream {
    let site = number(site);
    quote!(#watch.undo(#site, #future).await;)
}

/// An expression that ends a cancelled run, and never gives a value.
pub fn halt(watch: &Ident) -> TokenStream {
    quote!(#watch.halt().await)
}
