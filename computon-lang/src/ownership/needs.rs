//! What is needed from some point of a plan on, and by whom.

use std::collections::BTreeMap;

use super::Discarder;
use crate::Loc;
use crate::plan::{Fields, LabelId, UndoId, ValueId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Value(ValueId),
    /// Whatever an undo step reads where it is, if the step is owed.
    Undo(UndoId),
    /// The run can fail from here, and its caller then sees the `&mut` inputs as they are.
    Caller,
}

/// Who needs a value decides whether it may be changed in the meantime.
#[derive(Clone, Copy)]
pub enum By {
    /// The `finally` that a cancellation runs. It takes the value with any changes.
    Cleanup,
    /// What follows a failure at the label. It takes the value with the changes made in place.
    Handler(LabelId, Discarder),
    /// Any other reader. It needs the value as it is.
    Reader,
}

impl By {
    fn strength(self) -> u8 {
        match self {
            Self::Cleanup => 0,
            Self::Handler(..) => 1,
            Self::Reader => 2,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Why {
    /// The next reader.
    pub at: Loc,
    pub by: By,
    /// The parts that this reader and all later ones need.
    pub fields: Fields,
}

impl Why {
    pub fn reader(at: Loc) -> Self {
        Self {
            at,
            by: By::Reader,
            fields: Fields::ALL,
        }
    }

    /// This need, made as strict as the other.
    pub fn and(self, other: Self) -> Self {
        let stricter = if other.by.strength() > self.by.strength() {
            other
        } else {
            self
        };
        Self {
            fields: self.fields.and(other.fields),
            ..stricter
        }
    }
}

#[derive(Clone, Default)]
pub struct Live(BTreeMap<Need, Why>);

impl Live {
    pub fn get(&self, need: Need) -> Option<Why> {
        self.0.get(&need).copied()
    }

    pub fn has(&self, need: Need) -> bool {
        self.0.contains_key(&need)
    }

    /// Adds a need whose reader comes before any that is known.
    pub fn add(&mut self, need: Need, why: Why) {
        let known = self.0.entry(need).or_insert(why);
        *known = why.and(*known);
    }

    /// Adds the needs of another way on from here.
    pub fn join(&mut self, other: &Self) {
        for (need, why) in other.iter() {
            let known = self.0.entry(need).or_insert(why);
            *known = known.and(why);
        }
    }

    pub fn remove(&mut self, need: Need) {
        self.0.remove(&need);
    }

    pub fn remove_values(&mut self, values: &[ValueId]) {
        for value in values {
            self.remove(Need::Value(*value));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Need, Why)> {
        self.0.iter().map(|(need, why)| (*need, *why))
    }

    pub fn values(&self) -> impl Iterator<Item = (ValueId, Why)> {
        // They come first in the map's order.
        self.iter().map_while(|(need, why)| match need {
            Need::Value(value) => Some((value, why)),
            Need::Undo(_) | Need::Caller => None,
        })
    }

    /// Marks these needs as those of the handler at a label.
    pub fn give_to_handler(&mut self, label: LabelId, discarder: Discarder) {
        for why in self.0.values_mut() {
            if matches!(why.by, By::Reader) {
                why.by = By::Handler(label, discarder);
            }
        }
    }

    /// Before its `try`, a handler is a reader like any other.
    pub fn take_from_handler(&mut self, label: LabelId) {
        for why in self.0.values_mut() {
            if matches!(why.by, By::Handler(own, _) if own == label) {
                why.by = By::Reader;
            }
        }
    }
}
