//! `#[renew]`: where a durable run can leave its history, and how a fresh one gets back there.
//!
//! A fresh history runs the workflow's code from its start, but *skips* everything on the way to
//! the loop. That way is the loop's *route*: the nodes around it. A value that starts in a part
//! that can be skipped, and is read beyond that part, is *stashed* in an `Option` at the top of the
//! function. At the loop, those that are still needed are stored, or filled in again.

mod check;
mod owed;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(crate) use check::{borrowed, check};

use crate::Loc;
use crate::plan::{Kind, LabelId, Node, NodeId, Plan, Tables, ValueId};

/// The routes to the renewing loops of a scheduled plan.
#[derive(Default)]
pub struct Routes {
    /// In the order of the source. A stored run names its loop by its position here.
    pub loops: Vec<RenewingLoop>,
    /// For each node on a route, the positions of the loops that it is or holds.
    leads_to: BTreeMap<NodeId, Range<usize>>,
    stashed: BTreeSet<ValueId>,
}

pub struct RenewingLoop {
    pub top: LabelId,
    /// Each `for` that it is or stands in, from the outside.
    pub fors: Vec<OpenFor>,
}

/// A `for` whose remaining items, and results so far, a run takes along.
#[derive(Clone, Copy)]
pub struct OpenFor {
    pub top: LabelId,
    pub results: Option<ValueId>,
    pub at: Loc,
}

/// The label that starts each round, if the node is a loop.
pub fn top(tables: &Tables, node: &Node) -> Option<LabelId> {
    if let Kind::Loop { entry, .. } = &node.kind {
        Some(tables.edges[*entry].label)
    } else if let Kind::For(each) = &node.kind {
        Some(tables.edges[each.entry].label)
    } else {
        None
    }
}

/// The same, if the loop has `#[renew]`.
fn renewing_top(tables: &Tables, node: &Node) -> Option<LabelId> {
    top(tables, node).filter(|top| tables.labels[*top].renew.is_some())
}

pub fn has_renewal(plan: &Plan) -> bool {
    plan.tables.labels.0.iter().any(|it| it.renew.is_some())
}

impl Routes {
    pub fn new(plan: &Plan) -> Self {
        if !has_renewal(plan) {
            return Self::default();
        }
        let mut search = Search {
            tables: &plan.tables,
            reads: plan.read_counts(),
            fors: Vec::new(),
            routes: Self::default(),
        };
        search.node(&plan.body);
        search.routes.stashed.extend(&plan.inputs);
        search.routes
    }

    /// The positions of the renewing loops that a node is or holds, if there are any.
    pub fn leads_to(&self, node: &Node) -> Option<Range<usize>> {
        self.leads_to.get(&node.id).cloned()
    }

    pub fn is_stashed(&self, value: ValueId) -> bool {
        self.stashed.contains(&value)
    }

    pub fn stashed(&self) -> impl Iterator<Item = ValueId> {
        self.stashed.iter().copied()
    }
}

struct Search<'a> {
    tables: &'a Tables,
    /// By value, how often the plan reads it.
    reads: Vec<usize>,
    fors: Vec<OpenFor>,
    routes: Routes,
}

impl Search<'_> {
    /// Returns whether the node is on a route.
    fn node(&mut self, node: &Node) -> bool {
        let tables = self.tables;
        let first = self.routes.loops.len();
        let depth = self.fors.len();
        if let Kind::For(each) = &node.kind {
            self.fors.push(OpenFor {
                top: tables.edges[each.entry].label,
                results: each.results,
                at: node.at,
            });
        }
        if let Some(top) = renewing_top(tables, node) {
            let fors = self.fors.clone();
            self.routes.loops.push(RenewingLoop { top, fors });
        }
        if let Kind::Group(caption, _) = &node.kind
            && let Some(callee) = &caption.callee
        {
            // A sub-workflow hands out its outputs, whether or not anything reads them.
            for value in &callee.gives {
                self.reads[value.0] += 1;
            }
        }
        let parts = node.parts();
        let is_on_route: Vec<_> = parts.iter().map(|part| self.node(part)).collect();
        self.fors.truncate(depth);
        if self.routes.loops.len() == first {
            return false;
        }
        let loops = first..self.routes.loops.len();
        self.routes.leads_to.insert(node.id, loops);

        if let Some(top) = top(tables, node) {
            self.routes.stashed.extend(&tables.labels[top].params);
        }
        if let Kind::For(each) = &node.kind
            && is_on_route[0]
        {
            self.stash_binds(&each.binds);
        }
        if let Kind::Branch(branch) = &node.kind {
            for ((test, _), is_on_route) in branch.arms.iter().zip(&is_on_route) {
                if *is_on_route {
                    self.stash_binds(test.binds());
                }
            }
        }
        if let Kind::Sequence(_) = &node.kind {
            let mut start = 0;
            for end in (0..parts.len()).filter(|position| is_on_route[*position]) {
                self.stash_exports(&parts[start..end]);
                start = end;
            }
        }
        true
    }

    fn stash_binds(&mut self, binds: &[ValueId]) {
        let read = binds.iter().filter(|value| self.reads[value.0] > 0);
        self.routes.stashed.extend(read);
    }

    /// Stashes what some parts that are skipped together leave for later readers.
    fn stash_exports(&mut self, skipped: &[&Node]) {
        let tables = self.tables;
        let mut reads_inside: BTreeMap<ValueId, usize> = BTreeMap::new();
        for read in skipped.iter().flat_map(|part| tables.uses(part).reads) {
            *reads_inside.entry(tables.reads[read].value).or_default() += 1;
        }
        for value in skipped.iter().flat_map(|part| tables.exports(part)) {
            if self.reads[value.0] > reads_inside.get(&value).copied().unwrap_or(0) {
                self.routes.stashed.insert(value);
            }
        }
    }
}
