//! Has rustc warn of a step whose output is a `Result` behind an alias that the checker cannot see.

use std::collections::BTreeSet;

use computon_lang::plan::{Kind, Leaf, Plan};
use computon_lang::{Code, Loc};
use proc_macro2::TokenStream;
use quote::quote_spanned;

use crate::items::Shell;
use crate::spelling::at;

/// Types that are no alias of `Result`, and too common to spend rustc's time on.
const PLAIN: [&str; 5] = ["", "String", "Vec", "Option", "Result"];

/// A check for each step whose output nothing in a workflow looks at.
pub fn checks(shell: &Shell, plan: &Plan) -> TokenStream {
    let tables = &plan.tables;
    if shell.item.attributes.allowed.contains(&Code::NoEffect) {
        return TokenStream::new();
    }
    // Without a signature, whatever is left over becomes an output, which nobody has asked for.
    let is_inferred = shell.item.signature.is_none();
    let reads = tables
        .reads
        .ids()
        .filter(|read| !(is_inferred && plan.outputs.contains(read)));
    let reads = reads.map(|read| &tables.reads[read]);
    let read: BTreeSet<_> = reads
        .filter(|read| {
            read.feeds
                .is_none_or(|param| tables.values[param].is_needed)
        })
        .map(|read| read.value)
        .collect();

    let mut steps = BTreeSet::new();
    let mut pending = vec![&plan.body];
    while let Some(node) = pending.pop() {
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind
            && let Some(output) = call.results.last()
            && !read.contains(output)
        {
            steps.insert(call.item);
        }
        // A sub-workflow has checks of its own.
        if !matches!(&node.kind, Kind::Group(caption, _) if caption.callee.is_some()) {
            pending.extend(node.parts());
            pending.extend(tables.aside(node));
        }
    }

    let mut checks = TokenStream::new();
    for item in steps
        .into_iter()
        .map(|step| &shell.checked.block.items[step])
    {
        if let Some(signature) = &item.signature
            && let [port] = &signature.outputs[..]
            && port.is_implicit
            && signature.error.is_none()
            && !port.colour.is_scalar
            && !PLAIN.contains(&port.colour.head())
            && !item.attributes.allowed.contains(&Code::NoEffect)
        {
            let ty = &port.ty;
            let runtime = shell.runtime;
            let conditions = shell.conditions();
            checks.extend(quote_spanned! {at(Loc::of(ty).start)=>
                #conditions
                const _: fn(&#ty) = |__output| {
                    use #runtime::probes::IsNoResult as _;
                    #runtime::probe(__output).computon();
                };
            });
        }
    }
    checks
}
