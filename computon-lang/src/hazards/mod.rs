//! The warnings for programs that are sound, and may still not do what they say.
//!
//! Each hazard comes from what stands around a step, maybe in a caller. So one walk goes down the
//! plan with its sub-workflows inlined, and keeps track of that.

mod changes;
mod commits;
mod effects;
mod gaps;
mod signals;

use crate::ownership::{Mode, Ownership};
use crate::plan::{Callee, Kind, Leaf, Node, Plan, ReadId, Rule, Tables, UndoId};
use crate::syntax::{Access, Block, Item};
use crate::{Code, Diagnostic, Loc, Ports, schedule};
use gaps::Dropper;

/// A workflow without errors.
pub struct Subject<'a> {
    pub block: &'a Block,
    pub item: &'a Item,
    pub ports: &'a Ports,
    /// The ports of the sub-workflow that is an item of the block.
    pub ports_of: &'a dyn Fn(usize) -> Option<Ports>,
}

struct Search<'a> {
    subject: &'a Subject<'a>,
    plan: &'a Plan,
    tables: &'a Tables,
    mode: Mode,
    /// It is only worked out where something is changed.
    ownership: Option<&'a Ownership>,
    /// The sub-workflows around the node, each with the place of its use.
    callees: Vec<(&'a Callee, Loc)>,
    /// The names that the patterns around the node have bound to a copy of something.
    copies: Vec<changes::Copied>,
    /// The same for the `let`s so far.
    lets: Vec<changes::Copied>,
    /// What the loops so far collect.
    collected: Vec<ReadId>,
    /// The number of loops and retries around the node.
    repeats: usize,
    /// The undo step that the node belongs to.
    undo: Option<UndoId>,
    found: Vec<Diagnostic>,
}

pub fn warnings(subject: &Subject, plan: &Plan) -> Vec<Diagnostic> {
    let mode = Mode {
        is_async: subject.ports.is_async,
        is_durable: false,
        is_shared: false,
    };
    let has_change = plan
        .tables
        .reads
        .0
        .iter()
        .any(|read| read.access == Access::Mutate);
    // What runs beside what is only plain in a scheduled plan.
    let scheduled = (has_change || !plan.tables.undos.0.is_empty()).then(|| {
        let mut scheduled = plan.clone();
        schedule(&mut scheduled, subject.block);
        scheduled
    });
    let plan = scheduled.as_ref().unwrap_or(plan);
    let ownership = has_change.then(|| Ownership::new(plan, subject.ports, mode));
    let mut search = Search {
        subject,
        plan,
        tables: &plan.tables,
        mode,
        ownership: ownership.as_ref(),
        callees: Vec::new(),
        copies: Vec::new(),
        lets: Vec::new(),
        collected: Vec::new(),
        repeats: 0,
        undo: None,
        found: Vec::new(),
    };
    if let Some(at) = subject.item.attributes.policies.compute {
        search.compute(at, &plan.body);
    }
    search.node(&plan.body, None);
    search.found
}

impl<'a> Search<'a> {
    /// `dropper` is the innermost thing that can drop the node in flight.
    fn node(&mut self, node: &'a Node, mut dropper: Option<Dropper>) {
        let callees = self.callees.len();
        let copies = self.copies.len();
        match &node.kind {
            Kind::Leaf(leaf) => {
                self.changes(leaf, node.at);
                if let Leaf::Evaluate(evaluation) = leaf {
                    self.note_copy(evaluation);
                }
            }
            Kind::Jump(edge, _) => self.copied_cells(*edge),
            Kind::Loop { entry, .. } => self.copied_cells(*entry),
            Kind::Branch(branch) => {
                for (test, _) in &branch.arms {
                    self.note_copies(branch.subject.as_ref(), test.binds());
                }
            }
            Kind::For(each) => {
                self.copied_cells(each.entry);
                self.note_copies(Some(&each.subject), &each.binds);
                self.collected.extend(collected(&each.body));
            }
            Kind::Group(caption, _) => self
                .callees
                .extend(caption.callee.as_ref().map(|it| (it, node.at))),
            Kind::Timeout { limit, body, .. } => {
                self.timeout(limit, body);
                self.commit_after_timeout(limit, body);
                self.signal_lost_in_timeout(limit, body);
            }
            Kind::Undoable(body, undo) => {
                self.undo(body, *undo, dropper);
                self.cloned_cells(body, *undo);
                let outer = self.undo.replace(*undo);
                self.node(&self.tables.undos[*undo].body, None);
                self.undo = outer;
            }
            Kind::Ruled(Rule::Uncancellable(finally), _) => {
                if let (Some(finally), Some(dropper)) = (finally, dropper) {
                    self.unstoppable(node, *finally, dropper);
                }
                dropper = None;
            }
            Kind::Race { arms, .. } => self.signals_lost_in_race(arms),
            Kind::Ruled(Rule::Cleanup, _) => dropper = None,
            Kind::Ruled(Rule::Compute, body) => self.compute(node.at, body),
            Kind::Ruled(Rule::Finally(_) | Rule::Commit(_) | Rule::Arguments, _)
            | Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Block(..)
            | Kind::Retry(_)
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. }
            | Kind::Game(_) => {}
        }
        let droppers = self.droppers(node);
        let repeats = self.repeats;
        self.repeats += usize::from(matches!(
            node.kind,
            Kind::Loop { .. } | Kind::For(_) | Kind::Retry(_)
        ));
        for (position, part) in node.parts().into_iter().enumerate() {
            self.node(part, droppers.get(position).copied().flatten().or(dropper));
        }
        self.repeats = repeats;
        self.callees.truncate(callees);
        self.copies.truncate(copies);
    }

    /// Whether `#[allow]` for a warning stands on a step, or on a sub-workflow around the node.
    fn is_allowed(&self, code: Code, step: Option<usize>) -> bool {
        let mut items = self
            .callees
            .iter()
            .map(|(callee, _)| callee.item)
            .chain(step);
        items.any(|item| {
            self.subject.block.items[item]
                .attributes
                .allowed
                .contains(&code)
        })
    }

    fn warn(&mut self, warning: Diagnostic, step: Option<usize>) {
        if !self.is_allowed(warning.code, step) {
            self.found.push(warning);
        }
    }

    /// The item of the step that a node is, under any attributes.
    fn step(node: &Node) -> Option<usize> {
        Some(node.call()?.item)
    }

    /// How a message calls a node.
    fn title(&self, node: &Node) -> String {
        if let Some(item) = Self::step(node) {
            return format!("`{}`", self.subject.block.items[item].name);
        }
        if let Kind::Group(caption, _) = &node.kind
            && caption.callee.is_some()
        {
            return format!("`{}`", caption.label);
        }
        "this".to_owned()
    }
}

/// The read by which the body of a `for` adds to its results.
fn collected(body: &Node) -> Option<ReadId> {
    if let Kind::Leaf(Leaf::Collect { item, .. }) = body.kind {
        Some(item)
    } else if let Kind::Sequence(parts) = &body.kind {
        parts.iter().find_map(collected)
    } else {
        None
    }
}
