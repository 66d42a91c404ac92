//! Where undo steps find their values.

use std::collections::{BTreeMap, BTreeSet};

use super::{Homes, Mode};
use crate::plan::{Kind, Node, NodeId, Plan, ReadId, Rule, Tables, UndoId, ValueId};
use crate::syntax::Access;

/// How an undo step gets at one of its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// The value is written once, and stays in a variable that outlives its scope, or in its home.
    Kept,
    /// The value is written again and again, or changed later, so each goes into the step's log.
    Logged,
    /// The step takes whatever is in the value's home when it runs.
    Live,
}

#[derive(Default)]
pub struct Undos {
    /// Whether the order in which steps end is only known at run time.
    pub is_timed: bool,
    storage: BTreeMap<ReadId, Storage>,
    /// For each undo step that has a log, the reads of what goes into it.
    logs: BTreeMap<UndoId, Vec<ReadId>>,
    /// For each value that is kept, the undo steps that read it.
    readers: BTreeMap<ValueId, Vec<UndoId>>,
    /// For each home, the undo steps that look into it.
    followers: BTreeMap<ValueId, Vec<UndoId>>,
    /// The live reads of undo steps that have not asked for later changes with `&mut`, and can see some.
    overtaken: BTreeSet<ReadId>,
    /// The values that go into some log.
    logged: BTreeSet<ValueId>,
    /// The undo steps of the plan's nodes, each with the innermost `#[commit]` around it.
    commits: BTreeMap<UndoId, Option<NodeId>>,
}

/// What stands around a node.
#[derive(Clone, Copy, Default)]
struct Around {
    repeats: bool,
    is_concurrent: bool,
    commit: Option<NodeId>,
    /// Whether an undo step here can be owed for several rounds at once.
    outlasts_round: bool,
    /// Whether several runs of the node can be under way at once.
    is_multiple: bool,
}

struct Visit<'a> {
    plan: &'a Plan,
    mode: Mode,
    homes: &'a Homes,
    outdated: &'a BTreeSet<ReadId>,
    /// The values that are written in each round or try.
    fleeting: BTreeSet<ValueId>,
    /// Those that are written in each round.
    per_round: BTreeSet<ValueId>,
    undos: Undos,
}

impl Visit<'_> {
    fn node(&mut self, node: &Node, mut around: Around) {
        let tables = &self.plan.tables;
        let is_loop = matches!(node.kind, Kind::Loop { .. } | Kind::For(_) | Kind::Game(_));
        let repeats =
            is_loop || matches!(&node.kind, Kind::Retry(retry) if !retry.catcher.undos.is_empty());
        if is_loop || (repeats && !around.repeats) {
            let mut inside = tables.uses(node).defined;
            if matches!(node.kind, Kind::For(_)) && !around.repeats {
                for value in tables.exports(node) {
                    inside.remove(&value);
                }
            }
            if is_loop {
                self.per_round.extend(&inside);
            }
            self.fleeting.extend(inside);
        }
        let is_parallel = !self.mode.is_in_order(tables, node);
        around.repeats |= repeats;
        around.outlasts_round |= is_loop;
        around.is_multiple |= is_loop && is_parallel;
        around.is_concurrent |= is_parallel || matches!(node.kind, Kind::Race { .. });
        if let Kind::Ruled(Rule::Commit(_), _) = node.kind {
            around.commit = Some(node.id);
            around.outlasts_round = around.is_multiple;
        }
        for part in node.parts() {
            self.node(part, around);
        }
        if let Kind::Undoable(_, undo) = node.kind {
            self.undo(undo, around);
            // An undo step's own steps can be undone too, each time that it runs.
            around.repeats |= self.undos.log(undo).is_some();
            self.fleeting.extend(
                self.undos
                    .log(undo)
                    .into_iter()
                    .flatten()
                    .map(|read| tables.reads[*read].value),
            );
        }
        if let Some(aside) = tables.aside(node) {
            self.node(aside, around);
        }
    }

    fn undo(&mut self, undo: UndoId, around: Around) {
        let tables = &self.plan.tables;
        let changed = changed_by(tables, &tables.undos[undo].body);
        let mut log = Vec::new();
        for &read in &tables.undos[undo].captures {
            let value = tables.reads[read].value;
            let storage = self.storage(read, changed.contains(&value), around);
            self.undos.storage.insert(read, storage);
            match storage {
                Storage::Kept => self.undos.readers.entry(value).or_default().push(undo),
                Storage::Logged => {
                    self.undos.logged.insert(value);
                    log.push(read);
                }
                Storage::Live => {
                    if !changed.contains(&value) && self.homes.is_changed_later(value) {
                        self.undos.overtaken.insert(read);
                    }
                }
            }
            if let Some(home) = self.homes.of(value).filter(|_| storage != Storage::Logged) {
                self.undos.followers.entry(home).or_default().push(undo);
            }
        }
        self.undos.commits.insert(undo, around.commit);
        let is_shared = self.mode.is_shared || tables.undos[undo].is_shared;
        let has_log = around.repeats || is_shared || !log.is_empty();
        self.undos.is_timed |= has_log || around.is_concurrent;
        if has_log {
            self.undos.logs.insert(undo, log);
        }
    }

    fn storage(&self, read: ReadId, is_changed: bool, around: Around) -> Storage {
        let id = self.plan.tables.reads[read].value;
        let value = &self.plan.tables.values[id];
        if let Some(home) = self.homes.of(id) {
            // A number or a name is meant as it was: the amount to refund, or the file to remove.
            // Only rustc knows whether any other value could be copied, and it warns if so.
            let is_plain = value
                .colour
                .as_ref()
                .is_some_and(|it| it.is_scalar || matches!(it.head(), "String" | "PathBuf"));
            let follows = is_changed || (self.homes.is_changed_in_place(home) && !is_plain);
            let is_reused = around.outlasts_round && self.per_round.contains(&home);
            if follows && !is_reused {
                return Storage::Live;
            }
        }
        let is_local_borrow = value.is_reference && !self.plan.inputs.contains(&id);
        // Of what a shared workflow has, only its borrowed inputs outlast it.
        let ends_too_soon = self.mode.is_shared && !value.is_reference;
        if ends_too_soon
            || self.fleeting.contains(&id)
            || self.outdated.contains(&read)
            || is_local_borrow
        {
            Storage::Logged
        } else {
            Storage::Kept
        }
    }
}

/// The values from before a node that it takes as `&mut`, at once or after handing them to a label.
pub(super) fn changed_by(tables: &Tables, body: &Node) -> BTreeSet<ValueId> {
    let uses = tables.uses(body);
    let mut changed = BTreeSet::new();
    for read in uses.reads.iter().rev().map(|read| &tables.reads[*read]) {
        if read.access == Access::Mutate || read.feeds.is_some_and(|param| changed.contains(&param))
        {
            changed.insert(read.value);
        }
    }
    &changed - &uses.defined
}

impl Undos {
    pub(super) fn new(plan: &Plan, mode: Mode, homes: &Homes, outdated: &BTreeSet<ReadId>) -> Self {
        let mut visit = Visit {
            plan,
            mode,
            homes,
            outdated,
            fleeting: BTreeSet::new(),
            per_round: BTreeSet::new(),
            undos: Self::default(),
        };
        if !plan.tables.undos.0.is_empty() {
            visit.node(&plan.body, Around::default());
        }
        visit.undos
    }

    /// Those of some indices whose step is in the plan.
    pub fn among(&self, indices: &std::ops::Range<usize>) -> Vec<UndoId> {
        let ids = UndoId::new(indices.start)..UndoId::new(indices.end);
        self.commits.range(ids).map(|(undo, _)| *undo).collect()
    }

    /// The innermost `#[commit]` around an undo step.
    pub(super) fn commit(&self, undo: UndoId) -> Option<NodeId> {
        self.commits.get(&undo).copied().flatten()
    }

    pub fn storage(&self, capture: ReadId) -> Storage {
        self.storage.get(&capture).copied().unwrap_or(Storage::Kept)
    }

    /// Whether an undo step that only reads a value can find it changed since its own step.
    pub fn is_overtaken(&self, capture: ReadId) -> bool {
        self.overtaken.contains(&capture)
    }

    /// What goes into an undo step's log, if it has one.
    pub fn log(&self, undo: UndoId) -> Option<&[ReadId]> {
        self.logs.get(&undo).map(Vec::as_slice)
    }

    /// The undo steps for which a value is kept.
    pub fn readers(&self, value: ValueId) -> &[UndoId] {
        self.readers.get(&value).map_or(&[], Vec::as_slice)
    }

    /// The undo steps that look into a home.
    pub fn followers(&self, home: ValueId) -> &[UndoId] {
        self.followers.get(&home).map_or(&[], Vec::as_slice)
    }

    pub fn kept(&self) -> impl Iterator<Item = ValueId> {
        self.readers.keys().copied()
    }

    pub(super) fn is_read(&self, value: ValueId) -> bool {
        self.readers.contains_key(&value) || self.logged.contains(&value)
    }
}
