//! Decides where each value lives, and which readers get the original and which a clone.
//!
//! It is a liveness analysis: `walk` goes backwards through a scheduled plan, and knows at each
//! point what is needed later, and by whom. An owner gets the original unless the value is
//! needed. Values that succeed each other in one place share a *home*, as coalesced
//! variables do in a register allocator.

mod boundaries;
mod changes;
mod frozen;
mod homes;
mod needs;
mod recovery;
mod undo;
mod walk;

use std::collections::{BTreeMap, BTreeSet};

pub use changes::{Cause, Discarder};
pub use homes::{Declared, Homes};
pub use undo::{Storage, Undos};

use crate::plan::{Kind, LabelId, Node, NodeId, Plan, ReadId, Tables, UndoId, ValueId};
use crate::renewal::Routes;
use crate::syntax::Access;
use crate::{Loc, Ports};

/// How a plan runs.
#[derive(Clone, Copy)]
pub struct Mode {
    pub is_async: bool,
    /// Whether every step is awaited, and the run can be cancelled with its undo steps.
    pub is_durable: bool,
    /// Whether the undo steps that are owed at its end go to a caller in another block.
    pub is_shared: bool,
}

impl Mode {
    /// Whether a node's sides or items simply run one after the other.
    pub fn is_in_order(self, tables: &Tables, node: &Node) -> bool {
        let is_sequential = if let Kind::Sides { is_sequential, .. } = &node.kind {
            *is_sequential
        } else if let Kind::For(each) = &node.kind {
            each.is_sequential || each.limit.is_none()
        } else if let Kind::Game(game) = &node.kind {
            !game.is_parallel
        } else {
            true
        };
        is_sequential || (self.is_async && !self.is_durable && !tables.uses(node).awaits)
    }
}

pub struct Ownership {
    pub homes: Homes,
    pub undos: Undos,
    /// There are none unless the run is durable.
    pub routes: Routes,
    facts: Facts,
}

/// What one walk finds out.
#[derive(Default)]
struct Facts {
    /// The reads after which the value is still needed.
    needed: BTreeSet<ReadId>,
    /// The reads that take a value which only a cancellation's cleanup could still need.
    spared: BTreeSet<ReadId>,
    /// The borrows of a value that someone expects as it was.
    frozen: BTreeSet<ReadId>,
    /// The reads of a field after which only other fields are needed.
    parts: BTreeSet<ReadId>,
    /// The values of which a `let`, an assignment or an argument may move such a field.
    taken_apart: BTreeSet<ValueId>,
    /// The values that some plain Rust may change where they are.
    mutable: BTreeSet<ValueId>,
    /// For each value that is cloned, its second reader.
    blame: BTreeMap<ValueId, Loc>,
    /// For a side or a body that runs in a scope of its own, its values that are read afterwards.
    exports: BTreeMap<NodeId, Vec<ValueId>>,
    /// For a side or a try, the values of which it gets its own clone before it starts.
    handouts: BTreeMap<NodeId, Vec<ValueId>>,
    /// For a side or the body of a sub-workflow, the values from before that it drops at its end.
    taken: BTreeMap<NodeId, Vec<ValueId>>,
    /// For a `#[commit]`, the values that only its undo steps kept.
    released: BTreeMap<NodeId, Vec<ValueId>>,
    /// For the body of a `try` or retry, the undo steps that no failure can run after it.
    expiring: BTreeMap<NodeId, Vec<UndoId>>,
    /// For the top of a renewing loop, the values that are needed there.
    carried: BTreeMap<LabelId, Vec<ValueId>>,
    /// The undo steps that some failure can run. Only a cancellation runs the others.
    after_failure: BTreeSet<UndoId>,
    /// The `&mut` reads whose change can be thrown away.
    lost: BTreeMap<ReadId, Cause>,
    /// The values that cannot be in their home, because another of that home is still needed.
    displaced: BTreeSet<ValueId>,
    /// The results of a race that go to their home only when all its sides have ended.
    stored_late: BTreeSet<ValueId>,
    /// What undo steps read that is changed while they are owed, and so needs a copy.
    outdated: BTreeSet<ReadId>,
}

impl Ownership {
    pub fn new(plan: &Plan, ports: &Ports, mode: Mode) -> Self {
        let mut mutated = Vec::new();
        for (port, value) in ports.inputs.iter().zip(&plan.inputs) {
            if port.access == Access::Mutate {
                mutated.push(*value);
            }
        }
        let mut homes = Homes::new(plan, mutated);
        let routes = if mode.is_durable {
            Routes::new(plan)
        } else {
            Routes::default()
        };
        let mut outdated = BTreeSet::new();
        // A walk meets a value's readers before it learns that the value can't be in its home, so
        // it goes again with what it has learnt. Both sets only grow, and most plans have no homes.
        loop {
            let undos = Undos::new(plan, mode, &homes, &outdated);
            let facts = walk::facts(plan, mode, &homes, &undos, &routes);
            let known = outdated.len();
            outdated.extend(&facts.outdated);
            if !homes.displace(&facts.displaced) && outdated.len() == known {
                homes.declare(plan, &undos, &routes);
                return Self {
                    homes,
                    undos,
                    routes,
                    facts,
                };
            }
        }
    }

    pub fn is_needed(&self, read: ReadId) -> bool {
        self.facts.needed.contains(&read)
    }

    /// Whether a reader that gets the original has to leave a clone if the run can be cancelled.
    pub fn is_spared(&self, read: ReadId) -> bool {
        self.facts.spared.contains(&read) && !self.is_needed(read)
    }

    pub fn spared(&self) -> impl Iterator<Item = ReadId> {
        self.facts
            .spared
            .iter()
            .copied()
            .filter(|read| !self.is_needed(*read))
    }

    /// Whether someone expects a borrow's value as it was, so that plain Rust must not change it.
    pub fn is_frozen(&self, read: ReadId) -> bool {
        self.facts.frozen.contains(&read)
    }

    /// Whether nothing later needs what a read names: the value, or one field of it.
    pub fn is_last(&self, read: ReadId) -> bool {
        !self.is_needed(read) || self.facts.parts.contains(&read)
    }

    /// Whether a value may lack a field, so that generated code must not borrow all of it.
    pub fn is_taken_apart(&self, value: ValueId) -> bool {
        self.facts.taken_apart.contains(&value)
    }

    /// Whether some plain Rust may change a value in its variable.
    pub fn is_mutable(&self, value: ValueId) -> bool {
        self.facts.mutable.contains(&value)
    }

    /// Whether jumps hand a parameter over as a value, although it has a home.
    pub fn is_stored_late(&self, param: ValueId) -> bool {
        self.facts.stored_late.contains(&param)
    }

    pub fn blame(&self, value: ValueId) -> Option<Loc> {
        self.facts.blame.get(&value).copied()
    }

    pub fn exports(&self, node: &Node) -> &[ValueId] {
        listed(&self.facts.exports, node)
    }

    pub fn handouts(&self, side: &Node) -> &[ValueId] {
        listed(&self.facts.handouts, side)
    }

    pub fn taken(&self, body: &Node) -> &[ValueId] {
        listed(&self.facts.taken, body)
    }

    pub fn released(&self, commit: &Node) -> &[ValueId] {
        listed(&self.facts.released, commit)
    }

    pub fn expiring(&self, body: &Node) -> &[UndoId] {
        listed(&self.facts.expiring, body)
    }

    pub fn carried(&self, top: LabelId) -> &[ValueId] {
        self.facts.carried.get(&top).map_or(&[], Vec::as_slice)
    }

    pub fn can_follow_failure(&self, undo: UndoId) -> bool {
        self.facts.after_failure.contains(&undo)
    }

    /// Why the change that a `&mut` reader makes can be thrown away, if it can.
    pub fn lost(&self, read: ReadId) -> Option<&Cause> {
        self.facts.lost.get(&read)
    }
}

fn listed<'a, T>(lists: &'a BTreeMap<NodeId, Vec<T>>, node: &Node) -> &'a [T] {
    lists.get(&node.id).map_or(&[], Vec::as_slice)
}
