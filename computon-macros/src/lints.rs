//! The lints that generated code turns off.

use computon_lang::Checked;
use computon_lang::plan::{Kind, Leaf};
use computon_lang::syntax::{Access, Item, Port, Signature};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// The lints that say nothing useful about code that nobody wrote.
pub fn allow_generated() -> TokenStream {
    quote!(#[allow(unused, unused_qualifications, unreachable_patterns, irrefutable_let_patterns, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)])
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
    let mut pending: Vec<_> = certain
        .filter_map(|workflow| Some(&workflow.plan.as_ref()?.body))
        .collect();
    let mut called = vec![false; items.len()];
    while let Some(node) = pending.pop() {
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind {
            called[call.item] = true;
        }
        pending.extend(node.parts());
    }
    called
}

/// A port's type says how data flows, whatever the body does with it, and `unused-step` replaces `dead_code`.
///
/// rustc spends longer on the whole list than on a small function, so a step gets only those that can apply.
pub fn allow_on_step(item: &Item, signature: &Signature, is_called: bool) -> Option<TokenStream> {
    let Signature {
        inputs,
        outputs,
        error,
        ..
    } = signature;
    let (mut owns, mut borrows) = (false, false);
    for port in inputs {
        owns |= port.access == Access::Own && !port.colour.is_scalar;
        borrows |= port.access != Access::Own || port.colour.is_static_borrow;
    }
    let is_option = |port: &Port| port.colour.head() == "Option";
    let (is_public, has_receiver) = (!item.visibility.is_empty(), signature.receiver.is_some());
    let by_clippy = [
        (owns, "needless_pass_by_value"),
        (borrows || has_receiver, "trivially_copy_pass_by_ref"),
        (borrows, "ptr_arg"),
        (inputs.iter().chain(outputs).any(is_option), "ref_option"),
        (inputs.len() > 1, "too_many_arguments"),
        (
            error.is_some() || outputs.iter().any(|port| !port.colour.is_scalar),
            "unnecessary_wraps",
        ),
        (item.is_async, "unused_async"),
        (has_receiver, "unused_self"),
        (
            outputs.is_empty() || outputs.iter().any(|port| &*port.colour.text == "()"),
            "unused_unit",
        ),
        (is_public, "must_use_candidate"),
        (is_public, "missing_errors_doc"),
    ];
    let names = by_clippy
        .iter()
        .filter(|lint| lint.0)
        .map(|lint| Ident::new(lint.1, Span::call_site()));
    let (names, unused): (Vec<_>, _) = (names.collect(), (!is_called).then(|| quote!(dead_code,)));
    (unused.is_some() || !names.is_empty()).then(|| quote!(#[allow(#unused #(clippy::#names),*)]))
}
