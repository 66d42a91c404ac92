//! Takes each workflow of a block through the passes, after those that it uses.
//!
//! A workflow is checked and proved with its sub-workflows sealed, so the cost grows with the text
//! and not with how often a part is used. That is enough because both proofs compose: a connected,
//! sound part with one way in and one out behaves as a single unit does. The plan and the computon
//! with everything inlined are *expanded* when someone asks for them.

use std::cell::{Cell, OnceCell};
use std::collections::HashSet;

use proc_macro2::TokenStream;

use crate::checked::{Expansion, Memory};
use crate::children::{self, Inside};
use crate::declarations::{MAX_UNITS, too_many_units};
use crate::flow::{self, Environment, Purpose, Summary};
use crate::plan::{Node, Plan};
use crate::syntax::{Block, ItemId, Parser};
use crate::{
    Checked, Declarations, Diagnostic, Model, Ports, Proof, Workflow, durable, hazards, lower,
    proof,
};

/// Checks the tokens between the delimiters of one `computon!`, and expands each workflow.
pub fn check(tokens: TokenStream) -> Checked {
    check_with(tokens, Vec::new())
}

/// The same, with what the other blocks have answered about each `use`, in order.
pub fn check_with(tokens: TokenStream, answers: Vec<TokenStream>) -> Checked {
    let mut parser = Parser::default();
    parser.answers = answers.into();
    let (block, mut diagnostics) = parser.parse(tokens);
    let declarations = Declarations::new(&block, &mut diagnostics);
    let mut checked = check_workflows(block, declarations, parser, diagnostics, |_| None);
    checked.expand_all();
    checked
}

/// Checks the workflows of a parsed block, except those for which `earlier` has a result.
pub(crate) fn check_workflows(
    block: Block,
    declarations: Declarations,
    parser: Parser,
    mut diagnostics: Vec<Diagnostic>,
    mut earlier: impl FnMut(ItemId) -> Option<(Workflow, Summary)>,
) -> Checked {
    let mut summaries: Vec<_> = block.items.iter().map(|_| None).collect();
    let mut is_faultless = vec![false; block.items.len()];
    let suggestions = Cell::new(0);
    let workflows = declarations.for_each_workflow(&block, |item, position| {
        let count = diagnostics.len();
        let (workflow, summary) = earlier(item).unwrap_or_else(|| {
            let environment = Environment {
                block: &block,
                declarations: &declarations,
                summaries: &summaries,
                purpose: Purpose::Check,
                suggestions: &suggestions,
            };
            check_workflow(environment, item, position, &mut diagnostics)
        });
        is_faultless[item] = workflow.is_valid && diagnostics.len() == count;
        summaries[item] = Some(summary);
        workflow
    });
    diagnostics.extend(durable::check(&block, &workflows));
    if diagnostics.iter().all(|found| found.code.is_warning()) {
        diagnostics.extend(declarations.unused(&block));
        diagnostics.extend(declarations.without_effect(&block));
    }
    // An attribute on a declaration is walked at each use, and a `finally` on each way out.
    let mut seen = HashSet::new();
    diagnostics.retain(|found| seen.insert(format!("{:?} {}", found.at, found.message)));
    let mut checked = Checked {
        diagnostics,
        workflows,
        block,
        verdicts: Vec::new(),
        declarations,
        summaries,
        memory: Memory {
            parser,
            is_faultless,
        },
    };
    crate::rules::check(&mut checked);
    checked
}

/// What the passes make of one workflow.
struct Analysis {
    plan: Option<Plan>,
    model: Option<Model>,
    diagnostics: Vec<Diagnostic>,
    summary: Summary,
    /// Whether a sub-workflow stands in the plan and the model as one call.
    has_sealed: bool,
    /// Whether a proof, a limit or a hazard has something to say, or might if it saw inside.
    is_doubted: bool,
}

/// Checks the block's item `item`, which is its workflow number `position`.
fn check_workflow(
    mut environment: Environment,
    item: ItemId,
    position: usize,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Workflow, Summary) {
    let block = environment.block;
    let mut analysis = analyse(&environment, item, position);
    if analysis.has_sealed && analysis.is_doubted {
        // A message names the steps inside, and marks units of the computon that the user is shown.
        environment.purpose = Purpose::Expand;
        analysis = analyse(&environment, item, position);
    }
    if let Some(plan) = &analysis.plan
        && block.items[item].attributes.durable.is_some()
    {
        let has_child = analysis.summary.has_child;
        let (inside, errors) = check_inside(environment, item, plan, has_child);
        analysis.summary.inside = Some(inside);
        analysis.diagnostics.extend(errors);
    }
    let Analysis {
        plan,
        model,
        mut summary,
        has_sealed,
        ..
    } = analysis;
    summary.is_faulty |= analysis.diagnostics.iter().any(|it| !it.code.is_warning());

    let declared = &block.items[item];
    let allowed = &declared.attributes.allowed;
    diagnostics.extend(
        analysis
            .diagnostics
            .into_iter()
            .filter(|it| !allowed.contains(&it.code)),
    );
    let is_deferred = has_sealed && !summary.is_faulty;
    let workflow = Workflow {
        name: declared.name.to_string(),
        at: (&declared.name).into(),
        whole: declared.whole,
        item,
        ports: summary.ports.clone(),
        is_valid: !summary.is_faulty,
        proof: model.as_ref().map(|model| model.proof),
        plan: plan.filter(|_| !summary.is_faulty && !has_sealed),
        model: model.filter(|_| !has_sealed),
        deferred: is_deferred.then(OnceCell::new),
        with_children: None,
    };
    (workflow, summary)
}

/// What the callers of a durable workflow must know, and the errors about its child runs.
fn check_inside(
    mut environment: Environment,
    item: ItemId,
    plan: &Plan,
    has_child: bool,
) -> (Inside, Vec<Diagnostic>) {
    let block = environment.block;
    let mut inside = Inside::of(block, plan);
    environment.purpose = Purpose::Durable;
    let with_children = match has_child.then(|| flow::check(&environment, item)) {
        Some(mut outcome) if outcome.plan.is_none() => {
            outcome.diagnostics.retain(|it| !it.code.is_warning());
            return (inside, outcome.diagnostics);
        }
        outcome => outcome.and_then(|outcome| outcome.plan),
    };
    let plan = with_children.as_ref().unwrap_or(plan);
    let inside_of = |callee: ItemId| match &block.items[callee].import {
        Some(import) => import.inside.as_ref(),
        None => environment.summaries[callee].as_ref()?.inside.as_ref(),
    };
    inside.undo_in_child = children::undo_in_child(plan, inside_of);
    (inside, children::check(block, plan, inside_of))
}

fn analyse(environment: &Environment, item: ItemId, position: usize) -> Analysis {
    let name = &environment.block.items[item].name;
    let outcome = flow::check(environment, item);
    let mut analysis = Analysis {
        plan: outcome.plan,
        model: None,
        diagnostics: outcome.diagnostics,
        summary: outcome.summary,
        has_sealed: !outcome.sealed.is_empty(),
        is_doubted: false,
    };
    let Some(plan) = &analysis.plan else {
        return analysis;
    };
    let summary = &mut analysis.summary;
    let Some(mut model) = lower(plan, environment.block, item, &summary.ports) else {
        analysis.diagnostics = vec![too_many_units(name)];
        analysis.is_doubted = true;
        return analysis;
    };

    let mut faults = proof::prove(&mut model, &plan.body, name, position);
    faults.extend(crate::renewal::check(plan));
    let callees = outcome
        .sealed
        .iter()
        .flat_map(|it| &environment.summaries[*it]);
    summary.units = model.computon.units().len();
    for callee in callees.clone() {
        // Its one unit stands for all of its own.
        summary.units += callee.units.saturating_sub(1);
        if !callee.is_proved {
            model.proof.sound = None;
        }
    }
    summary.is_proved = model.proof.sound.is_some();
    if faults.iter().any(|fault| !fault.code.is_warning()) {
        analysis.diagnostics.clear();
    } else {
        let subject = hazards::Subject {
            block: environment.block,
            item: &environment.block.items[item],
            ports: &summary.ports,
            ports_of: &|item| Some(environment.summaries[item].as_ref()?.ports.clone()),
        };
        faults.extend(hazards::warnings(&subject, plan));
    }

    // The walk has inlined what the forms around a use must see. These two are only known now.
    let has_loose_threads = analysis.has_sealed && has_loose_threads(&plan.body);
    let hides_hazard = |callee: &Summary| {
        (callee.has_effects && has_loose_threads) || (callee.has_compute && summary.ports.is_async)
    };
    analysis.is_doubted =
        !faults.is_empty() || summary.units > MAX_UNITS || callees.into_iter().any(hides_hazard);
    analysis.diagnostics.extend(faults);
    analysis.model = Some(model);
    analysis
}

/// Whether parts can run side by side without being the sides of an operator, as after a `fork`.
fn has_loose_threads(node: &Node) -> bool {
    !node.is_single() || node.parts().into_iter().any(has_loose_threads)
}

/// The computon of a plan, unless it is too large.
fn lower(plan: &Plan, block: &Block, item: ItemId, ports: &Ports) -> Option<Model> {
    let name = &block.items[item].name.word.text;
    let results: Vec<_> = ports.results().map(|port| &*port.name.word.text).collect();
    let model = lower::lower(plan, block, name, &results)?;
    (model.computon.units().len() <= MAX_UNITS).then_some(model)
}

/// A valid workflow with every sub-workflow inlined. It can still turn out to be too large, since
/// the plumbing of a part depends on the forms around it.
pub(crate) fn expand(checked: &Checked, workflow: &Workflow, proof: Proof) -> Option<Expansion> {
    let plan = walk_again(checked, workflow.item, Purpose::Expand)?;
    let mut model = lower(&plan, &checked.block, workflow.item, &workflow.ports)?;
    model.proof = proof;
    Some(Expansion { plan, model })
}

/// Another plan of a valid workflow.
pub(crate) fn walk_again(checked: &Checked, item: ItemId, purpose: Purpose) -> Option<Plan> {
    let environment = Environment {
        block: &checked.block,
        declarations: &checked.declarations,
        summaries: &checked.summaries,
        purpose,
        suggestions: &Cell::new(0),
    };
    flow::check(&environment, item).plan
}
