//! What tells one version of a durable workflow from another.
//!
//! Open runs hold these hashes, so they must stay the same from release to release. They are
//! therefore taken from what the user wrote, not from the plan.

mod hasher;
mod words;

use crate::Checked;
use crate::syntax::{Code, Duration, Item, Serial};

/// The shape of a durable workflow, or of a shared step.
#[derive(Default)]
pub struct Shape<'a> {
    /// It leaves out the [`numbers`](Self::numbers).
    pub hash: u64,
    /// The hash with the numbers as they are written. Runs of release 0.1.0 have only this.
    pub stamp: u64,
    /// The item itself and all that it uses, in the order of first use, each with its own hash.
    pub items: Vec<(&'a Item, u64)>,
    /// What a run stores at its start, and finds again by position.
    pub numbers: Vec<Number<'a>>,
}

/// A number or duration in an attribute, which needs none of a run's values.
#[derive(Clone, Copy)]
pub enum Number<'a> {
    Count(&'a Code),
    Factor(&'a Code),
    Duration(&'a Duration),
    /// All those of a child, or of a workflow from another block.
    Part(&'a Item),
}

impl Number<'_> {
    /// That of its Rust, or of the part's name.
    pub fn serial(self) -> Serial {
        match self {
            Self::Count(code) | Self::Factor(code) => code.serial,
            Self::Duration(duration) => duration.code.serial,
            Self::Part(item) => item.name.serial,
        }
    }
}

impl<'a> Shape<'a> {
    /// With the hashes that the other blocks have given in their answers.
    pub fn of(checked: &'a Checked, item: &'a Item) -> Self {
        Self::with_shared(checked, item, &mut |used| used.import.as_ref()?.shape)
    }

    /// `shared` gives the hash that a `use` item has in its own block.
    pub fn with_shared(
        checked: &'a Checked,
        item: &'a Item,
        shared: &mut dyn FnMut(&'a Item) -> Option<u64>,
    ) -> Self {
        hasher::shape(checked, item, shared)
    }

    /// What it can run as activities: steps, and workflows from elsewhere that run as one.
    pub fn steps(&self) -> Vec<&'a Item> {
        let items = self.items.iter().map(|(item, _)| *item);
        items
            .filter(|item| !item.is_workflow() && !item.is_durable_import() && !item.is_signal())
            .collect()
    }
}
