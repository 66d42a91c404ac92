//! The functions of steps, and the expressions that call steps and extern workflows.

use computon_lang::Checked;
use computon_lang::syntax::{Block, Body, Item, ItemKind, Port, Signature};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use crate::context::Context;
use crate::lints;
use crate::spelling::{Runtime, at, derived, elided, local, local_at, tuple, typed};

/// The function of each step that has a body. Any other item that no workflow calls is called once
/// here, so that rustc checks its signature all the same.
pub fn declarations(checked: &Checked, runtime: &Runtime) -> TokenStream {
    let (block, mut seen) = (&checked.block, std::collections::BTreeSet::new());
    let has_errors = checked
        .diagnostics
        .iter()
        .any(|found| !found.code.is_warning());
    let declare = |((item, is_used), is_called): ((&Item, bool), bool)| {
        let signature = item
            .signature
            .as_ref()
            .filter(|_| seen.insert(item.name.word.id))?;
        match &item.kind {
            ItemKind::Step(Body::Block(body)) => {
                // rustc looks for dead code only in a program without errors.
                let is_alive = is_called || has_errors;
                Some(function(block, item, signature, body, is_alive, runtime))
            }
            ItemKind::Workflow(_) | ItemKind::Step(Body::Signal) => None,
            _ if item.is_broken
                || (item.import.is_some() && is_used)
                || (signature.receiver.is_some() && block.context.is_none()) =>
            {
                None
            }
            _ => (has_errors || !is_used).then(|| trial(block, item, signature, runtime)),
        }
    };
    block
        .items
        .iter()
        .zip(checked.used())
        .zip(lints::called(checked))
        .filter_map(declare)
        .collect()
}

/// Only the functions.
pub fn with_bodies(block: &Block, runtime: &Runtime) -> TokenStream {
    let mut functions = TokenStream::new();
    for item in &block.items {
        if let (ItemKind::Step(Body::Block(body)), Some(signature)) = (&item.kind, &item.signature)
        {
            functions.extend(function(block, item, signature, body, true, runtime));
        }
    }
    functions
}

/// The attributes of an item that have one of some names, or all others.
pub fn attributes<'a>(item: &'a Item, names: &'a [&str], is_wanted: bool) -> TokenStream {
    let passed = item
        .attributes
        .passed
        .iter()
        .filter(|(name, _)| names.contains(&name.as_str()) == is_wanted);
    passed.map(|(_, tokens)| tokens.clone()).collect()
}

/// `reserve` has the trait `ReserveStep`. If that name is taken, as by `x1` for `x_1`, it gets a
/// number: `X1Step2`.
pub fn trait_name(block: &Block, item: &Item) -> Ident {
    let base = camel_case(item);
    // This is asked for each call, so most names are ruled out by their last letters.
    let ends_alike = |other: &Item| last_letters(other).eq(last_letters(item));
    let is_rival = |other: &&Item| match &other.kind {
        ItemKind::Step(Body::Block(_)) => {
            other.position < item.position
                && other
                    .signature
                    .as_ref()
                    .is_some_and(|it| it.receiver.is_some())
                && ends_alike(other)
                && camel_case(other) == base
        }
        ItemKind::Workflow(_) => other.name.word.text.strip_suffix("Step") == Some(&base),
        ItemKind::Step(_) | ItemKind::Extern(_) => false,
    };
    let suffix = match block.items.iter().filter(is_rival).count() {
        0 => "Step".to_owned(),
        rivals => format!("Step{}", rivals + 1),
    };
    derived(&item.name.ident, &base, &suffix)
}

/// The digits and ASCII letters of a name, from its end and in one case.
fn last_letters(item: &Item) -> impl Iterator<Item = u8> {
    let bytes = item.name.word.text.bytes().rev();
    bytes
        .filter(u8::is_ascii_alphanumeric)
        .map(|it| it.to_ascii_lowercase())
}

pub fn camel_case(item: &Item) -> String {
    let capitalise = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    let camel: String = item.name.word.text.split('_').map(capitalise).collect();
    let guard = if camel.starts_with(char::is_alphabetic) {
        ""
    } else {
        "_"
    };
    format!("{guard}{camel}")
}

fn function(
    block: &Block,
    item: &Item,
    signature: &Signature,
    body: &proc_macro2::Group,
    is_alive: bool,
    runtime: &Runtime,
) -> TokenStream {
    let name = &item.name.ident;
    // A port's type says how data flows, whatever the body does with it. So the function counts as
    // generated, which keeps lints such as `needless_pass_by_value` away from its signature.
    let span = at(name.span());
    let visibility = lints::generated(&item.visibility);
    let Signature {
        parameters,
        predicates,
        ..
    } = signature;
    let asyncness = item.is_async.then(|| quote_spanned!(span=> async));
    let returns = signature
        .returns
        .as_ref()
        .map(|ty| quote_spanned!(span=> -> #ty));
    let head = quote_spanned!(span=> #asyncness fn #name #parameters #returns #predicates);
    let conditions = attributes(item, &["cfg"], true);
    let alive = |function: TokenStream| {
        let is_wanted = !is_alive && lints::can_be_mentioned(item);
        let alive =
            is_wanted.then(|| lints::keep_alive(&Context::of(block), runtime, &function))?;
        Some(quote!(#conditions #alive))
    };
    if signature.receiver.is_none() {
        let passed = lints::on_function(item, &[]);
        let alive = alive(quote!(#name));
        return quote!(#passed #visibility #head #body #alive);
    }
    let Some(context) = &block.context else {
        return TokenStream::new();
    };
    let name_of_trait = trait_name(block, item);
    let context_type = &context.ty;
    let context_generics = Context::of(block).generics;
    let alive = alive(quote!(<#context_type as #name_of_trait>::#name));
    let docs = attributes(item, &["doc", "must_use", "deprecated"], true);
    let levels = lints::levels(item);
    let others = lints::on_function(item, &["cfg", "doc", "must_use", "deprecated"]);
    let summary = format!("The step `{}`, as a method of the context.", item.name);
    let inputs = signature.inputs.iter().map(|port| {
        let (name, ty) = (&port.name.ident, &port.ty);
        quote!(#name: #ty)
    });
    let has_docs = !attributes(item, &["doc"], true).is_empty();
    let stand_in = (!has_docs).then(|| quote!(#[doc = #summary]));
    let (receiver, generics) = (&signature.receiver, &signature.generics);
    quote! {
        #conditions
        #[doc = #summary]
        #levels
        #visibility trait #name_of_trait {
            #stand_in
            #docs
            #asyncness fn #name #generics (#receiver, #(#inputs),*) #returns #predicates;
        }

        #conditions
        impl<#context_generics> #name_of_trait for #context_type {
            #others
            #head #body
        }

        #alive
    }
}

fn trial(block: &Block, item: &Item, signature: &Signature, runtime: &Runtime) -> TokenStream {
    let names: Vec<_> = (signature.inputs.iter().zip(0..))
        .map(|(port, position)| local_at(&format!("port_{position}"), port.name.ident.span()))
        .collect();
    let types = signature.inputs.iter().map(|port| elided(&port.ty));
    let spelt = Context::of(block);
    let Context {
        reference,
        generics,
        arguments,
        ..
    } = &spelt;
    let context = local("context");
    let conditions = attributes(item, &["cfg"], true);
    let levels = lints::levels(item);
    let alive = lints::keep_alive(&spelt, runtime, &quote!(__trial::<#arguments>));
    let args: Vec<_> = names.iter().map(ToTokens::to_token_stream).collect();
    let call = call_apart(block, item, &args, &context.to_token_stream());
    quote! {
        #conditions
        #levels
        const _: () = {
            use #runtime as __rt;
            async fn __trial<#generics>(#context: #reference, #(#names: #types),*) {
                __rt::mention(#call);
            }
            #alive
        };
    }
}

/// A call from outside any run, which gives what the item's declaration returns. For an async step
/// that is a future. An async extern workflow is awaited here.
pub fn call_apart(
    block: &Block,
    item: &Item,
    args: &[TokenStream],
    context: &TokenStream,
) -> TokenStream {
    if !matches!(item.kind, ItemKind::Extern(_)) {
        return call(block, item, args, context);
    }
    let ended = call_extern(
        block,
        item,
        args,
        context,
        &quote!(__rt::Unwatched),
        &quote!(__rt::Shield),
    );
    let ending = ending(
        item.signature
            .as_ref()
            .is_some_and(|signature| signature.error.is_some()),
    );
    quote!(<__rt::#ending as __rt::Ending<_, _>>::end(#ended))
}

/// The `Ending` of a plain run.
pub fn ending(can_fail: bool) -> TokenStream {
    if can_fail {
        quote!(AsResult)
    } else {
        quote!(AsValue)
    }
}

/// A call of a step's function. For an async step it gives a future.
pub fn call(
    block: &Block,
    item: &Item,
    args: &[TokenStream],
    context: &TokenStream,
) -> TokenStream {
    let (name, Some(signature)) = (&item.name.ident, &item.signature) else {
        return TokenStream::new();
    };
    let list = signature
        .lists
        .0
        .as_ref()
        .map_or_else(Span::call_site, proc_macro2::Group::span);
    let receiver = signature.receiver.as_ref().map(|_| quote!(#context,));
    let bound = match &item.kind {
        ItemKind::Step(Body::Block(_)) if receiver.is_some() => {
            let name_of_trait = trait_name(block, item);
            return quote_spanned!(list=> #name_of_trait::#name(#receiver #(#args),*));
        }
        ItemKind::Step(Body::Namesake) if receiver.is_some() => {
            quote_spanned!(list=> #context.#name(#(#args),*))
        }
        ItemKind::Step(Body::Namesake) => quote_spanned!(list=> #name(#(#args),*)),
        ItemKind::Step(Body::Path(path)) => {
            let path = with_context_as_self(block, path);
            quote_spanned!(list=> #path(#receiver #(#args),*))
        }
        _ => return quote_spanned!(list=> #name(#(#args),*)),
    };
    let returns = signature
        .returns
        .as_ref()
        .map_or_else(|| quote!(()), elided);
    if item.is_async {
        quote_spanned!(at(name.span())=> __rt::gives::<#returns, _>(#bound))
    } else {
        typed(&returns, &bound)
    }
}

/// In a step's declaration `Self` is the context, but the call stands in the workflow's `impl`.
pub fn with_context_as_self(block: &Block, path: &TokenStream) -> TokenStream {
    let mut rest = path.clone().into_iter();
    let starts_with_self =
        matches!(rest.next(), Some(proc_macro2::TokenTree::Ident(first)) if first == "Self");
    let Some(context) = block.context.as_ref().filter(|_| starts_with_self) else {
        return path.clone();
    };
    let ty = &context.ty;
    quote!(<#ty> #(#rest)*)
}

/// The path of a workflow from elsewhere.
pub fn workflow_path(item: &Item) -> Option<&TokenStream> {
    match &item.kind {
        ItemKind::Extern(path) => Some(path),
        ItemKind::Step(_) | ItemKind::Workflow(_) => None,
    }
}

/// The context as a workflow from elsewhere takes it.
pub fn passed_context(block: &Block, item: &Item, context: &TokenStream) -> TokenStream {
    let span = at(item.name.ident.span());
    match block.context {
        Some(_) => quote_spanned!(span=> __rt::Pass::pass(#context)),
        None => quote_spanned!(span=> __rt::Pass::pass(__rt::NoContext)),
    }
}

/// The outputs of an extern workflow, or its `Exit`.
pub fn call_extern(
    block: &Block,
    item: &Item,
    args: &[TokenStream],
    context: &TokenStream,
    watch: &TokenStream,
    scope: &TokenStream,
) -> TokenStream {
    let span = at(item.name.ident.span());
    let wait = item.is_async.then(|| quote_spanned!(span=> .await));
    call_workflow(
        block,
        item,
        args,
        context,
        |path, head| quote_spanned!(span=> <#path>::__run(#head, __rt::Watch::of(#watch, <#path>::__info()), #scope, __rt::AsExit) #wait),
    )
}

/// The same for any way to `run` it, which gets its path, and the context and the input as
/// arguments.
pub fn call_workflow(
    block: &Block,
    item: &Item,
    args: &[TokenStream],
    context: &TokenStream,
    run: impl FnOnce(&TokenStream, TokenStream) -> TokenStream,
) -> TokenStream {
    let Some(path) = workflow_path(item) else {
        return TokenStream::new();
    };
    let span = at(item.name.ident.span());
    let context = passed_context(block, item, context);
    call_with_input(item, args, |input| {
        run(path, quote_spanned!(span=> #context, #input))
    })
}

/// The same for a way that needs only the input. Ports are matched by name, and each is held to its
/// declared type at its own token.
pub fn call_with_input(
    item: &Item,
    args: &[TokenStream],
    run: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let (Some(path), Some(signature)) = (workflow_path(item), &item.signature) else {
        return TokenStream::new();
    };
    let span = at(item.name.ident.span());
    let inputs = signature.inputs.iter().zip(args).map(|(port, arg)| {
        let (name, ty) = (&port.name.ident, &port.ty);
        let value = local_at("value", name.span());
        quote_spanned!(at(name.span())=> #name: { let #value: #ty = #arg; #value })
    });
    let fields = signature.outputs.iter().map(|port| match &item.import {
        Some(import) => import.field(item, port),
        None => port.name.ident.clone(),
    });
    let hidden = |port: &Port| local_at(&format!("{}_", port.name), port.name.ident.span());
    let bound = signature.outputs.iter().map(hidden);
    let values = tuple(
        signature
            .outputs
            .iter()
            .map(|port| typed(&port.ty, &hidden(port).into_token_stream())),
    );
    let run = run(quote_spanned!(span=> __Input { #(#inputs),* }));
    let error = Runtime::local().error_type(signature.error.as_ref());
    let ended = local("ended");
    let model = Ident::new("model", item.name.ident.span());
    quote_spanned! {span=> ({
        // A deprecated workflow has only its public functions marked.
        __rt::mention(<#path>::#model);
        type __Input<'a> = <#path as __rt::Workflow>::Input<'a>;
        type __Output = <#path as __rt::Workflow>::Output;
        let #ended: __rt::Result<__Output, __rt::Exit<#error>> = #run;
        #ended.map(|__Output { #(#fields: #bound),* }| #values)
    })}
}
