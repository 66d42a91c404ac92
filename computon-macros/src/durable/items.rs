//! The implementations of `Durable`, which clients and the control flow use, and `Context`, which
//! runs steps.

use computon_core::packed;
use computon_lang::renewal::has_renewal;
use computon_lang::shape::Shape;
use computon_lang::syntax::{Access, Block, Item, ItemKind, Port};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::ports::{self, Stored, temporal};

use crate::items::Shell;
use crate::lints::levels_in_body;
use crate::spelling::{local, number, tuple};
use crate::{emit, steps};

/// The items around the durable body. In a block with errors they have no code, so that no errors
/// follow.
pub fn items(shell: &Shell) -> TokenStream {
    let Shell {
        checked,
        workflow,
        item,
        runtime,
        input,
        result,
        ..
    } = shell;
    let has_errors = checked
        .diagnostics
        .iter()
        .any(|found| !found.code.is_warning());
    let plan = workflow.durable_plan().filter(|_| !has_errors);
    let shape = plan.map(|_| Shape::of(checked, item)).unwrap_or_default();
    let Shape { hash, stamp, .. } = shape;
    let steps = shape.steps();
    let list = local("numbers");
    let numbers = shape
        .numbers
        .iter()
        .map(|it| super::numbers::add(&list, *it));
    let [body, write_input, read_outcome, resume, perform] = match plan {
        Some(plan) => [
            emit::body(shell, plan, emit::Target::Durable).tokens,
            write_input(shell),
            read_outcome(shell),
            resume(shell, has_renewal(plan)),
            perform(&checked.block, &steps),
        ],
        None => std::array::from_fn(|_| quote!(__rt::unchecked())),
    };

    let (name, text, temporal, ports) = (
        &item.name.ident,
        &workflow.name,
        temporal(),
        ports::variable(),
    );
    let [names, reply, position, job, argument, watch] =
        ["names", "reply", "position", "job", "input", "watch"].map(local);
    let (step_names, positions) = (
        steps.iter().map(|step| super::activity_name(step)),
        (0..steps.len()).map(number),
    );
    let input = if shell.borrows {
        quote!(#input<'static>)
    } else {
        quote!(#input)
    };
    let (conditions, allow, (generics, context)) = (
        shell.conditions(),
        levels_in_body(checked, workflow),
        context(&checked.block),
    );
    // A history that goes on from another has no input.
    let given = if plan.is_some_and(has_renewal) {
        quote!(__rt::Option<#input>)
    } else {
        input.clone()
    };
    let interface = super::interface::constant(shell, plan);
    let receivers = super::interface::receivers(shell, plan);
    let info = info(shell);
    let parts = local("parts");
    let add_parts = super::parts::add(&parts, &checked.block, &shape);
    let shared = plan.and_then(|plan| super::parts::shared(shell, plan));

    let output = &shell.output;
    let error = runtime.error_type(workflow.ports.error.as_ref());
    let split = match workflow.ports.error {
        Some(_) => quote!(#reply),
        None => quote!(__rt::Ok(#reply)),
    };
    let replies = quote!(__rt::Result<#temporal::Reply, #temporal::Fault>);
    quote! {
        #conditions
        #allow
        const _: () = {
            use #runtime::{self as __rt, Watch as _};

            async fn __durable(#argument: #given, #watch: &#temporal::Flow) -> __rt::Result<#output, __rt::Exit<#error>> {
                #body
            }

            impl ::computon_temporal::Durable for #name {
                type Input = #input;
                type Outcome = #result;
                type Output = #output;
                type Error = #error;

                const NAME: &'static ::core::primitive::str = #text;
                const SHAPE: ::core::primitive::u64 = #hash;
                const STAMP: ::core::primitive::u64 = #stamp;
                const STEPS: &'static [&'static ::core::primitive::str] = &[#(#step_names),*];

                const INTERFACE: &'static #temporal::Interface = &#interface;

                fn info() -> &'static __rt::Info {
                    #info
                }

                fn declare(#names: &mut #temporal::StepNames<'_>) {
                    #(#names.add::<Self, #positions>();)*
                }

                fn numbers(#list: &mut #temporal::Numbers) {
                    #(#numbers)*
                }

                fn write_input(#argument: &Self::Input) -> __rt::Result<#temporal::Ports, #temporal::Fault> {
                    #write_input
                }

                fn read_outcome(#reply: &#temporal::Reply) -> __rt::Result<Self::Outcome, #temporal::Fault> {
                    #read_outcome
                }

                fn split(#reply: Self::Outcome) -> __rt::Result<#output, #error> {
                    #split
                }

                async fn body(#watch: &#temporal::Flow, #ports: #temporal::Ports) -> #replies {
                    #resume
                }
            }

            #receivers

            impl<#generics> ::computon_temporal::Context<#name> for #context {
                fn perform(&self, #position: __rt::Index, #ports: &#temporal::Ports, #job: &mut #temporal::Job) -> #replies {
                    #perform
                }

                fn add_parts(&self, #parts: &mut #temporal::Parts) {
                    #add_parts
                }
            }

            #shared
        };
    }
}

/// The names of the sites. A child is one site, where in process it has one for each step.
fn info(shell: &Shell) -> TokenStream {
    let Some(plan) = &shell.workflow.with_children else {
        return quote!(Self::__info());
    };
    let sites = plan.tables.sites.join(&packed::SEPARATOR.to_string());
    quote! {
        static INFO: __rt::Info = __rt::Info::new(#sites, "");
        &INFO
    }
}

/// What a worker is given, and the generic parameter that it needs, if any.
fn context(block: &Block) -> (TokenStream, TokenStream) {
    let Some(context) = &block.context else {
        return (TokenStream::new(), quote!(()));
    };
    let ty = &context.ty;
    let generics = context
        .parameters
        .iter()
        .map(|(name, bounds)| quote!(#name: #bounds + __rt::Send + __rt::Sync + 'static,));
    (generics.collect(), quote!(::std::sync::Arc<#ty>))
}

pub(super) fn put_fields(of: &Ident, ports: &[Port]) -> Vec<TokenStream> {
    let put = |port: &Port| {
        let field = &port.name.ident;
        Stored::field(port).put(&quote!(&#of.#field))
    };
    ports.iter().map(put).collect()
}

fn take_fields(name: &Ident, ports: &[Port]) -> TokenStream {
    let fields = ports.iter().map(|port| &port.name.ident);
    let values = ports.iter().map(|port| Stored::field(port).take());
    quote!(#name { #(#fields: #values),* })
}

fn write_input(shell: &Shell) -> TokenStream {
    ports::build(&put_fields(&local("input"), &shell.workflow.ports.inputs))
}

fn read_outcome(shell: &Shell) -> TokenStream {
    let ports = &shell.workflow.ports;
    ports::read(
        &local("reply"),
        &take_fields(&shell.output, &ports.outputs),
        ports.error.as_ref(),
    )
}

/// From the stored input to the reply.
fn resume(shell: &Shell, renews: bool) -> TokenStream {
    let (interface, ports) = (&shell.workflow.ports, ports::variable());
    let [watch, result, output] = ["watch", "result", "output"].map(local);
    let (input, puts) = (
        take_fields(&shell.input, &interface.inputs),
        put_fields(&output, &interface.outputs),
    );
    let reply = ports::write(&result, &quote!(#output), &puts, interface.error.as_ref());
    let input = if renews {
        let skips = super::renewal::skips_to(&watch, 0);
        quote!(if #skips { __rt::None } else { __rt::Some(#input) })
    } else {
        input
    };
    let ending = steps::ending(interface.error.is_some());
    quote! {
        let #ports = &#ports;
        let #result = #watch.account_for(<Self as ::computon_temporal::Durable>::info(), __durable(#input, #watch)).await;
        let #result = <__rt::#ending as __rt::Ending<_, _>>::end(#result);
        __rt::Ok(#reply)
    }
}

fn perform(block: &Block, steps: &[&Item]) -> TokenStream {
    let [position, context] = ["position", "context"].map(local);
    let reference = block
        .context
        .as_ref()
        .map(|_| quote!(let #context = &**self;));
    let (positions, steps) = (
        (0..steps.len()).map(number),
        steps.iter().map(|step| activity(block, step)),
    );
    let temporal = temporal();
    quote! {
        #reference
        match #position {
            #(#positions => { #steps })*
            _ => __rt::Err(#temporal::Fault::new("the workflow has no such step")),
        }
    }
}

/// From a step's stored inputs to its reply.
fn activity(block: &Block, item: &Item) -> TokenStream {
    let Some(signature) = &item.signature else {
        return quote!(__rt::unchecked());
    };
    let [context, job, result] = ["context", "job", "result"].map(local);
    let (mut taken, mut args, mut puts) = (TokenStream::new(), Vec::new(), Vec::new());
    for (port, position) in signature.inputs.iter().zip(0..) {
        let (stored, variable) = (Stored::port(port), local(&format!("arg{position}")));
        let value = stored.take();
        taken.extend(match port.access {
            Access::Own => quote!(let #variable = #value;),
            Access::Borrow => quote!(let #variable = &#value;),
            Access::Mutate => quote!(let #variable = &mut #value;),
        });
        if port.access == Access::Mutate {
            puts.push(stored.put(&quote!(&*#variable)));
            args.push(quote!(&mut *#variable));
        } else {
            args.push(quote!(#variable));
        }
    }
    let stored = ports::variable();
    let keep =
        (!puts.is_empty()).then(|| quote!(#job.keep(|#stored| { #(#puts)* __rt::Ok(()) })?;));
    let outputs: Vec<_> = (0..signature.outputs.len())
        .map(|position| local(&format!("output{position}")))
        .collect();
    puts.extend(
        signature
            .outputs
            .iter()
            .zip(&outputs)
            .map(|(port, name)| Stored::port(port).put(&quote!(&#name))),
    );

    let call = steps::call_apart(block, item, &args, &quote!(#context));
    let call = match item.kind {
        _ if !item.is_async => call,
        ItemKind::Extern(_) => quote!(#job.wait(async { #call })),
        _ => quote!(#job.wait(#call)),
    };
    let unless_interrupted = item.is_async.then(|| quote!(let #result = #result?;));
    let reply = ports::write(&result, &tuple(outputs), &puts, signature.error.as_ref());
    quote! {
        #taken
        let #result = #call;
        #keep
        #unless_interrupted
        __rt::Ok(#reply)
    }
}
