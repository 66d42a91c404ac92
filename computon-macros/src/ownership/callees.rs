//! A sub-workflow is inlined, but drops its values when a function would.

use std::collections::BTreeSet;

use computon_lang::plan::{Callee, Node, ValueId};
use computon_lang::syntax::Access;

use super::{Need, Walk, address};

impl Walk<'_> {
    pub(super) fn callee(&mut self, callee: &Callee, body: &Node) {
        let (tables, uses) = (self.tables, self.tables.uses(body));
        let reads = uses.reads.iter().map(|read| &tables.reads[*read]);
        let owned: BTreeSet<_> = reads
            .filter(|it| it.access != Access::Borrow)
            .map(|it| it.value)
            .collect();
        // An output that nothing reads may be a guard, which the caller holds from here on.
        let held = |value: &ValueId| callee.gives.contains(value) && !owned.contains(value);
        for value in tables.exports(body).into_iter().filter(held) {
            if self.is_plain(value) {
                self.live.entry(Need::Value(value)).or_insert(body.at);
            }
        }
        self.export(body);

        let is_needed_after = |value: ValueId| {
            let mut handlers = uses
                .escapes
                .iter()
                .filter_map(|label| self.labels.get(label));
            self.need(value).is_some()
                || handlers.any(|live| live.contains_key(&Need::Value(value)))
        };
        let is_scalar = |value: ValueId| {
            tables.values[value]
                .colour
                .as_ref()
                .is_some_and(|it| it.is_scalar)
        };
        let mut taken = BTreeSet::from_iter(callee.takes.iter().copied());
        taken.retain(|it| {
            self.is_plain(*it)
                && !is_scalar(*it)
                && !callee.gives.contains(it)
                && !is_needed_after(*it)
        });
        self.node(body);
        self.reads(&callee.holds);
        // One that is only handed on to no reader may have gone to an earlier owner.
        taken.retain(|value| self.live.contains_key(&Need::Value(*value)));
        self.result
            .taken
            .insert(address(body), taken.into_iter().collect());
    }
}
