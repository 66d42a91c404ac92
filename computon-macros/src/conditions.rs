//! `cfg` and `cfg_attr`. A macro cannot evaluate a predicate, so rustc is made to.

use computon_lang::Checked;
use computon_lang::syntax::{Body, Item, ItemKind, Name, conditional};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

/// For a block with one of our attributes in a `cfg_attr`: the block twice, with and without it.
/// rustc expands only one of the two, and that decides the next predicate in the same way.
pub fn decide(block: &TokenStream, root: &TokenStream) -> Option<TokenStream> {
    // Printing the block is one call into rustc, where a look at each token is many.
    if !block.to_string().contains("cfg_attr") {
        return None;
    }
    let mut predicate = None;
    let with = assume(block.clone(), &mut predicate, true);
    let without = assume(block.clone(), &mut predicate, false);
    let predicate = predicate?;

    Some(quote! {
        #[cfg(#predicate)]
        #root::__private::expand! { #root #with }
        #[cfg(not(#predicate))]
        #root::__private::expand! { #root #without }
    })
}

/// Spells out or removes each `cfg_attr` that has the `chosen` predicate, or else the first one
/// met.
fn assume(tokens: TokenStream, chosen: &mut Option<TokenStream>, holds: bool) -> TokenStream {
    let mut result: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            result.push(token);
            continue;
        };
        let follows_hash =
            matches!(result.last(), Some(TokenTree::Punct(it)) if it.as_char() == '#');
        if follows_hash
            && group.delimiter() == Delimiter::Bracket
            && let Some((predicate, attributes)) = conditional(group)
            && chosen.get_or_insert_with(|| predicate.clone()).to_string() == predicate.to_string()
        {
            result.pop();
            if holds {
                result.extend(attributes);
            }
        } else if group.to_string().contains("cfg_attr") {
            let mut rebuilt = Group::new(group.delimiter(), assume(group.stream(), chosen, holds));
            rebuilt.set_span(group.span());
            result.push(rebuilt.into());
        } else {
            result.push(token);
        }
    }
    result.into_iter().collect()
}

/// Errors for a workflow that is compiled while something that it runs is configured out. The
/// checker takes each `#[cfg]` as true, so the workflow would run it all the same.
pub fn guards(checked: &Checked) -> TokenStream {
    let items = &checked.block.items;
    let has_conditions = |item: &Item| {
        !predicates(item).is_empty() || item.signature.iter().any(|it| !it.conditions.is_empty())
    };
    let mut guards = TokenStream::new();
    if !items.iter().any(has_conditions) {
        return guards;
    }
    for workflow in &checked.workflows {
        let own = predicates(&items[workflow.item]);
        let mut guard = |at: &Name, predicate: &TokenStream, help: &str| {
            let text = format!(
                "[unsupported] `{}` needs `{at}`, which `#[cfg({predicate})]` leaves out\nhelp: {help}",
                workflow.name
            );
            guards.extend(quote!(#[cfg(all(#(#own,)* not(#predicate)))]));
            guards.extend(quote_spanned!(at.ident.span()=> ::core::compile_error! { #text }));
        };
        let mut uses: Vec<_> = checked.uses(workflow.item).iter().collect();
        for (_, used) in checked.uses(workflow.item) {
            if !matches!(items[*used].kind, ItemKind::Workflow(_)) {
                uses.extend(checked.uses(*used));
            }
        }
        uses.sort_by_key(|(_, used)| *used);
        uses.dedup_by_key(|(_, used)| *used);
        for (name, used) in &uses {
            // rustc itself says that a function with a body was configured out.
            if !matches!(items[*used].kind, ItemKind::Step(Body::Block(_))) {
                for predicate in predicates(&items[*used]) {
                    guard(name, &predicate, "put the same `#[cfg]` on the workflow");
                }
            }
        }
        for item in uses.iter().map(|(_, used)| *used).chain([workflow.item]) {
            for (port, predicate) in items[item].signature.iter().flat_map(|it| &it.conditions) {
                guard(
                    port,
                    predicate,
                    "a port is always there: write a block for each case",
                );
            }
        }
    }
    guards
}

pub fn predicates(item: &Item) -> Vec<TokenStream> {
    let last_group = |tokens: TokenStream| match tokens.into_iter().last()? {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    };
    let conditions = item
        .attributes
        .passed
        .iter()
        .filter(|(name, _)| name == "cfg");
    conditions
        .filter_map(|(_, tokens)| last_group(last_group(tokens.clone())?))
        .collect()
}
