//! How one block gets at a `pub` step or workflow of another.
//!
//! A macro can neither read files nor ask rustc about a path. But it can expand to the call of a
//! `macro_rules!` at that path. So each `pub` item leaves such a macro behind, which adds its
//! *answer* to what it is given and calls the next. A block with `use` items first expands to a
//! chain of those, whose last link expands the block again with all the answers:
//!
//! ```text
//! a::Pay! { [b::Ship] [resume] root { block } }  ─▶  …  ─▶  resume! { root { block } (answer) (answer) }
//! ```
//!
//! `computon_lang::syntax::imports` has the form of an answer.

pub mod bindings;
mod helpers;
mod settings;
mod steps;
mod workflows;

use std::hash::{DefaultHasher, Hash, Hasher};

use computon_lang::syntax::{Item, ItemKind, imports};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub use steps::exports as steps;
pub use workflows::export as workflow;

use crate::spelling::Runtime;
use crate::steps::attributes;

/// The chain that asks about each `use` of a block, if it has any.
pub fn questions(block: &TokenStream, root: &TokenStream) -> Option<TokenStream> {
    let runtime = Runtime::new(root.clone());
    let mut aliases = TokenStream::new();
    let mut macros = Vec::new();
    for item in imports(block.clone()) {
        let import = item.import.as_ref()?;
        let parent = &import.parent;
        let name = match item.kind {
            ItemKind::Step(_) => step_macro(&import.original),
            ItemKind::Extern(_) | ItemKind::Workflow(_) => import.original.clone(),
        };
        let predicates = crate::conditions::predicates(&item);
        if predicates.is_empty() {
            macros.push(quote!(#parent #name));
            continue;
        }
        let alias = Ident::new(
            &format!("__computon_use_{}_{}", macros.len(), unique_suffix()),
            Span::call_site(),
        );
        aliases.extend(quote! {
            #[cfg(all(#(#predicates),*))]
            use #parent #name as #alias;
            #[cfg(not(all(#(#predicates),*)))]
            use #runtime::no_answer as #alias;
        });
        macros.push(quote!(#alias));
    }
    let (first, others) = macros.split_first()?;
    Some(quote! {
        #aliases
        #first! { #([#others])* [#runtime::resume] #root { #block } }
    })
}

/// A step's macro cannot have its name, which may be `write`. rustc shows this one if it is
/// missing.
fn step_macro(step: &Ident) -> Ident {
    let name = step.to_string();
    Ident::new(
        &format!("{}_as_a_pub_step", name.trim_start_matches("r#")),
        step.span(),
    )
}

/// A text that no other expansion has: the span of a macro's call shows its place and its number.
fn unique_suffix() -> String {
    let mut hasher = DefaultHasher::new();
    format!("{:?}", Span::call_site()).hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// The macro that gives an answer about an item, under a name and with the item's visibility.
fn answering(item: &Item, name: &Ident, answer: &TokenStream) -> TokenStream {
    let own = Ident::new(
        &format!("__computon_{}_{}", item.name, unique_suffix()),
        Span::call_site(),
    );
    let conditions = attributes(item, &["cfg"], true);
    let visibility = crate::lints::generated(&item.visibility);
    // Only an exported macro can leave its crate. The lint is for a block inside a function.
    let export = is_public(item).then(|| quote!(#[macro_export] #[allow(non_local_definitions)]));
    let mut name = name.clone();
    name.set_span(Span::call_site());
    quote! {
        #conditions
        #[doc(hidden)]
        #export
        macro_rules! #own {
            ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* (#answer) } };
        }
        #conditions
        #[doc(hidden)]
        #visibility use #own as #name;
    }
}

fn is_public(item: &Item) -> bool {
    item.visibility.to_string() == "pub"
}

/// Why an item cannot be shared. It completes "cannot be shared, because".
type Refusal = String;
