//! What a `#[durable]` workflow cannot have. Whether a type has serde's traits is left to rustc.

use proc_macro2::TokenTree;

use super::colour::Owned;
use super::plan::{Evaluated, For, Inline, Kind, Leaf, Plan, ReadId, Subject};
use super::syntax::{Access, Block, Item, Piece, Port};
use super::{Code, Diagnostic, Loc, Workflow};

pub fn check(block: &Block, workflows: &[Workflow]) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for workflow in workflows {
        let item = &block.items[workflow.item];
        // No sub-workflow of a durable one is sealed, so its plan is never deferred.
        if let Some(attribute) = item.attributes.durable
            && let Some(plan) = &workflow.plan
        {
            let borrowed = item.inputs().iter().filter(|port| is_borrowed(port));
            let remark = format!("`{}` is durable", workflow.name);
            for error in borrowed
                .map(borrowed_input)
                .chain(unreplayable(block, plan))
                .chain(crate::renewal::borrowed(plan))
                .filter(|found| !item.attributes.allowed.contains(&found.code))
            {
                diagnostics.push(error.related(attribute, &remark));
            }
        }
    }
    diagnostics
}

/// What would go differently when a run is replayed from its history.
fn unreplayable(block: &Block, plan: &Plan) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut pending: Vec<_> = plan.tables.undos.0.iter().map(|undo| &undo.body).collect();
    pending.push(&plan.body);
    while let Some(node) = pending.pop() {
        for inline in node.inlines() {
            errors.extend(inline.code.context.map(reads_context));
        }
        if let Kind::Leaf(Leaf::Evaluate(evaluation)) = &node.kind
            && evaluation.code.code.awaits
            && !matches!(evaluation.form, Evaluated::Error(_))
        {
            errors.push(awaits(evaluation.code.code.at));
        }
        if let Kind::Leaf(Leaf::Evaluate(evaluation)) = &node.kind
            && matches!(evaluation.form, Evaluated::Let | Evaluated::Replace(_))
        {
            let colour = plan.tables.values[evaluation.result].colour.as_ref();
            let is_list = colour.is_some_and(|colour| colour.head() == "Vec");
            errors.extend(listed(plan, &evaluation.code, is_list));
        }
        if let Kind::For(each) = &node.kind {
            errors.extend(unordered(plan, each));
            let code = each.subject.inline();
            errors.extend(code.and_then(|code| listed(plan, code, false)));
            errors.extend(each.is_stream.then(|| stream(node.at)));
        }
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind
            && let Some(signature) = &block.items[call.item].signature
        {
            errors.extend(
                unshareable(&block.items[call.item], node.at)
                    .filter(|_| call.child.is_none() && !call.is_repayment),
            );
            let ports = signature.inputs.iter().chain(&signature.outputs);
            errors.extend(ports.filter_map(unreadable));
            let borrowing = signature.outputs.iter().filter(|port| port.colour.borrows);
            errors.extend(borrowing.map(borrowed_output));
        }
        pending.extend(node.parts().into_iter().rev());
    }
    errors
}

fn is_borrowed(port: &Port) -> bool {
    port.access != Access::Own || port.colour.borrows || port.colour.is_static_borrow
}

fn borrowed_input(port: &Port) -> Diagnostic {
    let message = format!(
        "a durable run outlives its caller, so it cannot borrow `{}`",
        port.name
    );
    Diagnostic::new(Code::Unsupported, Loc::of(&port.ty), message)
        .help("make the workflow own it; its steps may still borrow it")
}

fn borrowed_output(port: &Port) -> Diagnostic {
    let message = format!(
        "`{}` goes into a durable run's history, so it cannot borrow",
        port.name
    );
    Diagnostic::new(Code::Unsupported, Loc::of(&port.ty), message)
        .help("give it a type that owns its data, or do all that needs it in one step")
}

/// The diagnostic for a `use workflow` whose steps a durable run cannot take as its own.
fn unshareable(item: &Item, at: Loc) -> Option<Diagnostic> {
    let name = &item.name;
    let import = item
        .import
        .as_ref()
        .filter(|it| it.is_known && item.is_shared_workflow())?;
    let (message, help) = match &import.inside {
        None if import.debts.is_none() => {
            let message = format!(
                "`{name}` is not durable, so it runs as one step, and all of it again after a crash"
            );
            let help = "put `#[durable]` on it in its own block, or say so with `extern workflow`";
            return Some(Diagnostic::new(Code::NoEffect, at, message).help(help));
        }
        None => (
            format!("a durable run cannot keep the undo steps of `{name}`, which is not durable"),
            "put `#[durable]` on it in its own block",
        ),
        Some(inside) if inside.renews => (
            format!("`{name}` has a `#[renew]` loop, which cannot renew a run of another block"),
            "put `#[child]` on this use",
        ),
        Some(_) => return None,
    };
    Some(Diagnostic::new(Code::Unsupported, at, message).help(help))
}

fn awaits(at: Loc) -> Diagnostic {
    let message =
        "a durable workflow cannot `.await` outside a step, since a replay would do it again";
    Diagnostic::new(Code::Unsupported, at, message)
        .help("await it in a step, whose result is recorded")
}

fn stream(at: Loc) -> Diagnostic {
    let message = "a durable workflow cannot go through a stream, whose items are not recorded";
    Diagnostic::new(Code::Unsupported, at, message)
        .help("have a step fetch a page of items as a `Vec`, and loop over the pages")
}

fn reads_context(at: proc_macro2::Span) -> Diagnostic {
    let message =
        "a durable workflow cannot read `self` outside a step, since it may differ on replay";
    Diagnostic::new(Code::Unsupported, at, message)
        .help("read it in a step, whose result is recorded")
}

fn unordered(plan: &Plan, each: &For) -> Option<Diagnostic> {
    let (Subject::Value(read) | Subject::Place(read)) = each.subject else {
        return None;
    };
    hash_order(plan, read, "loop over")
}

/// `map.keys().collect::<Vec<_>>()` and its like. rustc refuses a loop over `map.keys()` by its type,
/// but a `Vec` doesn't show where its order came from.
fn listed(plan: &Plan, inline: &Inline, is_list: bool) -> Option<Diagnostic> {
    const ITERATORS: [&str; 7] = [
        "drain",
        "into_iter",
        "into_keys",
        "into_values",
        "iter",
        "keys",
        "values",
    ];
    let [Piece::Name(index), rest @ ..] = &inline.code.pieces[..] else {
        return None;
    };
    let (read, _) = inline.reads[*index].as_ref()?;
    // What is in brackets doesn't count, so these are the methods of a chain and their type arguments.
    let mut words = Vec::new();
    for piece in rest {
        if let Piece::Token(TokenTree::Ident(word)) = piece {
            words.push(word.to_string());
        }
    }
    let collect = words.iter().position(|word| word == "collect")?;
    let is_listed = words.get(collect + 1).map_or(is_list, |ty| ty == "Vec");
    // Such a method takes the order away again.
    let is_kept = !words
        .iter()
        .any(|word| word.starts_with("sort") || word == "len");
    if !(ITERATORS.contains(&words[0].as_str()) && is_listed && is_kept) {
        return None;
    }
    hash_order(plan, *read, "make a list of")
}

fn hash_order(plan: &Plan, read: ReadId, action: &str) -> Option<Diagnostic> {
    let read = &plan.tables.reads[read];
    let value = &plan.tables.values[read.value];
    let kind = value
        .colour
        .as_ref()?
        .head()
        .strip_prefix("Hash")
        .filter(|kind| ["Map", "Set"].contains(kind))?;
    let message = format!(
        "a durable workflow cannot {action} `{}`, whose order differs on replay",
        value.name
    );
    Some(
        Diagnostic::new(Code::Unsupported, read.at, message)
            .help(format!("use a `BTree{kind}`, or list its items in a step")),
    )
}

/// A borrow that no stored value can serve. rustc's message would be about lifetimes in generated
/// code.
fn unreadable(port: &Port) -> Option<Diagnostic> {
    (port.colour.is_static_borrow || matches!(port.colour.owned, Owned::Unsized)).then(|| {
        let message = format!(
            "`{}` cannot be read back from a durable run's history",
            port.name
        );
        Diagnostic::new(Code::Unsupported, Loc::of(&port.ty), message)
            .help("give it a type with serde's traits that owns its data, such as `String`")
    })
}
