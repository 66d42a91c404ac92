//! Finds the two things that a walk needs before it comes to the place that decides them.
//!
//! - **Inferred inputs.** In `while n < 9 { inc }`, only `inc` shows that `n` is an input. But the
//!   condition before it has to read that value, and the loop has to carry it.
//! - **Pairings.** In `a >> (b | c)`, an inport of `b` pairs by colour with an outport of `a` only
//!   if `c` does not read that outport by name.
//!
//! Both follow from every rule of scope, so they are not worked out by rules of their own. They
//! are a fixed point, found by iteration: walk under some [`Assumptions`], and add to them what the
//! walk had to guess. The walk that guesses nothing is the result. For a workflow with a signature
//! and no pairing by colour, that is the first.

use std::collections::HashMap;

use super::forms::Walked;
use super::{Environment, Purpose, Walker};
use crate::syntax::{ItemId, Name, Serial, Word};

/// Each round but the last adds an assumption. Few workflows need more than two.
const MOST_ROUNDS: usize = 8;

/// An inport, and the outport that a `>>` pairs it with by colour.
#[derive(Clone, PartialEq)]
pub struct Pairing {
    pub inport: Word,
    pub outport: Word,
}

/// By the right operand of a `>>`.
pub type Pairings = HashMap<Serial, Vec<Pairing>>;

#[derive(Default)]
pub struct Assumptions {
    /// The inputs that exist from the start.
    pub inputs: Vec<Name>,
    pub pairings: Pairings,
}

pub fn settle(environment: &Environment, item: ItemId) -> (Walked, Assumptions) {
    let mut assumptions = Assumptions::default();
    if let Some(summary) = environment.summary(item) {
        assumptions.pairings.clone_from(&summary.pairings);
    }
    let mut rounds = 0;
    loop {
        let walked = Walker::new(environment, item, &assumptions.pairings).run(&assumptions.inputs);
        rounds += 1;
        if rounds == MOST_ROUNDS || !assumptions.extend(&walked, environment.purpose) {
            return (walked, assumptions);
        }
    }
}

impl Assumptions {
    /// Adds what a walk had to guess. Returns whether there was anything.
    fn extend(&mut self, walked: &Walked, purpose: Purpose) -> bool {
        for (operand, pairing) in &walked.findings.pairings {
            let known = self.pairings.entry(*operand).or_default();
            if !known.contains(pairing) {
                known.push(pairing.clone());
            }
        }
        if !walked.findings.pairings.is_empty() {
            // What looked like an input may turn out to be paired, so inputs wait for a round.
            return true;
        }
        if !walked.infers_inputs || !walked.findings.has_forms {
            return false;
        }
        let found = walked.scope.inputs.found.iter().map(|(name, _)| name);
        let mut new = found.clone().skip(self.inputs.len());
        // An editor offers an input even where nothing has asked for it yet.
        let is_late =
            new.any(|name| purpose == Purpose::Index || walked.scope.was_missed(&name.word));
        if is_late {
            self.inputs = found.cloned().collect();
        }
        is_late
    }
}
