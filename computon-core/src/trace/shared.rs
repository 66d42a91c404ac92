//! Lays a trace over a workflow that has `use` items, and was read from its file alone.
//!
//! Under rustc such an item brings its retry, its undo step or its inner steps along, and those have
//! sites too. So the shape differs from that of the text, and each later site has a higher number.
//! But both have the same steps in the same order, and any other site is known by its name and by
//! how many steps come before it.

use std::collections::HashMap;

use super::{Trace, Workflow};
use crate::Computon;
use crate::render::Activity;

/// How many steps come before a site, whether it is a step itself, and its name.
type Landmark<'a> = (usize, bool, &'a str);

impl Workflow {
    fn landmark<'a>(&self, site: u32, name: &'a str) -> Landmark<'a> {
        match self.steps.binary_search_by_key(&site, |(site, _)| *site) {
            Ok(position) => (position, true, ""),
            Err(position) => (position, false, name),
        }
    }

    fn step_names(&self) -> impl Iterator<Item = &String> {
        self.steps.iter().map(|(_, name)| name)
    }
}

impl Trace {
    /// As [`activity`](Self::activity), for a model that lacks what its `use` items bring. `sites`
    /// has the name of each of its sites.
    pub fn activity_as_written(
        &self,
        model: &Computon,
        sites: &[String],
    ) -> Result<Vec<Activity>, String> {
        let written = Workflow::of(model);
        let fits =
            |it: &Workflow| it.name == written.name && it.step_names().eq(written.step_names());
        let fitting: Vec<_> = self.workflows.iter().map(fits).collect();
        if !fitting.contains(&true) {
            return self.activity(model);
        }
        let mut numbers = HashMap::new();
        for (site, name) in (0..).zip(sites) {
            numbers.insert(written.landmark(site, name), site);
        }
        let mut activity = Vec::new();
        for span in self.runs().filter(|span| fitting[span.workflow]) {
            let landmark = self.workflows[span.workflow].landmark(span.site, &span.name);
            activity.extend(numbers.get(&landmark).map(|site| span.activity(*site)));
        }
        Ok(activity)
    }
}
