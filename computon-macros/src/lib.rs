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
mod outline;
mod reports;
mod sharing;
mod signals;
mod spelling;
mod steps;

use computon_lang as language;
use proc_macro2::{TokenStream, TokenTree};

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
    if outline::is_wanted() {
        return outline::expand(tokens, &spelling::Runtime::new(root)).into();
    }
    let questions = sharing::questions(&tokens, &root);
    let runtime = spelling::Runtime::new(root);
    let checked = language::check(tokens);
    // Two blocks can use each other's steps, since these answer before either block is resumed.
    let mut output = sharing::steps(&checked, &runtime);
    output.extend(questions.unwrap_or_else(|| generate(checked, &runtime)));
    output.into()
}

/// Expands a block that has asked about its `use` items: the crate's path, the block, and the
/// answers.
#[doc(hidden)]
#[proc_macro]
pub fn resume(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let runtime = spelling::Runtime::new(tokens.next().into_iter().collect());
    let mut groups = tokens.map(|token| match token {
        TokenTree::Group(group) => group.stream(),
        other => other.into(),
    });
    let block = groups.next().unwrap_or_default();
    generate(language::check_with(block, groups.collect()), &runtime).into()
}

fn generate(mut checked: language::Checked, runtime: &spelling::Runtime) -> TokenStream {
    for workflow in &mut checked.workflows {
        for plan in workflow.plan.iter_mut().chain(&mut workflow.with_children) {
            language::schedule(plan, &checked.block);
        }
    }
    let mut output = reports::reports(&checked);
    output.extend(conditions::guards(&checked));
    output.extend(lints::deprecated_uses(&checked));
    output.extend(
        checked
            .block
            .aliases
            .iter()
            .map(|alias| alias.tokens.clone()),
    );
    output.extend(steps::declarations(&checked, runtime));
    output.extend(signals::declarations(&checked, runtime));
    output.extend(sharing::bindings::checks(&checked, runtime));
    output.extend(
        checked
            .workflows
            .iter()
            .map(|workflow| items::workflow(&checked, workflow, runtime)),
    );
    output
}

/// The mark of a step that has attributes, which warns where a binding derives it.
#[doc(hidden)]
#[proc_macro_derive(HasAttributes)]
pub fn has_attributes(binding: proc_macro::TokenStream) -> proc_macro::TokenStream {
    sharing::bindings::warning(binding.into()).into()
}

/// What a binding derives if it finds no mark.
#[doc(hidden)]
#[proc_macro_derive(HasNoAttributes)]
pub fn has_no_attributes(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    proc_macro::TokenStream::new()
}

/// Draws a packed model for rustdoc, which alone expands this.
#[doc(hidden)]
#[proc_macro]
pub fn picture(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    docs::picture(input.into()).into()
}
