//! The types of signals and of a status, and what ties them to a workflow.

use computon_lang::Checked;
use computon_lang::syntax::{Item, ItemKind};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use crate::items::Shell;
use crate::spelling::{Runtime, at, derived, local};
use crate::steps::{attributes, camel_case};
use crate::{lints, outline};

/// `approval` is sent as an `ApprovalSignal`.
pub fn type_name(signal: &Item) -> Ident {
    derived(&signal.name.ident, &camel_case(signal), "Signal")
}

pub fn status_name(shell: &Shell) -> Ident {
    derived(&shell.item.name.ident, &shell.workflow.name, "Status")
}

/// The struct of each signal. An extern workflow that waits for one is refused here.
pub fn declarations(checked: &Checked, runtime: &Runtime) -> TokenStream {
    let items = &checked.block.items;
    let mut tokens = TokenStream::new();
    for (id, item) in items.iter().enumerate() {
        if item.is_signal() && !items[..id].iter().any(|it| it.name.word == item.name.word) {
            tokens.extend(declaration(checked, id));
        }
        // In an outline, each word of the check would be another definition of the workflow's name.
        if let (ItemKind::Extern(path), None) = (&item.kind, &item.import)
            && !outline::is_wanted()
        {
            let message = format!(
                "[unsupported] `{}` waits for signals, which cannot be sent into an extern workflow",
                item.name
            );
            let conditions = attributes(item, &["cfg"], true);
            let levels = lints::levels(item);
            tokens.extend(quote_spanned! {at(item.name.ident.span())=>
                #conditions
                #levels
                const _: () = ::core::assert!(!<#path as #runtime::Workflow>::WAITS_FOR_SIGNALS, #message);
            });
        }
    }
    tokens
}

fn declaration(checked: &Checked, id: usize) -> TokenStream {
    let items = &checked.block.items;
    let signal = &items[id];
    // Whoever can run a workflow has to be able to send its signals.
    let workflows = checked.workflows.iter().map(|it| it.item);
    let waiting = workflows.filter(|it| checked.signals(*it).contains(&id));
    let visibilities = waiting.chain([id]).map(|it| &items[it].visibility);
    let widest = visibilities.max_by_key(|it| reach(it));
    let visibility = widest.map(lints::generated);

    let ports = signal.signature.iter().flat_map(|it| &it.outputs);
    let fields = ports.map(|port| {
        let name = &port.name.ident;
        // The checker has refused a borrow, and rustc would only ask for a lifetime.
        let ty = if port.colour.borrows {
            &quote!(())
        } else {
            &port.ty
        };
        let summary = format!("The port `{}`.", port.name);
        quote!(#[doc = #summary] pub #name: #ty,)
    });
    let has_ports = signal
        .signature
        .as_ref()
        .is_some_and(|it| !it.outputs.is_empty());
    let body = if has_ports {
        quote!({ #(#fields)* })
    } else {
        quote!(;)
    };
    let name = type_name(signal);
    let summary = format!("The signal `{}`, for a handle to send.", signal.name);
    let docs = attributes(signal, &["doc"], true);
    let levels = lints::levels(signal);
    let passed = attributes(
        signal,
        &["doc", "deprecated", "allow", "expect", "warn", "deny"],
        false,
    );
    let head = quote_spanned!(at(name.span())=> #visibility struct);
    quote!(#[doc = #summary] #[doc = ""] #docs #levels #passed #head #name #body)
}

/// Orders visibilities from private to `pub`.
fn reach(visibility: &TokenStream) -> u8 {
    match visibility.to_string().replace(' ', "").as_str() {
        "" | "pub(self)" => 0,
        "pub(crate)" => 2,
        "pub" => 3,
        _ => 1,
    }
}

/// Lets a workflow's handle send each signal that it waits for.
pub fn waits(shell: &Shell) -> TokenStream {
    let Shell {
        runtime, checked, ..
    } = shell;
    let name = &shell.item.name.ident;
    let conditions = shell.conditions();
    let mut tokens = TokenStream::new();
    for &signal in &shell.signals {
        let signal = type_name(&checked.block.items[signal]);
        tokens.extend(quote!(#conditions impl #runtime::WaitsFor<#signal> for #name {}));
    }
    tokens
}

/// The struct that a workflow's handle gives for its `#[status]`. It gets the attributes `passed`.
pub fn status(shell: &Shell, passed: &TokenStream) -> TokenStream {
    let Shell {
        runtime,
        item,
        workflow,
        ..
    } = shell;
    if item.attributes.status.is_empty() {
        return TokenStream::new();
    }
    let [status, copied] = [status_name(shell), local("status")];
    let [mut fields, mut blanks, mut copies] = [const { Vec::new() }; 3];
    for listed in &item.attributes.status {
        let name = &listed.ident;
        let port = workflow
            .ports
            .status
            .iter()
            .find(|it| it.name.word == listed.word);
        let ty = match port {
            Some(port) => runtime.port_type(port),
            None => shell.unknown.clone().unwrap_or_else(|| quote!(())),
        };
        let summary = format!("The latest `{listed}`, unless there has been none yet.");
        fields.push(quote!(#[doc = #summary] pub #name: #runtime::Option<#ty>));
        blanks.push(quote!(#name: #runtime::None));
        copies.push(
            quote_spanned!(at(name.span())=> #name: ::core::clone::Clone::clone(&#copied.#name)),
        );
    }
    let bodies = [blanks, copies].map(|fields| quote!(#status { #(#fields),* }));
    let [blank, copy] = bodies.map(|body| outline::body(body, runtime));
    let name = &item.name.ident;
    let conditions = shell.conditions();
    let summary = format!("What a run of [`{}`] shows to its handle.", workflow.name);
    let visibility = lints::generated(&item.visibility);
    let head = quote_spanned!(at(name.span())=> #visibility struct);
    quote! {
        #[doc = #summary]
        #passed
        #head #status { #(#fields),* }

        #conditions
        impl #runtime::HasStatus for #name {
            type Status = #status;

            fn blank() -> #status {
                #blank
            }

            fn copy(#copied: &#status) -> #status {
                #copy
            }
        }
    }
}
