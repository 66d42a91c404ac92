//! Has rustc warn of a step that is bound to the function of another block's step, and so leaves
//! that step's attributes behind.
//!
//! A function cannot be asked where it came from. But `use payment::charge` imports whatever has
//! that name in any namespace, so a step with attributes also leaves a *mark* there: a derive macro
//! that warns. A binding derives it, or else one that does nothing. rustc passes over a `charge!`
//! when it looks for a derive, and the other way round, so the user's own macros are not in the
//! way.

use computon_lang::syntax::{Block, Body, Item, ItemKind, Policies};
use computon_lang::{Checked, Code};
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::lints;
use crate::spelling::Runtime;
use crate::steps::{attributes, trait_name};

/// Attributes and much-imported macros. A mark would clash with one, and an attribute is no derive.
const TAKEN: &str = "allow bail bench cfg cold debug deny deprecated derive doc ensure error event expect \
    feature forbid ignore info inline instrument join json link log main marker migrate optimize path query \
    repr sanitize select span start test trace used warn";

fn has_behaviour(policies: &Policies) -> bool {
    !policies.retry.is_empty() || policies.timeout.is_some() || policies.undo.is_some()
}

fn is_free(name: &Ident) -> bool {
    !TAKEN.split(' ').any(|taken| name == taken)
}

/// What other code imports to call a step: its function, or the trait of its method.
fn imported_name(block: &Block, item: &Item) -> Option<Ident> {
    let has_receiver = item.signature.as_ref()?.receiver.is_some();
    let name = if has_receiver {
        trait_name(block, item)
    } else {
        item.name.ident.clone()
    };
    is_free(&name).then_some(name)
}

/// The marks of a block's `pub` steps. They come by a glob, which gives way to any name of the
/// user's.
pub fn marks(block: &Block, runtime: &Runtime) -> TokenStream {
    let mut tokens = TokenStream::new();
    for (position, item) in block.items.iter().enumerate() {
        let is_shared =
            matches!(item.kind, ItemKind::Step(Body::Block(_))) && !item.visibility.is_empty();
        if is_shared
            && has_behaviour(&item.attributes.policies)
            && let Some(mut name) = imported_name(block, item)
        {
            name.set_span(Span::call_site());
            let module = Ident::new(
                &format!("__computon_{position}_{}", super::unique_suffix()),
                Span::call_site(),
            );
            let conditions = attributes(item, &["cfg"], true);
            let visibility = lints::generated(&item.visibility);
            tokens.extend(quote! {
                #conditions
                mod #module { pub use #runtime::HasAttributes as #name; }
                #conditions
                #[doc(hidden)]
                #visibility use #module::*;
            });
        }
    }
    tokens
}

/// A look for the mark behind each binding that has no attributes of its own.
pub fn checks(checked: &Checked, runtime: &Runtime) -> TokenStream {
    let block = &checked.block;
    let mut tokens = TokenStream::new();
    for item in &block.items {
        let is_excused = item.is_broken
            || item.import.is_some()
            || has_behaviour(&item.attributes.policies)
            || item.attributes.allowed.contains(&Code::NoEffect);
        let Some(import) = import_of_bound(block, item).filter(|_| !is_excused) else {
            continue;
        };
        let name = &item.name;
        let mut warning = Literal::string(&format!(
            "[no-effect] `{name}` calls the function of a step in another block, without that step's `#[retry]`, \
             `#[timeout]` or `#[undo]`\nhelp: `use fn path::{name}(…);` brings the step with its attributes"
        ));
        warning.set_span(name.ident.span());
        let conditions = attributes(item, &["cfg"], true);
        let levels = lints::levels(item);
        tokens.extend(quote! {
            #conditions
            #levels
            const _: () = {
                use #runtime::HasNoAttributes as __Mark;
                {
                    #import
                    // rustc settles no import beside a derive that it has yet to expand.
                    {
                        #[derive(__Mark)]
                        #[doc = #warning]
                        struct __Binding;
                    }
                }
            };
        });
    }
    tokens
}

/// Items that import all that has the name of a step's function as `__Mark`.
fn import_of_bound(block: &Block, item: &Item) -> Option<TokenStream> {
    let mut name = match &item.kind {
        ItemKind::Step(Body::Namesake) => imported_name(block, item)?,
        ItemKind::Step(Body::Path(path)) => {
            let (name, parents) = importable(path)?;
            // A step of this block has a warning of its own.
            if block.items.iter().any(|it| {
                it.name.ident == name && matches!(it.kind, ItemKind::Step(Body::Block(_)))
            }) {
                return None;
            }
            if !parents.is_empty() {
                return Some(quote!(use #parents #name as __Mark;));
            }
            name
        }
        ItemKind::Step(Body::Block(_) | Body::Signal)
        | ItemKind::Extern(_)
        | ItemKind::Workflow(_) => {
            return None;
        }
    };
    name.set_span(Span::call_site());
    // With this function the import finds something, also where the user's name is a mistake.
    Some(quote!(fn #name() {} use #name as __Mark;))
}

/// The last name of a path and what comes before it, if `use` can take it. A type's function it
/// cannot.
fn importable(path: &TokenStream) -> Option<(Ident, TokenStream)> {
    let is_module = |word: &str| {
        let is_number =
            word.len() <= 5 && (word.ends_with(char::is_numeric) || word.ends_with("size"));
        word.starts_with(|it: char| it.is_lowercase() || it == '$')
            && !is_number
            && !["bool", "char", "str"].contains(&word)
    };
    let mut tokens: Vec<_> = path.clone().into_iter().collect();
    let Some(TokenTree::Ident(name)) = tokens.pop() else {
        return None;
    };
    let is_plain = tokens.iter().all(|token| match token {
        TokenTree::Ident(word) => is_module(&word.to_string()),
        TokenTree::Punct(punct) => punct.as_char() == ':',
        TokenTree::Group(_) | TokenTree::Literal(_) => false,
    });
    let is_function = name.to_string().starts_with(char::is_lowercase) && is_free(&name);
    (is_plain && is_function).then(|| (name, tokens.into_iter().collect()))
}

/// What the mark derives: the warning in the binding's doc comment.
pub fn warning(binding: TokenStream) -> TokenStream {
    let mut attributes = binding.into_iter().filter_map(|token| match token {
        TokenTree::Group(brackets) => brackets.stream().into_iter().last(),
        _ => None,
    });
    let Some(text) = attributes.next() else {
        return TokenStream::new();
    };
    crate::reports::warning_at(&text.to_token_stream(), text.span())
}
