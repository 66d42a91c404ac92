//! Whether a run can get stuck (Definition 17) or put a second token on a port.

use super::net::Net;
use super::search::{Finding, search};
use super::shortest::{causes, exhaustive};
use crate::{Computon, PortId, UnitId};

/// What can happen when a computon runs from one token on each inport.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No port ever holds two tokens, and a run can only stop with one token on each outport and
    /// none elsewhere. A run may still go on for ever.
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

/// The work that a search may do on any net, and for each edge of it. A fixed amount of work rather
/// than of time gives the same verdict on every machine.
const BUDGET: usize = 15_000_000;
const BUDGET_PER_EDGE: usize = 60;

/// The same for the search of every marking.
const EXHAUSTIVE_BUDGET: usize = 300_000;

impl Computon {
    /// Proves the computon sound, or finds a run that goes wrong.
    ///
    /// The run is a shortest one unless the net has too many markings to tell. Time and memory are
    /// bounded, and are close to linear for sequences, choices, loops and parallel sides in any
    /// nesting.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        let net = Net::new(self);
        let finding = match search(&net, BUDGET + BUDGET_PER_EDGE * self.edge_count()) {
            certain @ (Finding::Sound | Finding::Shortest(_)) => certain,
            uncertain => match exhaustive(&net, EXHAUSTIVE_BUDGET) {
                Finding::OutOfBudget => uncertain,
                certain => certain,
            },
        };
        self.verdict_of(&net, finding)
    }

    pub(super) fn verdict_of(&self, net: &Net, finding: Finding) -> Verdict {
        match finding {
            Finding::Sound => Verdict::Sound,
            Finding::OutOfBudget => Verdict::Unproved,
            Finding::Shortest(run) | Finding::Bad(run) => {
                match self.replay(net, run.into_iter().map(UnitId::new).collect()) {
                    Verdict::Overflow { run, port } => self.replay(net, causes(self, &run, port)),
                    deadlock => deadlock,
                }
            }
        }
    }

    /// How a bad run ends: in its first overflow, or else in a deadlock.
    fn replay(&self, net: &Net, mut run: Vec<UnitId>) -> Verdict {
        let mut tokens = vec![false; self.ports().len()];
        net.start.iter().for_each(|port| tokens[*port] = true);
        for (step, unit) in run.iter().enumerate() {
            let effect = &net.effects[unit.index()];
            effect.takes.iter().for_each(|port| tokens[*port] = false);
            if let Some(&port) = effect
                .puts
                .iter()
                .find(|port| std::mem::replace(&mut tokens[**port], true))
            {
                run.truncate(step + 1);
                return Verdict::Overflow {
                    run,
                    port: PortId::new(port),
                };
            }
        }
        let is_marked = |port: &PortId| tokens[port.index()];
        let waiting = self
            .unit_ids()
            .filter(|unit| self.unit(*unit).inputs.iter().any(is_marked))
            .collect();
        Verdict::Deadlock {
            run,
            waiting,
            marked: self.port_ids().filter(is_marked).collect(),
        }
    }
}
