//! Random choices that can be repeated.

use std::collections::HashMap;
use std::fmt;
use std::sync::Mutex;

use fastrand::Rng;

use super::{Choice, Hooks, Site, lock};

/// Makes open choices at random, and the same ones for the same seed.
#[derive(Debug)]
pub struct Seeded {
    seed: u64,
    /// One stream for each place, so that it does not matter which parallel side asks first.
    streams: Mutex<HashMap<Site, Rng>>,
}

impl Seeded {
    /// Starts the sequence of a seed. Runs that share the value go on with it.
    #[must_use]
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            streams: Mutex::default(),
        }
    }

    pub(super) fn draw(&self, site: Site, count: usize) -> usize {
        let stream = || {
            let parts = site
                .workflow()
                .bytes()
                .map(u64::from)
                .chain([site.number().into()]);
            Rng::with_seed(parts.fold(self.seed, |seed, part| Rng::with_seed(seed).u64(..) ^ part))
        };
        // Drawing a `usize` would give other numbers on a 32-bit target.
        lock(&self.streams)
            .entry(site)
            .or_insert_with(stream)
            .u64(..count as u64) as usize
    }
}

impl Hooks for Seeded {
    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        Some(self.draw(choice.site, choice.alternatives.len()))
    }
}

impl fmt::Display for Seeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}", self.seed)
    }
}
