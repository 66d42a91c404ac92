//! What the code around a renewing loop asks of the durable runtime.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::ports::{self, temporal};
use crate::spelling::{at, number};

/// Something that a run takes along into a fresh history.
pub struct Carried {
    pub name: String,
    /// Where rustc points if it can't be stored.
    pub span: Span,
    pub variable: Ident,
    pub holder: Holder,
}

/// How a variable holds what is carried.
pub enum Holder {
    Variable,
    /// In an `Option`.
    Stash,
    /// As the runtime's `Rest`.
    Items,
}

/// The name under which each is stored. Where several share one, as a sub-workflow's value may with
/// its caller's, all get a number: another shape must not take one of them for the only one.
fn keys(carried: &[Carried]) -> impl Iterator<Item = (String, &Carried)> {
    carried.iter().enumerate().map(|(position, one)| {
        let count = |some: &[Carried]| some.iter().filter(|it| it.name == one.name).count();
        match count(carried) {
            1 => (one.name.clone(), one),
            _ => (
                format!("{}#{}", one.name, count(&carried[..=position])),
                one,
            ),
        }
    })
}

/// The trait by which something is stored, as rustc should see it. Only rustc knows the type.
fn storable(carried: &Carried) -> TokenStream {
    let span = at(carried.span);
    match carried.holder {
        Holder::Variable | Holder::Stash => {
            quote_spanned!(span=> <_ as ::computon_temporal::rt::Port>)
        }
        Holder::Items => quote_spanned!(span=> <_ as ::computon_temporal::rt::Items>),
    }
}

/// Whether the run is on its way to the loop at a position, or to a later one.
pub fn skips_to(watch: &Ident, position: usize) -> TokenStream {
    let position = number(position);
    quote!(#watch.skips_to(#position))
}

/// The statement before a loop that fills in its values, if the run is on its way there.
pub fn resume(watch: &Ident, position: usize, carried: &[Carried]) -> TokenStream {
    let ports = ports::variable();
    let takes = keys(carried).map(|(key, one)| {
        let variable = &one.variable;
        let storable = storable(one);
        let value = quote_spanned!(at(one.span)=> *#storable::take(#key, #ports)?);
        match one.holder {
            Holder::Variable | Holder::Items => quote!(#variable = #value;),
            Holder::Stash => quote!(#variable = __rt::Some(#value);),
        }
    });
    let position = number(position);
    quote!(#watch.resume(#position, |#ports| { #(#takes)* __rt::Ok(()) }).await;)
}

/// The statement at the top of a round, which a run that renews doesn't get past.
pub fn renew(watch: &Ident, position: usize, carried: &[Carried]) -> TokenStream {
    let ports = ports::variable();
    let puts = keys(carried).map(|(key, one)| {
        let span = at(one.span);
        let mut variable = one.variable.clone();
        variable.set_span(span);
        let value = match one.holder {
            Holder::Variable | Holder::Items => quote_spanned!(span=> &#variable),
            Holder::Stash => quote_spanned!(span=> __rt::held(&#variable)),
        };
        let storable = storable(one);
        quote_spanned!(span=> #storable::put(#value, #key, #ports)?;)
    });
    let position = number(position);
    quote!(#watch.renew(#position, |#ports| { #(#puts)* __rt::Ok(()) }).await;)
}

/// Declares the variable for the items that a `for` has left.
pub fn declare_items(rest: &Ident) -> TokenStream {
    let temporal = temporal();
    quote!(let mut #rest = #temporal::Rest::none();)
}

/// Gives that variable the items of a subject.
pub fn start_items(rest: &Ident, subject: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(at(span)=> #rest = ::computon_temporal::rt::Rest::of(__rt::IntoIterator::into_iter(#subject));)
}
