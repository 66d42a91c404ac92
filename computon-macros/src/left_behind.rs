//! Has rustc warn of an extern workflow whose undo steps a later failure would not run.
//!
//! Each block knows half of that: one whether its workflow ends with undo steps owed, and the other
//! whether something can fail after it. The first says so in a type, `Workflow::Owes`, and the
//! second calls a method of that type, which is deprecated if something is owed.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::plan::{Kind, LabelId, Leaf, Node, Plan, Rule};
use computon_lang::syntax::{Item, ItemKind};
use computon_lang::{Code, Loc};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::items::Shell;
use crate::lints;

/// Whether a workflow can succeed with undo steps that no `#[commit]` has forgotten.
pub fn owes(workflow: &Item, plan: &Plan) -> bool {
    if workflow.attributes.policies.undo.is_some() {
        return true;
    }
    let mut pending = vec![&plan.body];
    while let Some(node) = pending.pop() {
        if matches!(node.kind, Kind::Undoable(..)) {
            return true;
        }
        if !matches!(node.kind, Kind::Ruled(Rule::Commit(_), _)) {
            pending.extend(node.parts());
        }
    }
    false
}

/// A check for each use of an extern workflow that a failure can follow.
pub fn checks(shell: &Shell, plan: &Plan) -> TokenStream {
    let items = &shell.checked.block.items;
    let has_extern = items
        .iter()
        .any(|item| matches!(item.kind, ItemKind::Extern(_)));
    if !has_extern || is_allowed(shell.item) {
        return TokenStream::new();
    }
    let mut search = Search {
        items,
        plan,
        at_labels: BTreeMap::new(),
        is_allowed: false,
        found: Vec::new(),
    };
    search.before(&plan.body, Failures::new());

    let runtime = shell.runtime;
    let conditions = shell.conditions();
    let levels = lints::levels(shell.item);
    let check = |(path, place): (&TokenStream, Loc)| {
        let method = Ident::new("computon", place.start);
        quote! {
            #conditions
            #levels
            const _: fn(<#path as #runtime::Workflow>::Owes) = |__owes| __owes.#method();
        }
    };
    search.found.into_iter().rev().map(check).collect()
}

fn is_allowed(item: &Item) -> bool {
    item.attributes.allowed.contains(&Code::NoEffect)
}

/// The labels of the failures that can still come, and would undo what has completed so far.
type Failures = BTreeSet<LabelId>;

/// A backward pass, as for liveness.
struct Search<'a> {
    items: &'a [Item],
    plan: &'a Plan,
    /// What can come after a jump to each label.
    at_labels: BTreeMap<LabelId, Failures>,
    /// Whether a sub-workflow around the node allows the warning.
    is_allowed: bool,
    /// The path of each workflow, with the place of its use.
    found: Vec<(&'a TokenStream, Loc)>,
}

impl Search<'_> {
    /// What can come from the start of a node on, given what can come `after` its end.
    fn before(&mut self, node: &Node, mut after: Failures) -> Failures {
        let edges = &self.plan.tables.edges;
        match &node.kind {
            Kind::Leaf(Leaf::Call(call)) => {
                let item = &self.items[call.item];
                if let ItemKind::Extern(path) = &item.kind
                    && item.import.is_none()
                    && !after.is_empty()
                    && !self.is_allowed
                    && !is_allowed(item)
                {
                    self.found.push((path, node.at));
                }
                after.extend(call.failure.iter().map(|failure| failure.label));
                after
            }
            Kind::Raise { failure, .. } => Failures::from([failure.label]),
            Kind::Jump(edge, _) => self.at_label(edges[*edge].label),
            Kind::Block(label, body) => {
                self.at_labels.insert(*label, after.clone());
                self.before(body, after)
            }
            Kind::Loop { entry, body, .. } => {
                let again = self.ways_out(node);
                self.at_labels.insert(edges[*entry].label, again.clone());
                self.before(body, again)
            }
            Kind::For(each) => {
                self.at_labels.insert(edges[each.exit].label, after.clone());
                after.extend(self.ways_out(node));
                self.at_labels
                    .insert(edges[each.entry].label, after.clone());
                self.before(&each.body, after)
            }
            Kind::Catch(catcher, body) => {
                // A failure that is caught here undoes nothing from before, unless its handler
                // fails.
                let mut failures = self.before(body, Failures::new());
                if failures.remove(&catcher.label) {
                    failures.extend(after);
                }
                failures
            }
            Kind::Retry(retry) => {
                let mut failures = self.before(&retry.body, after);
                failures.remove(&retry.catcher.label);
                failures.insert(retry.failure.label);
                failures
            }
            Kind::Timeout { body, failure, .. } => {
                // Once a lone step has completed, its time cannot run out.
                after.extend(body.as_unit().is_none().then_some(failure.label));
                let mut failures = self.before(body, after);
                failures.insert(failure.label);
                failures
            }
            // Once these have completed, what is inside is no longer to be undone step by step.
            Kind::Undoable(body, _) | Kind::Ruled(Rule::Commit(_), body) => {
                after.extend(self.before(body, Failures::new()));
                after
            }
            Kind::Group(caption, body) => {
                let outer = self.is_allowed;
                if let Some(callee) = &caption.callee {
                    self.is_allowed |= is_allowed(&self.items[callee.item]);
                }
                let failures = self.before(body, after);
                self.is_allowed = outer;
                failures
            }
            Kind::Branch(branch) => {
                let arms = branch.arms.iter().rev();
                arms.flat_map(|(_, arm)| self.before(arm, after.clone()))
                    .collect()
            }
            Kind::Sides { .. } | Kind::Race { .. } | Kind::Net(_) | Kind::Game(_) => {
                self.side_by_side(&node.parts(), &after)
            }
            Kind::Sequence(_)
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Ruled(..)
            | Kind::Leaf(_)
            | Kind::Abandon { .. } => {
                let parts = node.parts().into_iter().rev();
                parts.fold(after, |after, part| self.before(part, after))
            }
        }
    }

    /// Any of these parts can fail after another has completed.
    fn side_by_side(&mut self, parts: &[&Node], after: &Failures) -> Failures {
        let ways_out: Vec<_> = parts.iter().map(|part| self.ways_out(part)).collect();
        let mut all = after.clone();
        for (position, part) in parts.iter().enumerate().rev() {
            let others = ways_out[..position].iter().chain(&ways_out[position + 1..]);
            let later = others.flatten().chain(after).copied().collect();
            all.extend(self.before(part, later));
        }
        all
    }

    fn at_label(&self, label: LabelId) -> Failures {
        self.at_labels.get(&label).cloned().unwrap_or_default()
    }

    /// The failures that leave a node, and those that can follow a jump out of it.
    fn ways_out(&self, node: &Node) -> Failures {
        let tables = &self.plan.tables;
        let mut failures = Failures::new();
        for label in tables.uses(node).escapes {
            if tables.labels[label].is_failure {
                failures.insert(label);
            } else {
                failures.extend(self.at_label(label));
            }
        }
        failures
    }
}
