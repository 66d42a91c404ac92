//! The numbers and durations in attributes. A run stores them at its start, and keeps to those.

use computon_lang::shape::Number;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use crate::spelling::typed;

/// A statement that adds today's value of a number to a list.
pub fn add(list: &Ident, number: Number) -> TokenStream {
    let value = match number {
        Number::Count(code) => {
            let written = &code.written;
            quote!(__rt::count(#written))
        }
        Number::Factor(code) => {
            let written = &code.written;
            quote!(__rt::factor(#written))
        }
        Number::Duration(duration) => match duration.literal {
            Some(length) => {
                let seconds = Literal::u64_unsuffixed(length.as_secs());
                let nanos = Literal::u32_unsuffixed(length.subsec_nanos());
                quote!(__rt::Duration::new(#seconds, #nanos))
            }
            None => typed(&quote!(__rt::Duration), &duration.code.written),
        },
        Number::Part(item) => {
            let path = super::parts::path(item);
            quote!(::computon_temporal::rt::Numbers::of::<#path>())
        }
    };
    quote!(#list.add(#value);)
}

/// The run's own value of the number at a position. A run that has none takes today's.
pub fn kept(watch: &Ident, position: usize, number: Number, today: &TokenStream) -> TokenStream {
    let today = match number {
        Number::Count(_) => quote!(__rt::count(#today)),
        Number::Factor(_) => quote!(__rt::factor(#today)),
        Number::Duration(_) | Number::Part(_) => today.clone(),
    };
    let position = crate::spelling::number(position);
    quote!(#watch.number(#position, #today))
}
