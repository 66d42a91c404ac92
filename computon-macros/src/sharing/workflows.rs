//! The answer about a `pub` workflow, and the functions by which a caller takes over its undo
//! steps.
//!
//! One without undo steps is simply called. Any other gets a second body, `__lend`, which runs no
//! undo step at its end, however it ends, and returns the logs of those that are owed: its *debts*.
//! The caller keeps them in a log of its own, and has `__repay` run them one at a time. Both count
//! time by the caller's clock, so all steps are undone in the reverse of the order in which they
//! completed.

use std::rc::Rc;

use computon_lang::Code;
use computon_lang::plan::{Kind, Node, Plan, Rule};
use computon_lang::shape::Shape;
use computon_lang::syntax::{ErrorType, Item, Port, outline};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::{Refusal, answering};
use crate::context::Context;
use crate::emit::{self, Lending};
use crate::items::Shell;
use crate::lints;
use crate::spelling::{at, derived, local, local_at};

pub fn export(shell: &Shell) -> TokenStream {
    let (answer, functions) =
        answer(shell).unwrap_or_else(|refusal| (quote!(#refusal), TokenStream::new()));
    let answering = answering(shell.item, &shell.item.name.ident, &answer);
    quote!(#functions #answering)
}

fn answer(shell: &Shell) -> Result<(TokenStream, TokenStream), Refusal> {
    let Shell { item, workflow, .. } = shell;
    let ports = &workflow.ports;
    let plan = workflow.plan.as_ref().ok_or("it has an error")?;
    if !shell.signals.is_empty() {
        return Err("it waits for signals".to_owned());
    }
    let outline = outline(
        item,
        &ports.inputs,
        &ports.outputs,
        ports.is_async,
        ports.error.is_some(),
    );
    let outputs = ports.outputs.iter().map(|port| (port, port.type_text()));
    let written = spelt(
        item,
        &ports.inputs,
        outputs,
        ports.error.as_ref(),
        ports.is_async,
    );
    let shape = match item.attributes.durable {
        Some(_) => format!("{:x}", Shape::of(shell.checked, item).hash),
        None => String::new(),
    };
    let sites = &plan.tables.sites[1..];
    let inside = shell.checked.inside(workflow).map(|inside| {
        let words = inside.to_words();
        quote!((#(#words)*))
    });
    if plan.tables.undos.0.is_empty() {
        return Ok((
            quote!(#outline #written #shape (#(#sites)*) {} #inside),
            TokenStream::new(),
        ));
    }
    let lending = emit::lending(shell, plan, emit::Target::Shared)?;
    let inputs = lending
        .inputs
        .iter()
        .map(|position| ports.inputs[*position].name.to_string());
    let gap = gap(shell, plan, &plan.body).map(|(step, undo)| quote!(#step #undo));
    Ok((
        quote!(#outline #written #shape (#(#sites)*) { (#(#inputs)*) #gap } #inside),
        functions(shell, &lending),
    ))
}

/// A signature as a `use` would have it.
pub fn spelt<'a>(
    item: &Item,
    inputs: &[Port],
    outputs: impl Iterator<Item = (&'a Port, Rc<str>)>,
    error: Option<&ErrorType>,
    is_async: bool,
) -> String {
    let has_receiver = item
        .signature
        .as_ref()
        .is_some_and(|it| it.receiver.is_some());
    let mut ports = Vec::from_iter(has_receiver.then(|| "&self".to_owned()));
    ports.extend(
        inputs
            .iter()
            .map(|port| format!("{}: {}", port.name.ident, port.type_text())),
    );
    let outputs: Vec<_> = outputs
        .map(|(port, ty)| format!("{}: {ty}", port.name.ident))
        .collect();
    let outputs = format!("({})", outputs.join(", "));
    let returns = match error {
        Some(ErrorType::Of(result)) => format!(" -> {}", result.text.replacen("()", &outputs, 1)),
        Some(error) => format!(" -> Result<{outputs}, {error}>"),
        None if outputs == "()" => String::new(),
        None => format!(" -> {outputs}"),
    };
    let asyncness = if is_async { "async " } else { "" };
    let keyword = if item.is_workflow() { "workflow" } else { "fn" };
    format!(
        "{asyncness}{keyword} {}({}){returns}",
        item.name.ident,
        ports.join(", ")
    )
}

/// A step that a caller could drop in flight without its undo step running, and that undo step.
fn gap(shell: &Shell, plan: &Plan, node: &Node) -> Option<(String, String)> {
    if matches!(
        node.kind,
        Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup, _)
    ) {
        return None;
    }
    if let Kind::Undoable(body, undo) = &node.kind {
        let undo = &plan.tables.undos[*undo];
        let step = body
            .call()
            .map(|call| &shell.checked.block.items[call.item]);
        let mut layers = std::iter::successors(Some(&**body), |layer| layer.under_attribute());
        let is_waited =
            layers.any(|layer| matches!(layer.kind, Kind::Ruled(Rule::Uncancellable(_), _)));
        let is_allowed = step
            .into_iter()
            .chain([shell.item])
            .any(|it| it.attributes.allowed.contains(&Code::UndoGap));
        if undo.is_shared && !is_allowed {
            return step?.import.as_ref()?.debts.as_ref()?.gap.clone();
        }
        if !undo.if_started && !is_waited && !is_allowed && plan.tables.uses(body).awaits {
            let name = step.map_or(&shell.item.name, |step| &step.name);
            return Some((name.to_string(), undo.name.clone()));
        }
    }
    node.parts()
        .into_iter()
        .find_map(|part| gap(shell, plan, part))
}

fn functions(shell: &Shell, lending: &Lending) -> TokenStream {
    let Shell {
        item,
        workflow,
        runtime,
        input,
        output,
        checked,
        ..
    } = shell;
    let Lending {
        lend,
        repay,
        parameters,
        logs,
        types,
        clones,
        ..
    } = lending;
    let name = &item.name.ident;
    let mut debts = derived(name, "__", &format!("{}Debts", workflow.name));
    debts.set_span(proc_macro2::Span::call_site());
    let conditions = shell.conditions();
    let levels = lints::levels_in_body(checked, workflow);
    let visibility = lints::generated(&item.visibility);
    let Context {
        reference,
        generics,
        predicates,
        ..
    } = Context::shared(&checked.block, runtime, lending.shares_context);
    let [context, argument, watch, scope, clock, owed] =
        ["context", "input", "watch", "scope", "clock", "debts"].map(local);
    let lifetime = shell.borrows.then(|| quote!(<'_>));
    let error = runtime.error_type(workflow.ports.error.as_ref());
    let asyncness = workflow.ports.is_async.then(|| quote!(async));
    // A bound with `for` need not hold here. So only a `use` needs these to be `Clone`.
    let bounds = quote_spanned!(at(name.span())=> #(for<'__any> #clones: __rt::Owed,)*);
    let [lend_name, repay_name] = ["lend", "repay"].map(|function| local_at(function, name.span()));
    let watches = quote!(__Watch: #runtime::Watch + #runtime::Send + #runtime::Sync);
    quote! {
        #conditions
        #[doc(hidden)]
        #visibility struct #debts { #(#logs: #types,)* }

        #conditions
        const _: () = {
            use #runtime as __rt;

            impl __rt::Debts for #debts {
                fn time(&self) -> __rt::Index {
                    __rt::last(&[#(self.#logs.time(0)),*])
                }
            }

            impl __rt::Lending for #name {
                type Debts = #debts;
            }

            #levels
            impl #name {
                #[doc(hidden)]
                pub #asyncness fn #lend_name<#generics #watches, __Scope: __rt::Scope>(
                    #context: #reference,
                    #argument: #input #lifetime,
                    #watch: __Watch,
                    #scope: __Scope,
                    #clock: &__rt::Clock,
                ) -> (__rt::Result<#output, __rt::Exit<#error>>, #debts)
                where
                    #predicates
                    #bounds
                {
                    type __Debts = #debts;
                    #lend
                }

                #[doc(hidden)]
                pub #asyncness fn #repay_name<#generics #watches>(
                    #context: #reference,
                    #owed: &#debts,
                    #watch: __Watch,
                    #clock: &__rt::Clock,
                    #parameters
                )
                where
                    #predicates
                    #bounds
                {
                    #(let #logs = &#owed.#logs;)*
                    #repay
                }
            }
        };
    }
}
