//! Values that succeed each other in one place.
//!
//! In the plan, `push(&mut list)` reads one value and writes another. Mostly each gets a variable
//! of its own. But where someone else must see the change, they share a *home*: the caller's place
//! for a `&mut` input, or a local one for what a handler, a `finally` or an undo step looks at. A
//! home is named after its first value.

use std::collections::{BTreeMap, BTreeSet};

use computon_core::partition::Partition;

use super::Undos;
use crate::plan::{Kind, Leaf, Node, NodeId, Plan, Rule, Tables, ValueId};
use crate::renewal::Routes;
use crate::syntax::Changes;

/// Where the variable of a local home is declared.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declared {
    AtTop,
    Before(NodeId),
    /// Where a pattern binds this value.
    With(ValueId),
}

pub struct Homes {
    /// The workflow's `&mut` inputs.
    pub inputs: Vec<ValueId>,
    homes: BTreeMap<ValueId, ValueId>,
    displaced: BTreeSet<ValueId>,
    /// The values that go to their home even while a handler needs an earlier one.
    published: BTreeSet<ValueId>,
    /// The homes in which some step changes a value under `#[in_place]`.
    changed_in_place: BTreeSet<ValueId>,
    /// The values that a step or an assignment goes on to change.
    changed_later: BTreeSet<ValueId>,
    /// By value, a number that it shares with all that it succeeds or is succeeded by.
    families: Vec<usize>,
    declarations: BTreeMap<Declared, Vec<ValueId>>,
}

/// Which value takes the place of which.
#[derive(Default)]
struct Succession {
    later: BTreeMap<ValueId, Vec<ValueId>>,
    earlier: BTreeMap<ValueId, Vec<ValueId>>,
    /// The part of `later` that only hands a value to a label.
    fed: BTreeMap<ValueId, Vec<ValueId>>,
    /// What steps and assignments change.
    changed: Vec<ValueId>,
    /// What steps write under `#[in_place]`, and under `#[snapshot]`.
    in_place: Vec<ValueId>,
    snapshots: BTreeSet<ValueId>,
    /// The part of `in_place` that undo steps follow. An assignment leaves them the old value.
    followed: Vec<ValueId>,
    /// What a `finally` reads that is succeeded inside its `try`.
    watched: Vec<ValueId>,
    /// The changed values that an output borrows, which must not move while it lives.
    lent: Vec<ValueId>,
    /// What [`add_unread`](Self::add_unread) has seen.
    unread: BTreeSet<ValueId>,
}

impl Succession {
    fn of(plan: &Plan) -> Self {
        let tables = &plan.tables;
        let mut this = Self::default();
        for read in tables.edges.0.iter().flat_map(|edge| &edge.args) {
            let read = &tables.reads[*read];
            if let Some(param) = read.feeds {
                this.add(read.value, param);
                this.fed.entry(read.value).or_default().push(param);
            }
        }
        let mut tries = Vec::new();
        let mut pending = vec![&plan.body];
        while let Some(node) = pending.pop() {
            if let Kind::Leaf(leaf) = &node.kind {
                this.add_leaf(tables, leaf);
            }
            if let Kind::Ruled(Rule::Finally(finally), body) = &node.kind {
                tries.push((&tables.finallies[*finally].body, body));
            }
            pending.extend(node.parts());
            pending.extend(tables.aside(node));
        }
        for (finally, body) in tries {
            let written = tables.uses(body).defined;
            for value in tables.uses(finally).free(tables) {
                let mut later = this.later.get(&value).into_iter().flatten();
                if later.any(|later| written.contains(later)) {
                    this.watched.push(value);
                }
            }
        }
        this.watched.sort_unstable();
        this
    }

    fn add(&mut self, earlier: ValueId, later: ValueId) {
        self.later.entry(earlier).or_default().push(later);
        self.earlier.entry(later).or_default().push(earlier);
    }

    /// A step that changes a value, or takes it and writes one of the same name, writes its
    /// successor.
    fn add_leaf(&mut self, tables: &Tables, leaf: &Leaf) {
        let changes = leaf.changes(tables);
        for &(id, result) in &changes {
            let read = &tables.reads[id];
            self.add(read.value, result);
            self.changed.push(read.value);
            match read.changes {
                Some(Changes::InPlace) => self.in_place.push(result),
                Some(Changes::Snapshot) => _ = self.snapshots.insert(result),
                None => {}
            }
            if read.changes == Some(Changes::InPlace) && matches!(leaf, Leaf::Call(_)) {
                self.followed.push(result);
            }
            if read.is_replaced {
                self.add_unread(tables, read.value);
            }
            let is_lent = |output: &ValueId| tables.values[*output].lenders.contains(&result);
            self.lent
                .extend(leaf.writes().iter().any(is_lent).then_some(result));
        }
        let Leaf::Call(call) = leaf else { return };
        for &result in &call.results[changes.len()..] {
            let written = &tables.values[result];
            for read in &call.args {
                let arg = tables.reads[*read].value;
                let taken = &tables.values[arg];
                if let (Some(before), Some(after)) = (&taken.colour, &written.colour)
                    && taken.name == written.name
                    && before.matches(after)
                {
                    self.add(arg, result);
                    break;
                }
            }
        }
    }

    /// An assignment can replace a parameter that nothing reads, and whose edges are gone.
    fn add_unread(&mut self, tables: &Tables, replaced: ValueId) {
        let mut pending = vec![replaced];
        while let Some(param) = pending.pop() {
            if tables.values[param].is_needed || !self.unread.insert(param) {
                continue;
            }
            for read in tables.reads.0.iter().filter(|it| it.feeds == Some(param)) {
                self.add(read.value, param);
                pending.push(read.value);
            }
        }
    }
}

/// The values that some edges lead to from these, which are included.
fn reach(edges: &BTreeMap<ValueId, Vec<ValueId>>, mut pending: Vec<ValueId>) -> BTreeSet<ValueId> {
    let mut found = BTreeSet::new();
    while let Some(value) = pending.pop() {
        if found.insert(value) {
            pending.extend(edges.get(&value).into_iter().flatten());
        }
    }
    found
}

impl Homes {
    pub fn new(plan: &Plan, inputs: Vec<ValueId>) -> Self {
        let tables = &plan.tables;
        let succession = Succession::of(plan);

        // An undo step changes the live value, so its step has to have changed that too.
        let mut shown = succession.in_place.clone();
        for undo in &tables.undos.0 {
            let changed = super::undo::changed_by(tables, &undo.body);
            shown.extend(
                changed
                    .into_iter()
                    .filter(|value| !succession.snapshots.contains(value)),
            );
        }
        let mut first_values = inputs.clone();
        first_values.extend(reach(&succession.earlier, shown.clone()));
        first_values.extend(&succession.watched);
        first_values.extend(reach(&succession.earlier, succession.lent.clone()));

        let mut homes = BTreeMap::new();
        for home in first_values {
            let mut pending = vec![home];
            while let Some(value) = pending.pop() {
                if !tables.values[value].is_reference && !homes.contains_key(&value) {
                    homes.insert(value, home);
                    pending.extend(succession.later.get(&value).into_iter().flatten());
                }
            }
        }

        let mut partition = Partition::new(tables.values.0.len());
        for (earlier, all) in &succession.later {
            for later in all {
                partition.unite(earlier.0, later.0);
            }
        }
        let in_place = succession.followed.iter();
        Self {
            inputs,
            changed_in_place: in_place
                .filter_map(|value| homes.get(value).copied())
                .collect(),
            changed_later: reach(&succession.earlier, succession.changed.clone()),
            homes,
            displaced: BTreeSet::new(),
            published: reach(&succession.fed, shown),
            families: partition.classes(),
            declarations: BTreeMap::new(),
        }
    }

    /// The home in which a value is kept.
    pub fn of(&self, value: ValueId) -> Option<ValueId> {
        self.wanted(value)
            .filter(|_| !self.displaced.contains(&value))
    }

    /// The home in which it is kept unless it is displaced.
    pub fn wanted(&self, value: ValueId) -> Option<ValueId> {
        self.homes.get(&value).copied()
    }

    pub fn is_input(&self, home: ValueId) -> bool {
        self.inputs.contains(&home)
    }

    pub(super) fn is_published(&self, value: ValueId) -> bool {
        self.published.contains(&value)
    }

    pub fn is_changed_in_place(&self, home: ValueId) -> bool {
        self.changed_in_place.contains(&home)
    }

    pub(super) fn is_changed_later(&self, value: ValueId) -> bool {
        self.changed_later.contains(&value)
    }

    /// Whether the user would call two values the same one, at different times.
    pub fn are_related(&self, one: ValueId, other: ValueId) -> bool {
        self.families[one.0] == self.families[other.0]
    }

    /// Takes values out of their homes. Returns whether that is news.
    pub(super) fn displace(&mut self, values: &BTreeSet<ValueId>) -> bool {
        let known = self.displaced.len();
        self.displaced.extend(values);
        self.displaced.len() > known
    }

    /// The local homes that are declared at a place.
    pub fn declared(&self, place: Declared) -> &[ValueId] {
        self.declarations.get(&place).map_or(&[], Vec::as_slice)
    }

    /// Declares each local home as far in as it can be, so that its value is dropped in time.
    pub(super) fn declare(&mut self, plan: &Plan, undos: &Undos, routes: &Routes) {
        let mut members: BTreeMap<ValueId, BTreeSet<ValueId>> = BTreeMap::new();
        for value in self.homes.keys() {
            if let Some(home) = self.of(*value).filter(|home| !self.is_input(*home)) {
                members.entry(home).or_default().insert(*value);
            }
        }
        for (home, members) in members {
            let is_stashed = members.iter().any(|value| routes.is_stashed(*value));
            let place = if undos.followers(home).is_empty() && !is_stashed {
                innermost(plan, &members)
            } else {
                Declared::AtTop
            };
            self.declarations.entry(place).or_default().push(home);
        }
    }
}

/// The innermost place that is around every writer and reader of some values.
fn innermost(plan: &Plan, members: &BTreeSet<ValueId>) -> Declared {
    let tables = &plan.tables;
    let reads_in = |node: &Node| {
        let reads = tables.uses(node).reads.into_iter();
        reads
            .filter(|read| members.contains(&tables.reads[*read].value))
            .count()
    };
    let is_output = plan
        .outputs
        .iter()
        .any(|read| members.contains(&tables.reads[*read].value));
    let mut bodies = tables
        .undos
        .0
        .iter()
        .map(|undo| &undo.body)
        .chain([&plan.body]);
    let body = bodies.find(|body| members.is_subset(&tables.uses(body).defined));
    let Some(mut node) = body.filter(|_| !is_output) else {
        return Declared::AtTop;
    };
    let reads = reads_in(node);
    'inwards: loop {
        for (position, part) in node
            .parts()
            .into_iter()
            .chain(tables.aside(node))
            .enumerate()
        {
            let mut defined = tables.uses(part).defined;
            let bound = bound_for(node, position)
                .iter()
                .find(|value| members.contains(value));
            defined.extend(bound);
            // Nothing comes after a part that ends in a jump.
            if members.is_subset(&defined) && (part.outs == 0 || reads_in(part) == reads) {
                if let Some(value) = bound {
                    return Declared::With(*value);
                }
                node = part;
                continue 'inwards;
            }
        }
        return Declared::Before(node.id);
    }
}

/// The values that a node's pattern binds for its part at a position.
fn bound_for(node: &Node, position: usize) -> &[ValueId] {
    if let Kind::For(each) = &node.kind {
        &each.binds
    } else if let Kind::Branch(branch) = &node.kind {
        branch.arms[position].0.binds()
    } else {
        &[]
    }
}
