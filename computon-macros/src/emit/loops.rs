//! Loops, and the items of a `for`.

use computon_lang::plan::{EdgeId, For, Node, ReadId, Subject, ValueId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::values::Place;
use crate::spelling::{at, local, tuple};

impl Emitter<'_> {
    /// A Rust loop that starts with `head`.
    pub(super) fn repeat(
        &mut self,
        entry: EdgeId,
        head: &TokenStream,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let label = self.tables.edges[entry].label;
        let variables: Vec<_> = self
            .passed(label)
            .into_iter()
            .map(|param| self.variable(param))
            .collect();
        let (before, values) = self.arguments(entry);
        let pattern = tuple(variables.iter().map(|variable| quote!(mut #variable)));
        self.loops += 1;
        let (name, body) = (
            lifetime(label),
            self.within(Frame::Loop(label, tuple(variables)), body),
        );
        self.loops -= 1;
        quote!(#before let #pattern = #values; #name: #head { #body })
    }

    fn subject_span(&self, each: &For) -> Span {
        match &each.subject {
            Subject::Code(code) => code.code.at.start,
            Subject::Value(read) | Subject::Place(read) => self.tables.reads[*read].port,
        }
    }

    fn items(&mut self, each: &For) -> TokenStream {
        let span = self.subject_span(each);
        let subject = self.subject(&each.subject, false);
        quote_spanned!(at(span)=> __rt::IntoIterator::into_iter(#subject))
    }

    pub(super) fn for_each(&mut self, each: &For) -> TokenStream {
        let (list, pattern, subject) = (
            self.fresh("results"),
            &each.pattern.tokens,
            self.subject(&each.subject, false),
        );
        let (items, outer) = (
            Ident::new("items", at(self.subject_span(each))),
            self.yields.take(),
        );
        let head = quote_spanned!(at(each.pattern.at.start)=> for #pattern in #items);
        let filling = each
            .results
            .map(|results| (results, Place::Variable(list.clone())));
        let rounds = self.moved(Vec::from_iter(filling), |this| {
            this.labelled(this.tables.edges[each.exit].label, |this| {
                let round = |this: &mut Self| {
                    TokenStream::from_iter([
                        this.bound(&each.pattern, &each.binds),
                        this.statements(&each.body),
                    ])
                };
                let (rounds, exit) = (
                    this.repeat(each.entry, &head, round),
                    this.follow(each.exit),
                );
                // The list is read before the loop takes over what it carries. `match` keeps its temporaries.
                quote!(match #subject { #items => { #rounds #exit } })
            })
        });
        self.yields = outer;
        let start = each
            .results
            .map(|_| quote!(let mut #list = __rt::Vec::new();));
        let end = each
            .results
            .map(|results| self.bind(&[results], &list.to_token_stream()));
        quote!(#start #rounds #end)
    }

    pub(super) fn collect(&mut self, item: ReadId, results: ValueId) -> TokenStream {
        let (item, list) = (
            self.owned(item),
            self.expression(results, self.tables.reads[item].port),
        );
        match &self.yields {
            Some(result) => quote!(#result = __rt::Some(#item);),
            None => quote!(#list.push(#item);),
        }
    }

    pub(super) fn for_concurrently(&mut self, node: &Node, each: &For) -> TokenStream {
        let limit = each.limit.as_ref().map(|limit| self.code(limit, false));
        let (source, [item, result, index]) = (
            self.items(each),
            ["item", "result", "index"].map(|name| self.fresh(name)),
        );
        let (boundary, stop) = self.boundary(node, &[]);
        let again = self.tables.edges[each.entry].label;
        let outer = self.yields.replace(result.clone());
        let body = self.within(Frame::Boundary(boundary.clone()), |this| {
            let (pattern, bound) = (&each.pattern.tokens, this.bound(&each.pattern, &each.binds));
            let (body, end) = (
                this.labelled(again, |this| this.statements(&each.body)),
                boundary.finish(&result.to_token_stream()),
            );
            let ty = each.results.is_none().then(|| quote!(::<()>));
            quote!(let #pattern = #item; #bound let mut #result = __rt::None #ty; #body #end)
        });
        self.yields = outer;
        let all = match &boundary.stop {
            Some(stop) => {
                quote!(__rt::for_each(&#stop.flag, __rt::count(#limit), #source, |#item| { #body }))
            }
            None => {
                let ([pool, items, results, most, jump], watch) = (
                    ["pool", "items", "results", "most", "jump"].map(local),
                    &self.watch,
                );
                quote!(({
                    let (#most, mut #results) = (__rt::count(#limit), __rt::InOrder::new());
                    let mut #items = __rt::Iterator::enumerate(__rt::Iterator::fuse(#source));
                    let mut #pool = __rt::Pool::new(#watch);
                    loop {
                        while #pool.running() < #most {
                            let __rt::Some((#index, #item)) = __rt::Iterator::next(&mut #items) else { break };
                            let #item = __rt::Own::new(#item);
                            #pool.push(#index, async { let #item = #item.get(); #body });
                        }
                        match #pool.finished().await {
                            __rt::Some(__rt::Ok((#index, #result))) => #results.put(#index, #result),
                            __rt::Some(__rt::Err(#jump)) => break __rt::Err(#jump),
                            __rt::None => break __rt::Ok(#results.into_vec()),
                        }
                    }
                }))
            }
        };
        let all = self.resume(&boundary, &all);
        let end = each.results.map_or_else(
            || quote!(let _ = #all;),
            |results| self.bind(&[results], &all),
        );
        quote!(#stop #end)
    }
}
