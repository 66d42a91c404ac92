//! What a walk can look up: the block's items, and a summary of each workflow before this one.
//!
//! As with function summaries in other compilers, a workflow is checked once, and a caller is
//! checked against what that found out.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use super::inference::Pairings;
use super::notes::InputReaders;
use crate::children::Inside;
use crate::declarations::Declarations;
use crate::syntax::{
    Access, Assign, Block, Expr, ExprKind, Item, ItemId, Let, Name, Port, Renaming, Use, WordId,
};
use crate::{Loc, Ports};

pub struct Environment<'a> {
    pub block: &'a Block,
    pub declarations: &'a Declarations,
    /// By item.
    pub summaries: &'a [Option<Summary>],
    pub purpose: Purpose,
    /// How often the block's items were searched for one that is spelt alike.
    pub suggestions: &'a Cell<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To find mistakes. A use of a sub-workflow is one call wherever its inside can't matter.
    Check,
    /// The same, with notes for an editor.
    Index,
    /// To get the plan with every sub-workflow inlined.
    Expand,
    /// The same, except that each `#[child]` is one call.
    Durable,
}

/// A workflow as its callers see it.
pub struct Summary {
    pub ports: Ports,
    /// Whether it has an error, so that callers use its ports and leave its expression alone.
    pub is_faulty: bool,
    /// About how many units its computon has, with every sub-workflow inlined.
    pub units: usize,
    /// Whether the deadlock search came to an end, here and in each sub-workflow.
    pub is_proved: bool,
    /// The names inside it that are not outputs, and where each is written.
    pub(super) private: BTreeMap<WordId, Loc>,
    pub(super) pairings: Pairings,
    pub(super) input_readers: InputReaders,
    /// For each `&mut` input and output, whether the workflow itself has a use for that value.
    pub(super) used_outputs: Vec<bool>,
    pub(super) can_succeed: bool,
    /// Whether something in it has an undo step or a `finally`, or changes a value through `&mut`.
    pub has_effects: bool,
    pub has_compute: bool,
    pub has_child: bool,
    /// There is none unless it is durable.
    pub inside: Option<Inside>,
    /// What a walk costs with every sub-workflow inlined.
    pub(super) work: usize,
}

/// The ports of an item, each with the name that one use gives it.
#[derive(Clone, Default)]
pub struct Renamed<'a> {
    pub inputs: Vec<(&'a Name, &'a Port)>,
    /// The `&mut` inputs, and then the outputs.
    pub outputs: Vec<(&'a Name, &'a Port)>,
}

impl<'a> Renamed<'a> {
    pub fn new(used: &'a Use, inputs: &'a [Port], outputs: &'a [Port]) -> Self {
        let name = |(position, port): (usize, &'a Port)| {
            let argument = used.argument(position, port);
            (
                argument
                    .and_then(|it| it.name.as_ref())
                    .unwrap_or(&port.name),
                port,
            )
        };
        let inputs: Vec<_> = inputs.iter().enumerate().map(name).collect();
        let mut written = inputs.clone();
        written.retain(|(_, port)| port.access == Access::Mutate);
        written.extend(rename(used.outputs.as_ref(), outputs));
        Self {
            inputs,
            outputs: written,
        }
    }
}

fn rename<'a>(renaming: Option<&'a Renaming>, ports: &'a [Port]) -> Vec<(&'a Name, &'a Port)> {
    let mut names = renaming.into_iter().flat_map(|renaming| &renaming.names);
    let mut renamed = Vec::with_capacity(ports.len());
    for port in ports {
        let new = names.next().and_then(Option::as_ref);
        renamed.push((new.unwrap_or(&port.name), port));
    }
    renamed
}

impl<'a> Environment<'a> {
    pub(super) fn item(&self, item: ItemId) -> &'a Item {
        &self.block.items[item]
    }

    pub(super) fn item_named(&self, name: &Name) -> Option<&'a Item> {
        Some(self.item(self.declarations.find(name)?))
    }

    pub(super) fn summary(&self, item: ItemId) -> Option<&'a Summary> {
        self.summaries[item].as_ref()
    }

    /// The inputs and outputs of an item, unless they are unknown.
    pub(super) fn ports(&self, item: ItemId) -> Option<(&'a [Port], &'a [Port])> {
        if let Some(summary) = self.summary(item) {
            return Some((&summary.ports.inputs, &summary.ports.outputs));
        }
        let signature = self.item(item).signature.as_ref()?;
        Some((&signature.inputs, &signature.outputs))
    }

    pub(super) fn renamed(&self, used: &'a Use) -> Option<Renamed<'a>> {
        let (inputs, outputs) = self.ports(self.declarations.find(&used.name)?)?;
        Some(Renamed::new(used, inputs, outputs))
    }

    /// The names that an expression may write, each once.
    pub(super) fn written_in(&self, expression: &'a Expr) -> Vec<&'a Name> {
        let mut seen = BTreeSet::new();
        let names = self.writes_in(expression).into_iter().map(|(name, _)| name);
        names.filter(|name| seen.insert(name.word.id)).collect()
    }

    /// Each name that an expression may write, with the step or workflow that does.
    pub(super) fn writes_in(&self, expression: &'a Expr) -> Vec<(&'a Name, Option<&'a Use>)> {
        let mut written = Vec::new();
        let mut pending = vec![expression];
        while let Some(expression) = pending.pop() {
            if let ExprKind::Use(used) = &expression.kind {
                let outputs = self.renamed(used).unwrap_or_default().outputs;
                written.extend(outputs.into_iter().map(|(name, _)| (name, Some(used))));
            } else if let ExprKind::For { results, .. } = &expression.kind {
                written.extend(results.iter().map(|name| (name, None)));
            } else if let ExprKind::Let(Let {
                name: Some(name), ..
            })
            | ExprKind::Assign(Assign { name, .. }) = &expression.kind
            {
                written.push((name, None));
            }
            pending.extend(expression.parts().into_iter().rev());
        }
        written
    }
}
