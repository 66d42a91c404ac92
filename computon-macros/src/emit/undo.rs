//! Undo steps: noting that one is owed, running those that are, and forgetting them.

use std::ops::Range;

use computon_lang::Code;
use computon_lang::ownership::Storage;
use computon_lang::plan::{Node, UndoId};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::durable;
use crate::spelling::{at, local, number, tuple};

/// The variable that says whether an undo step is owed: a flag, a time or a log.
pub fn owed(undo: UndoId) -> Ident {
    local(&format!("undo{}", undo.0))
}

/// One run of a `try` or `#[commit]`, by whose time the entries of a log are told apart.
pub struct Attempt {
    pub start: TokenStream,
    pub time: TokenStream,
    variable: Option<Ident>,
}

impl Emitter<'_> {
    /// The variables that undo steps need, at the top of the function.
    pub(super) fn undo_state(&self) -> TokenStream {
        let undos = &self.ownership.undos;
        let clock = local("clock");
        let mut tokens = TokenStream::new();
        if undos.is_timed && !self.mode.is_shared {
            tokens.extend(quote!(let #clock = __rt::Clock::start();));
        }
        for value in undos.kept().filter(|value| self.home(*value).is_none()) {
            if let Place::Kept(name) = self.place(value) {
                tokens.extend(quote!(let mut #name = __rt::None;));
            }
        }
        // The logs of a shared workflow in a durable run are its caller's.
        if self.saga.is_some() || (self.mode.is_shared && self.mode.is_durable) {
            return tokens;
        }
        for undo in undos.among(&(0..self.tables.undos.0.len())) {
            let name = owed(undo);
            tokens.extend(match undos.log(undo) {
                Some(_) => quote!(let #name = __rt::Log::empty();),
                None if undos.is_timed => quote!(let mut #name = 0;),
                None => quote!(let mut #name = false;),
            });
        }
        tokens
    }

    pub(super) fn attempt(&mut self, indices: &Range<usize>) -> Attempt {
        let undos = &self.ownership.undos;
        if !undos
            .among(indices)
            .iter()
            .any(|undo| undos.log(*undo).is_some())
        {
            return Attempt {
                start: TokenStream::new(),
                time: quote!(0),
                variable: None,
            };
        }
        let clock = local("clock");
        let time = self.fresh("attempt");
        Attempt {
            start: quote!(let #time = #clock.tick();),
            time: time.to_token_stream(),
            variable: Some(time),
        }
    }

    pub(super) fn during<T>(&mut self, attempt: &Attempt, emit: impl FnOnce(&mut Self) -> T) -> T {
        self.with(|here| here.attempts.extend(attempt.variable.clone()), emit)
    }

    pub(super) fn undoable(&mut self, body: &Node, undo: UndoId) -> TokenStream {
        if self.tables.undos[undo].is_shared {
            return self.with_debts(body, undo);
        }
        let (body, owe) = self.owing(body, undo, |this| (this.statements(body), this.owe(undo)));
        if !self.tables.undos[undo].if_started {
            return quote!(#body #owe);
        }
        let checkpoint = self.unless_stopped();
        quote!(#checkpoint #owe #body)
    }

    pub(super) fn owe(&self, undo: UndoId) -> TokenStream {
        let undos = &self.ownership.undos;
        let name = owed(undo);
        let clock = local("clock");
        if undos.log(undo).is_none() {
            let reserve = self.single_reserve(undo);
            return if undos.is_timed {
                quote!(#reserve #name = #clock.tick();)
            } else {
                quote!(#reserve #name = true;)
            };
        }
        let values = self.with_reserve(undo, self.logged_values(undo));
        let attempts = self.attempts_of(undo);
        self.if_wanted(undo, quote!(#name.push(&#clock, #attempts, #values);))
    }

    /// What goes into an undo step's log.
    pub(super) fn logged_values(&self, undo: UndoId) -> TokenStream {
        let log = self.ownership.undos.log(undo).unwrap_or_default();
        tuple(log.iter().map(|&read| {
            let value = self.tables.reads[read].value;
            if self.mode.is_shared {
                self.for_caller(read)
            } else if self.tables.values[value].is_lasting {
                self.borrowed(value, self.tables.reads[read].port)
            } else {
                self.detached(value, self.owned(read))
            }
        }))
    }

    /// When each `try` and `#[commit]` around the step of an undo step began.
    pub(super) fn attempts_of(&self, undo: UndoId) -> TokenStream {
        let attempts = &self.here.attempts;
        self.log_depths.borrow_mut().insert(undo, attempts.len());
        quote!([#(#attempts),*])
    }

    /// The statement that adds to a log, unless nothing could run the undo step.
    pub(super) fn if_wanted(&self, undo: UndoId, push: TokenStream) -> TokenStream {
        if self.ownership.can_follow_failure(undo) {
            return push;
        }
        let can_be_halted = self.can_be_halted();
        quote!(if #can_be_halted { #push })
    }

    /// Runs those of some undo steps that are owed since a time, the last first.
    pub(super) fn unwind(&mut self, indices: &Range<usize>, since: &TokenStream) -> TokenStream {
        let (times, steps) = self.timed_undos(indices, since);
        if times.is_empty() {
            return steps;
        }
        quote!(loop { match __rt::latest(&[#(#times),*]) { #steps _ => break } })
    }

    /// When each of some undo steps last became owed, and for each the arm that runs it. If their
    /// order is known in advance there are no times, and statements for arms.
    pub(super) fn timed_undos(
        &mut self,
        indices: &Range<usize>,
        since: &TokenStream,
    ) -> (Vec<TokenStream>, TokenStream) {
        let undos = &self.ownership.undos;
        let mut times = Vec::new();
        let mut steps = TokenStream::new();
        for (position, undo) in undos.among(indices).into_iter().rev().enumerate() {
            let name = owed(undo);
            let position = number(position);
            let (pattern, body) = self.undo_step(undo);
            if self.tables.undos[undo].is_shared {
                let [entry, debts] = ["entry", "debts"].map(local);
                times.push(quote!(#name.time(#since)));
                steps.extend(quote! {
                    __rt::Some(#position) => if let __rt::Some(#entry) = #name.take(#since) {
                        let (#debts, #pattern) = &#entry.values;
                        #body
                        #name.put_back(#entry);
                    }
                });
            } else if undos.log(undo).is_some() {
                times.push(quote!(#name.time(#since)));
                steps.extend(quote!(__rt::Some(#position) => if let __rt::Some(#pattern) = #name.pop(#since) { #body }));
            } else if undos.is_timed {
                times.push(quote!(#name));
                steps.extend(quote!(__rt::Some(#position) => { #name = 0; #body }));
            } else {
                steps.extend(quote!(if #name { #name = false; #body }));
            }
        }
        (times, steps)
    }

    /// The pattern for an entry of an undo step's log, and the step's code.
    pub(super) fn undo_step(&mut self, undo: UndoId) -> (TokenStream, TokenStream) {
        let step = &self.tables.undos[undo];
        let mut names = Vec::new();
        let mut places = Vec::new();
        for read in self.ownership.undos.log(undo).unwrap_or_default() {
            let value = self.tables.reads[*read].value;
            names.push(self.variable(value));
            // Debts are paid one at a time, so their values stay in the log.
            let is_reference = self.tables.values[value].is_lasting && !self.mode.is_shared;
            let place = if step.is_shared || is_reference {
                Place::Reference
            } else {
                Place::Variable
            };
            places.push((value, place(self.variable(value))));
        }
        let enter = |here: &mut super::Here| {
            here.undo = Some(undo);
            here.is_undoable = false;
            here.owes = None;
            here.deadline = None;
            here.attempts.clear();
            here.debts = None;
        };
        let (mut body, statements) = self.watched_as("undoing", |this| {
            this.moved(places, |this| {
                this.with(enter, |this| {
                    this.shielded(None, |this| this.statements(&step.body))
                })
            })
        });
        body.extend(statements);
        body.extend(self.overtaken(undo));
        if step.is_shared {
            // The steps inside keep their own room in a durable run, and are run to their end.
            return (tuple(names), self.unless_gone(undo, body));
        }
        if self.mode.is_durable {
            body = durable::undo(&self.here.watch, step.site, &quote!(async { #body }));
        }
        (
            self.without_reserve(tuple(names)),
            self.unless_gone(undo, body),
        )
    }

    /// Has rustc warn where an undo step sees later changes to a value that is `Clone`. One that is
    /// not, such as a transaction, cannot have been meant as it was.
    fn overtaken(&self, undo: UndoId) -> TokenStream {
        let step = &self.tables.undos[undo];
        let declared = step.body.call().map(|call| &self.block.items[call.item]);
        let mut items = declared.into_iter().chain([self.shell.item]);
        let is_allowed = items.any(|item| item.attributes.allowed.contains(&Code::UndoGap));
        // The workflow's ordinary body has the same checks.
        if is_allowed || self.mode.is_shared || self.mode.is_durable {
            return TokenStream::new();
        }
        let mut checks = TokenStream::new();
        for &capture in &step.captures {
            if !self.ownership.undos.is_overtaken(capture) {
                continue;
            }
            let read = &self.tables.reads[capture];
            let value = self.borrowed(read.value, read.at.start);
            checks.extend(quote_spanned! {at(read.at.start)=>
                if false {
                    use __rt::probes::{CannotBeKept as _, CouldBeKept as _};
                    (&__rt::probe(#value)).follow();
                }
            });
        }
        checks
    }

    /// After the last step that can fail, a later step gets the original of a value that cannot be
    /// cloned. A cancellation then cannot run the undo step that reads it, and says so.
    fn unless_gone(&self, undo: UndoId, mut body: TokenStream) -> TokenStream {
        let step = &self.tables.undos[undo];
        let watch = &self.here.watch;
        let site = number(step.site);
        let can_be_halted = self.can_be_halted();
        for &read in &step.captures {
            let value = self.tables.reads[read].value;
            let own: Vec<_> = self.tables.uses(&step.body).reads;
            let takes_it = |other| {
                let taken = self.tables.reads[other].value;
                !own.contains(&other)
                    && (taken == value
                        || (self.home(value).is_some() && self.home(taken) == self.home(value)))
            };
            if let Place::Kept(place) = self.place(value)
                && self.ownership.undos.storage(read) != Storage::Logged
                && self.ownership.spared().any(takes_it)
            {
                let name = &self.tables.values[value].name;
                let message = format!("a later step has taken `{name}`, which is not `Clone`");
                body = quote! {
                    if #can_be_halted && #place.is_none() {
                        #watch.undo_failed(#site, || __rt::String::from(#message));
                    } else {
                        #body
                    }
                };
            }
        }
        body
    }

    pub(super) fn commit(
        &mut self,
        node: &Node,
        indices: &Range<usize>,
        body: &Node,
    ) -> TokenStream {
        let undos = &self.ownership.undos;
        let attempt = self.attempt(indices);
        let mut tokens = attempt.start.clone();
        tokens.extend(self.during(&attempt, |this| this.followed(body)));
        let time = &attempt.time;
        for undo in undos.among(indices) {
            let name = owed(undo);
            tokens.extend(match undos.log(undo) {
                Some(_) => quote!(#name.forget(#time);),
                None if undos.is_timed => quote!(#name = 0;),
                None => quote!(#name = false;),
            });
        }
        for &value in self.ownership.released(node) {
            if let (Place::Kept(name), None) = (self.place(value), self.home(value)) {
                tokens.extend(quote!(#name = __rt::None;));
            }
        }
        tokens.extend((body.outs == 0).then(|| quote!(__rt::unchecked();)));
        tokens
    }
}
