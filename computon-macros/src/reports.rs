//! Hands the checker's diagnostics to rustc.

use computon_lang::Diagnostic;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

pub fn reports(diagnostics: &[Diagnostic]) -> TokenStream {
    let mut sorted: Vec<_> = diagnostics.iter().collect();
    sorted.sort_by_key(|found| position(found.at.start));
    sorted
        .into_iter()
        .map(|found| {
            if found.code.is_warning() {
                warning(found)
            } else {
                error(found)
            }
        })
        .collect()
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
