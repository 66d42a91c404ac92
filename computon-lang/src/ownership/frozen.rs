//! Where plain Rust may change a value, as `while let Some(job) = jobs.pop()` does.
//!
//! Only rustc knows whether it does, so the plan has no new value for it: the variable is changed
//! where it is, and later readers see that. It is wrong only if someone expects the value as it
//! was. A form that has such a reader *freezes* the value, and the generator then lends it
//! immutably.

use std::collections::BTreeSet;

use super::walk::Walk;
use crate::plan::{Node, ReadId, Subject, ValueId, View};
use crate::syntax::{Access, Changes};

/// The values that one form freezes.
#[derive(Clone)]
pub struct Frozen {
    values: BTreeSet<ValueId>,
    /// Whether `#[in_place]` lifts it, as it does for a retry, a handler and a race.
    pub yields: bool,
}

impl Frozen {
    pub fn always(values: impl IntoIterator<Item = ValueId>) -> Self {
        Self {
            values: values.into_iter().collect(),
            yields: false,
        }
    }

    pub fn unless_in_place(values: impl IntoIterator<Item = ValueId>) -> Self {
        Self {
            values: values.into_iter().collect(),
            yields: true,
        }
    }
}

impl Walk<'_> {
    pub fn freezing(&mut self, frozen: Frozen, walk: impl FnOnce(&mut Self)) {
        self.frozen.push(frozen);
        walk(self);
        self.frozen.pop();
    }

    /// Whether the outermost form that expects a value as it was is a retry, handler or race that
    /// goes back to it. One that also needs a later version goes back to that.
    pub fn is_restored(&self, value: ValueId) -> bool {
        let mut forms = self.frozen.iter();
        let Some(outermost) = forms.find(|frozen| frozen.values.contains(&value)) else {
            return false;
        };
        let mut values = outermost.values.iter();
        let latest = values.rfind(|other| self.homes.are_related(**other, value));
        outermost.yields && latest == Some(&value)
    }

    /// The values that more than one of some sides read.
    pub fn shared_by(&self, sides: &[&Node]) -> Frozen {
        let mut seen = BTreeSet::new();
        let free = sides
            .iter()
            .flat_map(|side| self.tables.uses(side).free(self.tables));
        Frozen::always(free.filter(|value| !seen.insert(*value)))
    }

    /// A pattern's names are parts of a clone if the subject lives on, so a change to one would be
    /// lost. That is only known once the body has been walked.
    pub fn freeze_copies(&mut self, subject: &Subject, binds: &[ValueId], body: &Node) {
        let is_cloned = |id: &ReadId| {
            let read = &self.tables.reads[*id];
            let is_callers = self
                .homes
                .of(read.value)
                .is_some_and(|home| self.homes.is_input(home));
            read.access == Access::Own && (is_callers || self.facts.needed.contains(id))
        };
        let is_part = matches!(subject, Subject::Code(code) if matches!(code.reads.first(), Some(Some((_, View::Part)))));
        if binds.iter().any(|value| self.facts.mutable.contains(value))
            && (is_part || subject.reads().iter().any(is_cloned))
        {
            let reads = self.tables.uses(body).reads.into_iter();
            self.facts
                .frozen
                .extend(reads.filter(|read| binds.contains(&self.tables.reads[*read].value)));
        }
    }

    /// Notes whether a borrow's value is frozen here.
    pub fn note_frozen(&mut self, id: ReadId) {
        let read = &self.tables.reads[id];
        let value = read.value;
        let is_in_place = read.changes == Some(Changes::InPlace);
        let home = self.homes.of(value);
        let holds = |frozen: &Frozen| {
            let shares_home = |other: &ValueId| self.homes.of(*other) == home;
            let has_it = frozen.values.contains(&value)
                || (home.is_some() && frozen.values.iter().any(shares_home));
            has_it && !(frozen.yields && is_in_place)
        };
        let is_undone = match home {
            Some(home) => !is_in_place && !self.undos.followers(home).is_empty(),
            None => !self.undos.readers(value).is_empty(),
        };
        // Out of its home it is a copy, which a failure would throw away.
        let is_displaced = home != self.homes.wanted(value);
        if is_undone
            || is_displaced
            || self.tables.values[value].is_aliased
            || self.frozen.iter().any(holds)
        {
            self.facts.frozen.insert(id);
        } else if read.may_change && self.tables.values[value].status.is_none() {
            self.facts.mutable.insert(value);
        }
    }
}
