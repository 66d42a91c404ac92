//! `#[retry]`. A plain async step is handed to the runtime, and anything else becomes a loop.

use computon_lang::Loc;
use computon_lang::plan::{
    Call, Failure, Inline, Kind, Leaf, ReadId, Retry, RetryRule, ValueId, Wait,
};
use computon_lang::syntax::{Access, ItemKind};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::calls::Limit;
use super::jumps::lifetime;
use super::recovery::Thrown;
use super::values::{Handover, Place};
use crate::spelling::{local, number};

/// The clones that the tries of a retry get.
#[derive(Default)]
struct Handouts {
    /// Before the first try.
    before: TokenStream,
    /// At the start of each.
    each: TokenStream,
    places: Vec<(ValueId, Place)>,
}

/// The number that some Rust is, if it is a literal.
fn literal(inline: &Inline) -> Option<f64> {
    inline
        .code
        .text
        .parse()
        .ok()
        .filter(|_| inline.code.names.is_empty())
}

impl Emitter<'_> {
    pub(super) fn retry(&mut self, retry: &Retry, place: Loc) -> TokenStream {
        let (limit, step) = match &retry.body.kind {
            Kind::Timeout {
                limit,
                body,
                failure,
            } => (Some(Limit { limit, failure }), &**body),
            _ => (None, &retry.body),
        };
        if let Kind::Leaf(Leaf::Call(call)) = &step.kind
            && self.can_be_started_again(retry, call)
            && let Some(tries) = self.constant_tries(retry, limit.map(|it| it.limit))
        {
            return self.retried_step(retry, call, step.at, limit, &tries);
        }
        let (start, tries) = self.watched_as("retrying", |this| this.retry_loop(retry, place));
        quote!(#start #tries)
    }

    /// Whether a closure can start each try of a step. It can neither lend a value mutably, nor
    /// borrow one that may not be `Sync`.
    fn can_be_started_again(&self, retry: &Retry, call: &Call) -> bool {
        let is_step = matches!(self.block.items[call.item].kind, ItemKind::Step(_));
        let can_pass = |read: &ReadId| {
            let read = &self.tables.reads[*read];
            let value = &self.tables.values[read.value];
            let is_plain = !value.is_untyped
                && value
                    .colour
                    .as_ref()
                    .is_some_and(|it| it.is_scalar || it.head() == "String");
            match read.access {
                Access::Borrow => true,
                Access::Own => {
                    is_plain
                        || value.is_reference
                        || self.ownership.handouts(&retry.body).contains(&read.value)
                }
                Access::Mutate => false,
            }
        };
        is_step && call.is_async && !self.mode.is_durable && call.args.iter().all(can_pass)
    }

    /// A retry's settings as a constant, if they are literals.
    fn constant_tries(&mut self, retry: &Retry, limit: Option<&Wait>) -> Option<TokenStream> {
        let [rule @ RetryRule { when: None, .. }] = &retry.rules[..] else {
            return None;
        };
        let mut waits = rule.backoff.iter().chain(&rule.max_backoff).chain(limit);
        if waits.any(|wait| wait.literal.is_none()) {
            return None;
        }
        let attempts = number(rule.attempts.code.text.parse::<u32>().ok()?);
        let factor = rule.factor.as_ref().map_or(Some(2.0), literal)?;
        let backoff = self.backoff(rule, &quote!(#factor));
        let limit = limit.map(|limit| self.duration(limit));
        let [backoff, limit] =
            [backoff, limit].map(|it| it.map_or(quote!(__rt::None), |it| quote!(__rt::Some(#it))));
        let site = number(retry.site);
        Some(
            quote!(&const { __rt::Tries { site: #site, attempts: #attempts, backoff: #backoff, limit: #limit } }),
        )
    }

    fn backoff(&mut self, rule: &RetryRule, factor: &TokenStream) -> Option<TokenStream> {
        let first = self.duration(rule.backoff.as_ref()?);
        let cap = match &rule.max_backoff {
            Some(cap) => self.duration(cap),
            None => quote!(__rt::Duration::MAX),
        };
        let jitter = rule.jitter;
        Some(quote!(__rt::Backoff { first: #first, cap: #cap, factor: #factor, jitter: #jitter }))
    }

    /// Each try but the last gets a clone of what it takes. Numbers are just copied.
    fn handouts(&mut self, retry: &Retry, is_last: &TokenStream) -> Handouts {
        let mut handouts = Handouts::default();
        let span = retry.body.at.start;
        for &value in self.ownership.handouts(&retry.body) {
            if self.is_copy(value) {
                continue;
            }
            let original = self.expression(value, span);
            let spare = self.fresh("spare");
            let own = self.fresh("own");
            let clone = self.moved(vec![(value, Place::Kept(spare.clone()))], |this| {
                this.cloned(value, span)
            });
            handouts
                .before
                .extend(quote!(let mut #spare = __rt::Some(#original);));
            handouts.each.extend(
                quote!(let #own = if #is_last { __rt::take(&mut #spare) } else { #clone };),
            );
            handouts.places.push((value, Place::Variable(own)));
        }
        handouts
    }

    fn retried_step(
        &mut self,
        retry: &Retry,
        call: &Call,
        place: Loc,
        limit: Option<Limit>,
        tries: &TokenStream,
    ) -> TokenStream {
        let is_last = local("is_last");
        let Handouts {
            before,
            each,
            places,
        } = self.handouts(retry, &quote!(#is_last));
        let start = self.moved(places, |this| {
            let args = this.plain_arguments(call).unwrap_or_default();
            let run = this.invocation(call, &args);
            this.stubbed(call, &run)
        });
        let wait = limit.map(|it| it.limit).or(retry.rules[0].backoff.as_ref());
        let timers = wait.map_or(quote!(__rt::no_timer), |wait| {
            Self::timers(wait.code.code.at)
        });
        let watch = &self.here.watch;
        let scope = self.step_scope(call);
        let returns = Self::returns(call);
        let outcome = quote!(__rt::retried(#watch, #scope, #tries, #returns, #timers, |#watch, #is_last| { #each #start }).await);

        // Without `when`, a try's error has its final type, and only has to go on from the retry.
        let onward = |failure: &Failure| Failure {
            label: retry.failure.label,
            conversions: failure.conversions.clone(),
        };
        let failure = call.failure.as_ref().map(onward);
        let expired = limit.map(|it| onward(it.failure));
        let limit = limit
            .zip(expired.as_ref())
            .map(|(it, failure)| Limit { failure, ..it });
        let value = self.outcome(
            &Call {
                failure,
                ..call.clone()
            },
            place,
            limit,
            &outcome,
        );
        let bound = self.bind(&call.results, &value);
        quote!(#before #bound)
    }

    fn retry_loop(&mut self, retry: &Retry, place: Loc) -> TokenStream {
        let done = lifetime(self.spare_label());
        let [tries, attempts, failures] =
            ["tries", "attempts", "failures"].map(|name| self.fresh(name));
        let [error, origin, rule] = ["error", "origin", "rule"].map(local);
        let Handover { results, pattern } = self.handover(self.ownership.exports(&retry.body));
        // With several rules, only the error tells whether a try was the last.
        let is_last = if retry.rules.len() == 1 {
            quote!(#tries + 1 >= #attempts[0])
        } else {
            quote!(false)
        };
        let Handouts {
            before,
            each,
            places,
        } = self.handouts(retry, &is_last);
        let caught = self.with(
            |here| here.loops += 1,
            |this| {
                this.caught(&retry.catcher, &retry.body, true, |this| {
                    let body = this.moved(places, |this| this.followed(&retry.body));
                    quote!(#each #body break #done #results;)
                })
            },
        );
        let counts: Vec<_> = retry
            .rules
            .iter()
            .map(|rule| self.setting(&rule.attempts))
            .collect();
        let zeros = counts.iter().map(|_| quote!(0));
        let choice = self.matching_rule(retry, &error, &is_last);
        let thrown = Thrown {
            error: error.to_token_stream(),
            ty: None,
            origin: origin.to_token_stream(),
            at: place,
        };
        let give_up = self.fail(&retry.failure, thrown);
        let mut waits = TokenStream::new();
        for (position, written) in retry.rules.iter().enumerate() {
            let position = number(position);
            let wait = self.wait_to_retry(written, &quote!(#failures[#position]));
            waits.extend(wait.map(|wait| quote!(if #rule == #position { #wait })));
        }
        let watch = &self.here.watch;
        let site = number(retry.site);
        let checkpoint = self.checkpoint();
        let diverges = (retry.body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote! {
            let #attempts = [#(__rt::count(#counts)),*];
            let mut #failures = [#(#zeros),*];
            let mut #tries = 0;
            #before
            let #pattern = #done: loop {
                let #rule: __rt::Index = {
                    let (#error, #origin) = #caught;
                    match #choice {
                        __rt::Some(#rule) if #failures[#rule] + 1 < #attempts[#rule] => #rule,
                        _ => { #give_up }
                    }
                };
                #failures[#rule] += 1;
                #tries += 1;
                #checkpoint
                #watch.retry(#site, #tries + 1);
                #waits
            };
            #diverges
        }
    }

    /// An expression that gives the position of the first rule that takes an error. No `when` is
    /// asked after the last try.
    fn matching_rule(
        &mut self,
        retry: &Retry,
        error: &Ident,
        is_last: &TokenStream,
    ) -> TokenStream {
        let mut choice = quote!({ __rt::None::<__rt::Index> });
        for (position, rule) in retry.rules.iter().enumerate().rev() {
            let position = number(position);
            let found = quote!({ __rt::Some::<__rt::Index>(#position) });
            choice = match &rule.when {
                Some(when) => {
                    let when = self.code(when, false);
                    quote!(if !(#is_last) && __rt::holds(&#error, #when) #found else #choice)
                }
                None => found,
            };
        }
        quote!((#choice))
    }

    fn wait_to_retry(&mut self, rule: &RetryRule, failures: &TokenStream) -> Option<TokenStream> {
        let factor = rule
            .factor
            .as_ref()
            .map_or(quote!(2), |factor| self.setting(factor));
        let backoff = self.backoff(rule, &quote!(__rt::factor(#factor)))?;
        let watch = &self.here.watch;
        let length = quote!((#backoff).after(#failures, #watch));
        let scope = self.scope();
        let checkpoint = self.checkpoint();
        if !self.mode.is_async {
            return Some(quote!(__rt::sleep(#scope, #length); #checkpoint));
        }
        let timer = self.timer(&length, rule.backoff.as_ref()?.code.code.at);
        Some(quote!(__rt::until_cancelled(#scope, #timer).await; #checkpoint))
    }
}
