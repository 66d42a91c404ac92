//! `#[timeout]`. A lone step is timed by itself, and anything else runs in a scope of its own.

use computon_lang::plan::{Failure, Kind, Leaf, Node, Rule, SiteId, Wait};
use computon_lang::syntax::ErrorType;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::calls::Limit;
use super::cancellation::Nursery;
use super::recovery::Thrown;
use super::values::Handover;
use crate::durable;
use crate::spelling::{at, local, number};

impl Emitter<'_> {
    pub(super) fn timeout(&mut self, limit: &Wait, body: &Node, failure: &Failure) -> TokenStream {
        if let Some(tokens) = self.timed_step(Limit { limit, failure }, body) {
            return tokens;
        }
        let place = limit.code.code.at;
        let length = self.duration(limit);
        let name = self.fresh("limit");
        let timer = self.timer(&name.to_token_stream(), place);
        let Handover { results, pattern } = self.handover(self.ownership.exports(body));
        let fork = self.fork(body, &[]);
        let finish = fork.boundary.finish(&results);
        let (deadline, note_deadline) = self.deadline(&name).unzip();
        let future = self.inside(&fork, |this| {
            let code = this.with(|here| here.deadline = deadline, |this| this.followed(body));
            this.async_block(body, &quote!(#code #finish))
        });
        let thrown = Thrown {
            error: quote_spanned!(at(place.start)=> __rt::Timeout::new(#name)),
            ty: Some(&ErrorType::Timeout),
            origin: number(first_site(body)).into_token_stream(),
            at: place,
        };
        let expired = self.fail(failure, thrown);
        let ended = local("ended");
        let resumed = self.resume(&fork.boundary, &quote!(#ended));
        let Nursery {
            start, canceller, ..
        } = &fork.nursery;
        let watch = &self.here.watch;
        let diverges = (body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote! {
            let #name = #length;
            #note_deadline
            #start
            let #pattern = match __rt::timeout(#watch, #canceller, #timer, #future).await {
                __rt::Some(#ended) => #resumed,
                __rt::None => { #expired }
            };
            #diverges
        }
    }

    /// A timeout around one step. A durable step is timed by its worker, also if it is sync or
    /// `#[blocking]`, and so has to be undone if it is late.
    fn timed_step(&mut self, limit: Limit, body: &Node) -> Option<TokenStream> {
        if let Kind::Leaf(Leaf::Call(call)) = &body.kind {
            return self
                .can_time(call)
                .then(|| self.call(call, body.at, Some(limit)));
        }
        let waited = match &body.kind {
            Kind::Ruled(Rule::Uncancellable(_), waited) if body.call()?.is_blocking => waited,
            Kind::Undoable(_, undo) if self.tables.undos[*undo].covers_late => body,
            _ => return None,
        };
        let Kind::Undoable(step, undo) = &waited.kind else {
            return None;
        };
        let Kind::Leaf(Leaf::Call(call)) = &step.kind else {
            return None;
        };
        (self.mode.is_durable && self.can_time(call)).then(|| {
            let mut tokens = self.owing(step, *undo, |this| {
                let call = this.with(
                    |here| here.outlasts = true,
                    |this| this.call(call, step.at, Some(limit)),
                );
                TokenStream::from_iter([call, this.owe(*undo)])
            });
            let lateness = durable::lateness(&self.here.watch);
            let (error, jump) = self.expired(call, limit);
            tokens.extend(quote!(if let __rt::Some(#error) = #lateness { #jump }));
            tokens
        })
    }
}

/// The site of the step or sub-workflow that a node is, or else 0.
fn first_site(node: &Node) -> SiteId {
    if let Some(call) = node.call() {
        call.site
    } else if let Kind::Group(caption, _) = &node.kind {
        caption
            .callee
            .as_ref()
            .map(|callee| callee.site)
            .unwrap_or_default()
    } else {
        SiteId::default()
    }
}
