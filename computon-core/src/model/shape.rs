//! The number by which a trace knows the model that it was recorded from.

use super::{Computon, Group, GroupId};

/// A unit that traces can name: its name, its site and its group.
pub type Listed<'a> = (&'a str, u32, Option<GroupId>);

impl Computon {
    /// An FNV-1a hash of the steps and the operators around them. It leaves out ports and plumbing,
    /// so that a trace outlives changes that cannot move a site.
    #[doc(hidden)]
    #[must_use]
    pub fn shape(&self) -> u64 {
        let steps = self.units().iter().filter(|unit| !unit.plumbing);
        let steps =
            steps.filter_map(|unit| Some((&*unit.name, unit.notes.site?, unit.notes.group)));
        self.given_shape
            .unwrap_or_else(|| hash(self.groups(), steps))
    }

    /// Has the shape count these steps in place of the units. A trace can name an undo step that no
    /// failure leads to, and which so has no unit.
    #[doc(hidden)]
    #[must_use]
    pub fn listing<'a>(mut self, steps: impl Iterator<Item = Listed<'a>>) -> Self {
        let shape = hash(self.groups(), steps);
        self.given_shape = (shape != self.shape()).then_some(shape);
        self
    }
}

fn hash<'a>(groups: &[Group], steps: impl Iterator<Item = Listed<'a>>) -> u64 {
    let index = |group: Option<GroupId>| group.map(GroupId::index);
    let groups = groups
        .iter()
        .map(|group| format!("{} {:?};", group.kind.name(), index(group.parent)));
    let steps = steps.map(|(name, site, group)| format!("{name} {site} {:?};", index(group)));
    let bytes = groups.chain(steps).flat_map(String::into_bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
