//! What a `#[durable]` workflow cannot have. Whether a type has serde's traits is left to rustc.

use super::colour::Owned;
use super::plan::{Evaluated, For, Kind, Leaf, Plan, Subject};
use super::syntax::{Access, Block, Name, Port};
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
        if let Kind::For(each) = &node.kind {
            errors.extend(unordered(plan, each));
            errors.extend(each.is_stream.then(|| stream(node.at)));
        }
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind
            && let Some(signature) = &block.items[call.item].signature
        {
            errors.extend(
                call.is_repayment
                    .then(|| debts(&block.items[call.item].name, node.at)),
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

fn debts(workflow: &Name, at: Loc) -> Diagnostic {
    let message = format!(
        "a durable run cannot keep the undo steps that the shared workflow `{workflow}` leaves owed"
    );
    Diagnostic::new(Code::Unsupported, at, message)
        .help("share its steps with `use fn`, and compose them in this block")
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
    let read = &plan.tables.reads[read];
    let value = &plan.tables.values[read.value];
    let kind = value
        .colour
        .as_ref()?
        .head()
        .strip_prefix("Hash")
        .filter(|kind| ["Map", "Set"].contains(kind))?;
    let message = format!(
        "a durable workflow cannot loop over `{}`, whose order differs on replay",
        value.name
    );
    Some(
        Diagnostic::new(Code::Unsupported, read.at, message)
            .help(format!("use a `BTree{kind}` or a `Vec`")),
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
