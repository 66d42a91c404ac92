//! Keeps generated code clean under the user's lints.
//!
//! An `#[allow]` of our own would be an error under the user's `#![forbid]`. Most lints skip what
//! an external macro wrote, so generated tokens have the macro's hygiene, also where they point at
//! the user's. What is left is mended here.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::plan::{Kind, Leaf};
use computon_lang::syntax::{Item, ItemKind};
use computon_lang::{Checked, Workflow};
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::context::Context;
use crate::spelling::{Runtime, at, local};
use crate::steps::attributes;

/// The user's tokens as the macro's own. An item that starts with them counts as generated.
pub fn generated(tokens: &TokenStream) -> TokenStream {
    let mark = |mut token: TokenTree| {
        token.set_span(at(token.span()));
        token
    };
    tokens.clone().into_iter().map(mark).collect()
}

/// Statements that never end, such that generated code can follow them without `unreachable_code`.
pub fn without_end(statements: &TokenStream) -> TokenStream {
    let dead_end = dead_end();
    quote!(if true { #statements } else { #dead_end })
}

/// A jump that is never taken. It keeps `unreachable_code` from the code behind a label that
/// nothing else jumps to, as after an endless loop.
pub fn never_taken(jump: &TokenStream) -> TokenStream {
    let dead_end = dead_end();
    quote!(if false { #dead_end #jump })
}

/// A call that never returns, as the borrow checker knows. The type checker only infers the `!`
/// once it has passed the call, and so does not report what follows as unreachable.
fn dead_end() -> TokenStream {
    let end = local("end");
    quote!(let #end = __rt::unreached; #end(); __rt::dead_end(#end);)
}

/// For each item, whether rustc is sure to see a call of it.
pub fn called(checked: &Checked) -> Vec<bool> {
    let items = &checked.block.items;
    let is_conditional = |item: &Item| {
        item.attributes
            .passed
            .iter()
            .any(|(name, _)| name.starts_with("cfg"))
    };
    let certain = checked
        .workflows
        .iter()
        .filter(|workflow| !is_conditional(&items[workflow.item]));
    let plans = certain.filter_map(|workflow| workflow.plan.as_ref());
    let mut called = vec![false; items.len()];
    for node in plans.flat_map(|plan| plan.body.nodes()) {
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind {
            called[call.item] = true;
        }
    }
    called
}

/// Has `dead_code` take a function, and so all that it calls, as used. `unused-step` replaces that
/// lint.
///
/// rustc takes `const _` as used, and with a type each of its impls of another crate's trait.
/// Unlike the constant, an impl can be generic over the context.
pub fn keep_alive(context: &Context, runtime: &Runtime, function: &TokenStream) -> TokenStream {
    let Context {
        generics,
        predicates,
        ..
    } = context;
    let names = context.names();
    quote! {
        const _: () = {
            struct __Alive;
            impl<#generics> #runtime::Alive<(#(*const #names,)*)> for __Alive where #predicates {
                fn mention() {
                    #runtime::mention(#function);
                }
            }
            let __Alive = __Alive;
        };
    }
}

/// Whether a step's function is sure to exist and to draw no warning. `#[test]`, for one, removes
/// it.
pub fn can_be_mentioned(item: &Item) -> bool {
    const INERT: [&str; 10] = [
        "doc", "cfg", "allow", "expect", "warn", "deny", "forbid", "inline", "cold", "must_use",
    ];
    attributes(item, &INERT, false).is_empty()
}

/// The attributes for a step's function, less some. `dead_code` and many of clippy's lints skip a
/// generated function, so to expect one of them is to allow it.
pub fn on_function(item: &Item, except: &[&str]) -> TokenStream {
    let may_skip =
        |lint: TokenTree| ["dead_code", "unused", "clippy"].contains(&&*lint.to_string());
    let mut all = TokenStream::new();
    for (name, tokens) in &item.attributes.passed {
        if name == "expect"
            && let Some(list) = lint_list(tokens)
            && list.stream().into_iter().any(may_skip)
        {
            all.extend(quote!(#[allow #list]));
        } else if !except.contains(&name.as_str()) {
            all.extend(tokens.clone());
        }
    }
    all
}

fn is_deprecated(item: &Item) -> bool {
    !attributes(item, &["deprecated"], true).is_empty()
}

/// The lint levels on an item, for code that is generated from it. That is several items, and a
/// lint fires in only some of them, so `expect` becomes `allow`.
pub fn levels(item: &Item) -> TokenStream {
    let mut levels = attributes(item, &["warn", "deny"], true);
    levels.extend(allowances(item));
    levels
}

fn allowances(item: &Item) -> impl Iterator<Item = TokenStream> {
    let passed = item.attributes.passed.iter();
    passed.filter_map(|(name, tokens)| match name.as_str() {
        "allow" => Some(tokens.clone()),
        "expect" => lint_list(tokens).map(|list| quote!(#[allow #list])),
        _ => None,
    })
}

/// The parentheses of `#[expect(…)]`.
fn lint_list(attribute: &TokenStream) -> Option<Group> {
    last_group(last_group(attribute.clone())?.stream())
}

pub fn last_group(tokens: TokenStream) -> Option<Group> {
    match tokens.into_iter().last()? {
        TokenTree::Group(group) => Some(group),
        _ => None,
    }
}

/// The lint levels for a workflow's body. It holds the conditions of its sub-workflows and the
/// calls of bound functions, so what those allow is allowed in it.
pub fn levels_in_body(checked: &Checked, workflow: &Workflow) -> TokenStream {
    let mut inherited = BTreeMap::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![workflow.item];
    let mut calls_deprecated = false;
    while let Some(user) = pending.pop() {
        for &(_, used) in checked.uses(user) {
            if !seen.insert(used) {
                continue;
            }
            let item = &checked.block.items[used];
            inherited.extend(allowances(item).map(|tokens| (tokens.to_string(), tokens)));
            calls_deprecated |= matches!(item.kind, ItemKind::Step(_)) && is_deprecated(item);
            pending.push(used);
        }
    }
    let own = &checked.block.items[workflow.item];
    let mut tokens = attributes(own, &["warn", "deny"], true);
    inherited.extend(allowances(own).map(|tokens| (tokens.to_string(), tokens)));
    tokens.extend(inherited.into_values());
    // `deprecated_uses` warns instead. Whoever forbids this lint gets an error either way.
    tokens.extend(calls_deprecated.then(|| quote!(#[allow(deprecated)])));
    tokens
}

/// A warning at each place where an item names a deprecated step or workflow of the block.
pub fn deprecated_uses(checked: &Checked) -> TokenStream {
    let items = &checked.block.items;
    let mut warnings = TokenStream::new();
    for (index, user) in items.iter().enumerate() {
        for (name, used) in checked.uses(index) {
            let deprecation = attributes(&items[*used], &["deprecated"], true);
            if deprecation.is_empty() {
                continue;
            }
            let conditions = attributes(user, &["cfg"], true);
            let levels = levels(user);
            let mut declared: Ident = name.ident.clone();
            declared.set_span(at(declared.span()));
            let used = &name.ident;
            let call = quote_spanned!(used.span()=> #used());
            warnings.extend(quote! {
                #conditions
                #levels
                const _: () = {
                    #deprecation
                    const fn #declared() {}
                    #call;
                };
            });
        }
    }
    warnings
}
