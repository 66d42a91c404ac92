//! The code generator behind `computon::computon!`. Use it through that crate.
//!
//! It cannot fail: whatever can go wrong, the checker has reported before.

mod conditions;
mod context;
mod docs;
mod durable;
mod emit;
mod hidden_results;
mod items;
mod left_behind;
mod lints;
mod reports;
mod spelling;
mod steps;

use computon_lang as language;
use proc_macro2::TokenStream;

/// Expands a block. Its first token is the path of the crate `computon`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let root: TokenStream = tokens.next().into_iter().collect();
    let tokens: TokenStream = tokens.collect();
    if let Some(both) = conditions::decide(&tokens, &root) {
        return both.into();
    }
    let runtime = spelling::Runtime::new(root);
    let mut checked = language::check(tokens);
    for plan in checked
        .workflows
        .iter_mut()
        .filter_map(|workflow| workflow.plan.as_mut())
    {
        language::schedule(plan, &checked.block);
    }
    let mut output = reports::reports(&checked.diagnostics);
    output.extend(conditions::guards(&checked));
    output.extend(lints::deprecated_uses(&checked));
    output.extend(
        checked
            .block
            .aliases
            .iter()
            .map(|alias| alias.tokens.clone()),
    );
    output.extend(steps::declarations(&checked, &runtime));
    output.extend(
        checked
            .workflows
            .iter()
            .map(|workflow| items::workflow(&checked, workflow, &runtime)),
    );
    output.into()
}

/// Draws a packed model for rustdoc, which alone expands this.
#[doc(hidden)]
#[proc_macro]
pub fn picture(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    docs::picture(input.into()).into()
}
