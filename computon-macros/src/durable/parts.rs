//! A durable workflow's *parts*, which are its children and the workflows that it takes from other
//! blocks, and the code by which it is such a part itself.

use computon_lang::plan::Plan;
use computon_lang::shape::{Number, Shape};
use computon_lang::syntax::{Block, Item};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::ports::temporal;
use crate::emit::{self, Lending, Target};
use crate::items::Shell;
use crate::spelling::{Runtime, local};
use crate::steps;

/// The type of a part.
pub fn path(item: &Item) -> TokenStream {
    match steps::workflow_path(item) {
        Some(path) => path.clone(),
        None => item.name.ident.to_token_stream(),
    }
}

/// The statements that add each part to a worker's list, with `self` as the block's context.
pub fn add(list: &Ident, block: &Block, shape: &Shape) -> TokenStream {
    let mut statements = TokenStream::new();
    for number in &shape.numbers {
        let Number::Part(item) = number else { continue };
        let has_context = match &item.import {
            Some(import) => import.inside.as_ref().is_some_and(|it| it.has_context),
            None => block.context.is_some(),
        };
        let context = if has_context && block.context.is_some() {
            quote!(::std::sync::Arc::clone(self))
        } else {
            quote!(())
        };
        let path = path(item);
        let name = item.name.to_string();
        statements.extend(quote!(#list.add::<#path>(#name, #context);));
    }
    statements
}

/// The implementation of `Shared`, unless no other block could use it.
pub fn shared(shell: &Shell, plan: &Plan) -> Option<TokenStream> {
    let inside = shell.checked.inside(shell.workflow)?;
    if shell.item.visibility.is_empty() || inside.renews || !shell.signals.is_empty() {
        return None;
    }
    let lending = emit::lending(shell, plan, Target::SharedDurable).ok()?;
    let Lending {
        lend,
        repay,
        logs,
        types,
        clones,
        ..
    } = &lending;
    let name = &shell.item.name.ident;
    let output = &shell.output;
    let error = Runtime::local().error_type(shell.workflow.ports.error.as_ref());
    let temporal = temporal();
    let [input, watch, scope, clock, debts] =
        ["input", "watch", "scope", "clock", "debts"].map(local);
    Some(quote! {
        #[doc(hidden)]
        pub struct __Debts { #(#logs: #types,)* }

        impl __rt::Debts for __Debts {
            fn time(&self) -> __rt::Index {
                __rt::last(&[#(self.#logs.time(0)),*])
            }
        }

        // As in process, only a `use` needs these bounds to hold.
        impl #temporal::Shared for #name where #(for<'__any> #clones: __rt::Owed,)* {
            type Debts = __Debts;

            fn no_debts() -> __Debts {
                __Debts { #(#logs: __rt::Log::empty(),)* }
            }

            async fn lend<__Scope: __rt::Scope>(
                #input: Self::Input,
                #watch: &#temporal::Flow,
                #scope: __Scope,
                #clock: &__rt::Clock,
                #debts: &__Debts,
            ) -> __rt::Result<#output, __rt::Exit<#error>> {
                #(let #logs = &#debts.#logs;)*
                #lend
            }

            async fn repay(#debts: &__Debts, #watch: &#temporal::Flow, #clock: &__rt::Clock) {
                #(let #logs = &#debts.#logs;)*
                #repay
            }
        }
    })
}
