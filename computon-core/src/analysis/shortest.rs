//! Shorter bad runs.

use std::collections::{HashSet, VecDeque};

use super::net::Net;
use super::search::{Finding, run_to};
use crate::{Computon, PortId, UnitId};

/// A breadth-first search of every marking, which gives up after handling `budget` tokens and
/// edges.
///
/// A marking is a sorted list of ports, with one entry for each token.
pub(super) fn exhaustive(net: &Net, budget: usize) -> Finding {
    let mut seen = HashSet::from([net.start.clone()]);
    let mut origins = vec![None];
    let mut queue = VecDeque::from([(0, net.start.clone())]);
    let mut work = 0;
    while let Some((number, marking)) = queue.pop_front() {
        let is_marked = |port: &usize| marking.binary_search(port).is_ok();
        let mut enabled: Vec<usize> = Vec::new();
        for &port in &marking {
            for choice in net.watchers[port]
                .iter()
                .map(|choice| &net.choices[*choice])
            {
                work += if choice.watched[0] == port {
                    choice.inputs.len()
                } else {
                    1
                };
                if choice.watched[0] == port && choice.inputs.iter().all(is_marked) {
                    enabled.extend(&choice.units);
                }
            }
        }
        if marking.windows(2).any(|pair| pair[0] == pair[1])
            || enabled.is_empty() && marking != net.end
        {
            return Finding::Shortest(run_to(number, &origins));
        }
        enabled.sort_unstable();
        for unit in enabled {
            let effect = &net.effects[unit];
            work += 8 + marking.len() + effect.puts.len();
            if work > budget {
                return Finding::OutOfBudget;
            }
            let kept = marking
                .iter()
                .filter(|port| effect.takes.binary_search(port).is_err());
            let mut next: Vec<_> = kept.chain(&effect.puts).copied().collect();
            next.sort();
            if seen.insert(next.clone()) {
                queue.push_back((origins.len(), next));
                origins.push(Some((number, unit)));
            }
        }
        if work > budget {
            return Finding::OutOfBudget;
        }
    }
    Finding::Sound
}

/// The firings of a run that its last one depends on, or that put the first token on `port`.
pub(super) fn causes(computon: &Computon, run: &[UnitId], port: PortId) -> Vec<UnitId> {
    let Some((&last, before)) = run.split_last() else {
        return Vec::new();
    };
    let mut needed: HashSet<_> = computon
        .unit(last)
        .inputs
        .iter()
        .copied()
        .chain([port])
        .collect();
    let mut kept = vec![last];
    for &id in before.iter().rev() {
        let unit = computon.unit(id);
        if unit
            .outputs
            .iter()
            .filter(|port| needed.remove(port))
            .count()
            > 0
        {
            needed.extend(&unit.inputs);
            kept.push(id);
        }
    }
    kept.reverse();
    kept
}
