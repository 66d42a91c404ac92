//! Waiting for a signal, and showing a value in the status.

use std::collections::BTreeSet;

use computon_lang::plan::{Call, Leaf, Node, ValueId};
use computon_lang::syntax::{Item, ItemId};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::Emitter;
use crate::durable;
use crate::signals::{status_name, type_name};
use crate::spelling::{at, local, local_at, tuple};

impl Emitter<'_> {
    /// The future that gives a signal's outputs.
    pub(super) fn wait(&self, call: &Call) -> TokenStream {
        let signal = &self.block.items[call.item];
        let name = type_name(signal);
        let ports = signal.signature.iter().flat_map(|it| &it.outputs);
        let (fields, values): (Vec<_>, Vec<_>) = ports
            .map(|port| {
                (
                    &port.name.ident,
                    local_at(&format!("{}_", port.name), port.name.ident.span()),
                )
            })
            .unzip();
        let outputs = tuple(&values);
        let rivals = self.rivals(call).into_iter().map(type_name);
        let watch = &self.here.watch;
        quote!(__rt::wait(
            #watch,
            const { &[#(__rt::TypeId::of::<#rivals>()),*] },
            |#name { #(#fields: #values),* }| #outputs,
        ))
    }

    /// The `Outcome` of a wait in a durable run.
    pub(super) fn durable_wait(&self, call: &Call) -> TokenStream {
        let signal = &self.block.items[call.item];
        durable::interface::wait(&self.here.watch, &self.scope(), signal, &self.rivals(call))
    }

    /// The other signals that the races around a wait are waiting for.
    fn rivals(&self, call: &Call) -> Vec<&Item> {
        let others = self.here.rivals.iter().filter(|it| **it != call.item);
        others.map(|rival| &self.block.items[*rival]).collect()
    }

    /// The signals that a node waits for.
    pub(super) fn signals_in(&self, node: &Node) -> BTreeSet<ItemId> {
        let mut signals = BTreeSet::new();
        if self.shell.signals.is_empty() {
            return signals;
        }
        node.each_leaf(&mut |leaf| {
            if let Leaf::Call(call) = leaf
                && self.block.items[call.item].is_signal()
            {
                signals.insert(call.item);
            }
        });
        signals
    }

    /// The statement that follows the writing of a value, if that is one of the status.
    pub(super) fn show(&self, value: ValueId) -> TokenStream {
        let found = &self.tables.values[value];
        let shown = found.status.filter(|it| it.is_written);
        let Some(port) = shown.and_then(|it| self.shell.workflow.ports.status.get(it.field)) else {
            return TokenStream::new();
        };
        let field = &port.name.ident;
        let ty = crate::spelling::Runtime::local().port_type(port);
        let borrowed = self.borrowed(value, found.at.start);
        let copy = quote_spanned!(at(found.at.start)=> __rt::Shown::<#ty>::shown(#borrowed));
        let [status, name] = [local("status"), status_name(self.shell)];
        let watch = &self.here.watch;
        quote!(#watch.show(|#status: &mut #name| #status.#field = __rt::Some(#copy));)
    }

    /// The same for what a step has changed in place, which counts even if the step fails.
    pub(super) fn show_changes(&self, call: &Call) -> TokenStream {
        let leaf = Leaf::Call(call.clone().into());
        let mut tokens = TokenStream::new();
        for (read, result) in leaf.changes(self.tables) {
            if self.share_home(self.tables.reads[read].value, result)
                && !self.ownership.is_needed(read)
            {
                tokens.extend(self.show(result));
            }
        }
        tokens
    }

    /// Whether a sub-workflow's own function would hide something from the status or from a `race`.
    pub(super) fn is_watched(&self, body: &Node) -> bool {
        let has_status = !self.shell.workflow.ports.status.is_empty();
        let is_shown = |value: &ValueId| self.tables.values[*value].status.is_some();
        (has_status && self.tables.uses(body).defined.iter().any(is_shown))
            || (self.here.rivals.len() > 1 && !self.signals_in(body).is_empty())
    }
}
