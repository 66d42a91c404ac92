//! What is owed at each point of a plan.
//!
//! A *debt* is the stack of undo steps that a failure there would run. Debts share what lies below
//! them, so together they are the control flow read backwards, with nothing in it but undo steps.

use super::Lowerer;
use crate::plan::{Id, Kind, Node, Rule, Table, UndoId};

pub type DebtId = Id<Debt>;

#[derive(Clone)]
pub enum Debt {
    Nothing,
    Undo {
        undo: UndoId,
        /// False where the model may have skipped its step.
        is_sure: bool,
        below: DebtId,
    },
    /// One of these, depending on the way that led here.
    Any(Vec<DebtId>),
    /// What each of some sides has put on top of `below`.
    Sides {
        tops: Vec<DebtId>,
        below: DebtId,
    },
    /// Any of these, in any order and number. The threads of a net have no simpler account.
    Unordered {
        undos: Vec<UndoId>,
        below: DebtId,
    },
}

pub struct Debts {
    pub table: Table<Debt>,
    pub current: DebtId,
    /// Whether this place is among threads that [`Debt::Unordered`] stands for.
    is_unordered: bool,
}

impl Default for Debts {
    fn default() -> Self {
        let mut table = Table::default();
        Self {
            current: table.add(Debt::Nothing),
            table,
            is_unordered: false,
        }
    }
}

impl Debts {
    /// Looks through the top of a loop that turned out to owe nothing new.
    pub fn resolve(&self, mut debt: DebtId) -> DebtId {
        while let Debt::Any(ways) = &self.table[debt]
            && let [only] = ways[..]
        {
            debt = only;
        }
        debt
    }

    pub fn distinct(&self, debts: &[DebtId]) -> Vec<DebtId> {
        let mut debts: Vec<_> = debts.iter().map(|debt| self.resolve(*debt)).collect();
        debts.sort_unstable();
        debts.dedup();
        debts
    }

    /// Goes on after a place where these ways meet.
    pub fn meet(&mut self, ways: &[DebtId]) {
        let ways = self.distinct(ways);
        match ways[..] {
            [] => {}
            [only] => self.current = only,
            _ => self.current = self.table.add(Debt::Any(ways)),
        }
    }

    /// Starts a loop. What is owed at its top is only known when it is closed.
    pub fn open_loop(&mut self) -> DebtId {
        self.current = self.table.add(Debt::Any(Vec::new()));
        self.current
    }

    pub fn close_loop(&mut self, top: DebtId, ways: &[DebtId]) {
        let mut ways = self.distinct(ways);
        ways.retain(|way| *way != top);
        self.table[top] = Debt::Any(ways);
    }

    /// Goes on after sides that each started from `below`.
    pub fn join(&mut self, mut tops: Vec<DebtId>, below: DebtId) {
        tops.retain(|top| self.resolve(*top) != self.resolve(below));
        self.current = match tops[..] {
            [] => below,
            [only] => only,
            _ => self.table.add(Debt::Sides { tops, below }),
        };
    }
}

impl Lowerer<'_> {
    fn owe(&mut self, undo: UndoId, is_sure: bool) {
        let debts = &mut self.debts;
        debts.current = debts.table.add(Debt::Undo {
            undo,
            is_sure: is_sure && !self.failures.has_twins && !debts.is_unordered,
            below: debts.current,
        });
    }

    /// Notes what an attribute owes from the start of its operand. Returns the debt before that.
    pub(super) fn start_layer(&mut self, layer: &Node) -> DebtId {
        let before = self.debts.current;
        if let Kind::Undoable(_, undo) = layer.kind
            && self.tables.undos[undo].if_started
        {
            self.owe(undo, true);
        }
        before
    }

    /// Notes what an attribute owes or forgets when its operand completes.
    pub(super) fn complete_layer(&mut self, layer: &Node, before: DebtId) {
        if let Kind::Undoable(_, undo) = layer.kind
            && !self.tables.undos[undo].if_started
        {
            self.owe(undo, true);
        }
        if let Kind::Ruled(Rule::Commit(_), _) = layer.kind {
            // Control also comes here past steps that were cancelled, and then nothing is committed.
            if self.failures.has_twins {
                let ways = [before, self.debts.current];
                self.debts.meet(&ways);
            } else {
                self.debts.current = before;
            }
        }
    }

    /// Adds a step that has all of its attributes in one unit. `fail` adds the way of its failure.
    pub(super) fn in_layers(&mut self, node: &Node, fail: impl FnOnce(&mut Self)) {
        let layers = std::iter::successors(Some(node), |layer| layer.under_attribute());
        let layers: Vec<_> = layers
            .map(|layer| (layer, self.start_layer(layer)))
            .collect();
        let started = self.debts.current;
        // A step that outlasts its timeout fails and has completed all the same.
        let is_timeout = |(layer, _): &&(&Node, _)| matches!(layer.kind, Kind::Timeout { .. });
        for (layer, _) in layers.iter().skip_while(|layer| !is_timeout(layer)) {
            if let Kind::Undoable(_, undo) = layer.kind {
                self.owe(undo, false);
            }
        }
        fail(self);
        self.debts.current = started;
        for (layer, before) in layers.into_iter().rev() {
            self.complete_layer(layer, before);
        }
    }

    /// Adds a node. If its threads are not simply sides, all that it can owe is owed from its start.
    pub(super) fn among_threads<T>(&mut self, node: &Node, add: impl FnOnce(&mut Self) -> T) -> T {
        let is_plain = matches!(node.kind, Kind::Race { .. })
            || (matches!(node.kind, Kind::Sides { .. }) && node.is_single());
        let mut undos = Vec::new();
        if !self.tables.undos.0.is_empty() && node.has_threads() && !is_plain {
            gather(node, &mut undos);
        }
        if undos.is_empty() {
            return add(self);
        }
        let below = self.debts.current;
        let all = self.debts.table.add(Debt::Unordered { undos, below });
        self.debts.current = all;
        let outer = std::mem::replace(&mut self.debts.is_unordered, true);
        let added = add(self);
        self.debts.is_unordered = outer;
        self.debts.current = all;
        added
    }
}

/// Adds the undo steps of a node, in the order in which they come to be owed.
pub fn gather(node: &Node, undos: &mut Vec<UndoId>) {
    for part in node.parts() {
        gather(part, undos);
    }
    if let Kind::Undoable(_, undo) = node.kind {
        undos.push(undo);
    }
}
