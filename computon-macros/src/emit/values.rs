//! Where values are kept, and the expressions that borrow, move and clone them.

use computon_lang::colour::Owned;
use computon_lang::ownership::Declared;
use computon_lang::plan::{ReadId, ValueId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use crate::spelling::{Runtime, at, elided, local_at, tuple};

#[derive(Clone)]
pub enum Place {
    Variable(Ident),
    /// A variable that derefs to the value.
    Reference(Ident),
    /// A place that can be changed through the variable, as the caller's own is through a `&mut`.
    Home(Ident),
    /// An `Option` further out, where handlers and undo steps can reach it.
    Kept(Ident),
}

/// The two ends of some values' way from one scope into another.
pub struct Handover {
    /// The expression that gives them.
    pub results: TokenStream,
    /// What takes them, under the same names.
    pub pattern: TokenStream,
}

/// A pattern's name as a value of a type. Only rustc knows whether it is a reference, and is
/// cloned.
pub fn converted(ty: &TokenStream, found: &TokenStream, span: Span) -> TokenStream {
    let ty = elided(ty);
    quote_spanned!(at(span)=> ({ use __rt::Converts as _; __rt::Lends::<#ty>::copy(__rt::Matched::<#ty, _>::new(#found).sorted()) }))
}

impl Emitter<'_> {
    /// The variable that has a value's own name.
    pub(super) fn variable(&self, value: ValueId) -> Ident {
        let found = &self.tables.values[value];
        local_at(&format!("{}_{}", found.name, value.0), found.at.start)
    }

    fn local_home(&self, home: ValueId) -> Ident {
        let found = &self.tables.values[home];
        local_at(&format!("{}_home_{}", found.name, home.0), found.at.start)
    }

    /// Declares the local homes that belong at a place.
    pub(super) fn homes(&self, place: Declared) -> TokenStream {
        let names = self
            .ownership
            .homes
            .declared(place)
            .iter()
            .map(|home| self.local_home(*home));
        quote!(#(let mut #names = __rt::None;)*)
    }

    /// The home in which a value is here.
    pub(super) fn home(&self, value: ValueId) -> Option<ValueId> {
        self.ownership
            .homes
            .of(value)
            .filter(|_| !self.places.contains_key(&value))
    }

    pub(super) fn share_home(&self, one: ValueId, other: ValueId) -> bool {
        self.home(one).is_some() && self.home(one) == self.home(other)
    }

    pub(super) fn place(&self, value: ValueId) -> Place {
        if let Some(place) = self.places.get(&value) {
            place.clone()
        } else if let Some(home) = self.home(value) {
            if self.ownership.homes.is_input(home) {
                Place::Home(self.variable(home))
            } else {
                Place::Kept(self.local_home(home))
            }
        } else if self.tables.values[value].is_reference {
            Place::Reference(self.variable(value))
        } else if self.ownership.routes.is_stashed(value) {
            Place::Kept(self.variable(value))
        } else if self.ownership.undos.readers(value).is_empty()
            || self
                .saga
                .as_ref()
                .is_some_and(|saga| saga.unkept.contains(&value))
        {
            Place::Variable(self.variable(value))
        } else {
            Place::Kept(self.variable(value))
        }
    }

    /// Whether a value is a number that its variable holds as it is.
    pub(super) fn is_copy(&self, value: ValueId) -> bool {
        let found = &self.tables.values[value];
        !found.is_matched
            && found
                .colour
                .as_ref()
                .is_some_and(|colour| colour.is_scalar && !colour.borrows)
    }

    /// A value for an undo step, which outlives any local value that a pattern's name borrows from.
    pub(super) fn detached(&self, value: ValueId, found: TokenStream) -> TokenStream {
        let matched = &self.tables.values[value];
        let has_local_lender = matched
            .lenders
            .iter()
            .any(|lender| !self.plan.inputs.contains(lender));
        match &matched.colour {
            Some(colour)
                if has_local_lender
                    && !matched.is_reference
                    && !matches!(colour.owned, Owned::Unsized) =>
            {
                converted(
                    &Runtime::local().value_type(colour),
                    &found,
                    matched.at.start,
                )
            }
            _ => found,
        }
    }

    /// Emits code with some values in other places.
    pub(super) fn moved<T>(
        &mut self,
        places: Vec<(ValueId, Place)>,
        emit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before: Vec<_> = places
            .into_iter()
            .map(|(value, place)| (value, self.places.insert(value, place)))
            .collect();
        let result = emit(self);
        for (value, place) in before.into_iter().rev() {
            _ = match place {
                Some(place) => self.places.insert(value, place),
                None => self.places.remove(&value),
            };
        }
        result
    }

    /// A place expression for a value, which rustc sees at a token of the user's.
    pub(super) fn expression(&self, value: ValueId, span: Span) -> TokenStream {
        let span = at(span);
        let here = |mut name: Ident| {
            name.set_span(span);
            name
        };
        match self.place(value) {
            Place::Variable(name) => here(name).into_token_stream(),
            Place::Reference(name) | Place::Home(name) => {
                let name = here(name);
                quote_spanned!(span=> (*#name))
            }
            Place::Kept(name) => quote_spanned!(span=> (*__rt::held(&#name))),
        }
    }

    /// The same place, which rustc borrows mutably if the code around it needs that.
    pub(super) fn changeable(&self, value: ValueId, span: Span) -> TokenStream {
        match self.place(value) {
            Place::Kept(name) => quote_spanned!(at(span)=> #name[__rt::Held]),
            Place::Variable(_) | Place::Reference(_) | Place::Home(_) => {
                self.expression(value, span)
            }
        }
    }

    /// Whether plain Rust may change the value that it reads.
    pub(super) fn is_lent_mutably(&self, id: ReadId) -> bool {
        let read = &self.tables.reads[id];
        // Any other place that a value is moved to holds a clone.
        let is_original = matches!(self.places.get(&read.value), None | Some(Place::Home(_)));
        // The status would not hear of such a change.
        let is_shown = self.tables.values[read.value].status.is_some();
        read.may_change && is_original && !is_shown && !self.ownership.is_frozen(id)
    }

    /// `mut`, if a value's variable needs it.
    pub(super) fn mutability(&self, value: ValueId) -> Option<TokenStream> {
        self.ownership.is_mutable(value).then(|| quote!(mut))
    }

    pub(super) fn borrowed(&self, value: ValueId, span: Span) -> TokenStream {
        let place = self.expression(value, span);
        quote_spanned!(at(span)=> &#place)
    }

    /// A clone. If there can be none, rustc points at the value's second reader.
    pub(super) fn cloned(&self, value: ValueId, reader: Span) -> TokenStream {
        let span = self
            .ownership
            .blame(value)
            .map_or(reader, |second| second.start);
        let borrowed = self.borrowed(value, span);
        quote_spanned!(at(span)=> __rt::Duplicate::duplicate(#borrowed))
    }

    /// The value for a reader that owns it.
    pub(super) fn owned(&self, read: ReadId) -> TokenStream {
        self.owned_at(read, self.tables.reads[read].port)
    }

    pub(super) fn owned_at(&self, id: ReadId, span: Span) -> TokenStream {
        let read = &self.tables.reads[id];
        match self.place(read.value) {
            Place::Variable(_) if !self.ownership.is_needed(id) => {
                self.expression(read.value, span)
            }
            Place::Kept(name) if self.ownership.is_spared(id) => {
                // A `finally` also looks into a home when only a part of the run is cancelled.
                let should = if self.is_in_boundary() && self.home(read.value).is_some() {
                    quote!(true)
                } else {
                    self.can_be_halted()
                };
                quote_spanned!(at(span)=> ({
                    use __rt::probes::{Clones as _, ClonesNot as _};
                    (&__rt::probe(&#name)).spare(&mut #name, #should)
                }))
            }
            Place::Kept(name) if !self.ownership.is_needed(id) => {
                quote_spanned!(at(span)=> __rt::take(&mut #name))
            }
            _ => self.cloned(read.value, read.at.start),
        }
    }

    /// What a pattern calls a value that starts there, and the statement that then puts it in its
    /// place.
    pub(super) fn arrival(&mut self, value: ValueId) -> (Ident, TokenStream) {
        let show = self.show(value);
        match self.place(value) {
            Place::Variable(name) | Place::Reference(name) => (name, show),
            Place::Home(home) => {
                let name = self.fresh("new");
                (name.clone(), quote!(*#home = #name; #show))
            }
            Place::Kept(kept) => {
                let name = self.fresh("new");
                (name.clone(), quote!(#kept = __rt::Some(#name); #show))
            }
        }
    }

    /// The same as a pattern.
    pub(super) fn binding(&mut self, value: ValueId) -> (TokenStream, TokenStream) {
        let (name, store) = self.arrival(value);
        let mutability = self.mutability(value);
        (quote!(#mutability #name), store)
    }

    /// Starts values from an expression that gives them as a [`tuple`].
    pub(super) fn bind(&mut self, values: &[ValueId], expression: &TokenStream) -> TokenStream {
        let (names, stores): (Vec<_>, TokenStream) =
            values.iter().map(|value| self.binding(*value)).unzip();
        let pattern = tuple(names);
        quote!(let #pattern = #expression; #stores)
    }

    /// The same for the workflow's inputs, of which a `&mut` one is in its place already.
    pub(super) fn inputs(&mut self) -> (Vec<TokenStream>, TokenStream) {
        let plan = self.plan;
        let arrival = |value: &ValueId| match self.place(*value) {
            Place::Home(name) => (name.into_token_stream(), self.show(*value)),
            _ => self.binding(*value),
        };
        plan.inputs.iter().map(arrival).unzip()
    }

    /// How some values get out of a scope. Those that have a place further out are there already.
    pub(super) fn handover(&self, values: &[ValueId]) -> Handover {
        let mut names = Vec::new();
        let mut patterns = Vec::new();
        for &value in values {
            match self.place(value) {
                Place::Variable(name) | Place::Reference(name) => {
                    let mutability = self.mutability(value);
                    patterns.push(quote!(#mutability #name));
                    names.push(name);
                }
                Place::Home(_) | Place::Kept(_) => {}
            }
        }
        Handover {
            results: tuple(names),
            pattern: tuple(patterns),
        }
    }

    /// Whether only rustc knows if a value's variable holds it or a reference to it.
    pub(super) fn may_be_reference(&self, value: ValueId) -> bool {
        let value = &self.tables.values[value];
        value.is_matched || (value.is_untyped && !value.lenders.is_empty())
    }

    /// A value for a reader that owns a `ty`. If it may be a reference, rustc decides whether to
    /// clone it.
    pub(super) fn owned_as(&self, id: ReadId, ty: &TokenStream, span: Span) -> TokenStream {
        let read = &self.tables.reads[id];
        let value = &self.tables.values[read.value];
        let owned = self.owned_at(id, span);
        if self.may_be_reference(read.value) && !value.is_reference && !ty.is_empty() {
            converted(ty, &owned, read.at.start)
        } else {
            owned
        }
    }

    pub(super) fn context(&mut self, span: Span) -> TokenStream {
        self.shares_context |= self.is_on_thread();
        local_at("context", span).into_token_stream()
    }
}
