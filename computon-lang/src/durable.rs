//! What a `#[durable]` workflow cannot have. Whether a type has serde's traits is left to rustc.

use super::colour::Owned;
use super::plan::{For, Inline, Kind, Node, Plan, Subject, Test};
use super::syntax::{Access, Block, Port};
use super::{Code, Diagnostic, Loc, Workflow};

pub fn check(block: &Block, workflows: &[Workflow]) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for workflow in workflows {
        let item = &block.items[workflow.item];
        let (Some(attribute), Some(plan)) = (item.attributes.durable, &workflow.plan) else {
            continue;
        };
        let inputs = item
            .signature
            .iter()
            .flat_map(|signature| &signature.inputs);
        let mut found: Vec<_> = inputs
            .filter(|port| is_borrowed(port))
            .map(borrowed_input)
            .collect();
        let mut nodes: Vec<_> = plan
            .tables
            .undos
            .0
            .iter()
            .map(|undo| &undo.body)
            .chain([&plan.body])
            .collect();
        while let Some(node) = nodes.pop() {
            found.extend(
                inlines(node)
                    .iter()
                    .filter_map(|inline| inline.code.context)
                    .map(reads_context),
            );
            match &node.kind {
                Kind::For(each) => found.extend(unordered(plan, each)),
                Kind::Call(call) => {
                    let signature = block.items[call.item].signature.iter();
                    found.extend(
                        signature
                            .flat_map(|it| it.inputs.iter().chain(&it.outputs))
                            .filter_map(unreadable),
                    );
                }
                _ => {}
            }
            nodes.extend(node.parts().into_iter().rev());
        }
        let remark = format!("`{}` is durable", workflow.name);
        diagnostics.extend(
            found
                .into_iter()
                .map(|found| found.related(attribute, &remark)),
        );
    }
    diagnostics
}

/// The plain Rust that the node itself evaluates, and so evaluates again on every replay.
fn inlines(node: &Node) -> Vec<&Inline> {
    fn code(subject: &Subject) -> Option<&Inline> {
        if let Subject::Code(code) = subject {
            Some(code)
        } else {
            None
        }
    }
    match &node.kind {
        Kind::Sleep { length: wait, .. } | Kind::Timeout { limit: wait, .. } => vec![&wait.code],
        Kind::Evaluate(error, ..) => vec![error],
        Kind::For(each) => code(&each.subject).into_iter().chain(&each.limit).collect(),
        Kind::Net(net) => net
            .lines
            .iter()
            .flat_map(|line| &line.guard)
            .map(|(guard, _)| guard)
            .collect(),
        Kind::Retry(retry) => retry.inlines(),
        Kind::Branch(branch) => {
            let tests = branch.arms.iter().filter_map(|(test, _)| match test {
                Test::If(test, _)
                | Test::Pattern {
                    guard: Some((test, _)),
                    ..
                } => Some(test),
                _ => None,
            });
            branch
                .subject
                .iter()
                .filter_map(code)
                .chain(tests)
                .collect()
        }
        _ => Vec::new(),
    }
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

/// A borrow that no stored value can serve. rustc's message would be about lifetimes in generated code.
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
