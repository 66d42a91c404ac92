//! The result of checking a block.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use crate::children::Inside;
use crate::declarations::too_many_units;
use crate::flow::Summary;
use crate::plan::Plan;
use crate::syntax::{Access, Block, ErrorType, ItemId, Name, Parser, Port, Serial};
use crate::{Declarations, Diagnostic, Loc, check};
use computon_core::Computon;

/// A block, with everything that is known about it.
#[derive(Default)]
pub struct Checked {
    /// Every mistake, once.
    pub diagnostics: Vec<Diagnostic>,
    /// The workflows, in source order.
    pub workflows: Vec<Workflow>,
    /// The items as they were written.
    pub block: Block,
    /// What has become of each rule of a valid workflow, in source order.
    pub verdicts: Vec<crate::rules::Verdict>,
    pub(crate) declarations: Declarations,
    /// By item.
    pub(crate) summaries: Vec<Option<Summary>>,
    #[cfg_attr(
        not(feature = "source"),
        expect(dead_code, reason = "only editors check again")
    )]
    pub(crate) memory: Memory,
}

/// What a check after an edit starts from.
#[derive(Default)]
#[cfg_attr(
    not(feature = "source"),
    expect(dead_code, reason = "only editors check again")
)]
pub(crate) struct Memory {
    pub parser: Parser,
    /// By item, whether it is a valid workflow without a diagnostic.
    pub is_faultless: Vec<bool>,
}

impl Checked {
    /// The items that an item names, each with the place.
    pub fn uses(&self, item: ItemId) -> &[(Name, ItemId)] {
        &self.declarations.uses[item]
    }

    /// The items that some items run, themselves included.
    pub(crate) fn reached(&self, from: impl IntoIterator<Item = ItemId>) -> BTreeSet<ItemId> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(from);
        while let Some(item) = pending.pop() {
            if found.insert(item) {
                pending.extend(self.uses(item).iter().map(|(_, used)| *used));
            }
        }
        found
    }

    /// The signals that a workflow waits for, also in its sub-workflows and undo steps.
    pub fn signals(&self, workflow: ItemId) -> Vec<ItemId> {
        let reached = self.reached([workflow]).into_iter();
        reached
            .filter(|it| self.block.items[*it].is_signal())
            .collect()
    }

    /// What has become of the rules of a workflow's item.
    pub fn verdicts_of(&self, item: ItemId) -> impl Iterator<Item = &crate::rules::Verdict> {
        self.verdicts.iter().filter(move |it| it.item == item)
    }

    /// For each item, whether another names it.
    pub fn used(&self) -> Vec<bool> {
        self.declarations.used()
    }

    /// A workflow's [`plan`](Workflow::plan), which is expanded now if it was deferred.
    pub fn plan<'a>(&self, workflow: &'a Workflow) -> Option<&'a Plan> {
        workflow
            .plan
            .as_ref()
            .or_else(|| Some(&self.expansion(workflow)?.plan))
    }

    /// A workflow's [`model`](Workflow::model), which is expanded now if it was deferred.
    pub fn model<'a>(&self, workflow: &'a Workflow) -> Option<&'a Model> {
        workflow
            .model
            .as_ref()
            .or_else(|| Some(&self.expansion(workflow)?.model))
    }

    fn expansion<'a>(&self, workflow: &'a Workflow) -> Option<&'a Expansion> {
        let expand = || check::expand(self, workflow, workflow.proof?);
        workflow.deferred.as_ref()?.get_or_init(expand).as_ref()
    }

    /// What the durable callers of a workflow must know, if it is durable itself.
    pub fn inside(&self, workflow: &Workflow) -> Option<&Inside> {
        self.summaries[workflow.item].as_ref()?.inside.as_ref()
    }

    /// Gives each valid workflow its plan and its model, or else an error.
    pub(crate) fn expand_all(&mut self) {
        for position in 0..self.workflows.len() {
            let Workflow { item, is_valid, .. } = self.workflows[position];
            let summary = self.summaries[item].as_ref().filter(|_| is_valid);
            if summary.is_some_and(|it| it.has_child && it.inside.is_some()) {
                self.workflows[position].with_children =
                    check::walk_again(self, item, crate::flow::Purpose::Durable);
            }
            self.expansion(&self.workflows[position]);
            let workflow = &mut self.workflows[position];
            let Some(deferred) = workflow.deferred.take() else {
                continue;
            };
            if let Some(Some(expansion)) = deferred.into_inner() {
                workflow.plan = Some(expansion.plan);
                workflow.model = Some(expansion.model);
            } else {
                workflow.is_valid = false;
                self.diagnostics
                    .push(too_many_units(&self.block.items[workflow.item].name));
            }
        }
    }
}

/// A checked workflow.
///
/// [`check`](crate::check()) fills in `plan` and `model`. The blocks of a file defer them where a
/// workflow uses another, so there they are asked for by [`Checked::plan`] and [`Checked::model`].
#[derive(Debug)]
pub struct Workflow {
    /// Its name, without `r#`.
    pub name: String,
    /// Its name in the declaration.
    pub at: Loc,
    /// The whole item.
    pub whole: Loc,
    pub item: ItemId,
    /// Its interface, as far as errors let it be known.
    pub ports: Ports,
    /// The plan for a durable run, if it has a `#[child]`. Only [`check`](crate::check()) fills it in.
    pub with_children: Option<Plan>,
    /// Whether neither it nor anything that it uses has an error.
    pub is_valid: bool,
    /// There is one unless it has an error that the proofs did not find.
    pub proof: Option<Proof>,
    /// Its structure with sub-workflows inlined, if it is valid.
    pub plan: Option<Plan>,
    /// Its computon, if it has a `proof`.
    pub model: Option<Model>,
    /// Present while its expansion is deferred. It holds `None` if that turned out too large.
    pub(crate) deferred: Option<OnceCell<Option<Expansion>>>,
}

#[derive(Debug)]
pub(crate) struct Expansion {
    pub plan: Plan,
    pub model: Model,
}

/// A workflow's interface. An inferred port has no type as written, only a colour.
#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub inputs: Vec<Port>,
    /// Without the `&mut` inputs.
    pub outputs: Vec<Port>,
    pub error: Option<ErrorType>,
    pub is_async: bool,
    /// How many control inports and outports it has.
    pub control: (usize, usize),
    /// The fields of its `#[status]`, less any that has an error.
    pub status: Vec<Port>,
}

impl Workflow {
    /// The plan that a durable run follows.
    pub fn durable_plan(&self) -> Option<&Plan> {
        self.with_children.as_ref().or(self.plan.as_ref())
    }
}

impl Ports {
    /// Whether it owns an input, and gives nothing back under that name.
    pub(crate) fn keeps_an_input(&self) -> bool {
        let is_given_back = |input: &Port| {
            self.outputs
                .iter()
                .any(|it| it.name.word == input.name.word)
        };
        self.inputs
            .iter()
            .any(|it| it.access == Access::Own && !is_given_back(it))
    }

    /// What a run writes: the `&mut` inputs, and then the outputs.
    pub fn results(&self) -> impl Iterator<Item = &Port> {
        let changed = self.inputs.iter().filter(|it| it.access == Access::Mutate);
        changed.chain(&self.outputs)
    }
}

/// What has been proved of a computon.
#[derive(Clone, Copy, Debug)]
pub struct Proof {
    /// Whether it is connected (Definition 6).
    pub connected: bool,
    /// Whether it is free of deadlock and overflow, or `None` if the search hit its bound.
    pub sound: Option<bool>,
}

/// A workflow's computon, tied to the source.
#[derive(Debug)]
pub struct Model {
    /// The computon, with sub-workflows inlined and plumbing included.
    pub computon: Computon,
    /// For each unit, the operand that it came from.
    pub units: Vec<Loc>,
    /// For each port, its name in a declaration; for a control port, the operand beside it.
    pub ports: Vec<Loc>,
    /// For each group, its expression.
    pub groups: Vec<Loc>,
    /// For each group, the serial of its expression.
    pub serials: Vec<Serial>,
    pub proof: Proof,
}

impl Model {
    /// The box of an expression. A `finally` has several, of which the first stands for it.
    pub fn group(&self, expression: Serial) -> Option<computon_core::GroupId> {
        let position = self.serials.iter().position(|it| *it == expression)?;
        Some(computon_core::GroupId::new(position))
    }
}
