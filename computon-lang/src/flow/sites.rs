//! Numbers the places that hooks hear of.
//!
//! A place in the source has one site for each copy of its workflow that is inlined. The copies of
//! a `finally` share theirs. The numbers are stored in traces, so their order must stay as it is.

use std::collections::HashMap;

use crate::plan::{SiteId, Tables};
use crate::syntax::Serial;

/// One inlined copy of a sub-workflow or an undo step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance(usize);

impl Instance {
    /// The workflow that is being checked.
    pub const ROOT: Self = Self(0);
}

/// What tells the copies of one use apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
    Caller(Instance),
    /// One `#[undo]` on a declaration has a copy for each use of the step.
    Undone(SiteId),
}

#[derive(Default)]
pub struct Sites {
    instances: HashMap<(Owner, Serial), Instance>,
    numbers: HashMap<(Instance, Serial), SiteId>,
}

impl Sites {
    pub fn instance(&mut self, owner: Owner, used: Serial) -> Instance {
        let fresh = Instance(self.instances.len() + 1);
        *self.instances.entry((owner, used)).or_insert(fresh)
    }

    pub fn number(
        &mut self,
        place: (Instance, Serial),
        tables: &mut Tables,
        name: impl FnOnce() -> String,
    ) -> SiteId {
        *self.numbers.entry(place).or_insert_with(|| {
            let site = tables.next_site();
            tables.sites.push(name());
            site
        })
    }
}
