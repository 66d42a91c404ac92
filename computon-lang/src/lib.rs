//! The language of `computon!`: tokens in, a checked block out.
//!
//! This crate is shared by the macro, the command line and the server, which are released together with
//! it. It is not part of the stable API.

// Only this project's own crates read these items, so a comment goes where it says something.
#![allow(missing_docs)]

mod checked;
pub mod colour;
mod declarations;
mod diagnostic;
mod durable;
mod flow;
mod hazards;
mod index;
#[cfg(feature = "source")]
mod indexing;
mod loc;
mod lower;
mod order;
pub mod ownership;
pub mod plan;
mod proof;
#[cfg(feature = "source")]
mod revision;
mod schedule;
#[cfg(feature = "source")]
pub mod source;
pub mod syntax;
pub mod text;
pub mod wording;

use std::collections::HashSet;

use proc_macro2::TokenStream;

pub use checked::{Checked, Model, Ports, Workflow};
use declarations::{Declarations, MAX_UNITS, too_many_units};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Marks};
pub use index::{Composite, Index, Interface, Link, Mention, Point, PortInfo, Symbol, SymbolKind};
#[cfg(feature = "source")]
pub(crate) use indexing::index;
pub use loc::Loc;
#[cfg(feature = "source")]
pub(crate) use revision::revise;
pub use schedule::schedule;
use syntax::{Access, Block};

/// Checks the tokens between the delimiters of one `computon!`.
pub fn check(tokens: TokenStream) -> Checked {
    let mut parser = syntax::Parser::default();
    let (block, mut diagnostics) = parser.parse(tokens);
    let declarations = Declarations::new(&block, &mut diagnostics);
    check_workflows(block, declarations, parser, diagnostics, |_| None)
}

/// Checks the workflows of a parsed block, except those for which `earlier` has a result that still holds.
fn check_workflows(
    block: Block,
    declarations: Declarations,
    parser: syntax::Parser,
    mut diagnostics: Vec<Diagnostic>,
    mut earlier: impl FnMut(usize) -> Option<(Workflow, flow::Known)>,
) -> Checked {
    let (mut context, mut doubtful) =
        (flow::Context::new(&block, &declarations, false), Vec::new());
    let workflows = declarations.for_each_workflow(&block, |item, position| {
        if let Some((workflow, known)) = earlier(item) {
            context.learn(item, known);
            return workflow;
        }
        let count = diagnostics.len();
        let workflow = check_workflow(&mut context, item, position, &mut diagnostics);
        doubtful.extend((diagnostics.len() > count || workflow.plan.is_none()).then_some(item));
        workflow
    });
    let mut faultless = context.known;
    doubtful.into_iter().for_each(|item| faultless[item] = None);
    diagnostics.extend(durable::check(&block, &workflows));
    if diagnostics.iter().all(|found| found.code.is_warning()) {
        diagnostics.extend(declarations.unused(&block));
        diagnostics.extend(declarations.without_effect(&block));
    }
    // An attribute on a declaration is walked at each use, and a `finally` on each way out.
    let mut seen = HashSet::new();
    diagnostics.retain(|found| seen.insert(format!("{:?} {}", found.at, found.message)));
    Checked {
        diagnostics,
        workflows,
        block,
        declarations,
        memory: checked::Memory { parser, faultless },
    }
}

/// Checks the block's item `item`, which is its workflow number `position`.
fn check_workflow(
    context: &mut flow::Context,
    item: usize,
    position: usize,
    diagnostics: &mut Vec<Diagnostic>,
) -> Workflow {
    let (block, declared) = (context.block, &context.block.items[item]);
    let flow::Outcome {
        mut plan,
        diagnostics: mut found,
        ports,
        ..
    } = flow::walk(context, item);
    let (name, mut model) = (declared.name.to_string(), None);
    if let Some(body) = &plan {
        match lower(body, block, &name, &ports)
            .filter(|model| model.computon.units().len() <= MAX_UNITS)
        {
            Some(mut lowered) => {
                let faults = proof::prove(&mut lowered, &body.body, &declared.name, position);
                if faults.iter().any(|fault| !fault.code.is_warning()) {
                    found.clear();
                }
                found.extend(faults);
                model = Some(lowered);
            }
            None => found = vec![too_many_units(&declared.name)],
        }
    }
    if found.iter().any(|found| !found.code.is_warning()) {
        context.refuse(item);
        plan = None;
    }
    if let Some(plan) = &plan {
        let known = &context.known;
        let ports_of = |item: usize| Some(known[item].as_ref()?.ports.clone());
        let subject = hazards::Subject {
            block,
            item: declared,
            ports: &ports,
            ports_of: &ports_of,
        };
        found.extend(hazards::warnings(&subject, plan));
    }
    diagnostics.extend(
        found
            .into_iter()
            .filter(|found| !declared.attributes.allowed.contains(&found.code)),
    );
    Workflow {
        name,
        at: (&declared.name).into(),
        whole: declared.whole,
        model,
        item,
        ports,
        plan,
    }
}

fn lower(plan: &plan::Plan, block: &Block, name: &str, ports: &Ports) -> Option<Model> {
    let outputs = ports
        .inputs
        .iter()
        .filter(|port| port.access == Access::Mutate)
        .chain(&ports.outputs);
    lower::lower(
        plan,
        block,
        name,
        &outputs
            .map(|port| &*port.name.word.text)
            .collect::<Vec<_>>(),
    )
}
