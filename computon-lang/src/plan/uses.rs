//! What a part of a plan has to do with the rest.

use std::collections::BTreeSet;

use super::{EdgeId, Kind, LabelId, Node, ReadId, Rule, Subject, Tables, Test, ValueId};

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
            Kind::Call(call) => {
                uses.reads.extend(&call.args);
                uses.defined.extend(&call.results);
                uses.escapes
                    .extend(call.failure.as_ref().map(|failure| failure.label));
                uses.awaits |= call.is_async || call.is_blocking;
            }
            Kind::Sleep { length, .. } => {
                uses.reads.extend(length.code.reads());
                uses.awaits = true;
            }
            Kind::Net(net) => {
                uses.defined.extend(&net.ports);
                for line in &net.lines {
                    uses.reads.extend(
                        line.guard
                            .iter()
                            .flat_map(|(guard, _)| guard.reads())
                            .chain(line.gives.clone()),
                    );
                }
            }
            Kind::Game(game) => {
                uses.reads.extend(game.loads.iter().map(|(read, _)| read));
                uses.defined
                    .extend(game.results.iter().map(|(_, value)| value));
                let loaded: BTreeSet<_> = game
                    .loads
                    .iter()
                    .map(|(read, _)| self.reads[*read].value)
                    .collect();
                for turn in &game.turns {
                    let slotted = turn.takes.iter().chain(&turn.borrows).chain(&turn.peeks);
                    uses.defined.extend(
                        slotted
                            .map(|(_, value)| value)
                            .filter(|value| !loaded.contains(value)),
                    );
                    uses.reads
                        .extend(turn.guard.iter().flat_map(|(guard, _)| guard.reads()));
                    uses.reads.extend(turn.gives.iter().map(|(read, _)| read));
                }
            }
            Kind::Block(label, _) => uses.own_labels.push(*label),
            Kind::Loop { entry, .. } => self.gather_inner_edge(*entry, uses),
            Kind::Jump(edge, _) => self.gather_edge(*edge, uses),
            Kind::Branch(branch) => {
                uses.reads
                    .extend(branch.subject.iter().flat_map(|subject| subject.reads()));
                uses.awaits |= branch.subject.as_ref().is_some_and(Subject::awaits);
                for (test, _) in &branch.arms {
                    uses.awaits |= test.code().is_some_and(|inline| inline.code.awaits);
                    uses.reads
                        .extend(test.code().into_iter().flat_map(|code| code.reads()));
                    uses.defined.extend(test.binds());
                }
            }
            Kind::For(each) => {
                uses.reads.extend(
                    each.subject
                        .reads()
                        .into_iter()
                        .chain(each.limit.iter().flat_map(|it| it.reads())),
                );
                uses.awaits |= each.subject.awaits();
                uses.defined.extend(each.binds.iter().chain(&each.results));
                self.gather_inner_edge(each.entry, uses);
                self.gather_inner_edge(each.exit, uses);
            }
            Kind::Collect { item, .. } => uses.reads.push(*item),
            Kind::Race { arms, label } => {
                uses.own_labels.push(*label);
                arms.iter()
                    .filter_map(|(_, edge)| *edge)
                    .for_each(|edge| self.gather_edge(edge, uses));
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
            Kind::MayFail(failure) => _ = uses.escapes.insert(failure.label),
            Kind::Evaluate(code, value, _) => {
                uses.reads.extend(code.reads());
                uses.defined.insert(*value);
                uses.awaits |= code.code.awaits;
            }
            Kind::Group(caption, _) => uses
                .reads
                .extend(caption.callee.iter().flat_map(|it| &it.holds)),
            Kind::Ruled(Rule::Finally(finally), _) => {
                self.gather(&self.finallies[*finally].body, uses)
            }
            Kind::Ruled(
                Rule::Uncancellable(_) | Rule::Cleanup | Rule::Commit(_) | Rule::Compute,
                _,
            )
            | Kind::Gate(_)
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

    fn gather_edge(&self, edge: EdgeId, uses: &mut Uses) {
        uses.reads.extend(&self.edges[edge].args);
        uses.escapes.insert(self.edges[edge].label);
    }

    fn gather_inner_edge(&self, edge: EdgeId, uses: &mut Uses) {
        self.gather_edge(edge, uses);
        uses.own_labels.push(self.edges[edge].label);
    }

    /// The body that a node names without holding it: its undo step, or its `finally` for a cancellation.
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
            Kind::Call(call) => call.results.clone(),
            Kind::Block(label, _) | Kind::Race { label, .. } => params(*label),
            Kind::Catch(catcher, _) => params(catcher.label),
            Kind::For(each) => params(self.edges[each.exit].label)
                .into_iter()
                .chain(each.results)
                .collect(),
            Kind::Evaluate(_, value, _) => vec![*value],
            Kind::Game(game) => game.results.iter().map(|(_, value)| *value).collect(),
            Kind::Loop { .. } | Kind::Branch(_) => Vec::new(),
            Kind::Net(net) => net.exports.clone(),
            _ => node
                .parts()
                .into_iter()
                .flat_map(|part| self.exports(part))
                .collect(),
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
            _ => None,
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
