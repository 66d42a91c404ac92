//! Whether a run can get stuck (Definition 17) or put a second token on a port.

use std::collections::{BTreeSet, HashSet};

use crate::{Computon, PortId, UnitId};

/// What can happen when a computon runs from one token on each inport.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No port ever holds two tokens, and a run can only stop with one token on each outport and none
    /// elsewhere. A run may still go on for ever.
    Sound,
    /// A run can stop anywhere else (Definition 17).
    Deadlock {
        /// The units that fire, in order.
        run: Vec<UnitId>,
        /// The units that then have a token on some of their inputs, but not on all.
        waiting: Vec<UnitId>,
        /// The ports that then hold a token.
        marked: Vec<PortId>,
    },
    /// A run can put a second token on a port.
    Overflow {
        /// The units that fire, in order. The last one overflows.
        run: Vec<UnitId>,
        /// The port that gets the second token.
        port: PortId,
    },
    /// The search reached its bound and found nothing wrong until then.
    Unproved,
}

const BUDGET: usize = 1_000_000;

impl Computon {
    /// Proves the computon sound, or finds a shortest run that goes wrong.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        let start: BTreeSet<_> = self.inports().collect();
        let mut seen = HashSet::from([start.clone()]);
        let mut states = vec![(start, None)];
        let run_to = |states: &[(_, Option<(usize, UnitId)>)], mut at: usize| {
            let mut run = Vec::new();
            while let Some((parent, unit)) = states[at].1 {
                run.push(unit);
                at = parent;
            }
            run.reverse();
            run
        };
        let (mut at, mut work) = (0, 0);
        while let Some((marking, _)) = states.get(at).cloned() {
            let near: BTreeSet<_> = marking.iter().flat_map(|port| self.readers(*port)).copied().collect();
            let (enabled, waiting): (Vec<_>, Vec<_>) =
                near.iter().partition(|unit| self.unit(**unit).inputs.iter().all(|p| marking.contains(p)));
            if enabled.is_empty() && !marking.iter().copied().eq(self.outports()) {
                let marked = marking.into_iter().collect();
                return Verdict::Deadlock { run: run_to(&states, at), waiting, marked };
            }
            for unit in enabled {
                work += marking.len() + 1;
                if work > BUDGET {
                    return Verdict::Unproved;
                }
                let mut next = marking.clone();
                for port in &self.unit(unit).inputs {
                    next.remove(port);
                }
                if let Some(&port) = self.unit(unit).outputs.iter().find(|port| next.contains(port)) {
                    let mut run = run_to(&states, at);
                    run.push(unit);
                    return Verdict::Overflow { run, port };
                }
                next.extend(&self.unit(unit).outputs);
                if seen.insert(next.clone()) {
                    states.push((next, Some((at, unit))));
                }
            }
            at += 1;
        }
        Verdict::Sound
    }
}
