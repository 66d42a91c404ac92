//! Running one step.

use computon_lang::Loc;
use computon_lang::colour::Owned;
use computon_lang::plan::{Call, Failure, Kind, Leaf, Node, ReadId, SiteId, ValueId, Wait};
use computon_lang::syntax::{Access, Changes, ErrorType, ItemKind, Port};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::jumps::Frame;
use super::recovery::Thrown;
use super::values::Place;
use crate::spelling::{Runtime, at, local, local_at, number};
use crate::{durable, steps};

/// A step's own `#[timeout]`.
#[derive(Clone, Copy)]
pub struct Limit<'a> {
    pub limit: &'a Wait,
    pub failure: &'a Failure,
}

/// The arguments of a call, with the statements that come before and after it.
#[derive(Default)]
pub struct Arguments {
    pub before: TokenStream,
    pub list: Vec<TokenStream>,
    pub after: TokenStream,
}

impl Emitter<'_> {
    pub(super) fn call(&mut self, call: &Call, place: Loc, limit: Option<Limit>) -> TokenStream {
        let item = &self.block.items[call.item];
        // A shared workflow looks at the scope where it would if it stood here.
        let is_activity = self.mode.is_durable && !self.is_part(call);
        let is_child = self.mode.is_durable && call.child.is_some();
        let looks_itself = item.is_shared_workflow() && !is_activity && !is_child;
        let checkpoint = (!looks_itself).then(|| self.checkpoint());
        let length = limit.map(|it| self.duration(it.limit));
        let Arguments {
            before,
            list,
            after,
        } = self.arguments_of(call);
        let value = if self.mode.is_durable && item.is_signal() {
            self.outcome(call, place, None, &self.durable_wait(call))
        } else if self.is_part(call) {
            self.part_call(call, place, &list)
        } else if is_activity {
            let rescue = self.rescue(call, &after);
            let leaves_remains = rescue.is_some();
            let mut outcome = self.showing_if_dropped(call, list, |this, args| {
                this.activity(call, args, length, leaves_remains)
            });
            if let Some(rescue) = rescue {
                let name = local("outcome");
                outcome = quote!(({ let #name = #outcome; #rescue #name }));
            }
            self.outcome(call, place, limit, &outcome)
        } else if call.is_repayment {
            self.repayment(call, &list)
        } else if matches!(item.kind, ItemKind::Extern(_)) {
            self.extern_call(call, place, &list)
        } else if call.is_async || call.is_blocking {
            let outcome = self.showing_if_dropped(call, list, |this, args| {
                let mut future = this.future(call, place, args);
                if let Some(Limit { limit, .. }) = limit {
                    let timers = Self::timers(limit.code.code.at);
                    future = quote!(__rt::timed(#length, #timers, #future));
                }
                let wait = quote_spanned!(at(item.name.ident.span())=> .await);
                quote!(#future #wait)
            });
            self.outcome(call, place, limit, &outcome)
        } else {
            self.sync_call(call, place, &list)
        };
        let changed = call
            .args
            .iter()
            .filter(|read| self.tables.reads[**read].access == Access::Mutate);
        let bound = self.bind(&call.results[changed.count()..], &value);
        quote!(#checkpoint #before #bound #after)
    }

    /// The `Outcome` of a step in a durable run.
    fn activity(
        &self,
        call: &Call,
        args: &[TokenStream],
        limit: Option<TokenStream>,
        leaves_remains: bool,
    ) -> TokenStream {
        let step = durable::Step {
            watch: &self.here.watch,
            scope: self.scope(),
            returns: Self::returns(call),
            is_undoable: self.here.is_undoable,
            undo: self.plain_undo().map(|undo| undo.name.as_str()),
            leaves_remains,
            is_blocking: call.is_blocking,
            is_in_race: self.here.is_in_race,
            deadline: self.here.deadline.as_ref(),
            is_in_place: call.args.iter().any(|read| {
                let read = &self.tables.reads[*read];
                read.access == Access::Mutate && read.changes == Some(Changes::InPlace)
            }),
            has_finally: self.has_finally(),
            limit,
            outlasts: self.here.outlasts,
        };
        durable::call(&step, &self.block.items[call.item], args)
    }

    pub(super) fn has_finally(&self) -> bool {
        let mut frames = self.frames.iter();
        frames.any(|frame| matches!(frame, Frame::Finally(_)))
    }

    /// Whether [`call`](Self::call) can time a step by itself.
    pub(super) fn can_time(&self, call: &Call) -> bool {
        let item = &self.block.items[call.item];
        if self.mode.is_durable {
            // A step is timed by its worker, and a wait or a part has none.
            return !item.is_signal() && !self.is_part(call);
        }
        matches!(item.kind, ItemKind::Step(_)) && (call.is_async || call.is_blocking)
    }

    fn arguments_of(&mut self, call: &Call) -> Arguments {
        let mut arguments = Arguments::default();
        let mut results = call.results.iter();
        for (position, &id) in call.args.iter().enumerate() {
            let argument = match self.tables.reads[id].access {
                Access::Borrow => self.lent(call, position),
                Access::Mutate if let Some(result) = results.next() => {
                    self.changed(id, *result, &mut arguments)
                }
                Access::Own | Access::Mutate => self.given(call, position),
            };
            arguments.list.push(argument);
        }
        arguments
    }

    /// The arguments of a step that takes nothing as `&mut`.
    pub(super) fn plain_arguments(&mut self, call: &Call) -> Option<Vec<TokenStream>> {
        let is_plain = call
            .args
            .iter()
            .all(|read| self.tables.reads[*read].access != Access::Mutate);
        is_plain.then(|| self.arguments_of(call).list)
    }

    /// A `&mut` argument: the value in its home, or else a variable that becomes the result.
    pub(super) fn changed(
        &mut self,
        id: ReadId,
        result: ValueId,
        arguments: &mut Arguments,
    ) -> TokenStream {
        let read = &self.tables.reads[id];
        let span = at(read.port);
        if self.share_home(read.value, result) && !self.ownership.is_needed(id) {
            arguments.after.extend(self.show(result));
            if let Place::Kept(name) = self.place(result) {
                return quote_spanned!(span=> &mut #name[__rt::Held]);
            }
            let place = self.expression(result, read.port);
            return quote_spanned!(span=> &mut #place);
        }
        let value = self.owned(id);
        let (mut name, store) = self.arrival(result);
        arguments.before.extend(quote!(let mut #name = #value;));
        if self.tables.values[result].status.is_some() {
            // So that rustc lets no later condition change it.
            arguments.after.extend(quote!(let #name = #name;));
        }
        arguments.after.extend(store);
        name.set_span(span);
        quote_spanned!(span=> &mut #name)
    }

    /// For a node that only awaits a step, and writes nothing in place: the step's future, and the
    /// statements that take its `output`.
    pub(super) fn lone_step(
        &mut self,
        node: &Node,
        output: &Ident,
    ) -> Option<(TokenStream, TokenStream)> {
        let Kind::Leaf(Leaf::Call(call)) = &node.kind else {
            return None;
        };
        let is_step = matches!(self.block.items[call.item].kind, ItemKind::Step(_));
        let is_apart = call
            .results
            .iter()
            .all(|value| matches!(self.place(*value), Place::Variable(_)));
        if !call.is_async || !is_step || !is_apart || self.mode.is_durable || self.here.is_undoable
        {
            return None;
        }
        let args = self.plain_arguments(call)?;
        let future = self.future(call, node.at, &args);
        let value = self.outcome(call, node.at, None, &output.to_token_stream());
        Some((future, self.bind(&call.results, &value)))
    }

    fn port(&self, call: &Call, position: usize) -> Option<&Port> {
        if call.is_repayment {
            return None;
        }
        match self.own_workflow(call) {
            Some(workflow) => workflow.ports.inputs.get(position),
            None => self.block.items[call.item].inputs().get(position),
        }
    }

    /// An owned argument. An item of `list.iter()` and its like is a reference, and is cloned.
    fn given(&self, call: &Call, position: usize) -> TokenStream {
        let read = &self.tables.reads[call.args[position]];
        let colour = self.tables.values[read.value].colour.as_ref();
        let ty = self.port(call, position).map(|port| match colour {
            Some(colour) if port.colour.is_unknown() => Runtime::local().value_type(colour),
            _ => port.ty.clone(),
        });
        self.owned_as(
            call.args[position],
            &ty.unwrap_or_default(),
            self.culprit(call.args[position]),
        )
    }

    /// A borrowed argument. A boxed error that is read as `&dyn Error` lends what is in the box.
    fn lent(&self, call: &Call, position: usize) -> TokenStream {
        let read = &self.tables.reads[call.args[position]];
        let colour = self.tables.values[read.value].colour.as_ref();
        let is_boxed = colour.is_some_and(|colour| colour.head() == "Box");
        let port = self.port(call, position);
        if is_boxed && port.is_some_and(|port| matches!(port.colour.owned, Owned::Unsized)) {
            let place = self.expression(read.value, read.port);
            return quote_spanned!(at(read.port)=> &*#place);
        }
        self.borrowed(read.value, self.culprit(call.args[position]))
    }

    /// Where rustc points if an argument has the wrong type. The checker has compared the types
    /// that are written, so that is the port, unless the value has none.
    fn culprit(&self, read: ReadId) -> Span {
        let read = &self.tables.reads[read];
        if self.tables.values[read.value].is_untyped {
            read.at.start
        } else {
            read.port
        }
    }

    /// The call of a step's function.
    pub(super) fn invocation(&mut self, call: &Call, args: &[TokenStream]) -> TokenStream {
        let item = &self.block.items[call.item];
        if item.is_signal() {
            return self.wait(call);
        }
        let receiver = item
            .signature
            .as_ref()
            .and_then(|signature| signature.receiver.clone());
        let context = match receiver {
            Some(receiver) => self.context(Loc::of_tokens(receiver).end),
            None => TokenStream::new(),
        };
        steps::call(self.block, item, args, &context)
    }

    pub(super) fn returns(call: &Call) -> TokenStream {
        if call.failure.is_some() {
            quote!(__rt::Fallibly)
        } else {
            quote!(__rt::Value)
        }
    }

    /// The scope as an async step sees it. It is evaluated after the step's arguments.
    pub(super) fn step_scope(&self, call: &Call) -> TokenStream {
        let mut scope = self.scope();
        // A wait has nothing half done, and might never end if a cancellation let it finish.
        if self.here.scope.is_none() || self.block.items[call.item].is_signal() {
            return scope;
        }
        if self.here.is_undoable {
            scope = quote!(__rt::Patient(#scope));
        }
        for &id in call.args.iter().filter(|id| self.ownership.is_spared(**id)) {
            let read = &self.tables.reads[id];
            let stays = read.access == Access::Mutate && self.home(read.value).is_some();
            if let (Place::Kept(place), false) = (self.place(read.value), stays) {
                scope = quote!(__rt::Holding(#scope, #place.is_none()));
            }
        }
        scope
    }

    /// The future of an async or blocking step, which gives an `Outcome`.
    fn future(&mut self, call: &Call, place: Loc, args: &[TokenStream]) -> TokenStream {
        let run = if call.is_blocking {
            let names: Vec<_> = args
                .iter()
                .map(|_| self.fresh("argument").into_token_stream())
                .collect();
            let run = self.invocation(call, &names);
            let tokio = quote_spanned!(at(place.start)=> ::tokio::task);
            quote!({
                #(let #names = #args;)*
                __rt::joined(#tokio::spawn_blocking(move || #run), #tokio::JoinError::try_into_panic)
            })
        } else {
            self.invocation(call, args)
        };
        let run = self.stubbed(call, &run);
        let watch = &self.here.watch;
        let site = number(call.site);
        let returns = Self::returns(call);
        let scope = self.step_scope(call);
        quote!(__rt::step(#watch.start(#site), #returns, #run, #scope))
    }

    pub(super) fn sleep(&mut self, site: SiteId, length: &Wait, place: Loc) -> TokenStream {
        let checkpoint = self.checkpoint();
        let length = self.duration(length);
        let timer = self.stubbed_timer(site, &self.timer(&length, place));
        let watch = &self.here.watch;
        let site = number(site);
        let scope = self.scope();
        let cancel = self.cancel();
        quote! {
            #checkpoint
            if let __rt::Outcome::Cancelled = __rt::step(#watch.rest(#site), __rt::Value, #timer, __rt::Impatient(#scope)).await { #cancel }
        }
    }

    /// The jump for a step's own error, and the variable that it finds the error in.
    fn failed(&self, call: &Call, place: Loc) -> Option<(Ident, TokenStream)> {
        let signature = self.block.items[call.item].signature.as_ref();
        let error = local_at("error", place.start);
        let thrown = Thrown {
            error: error.to_token_stream(),
            ty: signature.and_then(|signature| signature.error.as_ref()),
            origin: number(call.site).into_token_stream(),
            at: place,
        };
        let jump = self.fail(call.failure.as_ref()?, thrown);
        Some((
            error,
            TokenStream::from_iter([self.show_changes(call), jump]),
        ))
    }

    /// The same for its timeout.
    pub(super) fn expired(&self, call: &Call, limit: Limit) -> (Ident, TokenStream) {
        let place = limit.limit.code.code.at;
        let error = local_at("error", place.start);
        let thrown = Thrown {
            error: error.to_token_stream(),
            ty: Some(&ErrorType::Timeout),
            origin: number(call.site).into_token_stream(),
            at: place,
        };
        let jump = self.fail(limit.failure, thrown);
        (
            error,
            TokenStream::from_iter([self.show_changes(call), jump]),
        )
    }

    /// The jump for its cancellation.
    fn cancelled(&self, call: &Call) -> TokenStream {
        TokenStream::from_iter([self.show_changes(call), self.cancel()])
    }

    /// The outputs in an `Outcome`. Anything else jumps.
    pub(super) fn outcome(
        &self,
        call: &Call,
        place: Loc,
        limit: Option<Limit>,
        outcome: &TokenStream,
    ) -> TokenStream {
        let value = local("value");
        let mut arms = quote!(__rt::Outcome::Done(#value) => #value,);
        if let Some((error, jump)) = self.failed(call, place) {
            arms.extend(quote!(__rt::Outcome::Failed(#error) => { #jump }));
        }
        if let Some(limit) = limit {
            let (error, jump) = self.expired(call, limit);
            arms.extend(quote!(__rt::Outcome::Expired(#error) => { #jump }));
        }
        let cancel = self.cancelled(call);
        quote!(match #outcome { #arms _ => { #cancel } })
    }

    fn sync_call(&mut self, call: &Call, place: Loc, args: &[TokenStream]) -> TokenStream {
        let run = self.invocation(call, args);
        let run = self.stubbed(call, &run);
        let watch = &self.here.watch;
        let site = number(call.site);
        let span = at(self.block.items[call.item].name.ident.span());
        let Some((error, jump)) = self.failed(call, place) else {
            let finish = Ident::new("finish", span);
            return quote!(#watch.start(#site).#finish(#run));
        };
        let settle = Ident::new("settle", span);
        let value = local("value");
        quote! {
            match #watch.start(#site).#settle(#run) {
                __rt::Ok(#value) => #value,
                __rt::Err(#error) => { #jump }
            }
        }
    }

    /// The outputs of another block's workflow. Anything else jumps, a failure by the arm `failed`.
    pub(super) fn callee_ended(
        &self,
        call: &Call,
        run: &TokenStream,
        failed: Option<TokenStream>,
    ) -> TokenStream {
        let [ended, value] = ["ended", "value"].map(local);
        let mut run = run.clone();
        let show = self.show_changes(call);
        if !show.is_empty() {
            run = quote!(({ let #ended = #run; if #ended.is_err() { #show } #ended }));
        }
        let cancel = self.cancel();
        quote!(match #run { __rt::Ok(#value) => #value, #failed __rt::Err(_) => { #cancel } })
    }

    /// An extern workflow runs in our scope, and so does its own cleanup.
    fn extern_call(&mut self, call: &Call, place: Loc, args: &[TokenStream]) -> TokenStream {
        let item = &self.block.items[call.item];
        let [activity, result, value] = ["activity", "result", "value"].map(local);
        let context = self.context(item.name.ident.span());
        if item.import.is_some() {
            let run = self.shared_call(call, args, &context);
            let failed = call
                .failure
                .as_ref()
                .map(|failure| self.callee_failed(Some(call.site), failure, item.error(), place));
            return self.callee_ended(call, &run, failed);
        }
        let run = steps::call_extern(
            self.block,
            item,
            args,
            &context,
            &quote!(#activity.inside()),
            &self.scope(),
        );
        let watch = &self.here.watch;
        let site = number(call.site);
        let failed = self
            .failed(call, place)
            .map(|(error, jump)| quote!(__rt::Err(__rt::Some((#error, _))) => { #jump }));
        let cancel = self.cancelled(call);
        quote! {
            match ({ let mut #activity = #watch.enter(#site); let #result = #run; #activity.conclude(#result) }) {
                __rt::Ok(#value) => #value,
                #failed
                __rt::Err(_) => { #cancel }
            }
        }
    }
}
