//! Which undo steps may be owed at each label: a forward data-flow analysis, run to a fixed point.

use std::collections::BTreeMap;

use crate::Loc;
use crate::plan::{Kind, LabelId, Node, Plan, Rule, Tables, UndoId};

/// Each undo step, with the place of what it undoes.
pub type Owed = BTreeMap<UndoId, Loc>;

pub fn at_labels(plan: &Plan) -> BTreeMap<LabelId, Owed> {
    let mut walk = Walk {
        tables: &plan.tables,
        labels: BTreeMap::new(),
        has_grown: true,
    };
    while std::mem::take(&mut walk.has_grown) {
        walk.node(&plan.body, Owed::new());
    }
    walk.labels
}

struct Walk<'a> {
    tables: &'a Tables,
    labels: BTreeMap<LabelId, Owed>,
    has_grown: bool,
}

impl Walk<'_> {
    fn jump(&mut self, label: LabelId, owed: &Owed) {
        let known = self.labels.entry(label).or_default();
        let count = known.len();
        known.extend(owed);
        self.has_grown |= known.len() > count;
    }

    fn at(&self, label: LabelId) -> Owed {
        self.labels.get(&label).cloned().unwrap_or_default()
    }

    /// What may be owed after a node, given what may be owed before it.
    fn node(&mut self, node: &Node, mut owed: Owed) -> Owed {
        let tables = self.tables;
        match &node.kind {
            Kind::Leaf(leaf) => {
                if let Some(failure) = leaf.failure() {
                    self.jump(failure.label, &owed);
                }
                owed
            }
            Kind::Jump(edge, _) => {
                self.jump(tables.edges[*edge].label, &owed);
                Owed::new()
            }
            Kind::Raise { failure, .. } => {
                self.jump(failure.label, &owed);
                Owed::new()
            }
            Kind::Block(label, body) => {
                let mut after = self.node(body, owed);
                after.extend(self.at(*label));
                after
            }
            Kind::Loop { entry, body, .. } => {
                let top = tables.edges[*entry].label;
                self.jump(top, &owed);
                self.node(body, self.at(top))
            }
            Kind::For(each) => {
                let top = tables.edges[each.entry].label;
                self.jump(top, &owed);
                self.node(&each.body, self.at(top));
                let done = tables.edges[each.exit].label;
                self.jump(done, &self.at(top));
                self.at(done)
            }
            Kind::Branch(branch) => {
                for (_, arm) in &branch.arms {
                    self.node(arm, owed.clone());
                }
                Owed::new()
            }
            Kind::Undoable(body, undo) => {
                if tables.undos[*undo].if_started {
                    owed.insert(*undo, node.at);
                }
                let mut after = self.node(body, owed);
                after.insert(*undo, node.at);
                after
            }
            Kind::Catch(catcher, body) => {
                self.node(body, owed);
                let mut after = self.at(catcher.label);
                after.retain(|undo, _| !catcher.undos.contains(&undo.0));
                after
            }
            Kind::Ruled(Rule::Commit(undos), body) => {
                let mut after = self.node(body, owed);
                after.retain(|undo, _| !undos.contains(&undo.0));
                after
            }
            Kind::Sequence(_) | Kind::Group(..) | Kind::Ruled(..) | Kind::Abandon { .. } => {
                let parts = node.parts().into_iter();
                parts.fold(owed, |owed, part| self.node(part, owed))
            }
            Kind::Retry(retry) => {
                // A try that fails is undone.
                self.jump(retry.failure.label, &owed);
                self.node(&retry.body, owed)
            }
            Kind::Timeout { body, failure, .. } => {
                // The handler of the timeout undoes whatever its body has done by then.
                self.jump(failure.label, &owed);
                self.node(body, owed)
            }
            Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Game(_) => self.side_by_side(node, owed, false),
            Kind::Race { .. } => self.side_by_side(node, owed, true),
        }
    }

    /// Parts that run at once. The loser of a race can be cut short anywhere, also before its
    /// `#[commit]` ends, and what it has completed stays owed.
    fn side_by_side(&mut self, node: &Node, mut owed: Owed, can_lose: bool) -> Owed {
        let mut after = owed.clone();
        for part in node.parts() {
            after.extend(self.node(part, owed.clone()));
        }
        if can_lose {
            add_all(node, &mut owed);
            after.extend(owed);
        }
        for label in self.tables.uses(node).escapes {
            self.jump(label, &after);
        }
        after
    }
}

fn add_all(node: &Node, owed: &mut Owed) {
    for node in node.nodes() {
        if let Kind::Undoable(_, undo) = node.kind {
            owed.insert(undo, node.at);
        }
    }
}
