//! Running one step.

use computon_lang::Loc;
use computon_lang::colour::Owned;
use computon_lang::plan::{Call, Failure, Kind, Node};
use computon_lang::syntax::{Access, ErrorType, ItemKind, Port};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::spelling::{at, local, number};
use crate::{durable, steps};

impl Emitter<'_> {
    /// A durable step is timed by its worker, and so is given its `timeout` and where that fails to.
    pub(super) fn call(
        &mut self,
        call: &Call,
        place: Loc,
        timeout: Option<(TokenStream, &Failure)>,
    ) -> TokenStream {
        let item = &self.block.items[call.item];
        let mut tokens = match self
            .threads()
            .and_then(|boundary| boundary.stop.as_ref())
            .filter(|_| !self.in_undo)
        {
            Some(stop) => quote!(#stop.check()?;),
            None => TokenStream::new(),
        };
        let (mut args, mut results, mut stores) =
            (Vec::new(), call.results.iter(), TokenStream::new());
        for (position, &id) in call.args.iter().enumerate() {
            let read = &self.tables.reads[id];
            args.push(match (read.access, results.as_slice().first()) {
                (Access::Borrow, _) => self.lent(call, position),
                (Access::Mutate, Some(&result)) => {
                    results.next();
                    match (self.place(read.value), self.place(result)) {
                        (Place::Home(before), Place::Home(after))
                            if before == after && !self.ownership.is_needed(id) =>
                        {
                            let place = self.expression(result, read.port);
                            quote_spanned!(at(read.port)=> &mut #place)
                        }
                        _ => {
                            let (value, (mut name, store)) = (self.owned(id), self.arrival(result));
                            tokens.extend(quote!(let mut #name = #value;));
                            stores.extend(store);
                            name.set_span(at(read.port));
                            quote_spanned!(at(read.port)=> &mut #name)
                        }
                    }
                }
                _ => self.given(call, position),
            });
        }

        let result = match self.mode.is_durable {
            true => durable::call(
                self.shell,
                &self.watch,
                item,
                &args,
                self.is_undoable,
                timeout.as_ref().map(|it| &it.0),
            ),
            false => {
                let is_future =
                    call.is_blocking || (call.is_async && matches!(item.kind, ItemKind::Step(_)));
                let wait = is_future.then(|| quote_spanned!(at(item.name.ident.span())=> .await));
                TokenStream::from_iter([self.watched(call, &args, place), quote!(#wait)])
            }
        };
        let result = self.succeeded(call, place, result, timeout.map(|(_, failure)| failure));
        tokens.extend([self.bind(results.as_slice(), &result), stores]);
        tokens
    }

    /// For a node that only awaits a step, and writes nothing in place: the step's future, and the statements
    /// that take its `output`.
    pub(super) fn lone_step(
        &mut self,
        node: &Node,
        output: &Ident,
    ) -> Option<(TokenStream, TokenStream)> {
        let Kind::Call(call) = &node.kind else {
            return None;
        };
        let is_step = matches!(self.block.items[call.item].kind, ItemKind::Step(_));
        let is_apart = call
            .results
            .iter()
            .all(|value| matches!(self.place(*value), Place::Variable(_)));
        if !call.is_async || !is_step || !is_apart || self.mode.is_durable {
            return None;
        }
        let args =
            call.args
                .iter()
                .enumerate()
                .map(|(position, id)| match &self.tables.reads[*id] {
                    read if read.access == Access::Borrow => Some(self.lent(call, position)),
                    read => (read.access == Access::Own).then(|| self.given(call, position)),
                });
        let args: Vec<_> = args.collect::<Option<_>>()?;
        let future = self.watched(call, &args, node.at);
        let result = self.succeeded(call, node.at, output.to_token_stream(), None);
        Some((future, self.bind(&call.results, &result)))
    }

    fn port(&self, call: &Call, position: usize) -> Option<&Port> {
        self.block.items[call.item]
            .signature
            .as_ref()?
            .inputs
            .get(position)
    }

    /// An owned argument. An item of `list.iter()` and its like is a reference, and is cloned.
    fn given(&self, call: &Call, position: usize) -> TokenStream {
        let (read, argument) = (
            &self.tables.reads[call.args[position]],
            self.owned(call.args[position]),
        );
        let value = &self.tables.values[read.value];
        match self
            .port(call, position)
            .filter(|_| value.is_matched && !value.is_reference)
        {
            Some(Port { ty, .. }) => quote_spanned! {at(read.at.start)=>
                ({ use __rt::Converts as _; __rt::Matched::<#ty, _>::new(#argument).owned() })
            },
            None => argument,
        }
    }

    /// A borrowed argument. A boxed error that is read as `&dyn Error` lends what is in the box.
    fn lent(&self, call: &Call, position: usize) -> TokenStream {
        let read = &self.tables.reads[call.args[position]];
        let is_boxed = self.tables.values[read.value]
            .colour
            .as_ref()
            .is_some_and(|it| it.head() == "Box");
        if is_boxed
            && self
                .port(call, position)
                .is_some_and(|port| matches!(port.colour.owned, Owned::Unsized))
        {
            let place = self.expression(read.value, read.port);
            return quote_spanned!(at(read.port)=> &*#place);
        }
        self.borrowed(read.value, read.port)
    }

    /// The outputs in a step's result. An error jumps.
    fn succeeded(
        &mut self,
        call: &Call,
        place: Loc,
        mut result: TokenStream,
        timeout: Option<&Failure>,
    ) -> TokenStream {
        let (value, error) = (local("value"), Ident::new("error", at(place.start)));
        let signature = self.block.items[call.item].signature.as_ref();
        let declared = signature.and_then(|signature| signature.error.as_ref());
        let failures = timeout
            .map(|failure| (failure, Some(&ErrorType::Timeout)))
            .into_iter();
        for (failure, ty) in failures.chain(call.failure.iter().map(|failure| (failure, declared)))
        {
            let jump = self.fail(failure, error.to_token_stream(), ty, place);
            result = quote!(match #result { __rt::Ok(#value) => #value, __rt::Err(#error) => { #jump } });
        }
        result
    }

    /// The call in this process, between the events that hooks hear. An async or blocking step gives a future.
    fn watched(&mut self, call: &Call, args: &[TokenStream], place: Loc) -> TokenStream {
        let (item, watch, site) = (
            &self.block.items[call.item],
            self.watch.clone(),
            number(call.site),
        );
        let is_extern = matches!(item.kind, ItemKind::Extern(_));
        let receiver = item
            .signature
            .as_ref()
            .and_then(|signature| signature.receiver.clone());
        let context = match receiver.map(Loc::of_tokens) {
            Some(receiver) => self.context(receiver.end),
            None if is_extern => self.context(item.name.ident.span()),
            None => TokenStream::new(),
        };
        let end = if call.failure.is_some() {
            "settle"
        } else {
            "finish"
        };
        let ending = |suffix| Ident::new(&format!("{end}{suffix}"), at(item.name.ident.span()));
        if is_extern {
            let (activity, result, end) = (local("activity"), local("result"), ending(""));
            let run = steps::call(
                self.block,
                item,
                args,
                &context,
                &quote!(#activity.inside()),
            );
            return quote!(({ let #activity = #watch.enter(#site); let #result = #run; #activity.#end(#result) }));
        }
        if call.is_blocking {
            let names: Vec<_> = args.iter().map(|_| self.fresh("arg")).collect();
            let moved: Vec<_> = names.iter().map(ToTokens::to_token_stream).collect();
            let (run, end) = (
                steps::call(self.block, item, &moved, &context, &TokenStream::new()),
                ending("_after"),
            );
            let tokio = quote_spanned!(at(place.start)=> ::tokio::task);
            return quote!(({
                #(let #names = #args;)*
                #watch.start(#site).#end(__rt::joined(#tokio::spawn_blocking(move || #run), #tokio::JoinError::try_into_panic))
            }));
        }
        let run = steps::call(self.block, item, args, &context, &TokenStream::new());
        let end = ending(if call.is_async { "_after" } else { "" });
        quote!(#watch.start(#site).#end(#run))
    }
}
