//! A durable workflow's signals, status and renewing loops, as clients and workers see them.

use computon_lang::plan::Plan;
use computon_lang::renewal::Routes;
use computon_lang::syntax::{Item, Port};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::items::put_fields;
use super::ports::{self, Stored, temporal};
use crate::items::Shell;
use crate::signals::{status_name, type_name};
use crate::spelling::{local, tuple};

/// The workflow's `Interface`. It has no plan in a block with errors.
pub fn constant(shell: &Shell, plan: Option<&Plan>) -> TokenStream {
    let temporal = temporal();
    let Some(plan) = plan else {
        return quote!(#temporal::Interface::NONE);
    };
    let signals = signals(shell).map(signal_type);
    let status = status_type(shell);
    let loops = Routes::new(plan).loops.into_iter().map(|found| {
        let renew = plan.tables.labels[found.top].renew.as_ref();
        match renew.and_then(|renew| renew.label.as_ref()) {
            Some(label) => quote!(__rt::Some(#label)),
            None => quote!(__rt::None),
        }
    });
    quote!(#temporal::Interface {
        signals: &[#(#signals),*],
        status: #status,
        loops: &[#(#loops),*],
    })
}

/// Lets a client send each signal that the workflow waits for.
pub fn receivers(shell: &Shell, plan: Option<&Plan>) -> TokenStream {
    let temporal = temporal();
    let workflow = &shell.item.name.ident;
    let sent = local("signal");
    let mut tokens = TokenStream::new();
    for signal in signals(shell) {
        let name = signal.name.to_string();
        let ty = type_name(signal);
        let write = match plan {
            Some(_) => ports::build(&put_fields(&sent, outputs(signal))),
            None => quote!(__rt::unchecked()),
        };
        tokens.extend(quote! {
            impl #temporal::Receives<#ty> for #workflow {
                const NAME: &'static ::core::primitive::str = #name;

                fn write(#sent: &#ty) -> __rt::Result<#temporal::Ports, #temporal::Fault> {
                    #write
                }
            }
        });
    }
    tokens
}

/// An expression that waits for a signal, and gives an `Outcome`. Other sides of a `race` wait for
/// the `rivals`.
pub fn wait(watch: &Ident, scope: &TokenStream, signal: &Item, rivals: &[&Item]) -> TokenStream {
    let name = signal.name.to_string();
    let rivals = rivals.iter().map(|rival| rival.name.to_string());
    let ports = ports::variable();
    let outputs = read_outputs(signal);
    quote!((#watch.signal(#scope, #name, &[#(#rivals),*], |#ports| __rt::Ok(#outputs)).await))
}

fn signals<'a>(shell: &'a Shell) -> impl Iterator<Item = &'a Item> {
    let items = &shell.checked.block.items;
    shell.signals.iter().map(|signal| &items[*signal])
}

fn outputs(signal: &Item) -> &[Port] {
    signal.signature.as_ref().map_or(&[], |it| &it.outputs)
}

fn read_outputs(signal: &Item) -> TokenStream {
    tuple(outputs(signal).iter().map(|it| Stored::field(it).take()))
}

fn signal_type(signal: &Item) -> TokenStream {
    let temporal = temporal();
    let ports = ports::variable();
    let name = signal.name.to_string();
    let names = outputs(signal).iter().map(|port| port.name.to_string());
    let outputs = read_outputs(signal);
    quote!(#temporal::SignalType {
        name: #name,
        ports: &[#(#names),*],
        check: |#ports| { let _ = #outputs; __rt::Ok(()) },
    })
}

fn status_type(shell: &Shell) -> TokenStream {
    if shell.item.attributes.status.is_empty() {
        return quote!(__rt::None);
    }
    let temporal = temporal();
    let ports = ports::variable();
    let [status, value] = ["status", "value"].map(local);
    let mut fields = Vec::new();
    let mut puts = Vec::new();
    for port in &shell.workflow.ports.status {
        let field = &port.name.ident;
        let name = port.name.to_string();
        let (take, put) = if is_static_text(port) {
            (
                quote!(#ports.static_text(#name)?),
                Stored::text(port).put(&quote!(*#value)),
            )
        } else {
            let stored = Stored::field(port);
            (stored.take(), stored.put(&quote!(#value)))
        };
        fields.push(quote!(#field: if #ports.has(#name) { __rt::Some(#take) } else { __rt::None }));
        puts.push(quote!(if let __rt::Some(#value) = &#status.#field { #put }));
    }
    let ty = status_name(shell);
    let write = ports::build(&puts);
    quote!(__rt::Some(#temporal::StatusType {
        read: |#ports| __rt::Ok(__rt::Box::new(#ty { #(#fields),* })),
        write: |#status| {
            let #status: &#ty = #temporal::StatusType::cast(#status)?;
            #write
        },
    }))
}

/// Whether a field has the type that `let stage = "asked"` gives it.
fn is_static_text(port: &Port) -> bool {
    let last = port.colour.written.clone().into_iter().last();
    port.colour.is_static_borrow && last.is_some_and(|token| token.to_string() == "str")
}
