//! Waiting for a signal.

use std::collections::BTreeSet;

use computon_lang::plan::{Call, Leaf, Node};
use computon_lang::syntax::{Item, ItemId};
use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::durable;
use crate::signals::type_name;
use crate::spelling::{local_at, tuple};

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
}
