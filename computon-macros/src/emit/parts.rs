//! The call of a child, or of a shared workflow, in a durable run.

use computon_lang::plan::Call;
use computon_lang::{Loc, Workflow};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::Emitter;
use super::undo::owed;
use crate::durable::{optional, parts, ports::temporal};
use crate::spelling::{at, derived, local, number, tuple};
use crate::steps;

impl<'a> Emitter<'a> {
    pub(super) fn is_part(&self, call: &Call) -> bool {
        let is_shared = self.block.items[call.item].is_durable_import();
        self.mode.is_durable && (call.child.is_some() || is_shared)
    }

    /// The workflow of this block that is called. Only a child is not inlined.
    pub(super) fn own_workflow(&self, call: &Call) -> Option<&'a Workflow> {
        let mut workflows = self.shell.checked.workflows.iter();
        workflows.find(|workflow| workflow.item == call.item)
    }

    /// An expression that gives the outputs, or jumps.
    pub(super) fn part_call(
        &mut self,
        call: &Call,
        place: Loc,
        args: &[TokenStream],
    ) -> TokenStream {
        let item = &self.block.items[call.item];
        let [clock, debts] = ["clock", "debts"].map(local);
        if call.is_repayment {
            let watch = &self.here.watch;
            let path = parts::path(item);
            let part = self.part(call);
            return quote!(#watch.repay::<#path>(#part, #debts, &#clock).await);
        }
        let (ended, error) = match self.own_workflow(call) {
            Some(workflow) => (
                self.own_child(call, workflow, args),
                workflow.ports.error.as_ref(),
            ),
            None => (
                steps::call_with_input(item, args, |input| self.run_part(call, &input)),
                item.error(),
            ),
        };
        let failure = call.failure.as_ref();
        let failed = failure.map(|failure| self.callee_failed(None, failure, error, place));
        self.callee_ended(call, &ended, failed)
    }

    fn own_child(&self, call: &Call, workflow: &Workflow, args: &[TokenStream]) -> TokenStream {
        let name = &self.block.items[call.item].name.ident;
        let [input, output] =
            ["Input", "Output"].map(|suffix| derived(name, &workflow.name, suffix));
        let inputs = workflow.ports.inputs.iter().map(|port| &port.name.ident);
        let outputs = workflow.ports.outputs.iter().map(|port| &port.name.ident);
        let positions = 0..workflow.ports.outputs.len();
        let bound: Vec<_> = positions.map(|it| local(&format!("output{it}"))).collect();
        let values = tuple(bound.clone());
        let run = self.run_part(call, &quote!(#input { #(#inputs: #args),* }));
        quote!((#run).map(|#output { #(#outputs: #bound),* }| #values))
    }

    /// An expression that gives a part's `NameOutput`, or its `Exit`.
    fn run_part(&self, call: &Call, input: &TokenStream) -> TokenStream {
        let item = &self.block.items[call.item];
        let span = at(item.name.ident.span());
        let watch = &self.here.watch;
        let path = parts::path(item);
        let part = self.part(call);
        let scope = self.scope();
        if call.child.is_some() {
            return quote_spanned!(span=> #watch.child::<#path>(#part, #scope, #input).await);
        }
        let [clock, debts] = ["clock", "debts"].map(local);
        let keeping = match &self.here.debts {
            Some((undo, values)) => {
                let log = owed(*undo);
                let attempts = self.attempts_of(*undo);
                quote!(&#clock, |#debts| #log.keep(#attempts, #debts, #values))
            }
            None => quote!(&__rt::Clock::start(), |_| ()),
        };
        quote_spanned!(span=> #watch.lend::<#path>(#part, #scope, #input, #keeping).await)
    }

    /// What the runtime has to know of a use.
    fn part(&self, call: &Call) -> TokenStream {
        let item = &self.block.items[call.item];
        let name = item.name.to_string();
        let mut numbers = self.numbers.iter();
        let numbers = numbers.position(|number| number.serial() == item.name.serial);
        let numbers = number(numbers.unwrap_or(self.numbers.len()));
        let undo = optional(self.plain_undo().map(|undo| &undo.name));
        let is_undoable = self.here.is_undoable;
        let is_in_race = self.here.is_in_race;
        let deadline = optional(self.here.deadline.as_ref());
        let has_finally = self.has_finally();
        let temporal = temporal();
        quote!(#temporal::Part {
            name: #name,
            numbers: #numbers,
            is_undoable: #is_undoable,
            undo: #undo,
            is_in_race: #is_in_race,
            deadline: #deadline,
            has_finally: #has_finally,
        })
    }
}
