//! Catching failures, undo steps and retries.

use std::ops::Range;

use computon_lang::Loc;
use computon_lang::plan::{Catcher, Retry, UndoId};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::values::Place;
use crate::durable;
use crate::spelling::{local, number, tuple};

/// The variable that says whether an undo step is owed: a flag, a time or a log.
fn owed(undo: UndoId) -> Ident {
    local(&format!("__undo{}", undo.0))
}

impl Emitter<'_> {
    fn undos(&self, range: Range<usize>) -> Vec<UndoId> {
        range
            .map(UndoId::new)
            .filter(|undo| self.ownership.undos.is_reachable(*undo))
            .collect()
    }

    /// The variables that undo steps need, at the top of the function.
    pub(super) fn undo_state(&self) -> TokenStream {
        let (undos, clock) = (&self.ownership.undos, local("__clock"));
        let mut tokens = if undos.is_timed {
            quote!(let #clock = __rt::Clock::start();)
        } else {
            TokenStream::new()
        };
        for value in undos.kept() {
            if let Place::Kept(name) = self.place(value) {
                tokens.extend(quote!(let mut #name = __rt::None;));
            }
        }
        for undo in self.undos(0..self.tables.undos.0.len()) {
            let name = owed(undo);
            tokens.extend(match undos.log(undo) {
                Some(_) => quote!(let #name = __rt::Log::empty();),
                None if undos.is_timed => quote!(let mut #name = 0;),
                None => quote!(let mut #name = false;),
            });
        }
        tokens
    }

    pub(super) fn owe(&mut self, undo: UndoId) -> TokenStream {
        let (undos, name, clock, attempts) = (
            &self.ownership.undos,
            owed(undo),
            local("__clock"),
            &self.attempts,
        );
        match undos.log(undo) {
            _ if !undos.is_reachable(undo) => TokenStream::new(),
            Some(log) => {
                let values = tuple(log.iter().map(|read| self.owned(*read)));
                quote!(#name.push(&#clock, [#(#attempts),*], #values);)
            }
            None if undos.is_timed => quote!(#name = #clock.tick();),
            None => quote!(#name = true;),
        }
    }

    /// Runs those of some undo steps that are owed since `attempt`, the last first.
    pub(super) fn unwind(&mut self, range: Range<usize>, attempt: &TokenStream) -> TokenStream {
        let (undos, mut times, mut steps) = (&self.ownership.undos, Vec::new(), TokenStream::new());
        let outer = (
            std::mem::replace(&mut self.in_undo, true),
            std::mem::take(&mut self.is_undoable),
        );
        for (position, undo) in self.undos(range).into_iter().rev().enumerate() {
            let (name, position) = (owed(undo), number(position));
            let logged = undos
                .log(undo)
                .into_iter()
                .flatten()
                .map(|read| self.tables.reads[*read].value);
            let (places, names): (Vec<_>, Vec<_>) = logged
                .map(|it| ((it, Place::Variable(self.variable(it))), self.variable(it)))
                .unzip();
            let mut body = self.moved(places, |this| {
                this.statements(&this.tables.undos[undo].body)
            });
            if self.mode.is_durable {
                body = durable::undo(&self.watch, &quote!(async { #body }));
            }
            let pattern = tuple(names);
            times.push(if undos.log(undo).is_some() {
                quote!(#name.time(#attempt))
            } else {
                name.to_token_stream()
            });
            steps.extend(match undos.log(undo) {
                Some(_) => quote!(__rt::Some(#position) => if let __rt::Some(#pattern) = #name.pop(#attempt) { #body }),
                None if undos.is_timed => quote!(__rt::Some(#position) => { #name = 0; #body }),
                None => quote!(if #name { #name = false; #body }),
            });
        }
        (self.in_undo, self.is_undoable) = outer;
        if undos.is_timed && !times.is_empty() {
            quote!(loop { match __rt::latest(&[#(#times),*]) { #steps _ => break } })
        } else {
            steps
        }
    }

    /// After these statements the error is in its variable, and the undo steps have run.
    pub(super) fn catch(
        &mut self,
        catcher: &Catcher,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let has_logs = catcher
            .undos()
            .any(|undo| self.ownership.undos.log(undo).is_some());
        let (attempt, clock) = (self.fresh("attempt"), local("__clock"));
        let start = has_logs.then(|| quote!(let #attempt = #clock.tick();));
        self.attempts.extend(has_logs.then(|| attempt.clone()));
        let (name, body) = (
            lifetime(catcher.label),
            self.within(Frame::Block(catcher.label), body),
        );
        self.attempts.pop_if(|_| has_logs);
        let error = self.tables.labels[catcher.label].params[0];
        let is_retried = self
            .frames
            .last()
            .is_some_and(|frame| matches!(frame, Frame::Retry));
        // An error that nothing reads is dropped at once, so that it cannot keep the future from being `Send`.
        let caught = match self.tables.values[error].is_needed || is_retried {
            true => self.bind(&[error], &quote!(#name: { #body })),
            false => quote!(let _ = #name: { #body };),
        };
        let unwind = self.unwind(catcher.undos.clone(), &attempt.to_token_stream());
        quote!(#start #caught #unwind)
    }

    pub(super) fn retry(&mut self, retry: &Retry, place: Loc) -> TokenStream {
        let (done, tries, results) = (
            self.spare_label(),
            self.fresh("tries"),
            self.handed_out(self.ownership.exports(&retry.body)),
        );
        let (name, attempts) = (lifetime(done), self.fresh("attempts"));
        let (mut before, mut handed, mut places) =
            (TokenStream::new(), TokenStream::new(), Vec::new());
        for &value in self.ownership.handouts(&retry.body) {
            let (original, spare, own) = (
                self.expression(value, place.start),
                self.fresh("spare"),
                self.fresh("own"),
            );
            let clone = self.moved(vec![(value, Place::Kept(spare.clone()))], |this| {
                this.cloned(value, retry.body.at.start)
            });
            before.extend(quote!(let mut #spare = __rt::Some(#original);));
            handed.extend(
                quote!(let #own = if #tries + 1 < #attempts { #clone } else { __rt::take(&mut #spare) };),
            );
            places.push((value, Place::Variable(own)));
        }
        self.loops += 1;
        let attempt = self.within(Frame::Retry, |this| {
            this.catch(&retry.catcher, |this| {
                let body = this.moved(places, |this| this.statements(&retry.body));
                quote!(#handed #body break #name #results;)
            })
        });
        self.loops -= 1;
        let error = self.variable(self.tables.labels[retry.catcher.label].params[0]);
        let (count, when) = (
            self.code(&retry.rules[0].attempts, false),
            retry.rules[0]
                .when
                .as_ref()
                .map(|when| self.code(when, false)),
        );
        let is_final = when.map(|when| quote!(|| !__rt::holds(&#error, #when)));
        let (give_up, watch, site) = (
            self.fail(&retry.failure, error.to_token_stream(), None, place),
            self.watch.clone(),
            number(retry.site),
        );
        let wait = retry.rules[0].backoff.as_ref().map(|backoff| {
            let (first, cap) = (
                self.duration(backoff),
                retry.rules[0]
                    .max_backoff
                    .as_ref()
                    .map(|cap| self.duration(cap)),
            );
            let cap = cap.unwrap_or_else(|| quote!(__rt::Duration::MAX));
            let random = if retry.rules[0].jitter {
                quote!(__rt::Some(#watch.random()))
            } else {
                quote!(__rt::None)
            };
            let length = quote!(__rt::backoff(#first, #cap, #tries, #random));
            let timer = self.timer(&length, backoff.code.code.at);
            if self.mode.is_async {
                quote!(#timer.await;)
            } else {
                quote!(__rt::sleep(#length);)
            }
        });
        let diverges = (retry.body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote! {
            let (mut #tries, #attempts) = (0, __rt::count(#count));
            #before
            let #results = #name: loop {
                {
                    #attempt
                    #tries += 1;
                    if #tries >= #attempts #is_final { #give_up }
                }
                #watch.retry(#site, #tries + 1);
                #wait
            };
            #diverges
        }
    }
}
