//! What a part of a plan has to do with the rest.

use std::collections::BTreeSet;

use super::{EdgeId, Game, Kind, LabelId, Node, Plan, ReadId, Rule, Tables, Test, ValueId};

#[derive(Debug, Default)]
pub struct Uses {
    /// Every read inside.
    pub reads: Vec<ReadId>,
    /// The values that start inside.
    pub defined: BTreeSet<ValueId>,
    /// The labels outside that it can jump or fail to.
    pub escapes: BTreeSet<LabelId>,
    /// Whether it awaits anything, undo steps aside.
    pub awaits: bool,
    own_labels: Vec<LabelId>,
}

impl Uses {
    /// The reads of values from before it.
    pub fn free_reads<'a>(&'a self, tables: &'a Tables) -> impl Iterator<Item = ReadId> {
        self.reads
            .iter()
            .copied()
            .filter(|read| !self.defined.contains(&tables.reads[*read].value))
    }

    /// The values from before it that it reads.
    pub fn free(&self, tables: &Tables) -> BTreeSet<ValueId> {
        self.free_reads(tables)
            .map(|read| tables.reads[read].value)
            .collect()
    }
}

impl Plan {
    /// By value, how often the body and the outputs read it.
    pub(crate) fn read_counts(&self) -> Vec<usize> {
        let tables = &self.tables;
        let mut counts = vec![0; tables.values.0.len()];
        for read in tables.uses(&self.body).reads.iter().chain(&self.outputs) {
            counts[tables.reads[*read].value.0] += 1;
        }
        counts
    }
}

impl Tables {
    pub fn uses(&self, node: &Node) -> Uses {
        let mut uses = Uses::default();
        self.gather(node, &mut uses);
        for label in std::mem::take(&mut uses.own_labels) {
            uses.escapes.remove(&label);
            uses.defined.extend(&self.labels[label].params);
        }
        uses
    }

    fn gather(&self, node: &Node, uses: &mut Uses) {
        match &node.kind {
            Kind::Leaf(leaf) => {
                uses.reads.extend(leaf.reads());
                uses.defined.extend(leaf.writes());
                uses.escapes.extend(leaf.failure().map(|it| it.label));
                uses.awaits |= leaf.awaits();
            }
            Kind::Net(net) => {
                uses.defined.extend(&net.ports);
                for line in &net.lines {
                    if let Some((guard, _)) = &line.guard {
                        uses.reads.extend(guard.reads());
                    }
                    uses.reads.extend(&line.gives);
                }
            }
            Kind::Game(game) => self.gather_game(game, uses),
            Kind::Block(label, _) => uses.own_labels.push(*label),
            Kind::Loop { entry, .. } => self.gather_inner_edge(*entry, uses),
            Kind::Jump(edge, _) => self.gather_edge(*edge, uses),
            Kind::Branch(branch) => {
                if let Some(subject) = &branch.subject {
                    uses.reads.extend(subject.reads());
                    uses.awaits |= subject.awaits();
                }
                for (test, _) in &branch.arms {
                    if let Some(code) = test.code() {
                        uses.reads.extend(code.reads());
                        uses.awaits |= code.code.awaits;
                    }
                    uses.defined.extend(test.binds());
                }
            }
            Kind::For(each) => {
                uses.reads.extend(each.subject.reads());
                if let Some(limit) = &each.limit {
                    uses.reads.extend(limit.reads());
                }
                uses.awaits |= each.is_stream || each.subject.awaits();
                uses.defined.extend(each.binds.iter().chain(&each.results));
                self.gather_inner_edge(each.entry, uses);
                self.gather_inner_edge(each.exit, uses);
            }
            Kind::Race { arms, label } => {
                uses.own_labels.push(*label);
                for edge in arms.iter().filter_map(|(_, edge)| *edge) {
                    self.gather_edge(edge, uses);
                }
                uses.awaits = true;
            }
            Kind::Timeout { limit, failure, .. } => {
                uses.reads.extend(limit.code.reads());
                uses.escapes.insert(failure.label);
                uses.awaits = true;
            }
            Kind::Retry(retry) => {
                uses.reads.extend(retry.reads());
                uses.own_labels.push(retry.catcher.label);
                uses.escapes.insert(retry.failure.label);
                uses.awaits |= retry.waits();
            }
            Kind::Undoable(_, undo) => uses.reads.extend(&self.undos[*undo].captures),
            Kind::Catch(catcher, _) => uses.own_labels.push(catcher.label),
            Kind::Raise { error, failure, .. } => {
                uses.reads.push(*error);
                uses.escapes.insert(failure.label);
            }
            Kind::Group(caption, _) => {
                if let Some(callee) = &caption.callee {
                    uses.reads.extend(&callee.holds);
                }
            }
            Kind::Ruled(Rule::Finally(finally), _) => {
                self.gather(&self.finallies[*finally].body, uses)
            }
            Kind::Ruled(
                Rule::Uncancellable(_)
                | Rule::Cleanup
                | Rule::Commit(_)
                | Rule::Compute
                | Rule::Arguments,
                _,
            )
            | Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Abandon { .. } => {}
        }
        for part in node.parts() {
            self.gather(part, uses);
        }
    }

    fn gather_game(&self, game: &Game, uses: &mut Uses) {
        let mut loaded = BTreeSet::new();
        for (read, _) in &game.loads {
            uses.reads.push(*read);
            loaded.insert(self.reads[*read].value);
        }
        uses.defined
            .extend(game.results.iter().map(|(_, value)| value));
        for turn in &game.turns {
            // A value in a slot starts inside the game, unless it was loaded from before it.
            for (_, value) in turn.takes.iter().chain(&turn.borrows).chain(&turn.peeks) {
                if !loaded.contains(value) {
                    uses.defined.insert(*value);
                }
            }
            if let Some((guard, _)) = &turn.guard {
                uses.reads.extend(guard.reads());
            }
            uses.reads.extend(turn.gives.iter().map(|(read, _)| read));
        }
    }

    fn gather_edge(&self, edge: EdgeId, uses: &mut Uses) {
        uses.reads.extend(&self.edges[edge].args);
        uses.escapes.insert(self.edges[edge].label);
    }

    fn gather_inner_edge(&self, edge: EdgeId, uses: &mut Uses) {
        self.gather_edge(edge, uses);
        uses.own_labels.push(self.edges[edge].label);
    }

    /// The reads by which the steps and assignments in a node change a value.
    pub fn changes(&self, node: &Node) -> Vec<ReadId> {
        let mut changes = Vec::new();
        for node in node.nodes() {
            if let Kind::Leaf(leaf) = &node.kind {
                changes.extend(leaf.changes(self).into_iter().map(|(read, _)| read));
            }
        }
        changes
    }

    /// The body that a node names without holding it: its undo step, or its `finally` for a
    /// cancellation.
    pub fn aside(&self, node: &Node) -> Option<&Node> {
        if let Kind::Undoable(_, undo) = node.kind {
            Some(&self.undos[undo].body)
        } else if let Kind::Ruled(Rule::Finally(finally), _) = node.kind {
            Some(&self.finallies[finally].body)
        } else {
            None
        }
    }

    /// The bodies that a node and its parts name without holding them, at any depth.
    pub fn asides<'a>(&'a self, node: &'a Node) -> Vec<&'a Node> {
        let mut found = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            found.extend(self.aside(node));
            pending.extend(self.aside(node));
            pending.extend(node.parts());
        }
        found
    }

    pub fn aside_mut(&mut self, node: &Node) -> Option<&mut Node> {
        if let Kind::Undoable(_, undo) = node.kind {
            Some(&mut self.undos[undo].body)
        } else if let Kind::Ruled(Rule::Finally(finally), _) = node.kind {
            Some(&mut self.finallies[finally].body)
        } else {
            None
        }
    }

    /// The values that start in a node and are in scope after it.
    pub fn exports(&self, node: &Node) -> Vec<ValueId> {
        let params = |label: LabelId| self.labels[label].params.clone();
        match &node.kind {
            Kind::Leaf(leaf) => leaf.writes().to_vec(),
            Kind::Block(label, _) | Kind::Race { label, .. } => params(*label),
            Kind::Catch(catcher, _) => params(catcher.label),
            Kind::For(each) => params(self.edges[each.exit].label)
                .into_iter()
                .chain(each.results)
                .collect(),

            Kind::Game(game) => game.results.iter().map(|(_, value)| *value).collect(),
            Kind::Net(net) => net.exports.clone(),
            Kind::Loop { .. }
            | Kind::Branch(_)
            | Kind::Jump(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. } => Vec::new(),
            Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Group(..)
            | Kind::Timeout { .. }
            | Kind::Retry(_)
            | Kind::Undoable(..)
            | Kind::Ruled(..) => {
                let parts = node.parts().into_iter();
                parts.flat_map(|part| self.exports(part)).collect()
            }
        }
    }
}

impl Test {
    /// Its condition or guard.
    pub fn code(&self) -> Option<&super::Inline> {
        match self {
            Self::If(code, _)
            | Self::Pattern {
                guard: Some((code, _)),
                ..
            } => Some(code),
            Self::Open | Self::Else | Self::Pattern { guard: None, .. } => None,
        }
    }

    pub fn binds(&self) -> &[ValueId] {
        if let Self::Pattern { binds, .. } = self {
            binds
        } else {
            &[]
        }
    }
}
