//! Loops, and the items of a `for`.

use computon_lang::plan::{EdgeId, For, Node, ReadId, Subject, ValueId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::cancellation::Nursery;
use super::jumps::{Frame, lifetime};
use super::values::Place;
use crate::spelling::{at, local, local_at, tuple};

impl Emitter<'_> {
    pub(super) fn repeat(&mut self, entry: EdgeId, body: &Node) -> TokenStream {
        let waits = self.mode.is_async && self.tables.uses(body).awaits;
        self.rounds(entry, &quote!(loop), (body, waits), |this| {
            this.checkpoint()
        })
    }

    /// A Rust loop that starts with `head`, and each round with `start`.
    fn rounds(
        &mut self,
        entry: EdgeId,
        head: &TokenStream,
        (body, waits): (&Node, bool),
        start: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let label = self.tables.edges[entry].label;
        let variables: Vec<_> = self
            .passed(label)
            .into_iter()
            .map(|param| self.variable(param))
            .collect();
        let (before, values) = self.arguments(entry);
        let pattern = tuple(variables.iter().map(|variable| quote!(mut #variable)));
        let (counter, pause) = self.breathing(waits);
        let round = self.with(
            |here| here.loops += 1,
            |this| {
                this.within(Frame::Loop(label, tuple(variables)), |this| {
                    TokenStream::from_iter([start(this), this.statements(body)])
                })
            },
        );
        let name = lifetime(label);
        quote!(#before let #pattern = #values; #counter #name: #head { #pause #round })
    }

    /// A counter, and a statement by which a loop whose steps never wait lets other sides, timers
    /// and whoever would cancel it run now and then.
    fn breathing(&mut self, waits: bool) -> (TokenStream, TokenStream) {
        if !self.mode.is_async || self.mode.is_durable || !waits {
            return Default::default();
        }
        let breath = self.fresh("breath");
        let has_company = if self.is_in_boundary() {
            quote!(true)
        } else {
            self.can_be_halted()
        };
        (
            quote!(let mut #breath = __rt::Breath::new();),
            quote!(if #has_company && #breath.is_due() { __rt::pause().await; }),
        )
    }

    pub(super) fn subject_span(&self, each: &For) -> Span {
        match &each.subject {
            Subject::Code(code) => code.code.at.start,
            Subject::Value(read) | Subject::Place(read) => self.tables.reads[*read].port,
        }
    }

    fn items(&mut self, each: &For) -> TokenStream {
        let span = self.subject_span(each);
        let source = self.source(each);
        if each.is_stream {
            source
        } else {
            quote_spanned!(at(span)=> __rt::IntoIterator::into_iter(#source))
        }
    }

    /// What a `for` goes through.
    fn source(&mut self, each: &For) -> TokenStream {
        if !each.is_stream {
            return self.subject(&each.subject, false);
        }
        let lent = each
            .subject
            .inline()
            .and_then(|code| self.lent_stream(code));
        lent.unwrap_or_else(|| self.subject(&each.subject, false))
    }

    /// The statements that make the stream in a variable ready to be polled.
    fn pinned(&self, each: &For, stream: &Ident) -> TokenStream {
        let span = at(self.subject_span(each));
        let mut stream = stream.clone();
        stream.set_span(span);
        quote_spanned! {span=>
            let #stream = __rt::pin!(#stream);
            let mut #stream = __rt::IsStream::source(#stream);
        }
    }

    /// The statement that takes the next item of a stream, or leaves the loop.
    fn pull(&self, each: &For, stream: &Ident) -> TokenStream {
        let pattern = &each.pattern.tokens;
        let item = local("item");
        let name = lifetime(self.tables.edges[each.entry].label);
        let scope = self.scope();
        let cancel = self.cancel();
        quote! {
            let #pattern = match __rt::until_cancelled(#scope, &mut #stream).await {
                __rt::Some(__rt::Some(#item)) => #item,
                __rt::Some(__rt::None) => break #name,
                __rt::None => { #cancel }
            };
        }
    }

    pub(super) fn for_each(&mut self, each: &For) -> TokenStream {
        let list = self.fresh("results");
        let pattern = &each.pattern.tokens;
        let subject = self.source(each);
        let items = local_at("items", self.subject_span(each));
        let (pinned, head) = if each.is_stream {
            (self.pinned(each, &items), quote!(loop))
        } else {
            (
                TokenStream::new(),
                quote_spanned!(at(each.pattern.at.start)=> for #pattern in #items),
            )
        };
        let check = self.order_check(each, &items);
        let waits = each.is_stream || (self.mode.is_async && self.tables.uses(&each.body).awaits);
        let filling = each
            .results
            .map(|results| (results, Place::Variable(list.clone())));
        let emit = |this: &mut Self| {
            let rounds = this.rounds(each.entry, &head, (&each.body, waits), |this| {
                let pull = each.is_stream.then(|| this.pull(each, &items));
                let bound = this.bound(&each.pattern, &each.binds);
                quote!(#pull #bound)
            });
            let exit = this.follow(each.exit);
            // The list is read before the loop takes over what it carries. `match` keeps its
            // temporaries.

            quote!(match #subject { #items => { #check #pinned #rounds #exit } })
        };
        let done = self.tables.edges[each.exit].label;
        let rounds = self.moved(Vec::from_iter(filling), |this| {
            this.with(|here| here.yields = None, |this| this.labelled(done, emit))
        });
        let Some(results) = each.results else {
            return rounds;
        };
        let end = self.bind(&[results], &list.to_token_stream());
        quote!(let mut #list = __rt::Vec::new(); #rounds #end)
    }

    pub(super) fn collect(&mut self, item: ReadId, results: ValueId) -> TokenStream {
        let (item, list) = (
            self.owned(item),
            self.expression(results, self.tables.reads[item].port),
        );
        match &self.here.yields {
            Some(result) => quote!(#result = __rt::Some(#item);),
            None => quote!(#list.push(#item);),
        }
    }

    pub(super) fn for_concurrently(&mut self, node: &Node, each: &For) -> TokenStream {
        let limit = each.limit.as_ref().map(|limit| self.setting(limit));
        let source = self.items(each);
        let [item, result, index] = ["item", "result", "index"].map(|name| self.fresh(name));
        let fork = self.fork(node, &[]);
        let again = self.tables.edges[each.entry].label;
        let emit = |this: &mut Self| {
            let pattern = &each.pattern.tokens;
            let bound = this.bound(&each.pattern, &each.binds);
            let body = this.labelled(again, |this| this.statements(&each.body));
            let end = fork.boundary.finish(&result.to_token_stream());
            let ty = each.results.is_none().then(|| quote!(::<()>));
            quote!(let #pattern = #item; #bound let mut #result = __rt::None #ty; #body #end)
        };
        let body = self.with(
            |here| here.yields = Some(result.clone()),
            |this| this.inside(&fork, emit),
        );
        let Nursery {
            start, canceller, ..
        } = &fork.nursery;
        let [pool, items, results, most, jump] =
            ["pool", "items", "results", "most", "jump"].map(local);
        let watch = &self.here.watch;
        let push = quote! {
            let #item = __rt::Own::new(#item);
            #pool.push(#index, async { let #item = #item.get(); #body });
        };
        let all = if each.is_stream {
            let pinned = self.pinned(each, &items);
            quote!(({
                let mut #most = __rt::Intake::new(__rt::count(#limit));
                let mut #results = __rt::InOrder::new();
                match #source { #items => {
                    #pinned let mut #pool = __rt::Pool::new(#watch, #canceller);
                    loop {
                        match #most.next(&mut #items, &mut #pool).await {
                            __rt::Next::Item(#index, #item) => { #push }
                            __rt::Next::Ended(#index, #result) => #results.put(#index, #result),
                            __rt::Next::Exit(#jump) => break __rt::Err(#jump),
                            __rt::Next::Done => break __rt::Ok(#results.into_vec()),
                        }
                    }
                } }
            }))
        } else if self.mode.is_async {
            let check = self.order_check(each, &items);
            quote!(({
                let #most = __rt::count(#limit);
                let mut #results = __rt::InOrder::new();
                let mut #items = __rt::Iterator::enumerate(__rt::Iterator::fuse(#source));
                #check
                let mut #pool = __rt::Pool::new(#watch, #canceller);
                loop {
                    while #pool.running() < #most {
                        let __rt::Some((#index, #item)) = __rt::Iterator::next(&mut #items) else { break };
                        #push
                    }
                    match #pool.finished().await {
                        __rt::Some(__rt::Ok((#index, #result))) => #results.put(#index, #result),
                        __rt::Some(__rt::Err(#jump)) => break __rt::Err(#jump),
                        __rt::None => break __rt::Ok(#results.into_vec()),
                    }
                }
            }))
        } else {
            quote!(__rt::for_each(#canceller, __rt::count(#limit), #source, |#item| { #body }))
        };
        let all = self.resume(&fork.boundary, &all);
        let end = match each.results {
            Some(results) => self.bind(&[results], &all),
            None => quote!(let _ = #all;),
        };
        quote!(#start #end)
    }
}
