//! Showing a value in the status.

use computon_lang::plan::{Call, Leaf, Node, ReadId, ValueId};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::Emitter;
use crate::signals::status_name;
use crate::spelling::{Runtime, at, local};

impl Emitter<'_> {
    /// The statement that follows the writing of a value, if that is one of the status.
    pub(super) fn show(&self, value: ValueId) -> TokenStream {
        let found = &self.tables.values[value];
        if found.status.is_none() {
            return TokenStream::new();
        }
        let borrowed = self.borrowed(value, found.at.start);
        self.show_from(value, &borrowed, &self.here.watch)
            .unwrap_or_default()
    }

    fn show_from(
        &self,
        value: ValueId,
        borrowed: &TokenStream,
        watch: &Ident,
    ) -> Option<TokenStream> {
        let found = &self.tables.values[value];
        let shown = found.status.filter(|it| it.is_written)?;
        let port = self.shell.workflow.ports.status.get(shown.field)?;
        let field = &port.name.ident;
        let ty = Runtime::local().port_type(port);
        let copy = quote_spanned!(at(found.at.start)=> __rt::Shown::<#ty>::shown(#borrowed));
        let [status, name] = [local("status"), status_name(self.shell)];
        Some(quote!(#watch.show(|#status: &mut #name| #status.#field = __rt::Some(#copy));))
    }

    /// The reads by which a step changes a status value in place, each with its result. Such a change
    /// counts even if the step doesn't complete.
    fn shown_changes(&self, call: &Call) -> Vec<(ReadId, ValueId)> {
        if self.shell.workflow.ports.status.is_empty() {
            return Vec::new();
        }
        let mut changes = Leaf::Call(call.clone().into()).changes(self.tables);
        changes.retain(|&(read, result)| {
            self.share_home(self.tables.reads[read].value, result)
                && !self.ownership.is_needed(read)
        });
        changes
    }

    /// The statements that follow a step which has failed or was cancelled.
    pub(super) fn show_changes(&self, call: &Call) -> TokenStream {
        let changes = self.shown_changes(call).into_iter();
        changes.map(|(_, result)| self.show(result)).collect()
    }

    /// The expression that `awaits` a step with some arguments, made to show its changes if it is
    /// dropped.
    pub(super) fn showing_if_dropped(
        &mut self,
        call: &Call,
        mut args: Vec<TokenStream>,
        awaits: impl FnOnce(&mut Self, &[TokenStream]) -> TokenStream,
    ) -> TokenStream {
        let [watch, value, outcome] = ["watch", "value", "outcome"].map(local);
        let changes = self.shown_changes(call);
        let mut guards = Vec::new();
        let mut starts = TokenStream::new();
        for (id, arg) in call.args.iter().zip(&mut args) {
            if let Some((_, result)) = changes.iter().find(|(read, _)| read == id)
                && let Some(show) = self.show_from(*result, &quote!(#value), &watch)
            {
                let guard = self.fresh("changing");
                let outer = &self.here.watch;
                starts.extend(quote!(let #guard = __rt::Changing::new(#arg, #outer, |#watch, #value| { #show });));
                *arg = quote!(&mut *#guard.value);
                guards.push(guard);
            }
        }
        let awaited = awaits(self, &args);
        if guards.is_empty() {
            return awaited;
        }
        quote!(({ #starts let #outcome = #awaited; #(#guards.end();)* #outcome }))
    }

    /// Whether a sub-workflow's own function would hide something from the status or from a `race`.
    pub(super) fn is_watched(&self, body: &Node) -> bool {
        let has_status = !self.shell.workflow.ports.status.is_empty();
        let is_shown = |value: &ValueId| self.tables.values[*value].status.is_some();
        (has_status && self.tables.uses(body).defined.iter().any(is_shown))
            || (self.here.rivals.len() > 1 && !self.signals_in(body).is_empty())
    }
}
