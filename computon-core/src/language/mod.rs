//! The language of `computon!`: tokens in, a checked block out.
//!
//! This module is shared by the macro, the command line and the server, which are released together with
//! it. It is not part of the stable API.

mod checked;
pub mod colour;
mod declarations;
mod diagnostic;
mod durable;
mod flow;
mod index;
mod indexing;
mod loc;
mod lower;
mod order;
pub mod plan;
mod proof;
mod schedule;
pub mod syntax;
pub mod text;
pub mod wording;

use std::collections::HashSet;

use proc_macro2::TokenStream;

pub use checked::{Checked, Model, Ports, Workflow};
use declarations::{Declarations, MAX_UNITS, too_many_units};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Marks};
pub use index::{Composite, Index, Interface, Link, Mention, Point, PortInfo, Symbol, SymbolKind};
use indexing::Walked;
pub use loc::Loc;
pub use schedule::schedule;
use syntax::{Access, Block, ItemKind};

/// Checks the tokens between the delimiters of one `computon!`.
pub fn check(tokens: TokenStream) -> Checked {
    check_block(tokens, false)
}

/// Does what [`check`] does, and also fills in [`Checked::index`].
pub fn check_indexed(tokens: TokenStream) -> Checked {
    check_block(tokens, true)
}

fn check_block(tokens: TokenStream, is_indexing: bool) -> Checked {
    let (block, mut diagnostics) = syntax::parse(tokens);
    let declarations = Declarations::new(&block, &mut diagnostics);
    let is_workflow = |item: &usize| matches!(block.items[*item].kind, ItemKind::Workflow(_));
    let items: Vec<_> = (0..block.items.len()).filter(is_workflow).collect();
    let mut context = flow::Context::new(&block, &declarations, is_indexing);
    let mut checked: Vec<_> = declarations
        .order
        .iter()
        .filter(|item| is_workflow(item))
        .map(|&item| {
            check_workflow(&mut context, item, items.partition_point(|other| *other < item), &mut diagnostics)
        })
        .collect();
    checked.sort_by_key(|(workflow, _)| workflow.item);
    let (workflows, walked): (Vec<_>, _) = checked.into_iter().unzip();
    diagnostics.extend(durable::check(&block, &workflows));
    if diagnostics.iter().all(|found| found.code.is_warning()) {
        diagnostics.extend(declarations.unused(&block));
    }
    // An attribute on a declaration is walked at each use, and a `finally` on each way out.
    let mut seen = HashSet::new();
    diagnostics.retain(|found| seen.insert((found.message.clone(), format!("{:?}", found.at))));
    let index = if is_indexing {
        indexing::index(&block, &declarations, &context.known, walked)
    } else {
        Index::default()
    };
    let is_used = declarations.used();
    Checked { diagnostics, workflows, index, is_used, block }
}

/// Checks the block's item `item`, which is its workflow number `position`.
fn check_workflow(
    context: &mut flow::Context,
    item: usize,
    position: usize,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Workflow, Walked) {
    let (block, declared) = (context.block, &context.block.items[item]);
    let flow::Outcome { mut plan, diagnostics: mut found, notes, ports } = flow::walk(context, item);
    let (name, mut model, mut groups) = (declared.name.to_string(), None, Vec::new());
    if let Some(body) = &plan {
        match lower(body, block, &name, &ports).filter(|(model, _)| model.computon.units().len() <= MAX_UNITS)
        {
            Some((mut lowered, serials)) => {
                let faults = proof::prove(&mut lowered, &body.body, &declared.name, position);
                if faults.iter().any(|fault| !fault.code.is_warning()) {
                    found.clear();
                }
                found.extend(faults);
                (model, groups) = (Some(lowered), serials);
            }
            None => found = vec![too_many_units(&declared.name)],
        }
    }
    if found.iter().any(|found| !found.code.is_warning()) {
        context.known[item].iter_mut().for_each(|known| known.is_faulty = true);
        plan = None;
    }
    diagnostics.extend(found.into_iter().filter(|found| !declared.attributes.allowed.contains(&found.code)));
    let workflow =
        Workflow { name, at: (&declared.name).into(), whole: declared.whole, model, item, ports, plan };
    (workflow, Walked { item, notes, groups })
}

fn lower(plan: &plan::Plan, block: &Block, name: &str, ports: &Ports) -> Option<(Model, Vec<usize>)> {
    let outputs = ports.inputs.iter().filter(|port| port.access == Access::Mutate).chain(&ports.outputs);
    lower::lower(plan, block, name, &outputs.map(|port| &*port.name.word.text).collect::<Vec<_>>())
}
