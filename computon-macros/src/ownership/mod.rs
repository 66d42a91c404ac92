//! Decides which readers get the original of a value and which a clone, by walking a plan backwards.
//!
//! An owner gets the original unless the value is *needed*: by a later reader on some way from there, by a
//! side that runs beside it, or by an undo step that may still run.

mod boundaries;
mod callees;
mod homes;
mod undo;

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::Loc;
use computon_lang::plan::{
    EdgeId, For, Kind, LabelId, Node, Plan, ReadId, Subject, Tables, UndoId, ValueId,
};
use computon_lang::syntax::Access;
pub use undo::Undos;

/// How a plan runs.
#[derive(Clone, Copy)]
pub struct Mode {
    pub is_async: bool,
    /// Whether every step is awaited, and the run can be cancelled with its undo steps.
    pub is_durable: bool,
}

impl Mode {
    /// Whether a node's sides or items simply run one after the other.
    pub fn is_in_order(self, tables: &Tables, node: &Node) -> bool {
        let is_sequential = match &node.kind {
            Kind::Sides { is_sequential, .. } => *is_sequential,
            Kind::For(each) => each.is_sequential || each.limit.is_none(),
            Kind::Game(game) => !game.is_parallel,
            _ => true,
        };
        is_sequential || (self.is_async && !self.is_durable && !tables.uses(node).awaits)
    }
}

/// Tells the nodes of one plan apart.
fn address(node: &Node) -> usize {
    std::ptr::from_ref(node).addr()
}

pub struct Ownership {
    /// By read, whether the value is needed elsewhere.
    is_needed: Vec<bool>,
    /// For each value that is cloned, its second reader.
    blame: BTreeMap<ValueId, Loc>,
    /// For a side or a body that runs in a scope of its own, its values that are read afterwards.
    exports: BTreeMap<usize, Vec<ValueId>>,
    /// For a side or a try, the values of which it gets its own clone before it starts.
    handouts: BTreeMap<usize, Vec<ValueId>>,
    /// For the body of a sub-workflow, the caller's values that move into it.
    taken: BTreeMap<usize, Vec<ValueId>>,
    /// For each later value of a `&mut` input, that input.
    homes: BTreeMap<ValueId, ValueId>,
    /// Those of them that cannot be kept in the caller's place, because another is still needed.
    displaced: BTreeSet<ValueId>,
    pub undos: Undos,
}

impl Ownership {
    pub fn new(plan: &Plan, mutated: &[ValueId], mode: Mode) -> Self {
        let tables = &plan.tables;
        let (blame, exports, handouts, taken, displaced) = Default::default();
        let (is_needed, homes) = (
            vec![false; tables.reads.0.len()],
            homes::homes(plan, mutated),
        );
        let mut result = Self {
            is_needed,
            blame,
            exports,
            handouts,
            taken,
            homes,
            displaced,
            undos: Undos::new(plan, mode),
        };
        let (live, pinned, labels) = Default::default();
        let mut walk = Walk {
            tables,
            mode,
            result: &mut result,
            live,
            pinned,
            labels,
            settled: BTreeSet::new(),
        };
        walk.reads(&plan.outputs);
        if mode.is_durable {
            let catcher = computon_lang::plan::Catcher {
                label: plan.exit,
                undos: 0..tables.undos.0.len(),
            };
            let cancelled = walk.unwind(&catcher, Live::new());
            walk.enclosed(&plan.body, cancelled);
        } else {
            walk.node(&plan.body);
        }
        result
    }

    pub fn is_needed(&self, read: ReadId) -> bool {
        self.is_needed[read.0]
    }

    pub fn blame(&self, value: ValueId) -> Option<Loc> {
        self.blame.get(&value).copied()
    }

    pub fn exports(&self, node: &Node) -> &[ValueId] {
        self.exports.get(&address(node)).map_or(&[], Vec::as_slice)
    }

    pub fn handouts(&self, side: &Node) -> &[ValueId] {
        self.handouts.get(&address(side)).map_or(&[], Vec::as_slice)
    }

    pub fn taken(&self, body: &Node) -> &[ValueId] {
        self.taken.get(&address(body)).map_or(&[], Vec::as_slice)
    }

    /// The `&mut` input in whose place a value is kept.
    pub fn home(&self, value: ValueId) -> Option<ValueId> {
        self.homes
            .get(&value)
            .copied()
            .filter(|_| !self.displaced.contains(&value))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Value(ValueId),
    /// Whatever an undo step reads in place, if it is owed.
    Undo(UndoId),
}

/// What is needed from some point on, each with its next reader.
type Live = BTreeMap<Need, Loc>;

struct Walk<'a> {
    tables: &'a Tables,
    mode: Mode,
    result: &'a mut Ownership,
    live: Live,
    /// What is needed outside the side that the walk is in, whatever happens inside.
    pinned: Live,
    labels: BTreeMap<LabelId, Live>,
    /// The undo steps that cannot be owed here, although a failure further on may find them owed.
    settled: BTreeSet<UndoId>,
}

impl Walk<'_> {
    /// The next reader of a value, if it is needed.
    fn need(&self, value: ValueId) -> Option<Loc> {
        let undos = self
            .result
            .undos
            .readers(value)
            .iter()
            .filter(|undo| !self.settled.contains(undo));
        let mut needs = [Need::Value(value)]
            .into_iter()
            .chain(undos.map(|undo| Need::Undo(*undo)));
        needs.find_map(|need| {
            self.live
                .get(&need)
                .or_else(|| self.pinned.get(&need))
                .copied()
        })
    }

    fn mark(&self, live: &mut Live, value: ValueId, at: Loc) {
        live.insert(Need::Value(value), at);
        self.tables.values[value]
            .lenders
            .iter()
            .for_each(|lender| self.mark(live, *lender, at));
    }

    /// Reads that happen together. Borrows last to the end, and `&mut` readers are served first.
    fn reads(&mut self, reads: &[ReadId]) {
        for access in [Access::Borrow, Access::Own, Access::Mutate] {
            for &id in reads.iter().rev() {
                let read = &self.tables.reads[id];
                if read.access != access {
                    continue;
                }
                if let Some(next) = self.need(read.value) {
                    self.result.is_needed[id.0] = true;
                    if access != Access::Borrow {
                        self.result.blame.insert(read.value, next);
                    }
                }
                let mut live = std::mem::take(&mut self.live);
                self.mark(&mut live, read.value, read.at);
                self.live = live;
            }
        }
    }

    fn borrows(&mut self, reads: impl Iterator<Item = ReadId>) {
        self.reads(&Vec::from_iter(reads));
    }

    /// Where values start.
    fn define(&mut self, values: &[ValueId]) {
        values.iter().for_each(|value| self.place(*value));
        for value in values {
            self.live.remove(&Need::Value(*value));
        }
    }

    /// Adds what is needed at a label.
    fn may_jump(&mut self, label: LabelId) {
        for (need, at) in self.labels.get(&label).into_iter().flatten() {
            self.live.entry(*need).or_insert(*at);
        }
    }

    fn jump(&mut self, edge: EdgeId) {
        self.live.clear();
        self.may_jump(self.tables.edges[edge].label);
        self.reads(&self.tables.edges[edge].args);
    }

    /// Notes that what follows is what is needed at a label.
    fn land(&mut self, label: LabelId) {
        self.define(&self.tables.labels[label].params);
        self.labels.insert(label, std::mem::take(&mut self.live));
    }

    /// Everything that a node may need, on any way into it or out of it.
    fn may_run(&mut self, node: &Node) {
        let (uses, mut live) = (self.tables.uses(node), std::mem::take(&mut self.live));
        for read in uses
            .free_reads(self.tables)
            .map(|read| &self.tables.reads[read])
        {
            self.mark(&mut live, read.value, read.at);
        }
        self.live = live;
        uses.escapes.iter().for_each(|label| self.may_jump(*label));
    }

    fn export(&mut self, node: &Node) -> Vec<ValueId> {
        let mut values = self.tables.exports(node);
        values.retain(|value| self.live.contains_key(&Need::Value(*value)));
        self.result.exports.insert(address(node), values.clone());
        values
    }

    fn node(&mut self, node: &Node) {
        match &node.kind {
            Kind::Call(call) => {
                call.failure
                    .iter()
                    .for_each(|failure| self.may_jump(failure.label));
                self.define(&call.results);
                self.reads(&call.args);
            }
            Kind::Sleep { length, .. } => self.borrows(length.code.reads()),
            Kind::Sides { sides, .. } if !self.mode.is_in_order(self.tables, node) => {
                self.sides(
                    node,
                    &sides.iter().map(|side| (side, None)).collect::<Vec<_>>(),
                );
            }
            Kind::Group(caption, body) if let Some(callee) = &caption.callee => {
                self.callee(callee, body)
            }
            Kind::Block(label, body) => {
                self.land(*label);
                self.node(body);
            }
            Kind::Loop { entry, body, .. } => {
                self.live.clear();
                self.may_run(body);
                self.land(self.tables.edges[*entry].label);
                self.node(body);
                self.enter(*entry);
            }
            Kind::Jump(edge, _) => self.jump(*edge),
            Kind::Branch(branch) => {
                let mut all = Live::new();
                let undos: Vec<_> = branch
                    .arms
                    .iter()
                    .map(|(_, arm)| self.undos_in(arm))
                    .collect();
                for ((test, arm), own) in branch.arms.iter().zip(&undos).rev() {
                    let others = undos.iter().flatten().filter(|undo| !own.contains(undo));
                    self.without(others.copied().collect(), |walk| walk.node(arm));
                    self.borrows(test.code().into_iter().flat_map(|code| code.reads()));
                    self.define(test.binds());
                    all.extend(std::mem::take(&mut self.live));
                }
                self.live = all;
                branch
                    .subject
                    .iter()
                    .for_each(|subject| self.reads(&subject.reads()));
            }
            Kind::For(each) => self.for_each(node, each),
            Kind::Collect { item, .. } => self.reads(&[*item]),
            Kind::Race { arms, label } => {
                self.result
                    .displaced
                    .extend(&self.tables.labels[*label].params);
                self.land(*label);
                self.may_jump(*label);
                self.sides(
                    node,
                    &arms
                        .iter()
                        .map(|(arm, edge)| (arm, *edge))
                        .collect::<Vec<_>>(),
                );
            }
            Kind::Timeout {
                limit,
                body,
                failure,
            } => {
                self.enclosed(
                    body,
                    self.labels.get(&failure.label).cloned().unwrap_or_default(),
                );
                self.borrows(limit.code.reads());
            }
            Kind::Retry(retry) => self.retry(retry),
            Kind::Undoable(body, undo) => {
                self.owe(*undo);
                self.node(body);
            }
            Kind::Catch(catcher, body) => {
                self.define(&self.tables.labels[catcher.label].params);
                let after = std::mem::take(&mut self.live);
                let caught = self.unwind(catcher, after);
                self.labels.insert(catcher.label, caught);
                self.node(body);
            }
            Kind::Raise { error, failure, .. } => {
                self.live.clear();
                self.may_jump(failure.label);
                self.reads(&[*error]);
            }
            Kind::MayFail(failure) => self.may_jump(failure.label),
            Kind::Evaluate(code, value, _) => {
                self.define(&[*value]);
                self.borrows(code.reads());
            }
            Kind::Game(game) => self.game(node, game),
            Kind::Sequence(parts)
                if matches!(
                    parts.first(),
                    Some(Node {
                        kind: Kind::Catch(..),
                        ..
                    })
                ) =>
            {
                self.without(self.undos_in(&parts[0]), |walk| {
                    parts[1..].iter().rev().for_each(|it| walk.node(it))
                });
                self.node(&parts[0]);
            }
            _ => node
                .parts()
                .into_iter()
                .rev()
                .for_each(|part| self.node(part)),
        }
    }

    /// The way into a loop, when its body has been walked.
    fn enter(&mut self, entry: EdgeId) {
        let edge = &self.tables.edges[entry];
        self.tables.labels[edge.label]
            .params
            .iter()
            .for_each(|param| _ = self.live.remove(&Need::Value(*param)));
        self.may_jump(edge.label);
        self.reads(&edge.args);
    }

    fn for_each(&mut self, node: &Node, each: &For) {
        let (again, done) = (
            self.tables.edges[each.entry].label,
            self.tables.edges[each.exit].label,
        );
        self.define(each.results.as_slice());
        self.land(done);
        self.jump(each.exit);
        self.may_run(&each.body);
        self.define(&each.binds);
        let is_borrowed = |read: &ReadId| self.tables.reads[*read].access == Access::Borrow;
        let subject = if let Subject::Place(_) = each.subject {
            Vec::new()
        } else {
            each.subject.reads()
        };
        self.borrows(
            subject
                .iter()
                .copied()
                .filter(is_borrowed)
                .collect::<Vec<_>>()
                .into_iter(),
        );
        self.land(again);
        if self.mode.is_in_order(self.tables, node) {
            self.node(&each.body);
            self.define(&each.binds);
        } else {
            self.items(each, again);
        }
        self.enter(each.entry);
        self.reads(&subject);
        self.borrows(each.limit.iter().flat_map(|limit| limit.reads()));
    }
}
