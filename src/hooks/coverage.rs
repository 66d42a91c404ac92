//! Which steps a set of runs never started.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Mutex;

use super::{Event, EventKind, Hooks, Site, lock};
use crate::Computon;
use crate::model::{GroupKind, Unit, UnitKind};

/// Remembers the steps that started, over any number of runs and workflows.
#[derive(Debug, Default)]
pub struct Coverage {
    /// The numbers of the sites that started, by the site of their whole workflow.
    reached: Mutex<HashMap<Site, HashSet<u32>>>,
}

impl Coverage {
    /// One that has seen no run.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The steps of `Name::model()` that never started, undo steps included.
    ///
    /// Each use of a step counts on its own, and one in a sub-workflow is named `Sub::step`. An
    /// extern workflow is one step here; ask with its own model for what is inside.
    #[must_use]
    pub fn unreached(&self, model: &Computon) -> Vec<String> {
        let all = lock(&self.reached);
        let is_wanted = |whole: &Site| whole.name() == model.name() && whole.model() == *model;
        let reached: HashSet<_> = all
            .iter()
            .filter(|(whole, _)| is_wanted(whole))
            .flat_map(|it| it.1)
            .collect();
        let is_step = |unit: &&Unit| {
            matches!(
                unit.kind,
                UnitKind::Step | UnitKind::Extern | UnitKind::Undo
            )
        };
        let steps: BTreeMap<_, _> = model
            .units()
            .iter()
            .filter(is_step)
            .filter_map(|unit| Some((unit.notes.site?, unit)))
            .collect();
        steps
            .iter()
            .filter(|(site, _)| !reached.contains(site))
            .map(|(_, unit)| path(model, unit))
            .collect()
    }
}

fn path(model: &Computon, unit: &Unit) -> String {
    let group = |id: crate::model::GroupId| &model.groups()[id.index()];
    std::iter::successors(unit.notes.group.map(group), |inner| inner.parent.map(group))
        .filter(|group| group.kind == GroupKind::Workflow)
        .fold(unit.name.clone(), |path, workflow| {
            format!("{}::{path}", workflow.label)
        })
}

impl Hooks for Coverage {
    fn event(&self, event: &Event) {
        if event.kind == EventKind::Start {
            lock(&self.reached)
                .entry(event.site.whole())
                .or_default()
                .insert(event.site.number());
        }
    }
}
