//! Hands the checker's diagnostics to rustc.

use computon_lang::syntax::{Body, Item, ItemKind};
use computon_lang::{Checked, Diagnostic};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

pub fn reports(checked: &Checked) -> TokenStream {
    let mut sorted: Vec<_> = checked.diagnostics.iter().collect();
    sorted.sort_by_key(|found| position(found.at.start));
    let (warnings, errors): (Vec<_>, Vec<_>) =
        sorted.into_iter().partition(|it| it.code.is_warning());
    let warnings = warnings.into_iter().map(warning);
    let errors = errors.into_iter().map(error);
    let Some(module) = module(checked) else {
        return quote!(#(#errors)* #(#warnings)*);
    };
    // A step whose signature doesn't parse has no function, which its callers are not to miss.
    let is_lost = |item: &&Item| {
        matches!(item.kind, ItemKind::Step(Body::Block(_))) && item.signature.is_none()
    };
    let stand_ins = checked.block.items.iter().filter(is_lost).map(|step| {
        let (visibility, name) = (&step.visibility, &step.name.ident);
        quote!(#visibility use #module::#name;)
    });
    quote!(mod #module { #(#errors)* } #(#stand_ins)* #(#warnings)*)
}

/// The module that holds the errors of a block with a broken workflow. rustc takes a name that is
/// missing from such a module for one more effect of those errors, and doesn't report it.
pub fn module(checked: &Checked) -> Option<Ident> {
    let broken = checked.workflows.iter().find(|it| !it.is_valid)?;
    Some(format_ident!("__mistakes_of_{}", broken.name))
}

fn position(span: Span) -> (usize, usize) {
    (span.unwrap().line(), span.unwrap().column())
}

/// A macro on stable Rust can mark only one place, so the others are named by their lines.
fn text(found: &Diagnostic) -> String {
    let mut text = format!("[{}] {}", found.code.name(), found.message);
    for (at, remark) in &found.related {
        let (line, column) = position(at.start);
        text += &format!("\nnote: at {line}:{column}, {remark}");
    }
    text.extend(found.help.iter().map(|help| format!("\nhelp: {help}")));
    text
}

fn error(found: &Diagnostic) -> TokenStream {
    let text = text(found);
    let mut tokens = quote_spanned!(found.at.start=> ::core::compile_error!);
    tokens.extend(quote_spanned!(found.at.end=> { #text }));
    tokens
}

/// On stable Rust, only the lint for something deprecated has a macro's own text in its first line.
/// For a macro it shows no path.
fn warning(found: &Diagnostic) -> TokenStream {
    warning_at(&text(found).into_token_stream(), found.at.start)
}

pub fn warning_at(text: &TokenStream, place: Span) -> TokenStream {
    let used = quote_spanned!(place=> computon_warning!(););
    quote! {
        const _: () = {
            #[deprecated = #text]
            macro_rules! computon_warning { () => {}; }
            #used
        };
    }
}
