//! A signature's `&mut` input is updated in place: its later values live where the caller's does.

use std::collections::BTreeMap;

use computon_lang::plan::{Kind, Node, Plan, Tables, ValueId};
use computon_lang::syntax::Access;

use super::{Need, Walk};

/// For each value that follows from one of these inputs, that input.
pub fn homes(plan: &Plan, mutated: &[ValueId]) -> BTreeMap<ValueId, ValueId> {
    let (tables, mut homes) = (&plan.tables, BTreeMap::new());
    if mutated.is_empty() {
        return homes;
    }
    let mut successors: BTreeMap<ValueId, Vec<ValueId>> = BTreeMap::new();
    for read in tables
        .edges
        .0
        .iter()
        .flat_map(|edge| &edge.args)
        .map(|read| &tables.reads[*read])
    {
        successors.entry(read.value).or_default().extend(read.feeds);
    }
    for body in tables
        .undos
        .0
        .iter()
        .map(|undo| &undo.body)
        .chain([&plan.body])
    {
        add_steps(tables, body, &mut successors);
    }
    for input in mutated {
        let mut pending = vec![*input];
        while let Some(value) = pending.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = homes.entry(value) {
                entry.insert(*input);
                pending.extend(successors.get(&value).into_iter().flatten());
            }
        }
    }
    homes
}

/// A step that takes a value and writes one of the same name writes its successor.
fn add_steps(tables: &Tables, node: &Node, successors: &mut BTreeMap<ValueId, Vec<ValueId>>) {
    if let Kind::Call(call) = &node.kind {
        let mut results = call.results.iter();
        for read in call
            .args
            .iter()
            .map(|read| &tables.reads[*read])
            .filter(|read| read.access == Access::Mutate)
        {
            successors
                .entry(read.value)
                .or_default()
                .extend(results.next());
        }
        for result in results {
            let (value, mut args) = (
                &tables.values[*result],
                call.args.iter().map(|read| tables.reads[*read].value),
            );
            let is_alike = |arg: &ValueId| {
                let colours = tables.values[*arg]
                    .colour
                    .as_ref()
                    .zip(value.colour.as_ref());
                tables.values[*arg].name == value.name && colours.is_some_and(|(a, b)| a.matches(b))
            };
            args.find(is_alike)
                .into_iter()
                .for_each(|arg| successors.entry(arg).or_default().push(*result));
        }
    }
    node.parts()
        .into_iter()
        .for_each(|part| add_steps(tables, part, successors));
}

impl Walk<'_> {
    /// Notes a value that starts here while another of its home is needed.
    pub(super) fn place(&mut self, value: ValueId) {
        let Some(home) = self.result.homes.get(&value) else {
            return;
        };
        let is_rival =
            |other: &ValueId| *other != value && self.result.homes.get(other) == Some(home);
        let has_rival = |need: &Need| match need {
            Need::Value(other) => is_rival(other),
            Need::Undo(undo) if self.settled.contains(undo) => false,
            Need::Undo(undo) => self.tables.undos[*undo].captures.iter().any(|read| {
                let other = self.tables.reads[*read].value;
                // One that starts later cannot be in the way yet.
                other < value && is_rival(&other)
            }),
        };
        if self.live.keys().chain(self.pinned.keys()).any(has_rival) {
            self.result.displaced.insert(value);
        }
    }
}
