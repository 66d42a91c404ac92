//! Shared workflows: the bodies by which one hands over its undo steps, and the calls of those.
//! `sharing::workflows` has the design.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::colour::Owned;
use computon_lang::ownership::Storage;
use computon_lang::plan::{Call, Node, ReadId, UndoId, ValueId};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::undo::owed;
use super::values::{Place, converted};
use crate::spelling::{Runtime, at, local, number, tuple};
use crate::steps;

/// What a shared workflow's two functions and the type of its debts are made of.
#[derive(Default)]
pub struct Lending {
    pub lend: TokenStream,
    pub repay: TokenStream,
    /// The positions of the inputs that `repay` takes again, and its parameters for them.
    pub inputs: Vec<usize>,
    pub parameters: TokenStream,
    /// The log of each undo step, and its type.
    pub logs: Vec<Ident>,
    pub types: Vec<TokenStream>,
    /// The types of which an undo step gets a clone.
    pub clones: Vec<TokenStream>,
    pub shares_context: bool,
}

/// `&T` for `&mut T`, and any other type as it is.
fn immutable(ty: TokenStream) -> TokenStream {
    match syn::parse2::<syn::TypeReference>(ty.clone()) {
        Ok(syn::TypeReference { lifetime, elem, .. }) => quote!(&#lifetime #elem),
        Err(_) => ty,
    }
}

impl Emitter<'_> {
    pub(super) fn lending(&mut self) -> Result<Lending, String> {
        let all = 0..self.tables.undos.0.len();
        let undos = self.ownership.undos.among(&all);
        let mut lending = Lending::default();
        let mut entries = Vec::new();
        let mut inputs = BTreeSet::new();
        let mut clones = BTreeMap::new();
        for &undo in &undos {
            let mut types = Vec::new();
            for &read in &self.tables.undos[undo].captures {
                let value = self.tables.reads[read].value;
                if self.ownership.undos.storage(read) != Storage::Logged {
                    inputs.insert(self.lasting_input(undo, value)?);
                    continue;
                }
                let ty = self.logged_type(undo, value)?;
                if self.is_cloned_for_log(read) {
                    clones.insert(ty.to_string(), ty.clone());
                }
                types.push(ty);
            }
            entries.push(self.entry_type(undo, tuple(types)));
        }
        lending.clones = clones.into_values().collect();
        lending.logs = undos.iter().map(|undo| owed(*undo)).collect();
        lending.lend = self.lend(&lending.logs);

        self.here.scope = None;
        let (times, steps) = self.timed_undos(&all, &quote!(0));
        lending.repay =
            quote!(use __rt::MayBorrow as _; match __rt::latest(&[#(#times),*]) { #steps _ => {} });
        for &position in &inputs {
            let name = self.variable(self.plan.inputs[position]);
            let ty = &self.shell.workflow.ports.inputs[position].ty;
            lending.parameters.extend(quote!(#name: #ty,));
        }
        lending.inputs = inputs.into_iter().collect();
        let runtime = self.shell.runtime;
        for (undo, entry) in undos.iter().zip(entries) {
            let depth = number(self.log_depths.borrow().get(undo).copied().unwrap_or(0));
            lending.types.push(quote!(#runtime::Log<#entry, #depth>));
        }
        lending.shares_context = self.shares_context;
        Ok(lending)
    }

    fn lend(&mut self, logs: &[Ident]) -> TokenStream {
        let [run, exit] = ["run", "exit"].map(local);
        let start = self.start();
        let (body, end) = self.within(Frame::Exit(self.exit()), |this| {
            (this.followed(&this.plan.body), this.end())
        });
        let label = lifetime(self.plan.exit);
        let never = crate::lints::never_taken(&self.leave(self.exit(), &quote!(__rt::None)));
        let error = Runtime::local().error_type(self.shell.workflow.ports.error.as_ref());
        let [done, failed] = [quote!(__rt::Ok(#end)), quote!(__rt::Err(#exit))].map(|ended| {
            if self.mode.is_durable {
                ended
            } else {
                quote!((#run.conclude(#ended), __Debts { #(#logs: #logs),* }))
            }
        });
        quote! {
            #start
            let #exit: __rt::Exit<#error> = #label: {
                #never
                #body
                return #done;
            };
            #failed
        }
    }

    /// The position of the input in which an undo step finds a value that is in no log.
    fn lasting_input(&self, undo: UndoId, value: ValueId) -> Result<usize, String> {
        let first = self.home(value).unwrap_or(value);
        let is_lent =
            self.tables.values[value].is_reference || self.ownership.homes.is_input(first);
        let position = self.plan.inputs.iter().position(|input| *input == first);
        position.filter(|_| is_lent).ok_or_else(|| {
            let name = &self.tables.values[value].name;
            format!(
                "`{}` needs `{name}` as it is by then, and that is no `&mut` input",
                self.tables.undos[undo].name
            )
        })
    }

    fn logged_type(&self, undo: UndoId, value: ValueId) -> Result<TokenStream, String> {
        let found = &self.tables.values[value];
        let colour = found.colour.as_ref().filter(|it| {
            !it.borrows_inside && !it.has_holes() && !matches!(it.owned, Owned::Unsized)
        });
        colour
            .map(|colour| self.shell.runtime.value_type(colour))
            .ok_or_else(|| {
                format!(
                    "`{}` reads `{}`, which borrows or has no written type",
                    self.tables.undos[undo].name, found.name
                )
            })
    }

    /// What an undo step's log holds. A shared workflow's own debts come before its values.
    fn entry_type(&self, undo: UndoId, values: TokenStream) -> TokenStream {
        let undo = &self.tables.undos[undo];
        let temporal = crate::durable::ports::temporal();
        let Some(call) = undo.body.call().filter(|_| undo.is_shared) else {
            return if self.mode.is_durable {
                quote!((#values, #temporal::Reserve))
            } else {
                values
            };
        };
        let path = steps::workflow_path(&self.block.items[call.item]);
        let runtime = self.shell.runtime;
        let lending = if self.mode.is_durable {
            quote!(#temporal::Shared)
        } else {
            quote!(#runtime::Lending)
        };
        quote!((<#path as #lending>::Debts, #values))
    }

    fn is_cloned_for_log(&self, read: ReadId) -> bool {
        let value = self.tables.reads[read].value;
        self.ownership.blame(value).is_some()
            || self.is_lent_inexactly(value)
            || !matches!(self.place(value), Place::Variable(_))
    }

    /// Whether a value has its colour from a step that borrows it, and so may be a box or a
    /// reference.
    fn is_lent_inexactly(&self, value: ValueId) -> bool {
        let found = &self.tables.values[value];
        (found.is_matched || found.is_untyped) && found.colour.as_ref().is_some_and(|it| it.borrows)
    }

    /// A value for a log that leaves the function, whose type has been written out.
    pub(super) fn for_caller(&self, read: ReadId) -> TokenStream {
        let value = self.tables.reads[read].value;
        let found = &self.tables.values[value];
        let span = self.tables.reads[read].at.start;
        match &found.colour {
            Some(colour) if self.is_lent_inexactly(value) => {
                let ty = immutable(crate::spelling::elided(&colour.written));
                let borrowed = self.borrowed(value, span);
                quote!(__rt::Duplicate::duplicate(__rt::argument::<#ty>(#borrowed)))
            }
            Some(colour) if !found.is_reference && (found.is_matched || found.is_untyped) => {
                converted(
                    &Runtime::local().value_type(colour),
                    &self.owned(read),
                    span,
                )
            }
            _ => self.owned(read),
        }
    }

    /// The call of a shared workflow that has undo steps. What those read of ours is taken before
    /// it.
    pub(super) fn with_debts(&mut self, call: &Node, undo: UndoId) -> TokenStream {
        let values = self.fresh("values");
        let logged = self.logged_values(undo);

        let call = self.with(
            |here| here.debts = Some((undo, values.clone())),
            |this| this.statements(call),
        );
        quote!(let #values = #logged; #call)
    }

    /// An expression that runs a shared workflow, and gives its outputs or its `Exit`.
    pub(super) fn shared_call(
        &mut self,
        call: &Call,
        args: &[TokenStream],
        context: &TokenStream,
    ) -> TokenStream {
        let item = &self.block.items[call.item];
        let [clock, debts, ended] = ["clock", "debts", "ended"].map(local);
        let watch = &self.here.watch;
        let site = number(call.site);
        let mut scope = self.scope();
        if self.here.is_undoable {
            scope = quote!(__rt::Patient(#scope));
        }
        let wait = item.is_async.then(|| quote!(.await));
        steps::call_workflow(self.block, item, args, context, |path, head| {
            let Some((undo, values)) = &self.here.debts else {
                return quote_spanned!(at(item.name.ident.span())=> <#path>::__run(#head, #watch.shifted(#site), #scope, __rt::AsExit) #wait);
            };
            let log = owed(*undo);
            let attempts = self.attempts_of(*undo);
            let keep = self.if_wanted(*undo, quote!(#log.keep(#attempts, #debts, #values);));
            quote_spanned!(at(item.name.ident.span())=> ({ let (#ended, #debts) = <#path>::__lend(#head, #watch.shifted(#site), #scope, &#clock) #wait;
                #keep
                #ended
            }))
        })
    }

    /// Runs the latest undo step of a shared workflow.
    pub(super) fn repayment(&mut self, call: &Call, args: &[TokenStream]) -> TokenStream {
        let item = &self.block.items[call.item];
        let context = self.context(item.name.ident.span());
        let context = steps::passed_context(self.block, item, &context);
        let path = steps::workflow_path(item);
        let [clock, debts] = ["clock", "debts"].map(local);
        let watch = &self.here.watch;
        let site = number(call.site);
        let wait = item.is_async.then(|| quote!(.await));
        quote_spanned!(at(item.name.ident.span())=> <#path>::__repay(#context, #debts, #watch.shifted(#site), &#clock, #(#args),*) #wait)
    }
}
