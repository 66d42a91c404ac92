//! What a trace says of each site.

use std::collections::HashMap;
use std::time::Duration;

use super::Activity;

/// The sums of some activity, by site.
pub struct Totals(HashMap<u32, Activity>);

impl Totals {
    /// Adds up the records of each site.
    #[must_use]
    pub fn new(activity: &[Activity]) -> Self {
        let mut sums = HashMap::new();
        for more in activity {
            let sum = sums.entry(more.site).or_insert(idle(more.site));
            sum.runs = sum.runs.saturating_add(more.runs);
            sum.failures = sum.failures.saturating_add(more.failures);
            sum.total = sum.total.saturating_add(more.total);
        }
        Self(sums)
    }

    /// The sum for a site, if anything ran there.
    #[must_use]
    pub fn get(&self, site: u32) -> Option<Activity> {
        self.0.get(&site).copied()
    }

    /// The sum for a step, which is zero if it never ran. There is none without a trace.
    #[must_use]
    pub fn of_step(&self, site: u32) -> Option<Activity> {
        (!self.0.is_empty()).then(|| self.get(site).unwrap_or(idle(site)))
    }
}

fn idle(site: u32) -> Activity {
    Activity::new(site, 0, 0, Duration::ZERO)
}
