//! Data flow: decides which value each name reads, and builds a workflow's plan.
//!
//! This is SSA construction on a syntax tree. Each write makes a new value, and where ways meet, a
//! label gets a block parameter for each name that differs between them.
//!
//! | Pass | Module | Finds |
//! |---|---|---|
//! | 1 | [`inference`] | What the walk must know in advance: inferred inputs, and `>>` pairings |
//! | 2 | [`forms`] | The plan, in a walk over the expression |
//! | 3 | [`liveness`] | The values that are needed |
//! | 4 | [`audit`] | The mistakes that only show once every reader is known |
//!
//! A walk keeps its state in parts that know nothing of the forms: [`scope`], [`labels`],
//! [`handlers`], [`sites`], [`report`] and [`notes`].

mod advice;
mod audit;
mod endings;
mod environment;

mod forms;
mod handlers;
mod inference;
mod labels;
mod liveness;
mod notes;
mod reading;
mod report;
mod scope;
mod sites;
mod status;
mod tables;
mod title;
mod walker;

pub use environment::{Environment, Purpose, Summary};
pub use notes::Notes;
#[cfg(feature = "source")]
pub use notes::status_port;

use crate::Diagnostic;
use crate::plan::Plan;
use crate::syntax::ItemId;
use walker::Walker;

/// What is found out about one workflow.
pub struct Outcome {
    /// There is none if the workflow, or something that it uses, has an error.
    pub plan: Option<Plan>,
    /// The sub-workflows that stand in the plan as one call, once for each such use.
    pub sealed: Vec<ItemId>,
    pub diagnostics: Vec<Diagnostic>,
    #[cfg_attr(
        not(feature = "source"),
        expect(dead_code, reason = "only editors ask")
    )]
    pub notes: Notes,
    pub summary: Summary,
}

/// Checks a workflow. The environment must have a summary of each workflow that it uses.
pub fn check(environment: &Environment, item: ItemId) -> Outcome {
    let (mut walked, assumptions) = inference::settle(environment, item);
    let needed_inside = liveness::mark_needed(&mut walked.tables, &walked.outputs);
    liveness::drop_unneeded_parameters(&mut walked.tables);
    status::settle(environment.item(item), &mut walked);
    audit::audit(environment, item, &mut walked);

    let is_faulty = walked.report.is_unsure || walked.report.has_errors();
    let shown = &environment.item(item).attributes.status;
    walked
        .recorder
        .status(shown, &walked.ports.status, &walked.scope);
    let (notes, input_readers) = walked.recorder.finish(&walked.scope, &walked.tables);
    let outputs = walked.outputs.iter();
    let outputs = outputs.map(|read| walked.tables.reads[*read].value);
    let is_used = |value| needed_inside.contains(&value) || walked.inputs.contains(&value);
    let summary = Summary {
        is_faulty,
        units: 0,
        is_proved: true,
        private: walked.scope.private_names(&walked.ports.outputs),
        pairings: assumptions.pairings,
        input_readers,
        used_outputs: outputs.map(is_used).collect(),
        can_succeed: walked.can_succeed,
        has_effects: walked.findings.has_effects,
        has_compute: walked.findings.has_compute,
        has_child: walked.findings.has_child,
        inside: None,
        work: walked.findings.work,
        ports: walked.ports,
    };
    let plan = Plan {
        body: walked.body,
        tables: walked.tables,
        inputs: walked.inputs,
        outputs: walked.outputs,
        exit: walked.exit,
    };
    Outcome {
        plan: (!is_faulty).then_some(plan),
        sealed: walked.findings.sealed,
        diagnostics: walked.report.diagnostics,
        notes,
        summary,
    }
}
