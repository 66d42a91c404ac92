//! Every path through a workflow, by a depth-first search over whole runs.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::deeds::Deeds;
use super::{Choice, Hooks, Seeded, Site, lock};

/// Visits past the bound after which taking turns gives way to chance. Two choices that take turns
/// in step may never hit the combination that ends their loop.
const MOST_TURNS: usize = 64;

/// Hooks for one run after another, until every combination of open choices has been made.
///
/// Each [`Path`] is found by running the one before, so run each once before asking for the next.
#[derive(Debug)]
#[must_use]
pub struct Paths {
    bound: usize,
    has_conditions: bool,
    last: Option<Arc<Mutex<Walk>>>,
}

/// The decisions of one run of [`Paths`]. It displays as those that it has made.
#[derive(Debug)]
pub struct Path {
    bound: usize,
    has_conditions: bool,
    walk: Arc<Mutex<Walk>>,
    chance: Seeded,
    deeds: Mutex<Deeds>,
}

#[derive(Debug, Default)]
struct Walk {
    /// In the order of discovery, so none depends on a later one.
    decisions: Vec<Decision>,
    /// Each site's decisions by visit. Parallel sides need not ask in the same order twice.
    planned: HashMap<(Site, usize), usize>,
    visits: HashMap<Site, usize>,
}

#[derive(Clone, Copy, Debug)]
struct Decision {
    place: (Site, usize),
    taken: usize,
    count: usize,
}

impl Paths {
    /// Tries every alternative at the first `bound` visits of each choice in a run, so that a loop
    /// goes round from 0 to `bound` times. Later visits take the alternatives in turn, from the
    /// last, which is the exit.
    pub fn new(bound: usize) -> Self {
        Self {
            bound,
            has_conditions: false,
            last: None,
        }
    }

    /// Also takes each condition both ways, whatever the values are.
    pub fn with_conditions(self) -> Self {
        Self {
            has_conditions: true,
            ..self
        }
    }
}

impl Iterator for Paths {
    type Item = Path;

    fn next(&mut self) -> Option<Path> {
        let mut decisions = Vec::new();
        if let Some(last) = &self.last {
            decisions.clone_from(&lock(last).decisions);
            let open = decisions
                .iter()
                .rposition(|decision| decision.taken + 1 < decision.count)?;
            decisions.truncate(open + 1);
            decisions[open].taken += 1;
        }
        let mut walk = Walk {
            decisions,
            ..Walk::default()
        };
        walk.planned.extend(
            walk.decisions
                .iter()
                .map(|decision| (decision.place, decision.taken)),
        );
        let walk = self.last.insert(Arc::new(Mutex::new(walk)));
        let (bound, has_conditions) = (self.bound, self.has_conditions);
        Some(Path {
            bound,
            has_conditions,
            walk: walk.clone(),
            chance: Seeded::new(0),
            deeds: Mutex::default(),
        })
    }
}

impl Path {
    fn decide(&self, site: Site, count: usize) -> usize {
        let mut walk = lock(&self.walk);
        let visit = *walk
            .visits
            .entry(site)
            .and_modify(|visit| *visit += 1)
            .or_default();
        match visit.checked_sub(self.bound) {
            None => walk
                .planned
                .get(&(site, visit))
                .copied()
                .unwrap_or_else(|| {
                    walk.decisions.push(Decision {
                        place: (site, visit),
                        taken: 0,
                        count,
                    });
                    0
                }),
            Some(turn @ ..MOST_TURNS) => count - 1 - turn % count,
            Some(_) => self.chance.draw(site, count),
        }
    }
}

impl Hooks for Path {
    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        let position = self.decide(choice.site, choice.alternatives.len());
        lock(&self.deeds).took(choice, position);
        Some(position)
    }

    fn force(&self, condition: Site) -> Option<bool> {
        if !self.has_conditions {
            return None;
        }
        let result = self.decide(condition, 2) == 0;
        lock(&self.deeds).assumed(condition, result);
        Some(result)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock(&self.deeds).fmt(f)
    }
}
