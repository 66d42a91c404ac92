//! A computon's Petri net, laid out for searching.
//!
//! The search runs inside the macro, unoptimised, so it indexes boxed slices with plain numbers:
//! unlike vectors, ids and iterator adapters, these cost no calls in a debug build.

use std::collections::HashMap;

use crate::{Computon, NetKind, PortId};

/// Stands for a marking: the sum of a random number for each marked port.
///
/// Two given markings share one with probability 2⁻¹²⁸, and a search meets fewer than 2⁴⁸ pairs.
pub(super) type Fingerprint = u128;

/// A value that every arm of a long `match` reads, or every failure of a long `try` drops, is a
/// *hub*. Its readers are not told when its token moves, which would take quadratic time. They look
/// when they need it.
const MOST_WATCHERS: usize = 32;

/// The units that read one set of ports, and so are always enabled together.
pub(super) struct Choice {
    pub(super) inputs: Box<[usize]>,
    /// The inputs that are no hubs. There is at least one, since a hub holds data.
    pub(super) watched: Box<[usize]>,
    /// What any of the units writes.
    pub(super) outputs: Vec<usize>,
    pub(super) units: Vec<usize>,
    /// Whether a unit writes several control ports.
    pub(super) forks: bool,
}

/// What firing a unit changes. A port that it both reads and writes is in neither list.
pub(super) struct Effect {
    pub(super) takes: Box<[usize]>,
    pub(super) puts: Box<[usize]>,
    /// What it adds to the fingerprint.
    pub(super) shift: Fingerprint,
}

pub(super) struct Net {
    pub(super) choices: Box<[Choice]>,
    /// By unit.
    pub(super) effects: Box<[Effect]>,
    /// For each port, the choices that watch it.
    pub(super) watchers: Box<[Vec<usize>]>,
    /// The inports, in order.
    pub(super) start: Vec<usize>,
    /// The outports, in order.
    pub(super) end: Vec<usize>,
}

impl Net {
    pub(super) fn new(computon: &Computon) -> Self {
        Self::with_hubs(computon, MOST_WATCHERS)
    }

    /// A data port with more than `most_watchers` readers is a hub.
    pub(super) fn with_hubs(computon: &Computon, most_watchers: usize) -> Self {
        let is_hub = |port: usize| {
            !computon.ports()[port].is_control()
                && computon.readers(PortId::new(port)).len() > most_watchers
        };
        let petri = computon.petri_net(NetKind::Whole);
        let mut watchers = vec![Vec::new(); computon.ports().len()];
        let (mut choices, mut effects) = (Vec::new(), Vec::new());
        let mut by_inputs = HashMap::with_capacity(computon.units().len());
        for unit in petri.transitions() {
            let (inputs, outputs) = (indices(petri.pre_set(unit)), indices(petri.post_set(unit)));
            let (takes, puts) = (without(&inputs, &outputs), without(&outputs, &inputs));
            effects.push(Effect {
                shift: fingerprint(&puts).wrapping_sub(fingerprint(&takes)),
                takes,
                puts,
            });
            let choice = *by_inputs.entry(inputs).or_insert_with_key(|inputs| {
                let watched: Box<[_]> = inputs
                    .iter()
                    .copied()
                    .filter(|port| !is_hub(*port))
                    .collect();
                watched
                    .iter()
                    .for_each(|port| watchers[*port].push(choices.len()));
                let inputs = inputs.as_slice().into();
                choices.push(Choice {
                    inputs,
                    watched,
                    outputs: Vec::new(),
                    units: Vec::new(),
                    forks: false,
                });
                choices.len() - 1
            });
            let choice = &mut choices[choice];
            choice.units.push(unit.index());
            choice.forks |= outputs
                .iter()
                .filter(|port| computon.ports()[**port].is_control())
                .count()
                > 1;
            choice.outputs.extend(outputs);
        }
        Self {
            choices: choices.into(),
            effects: effects.into(),
            watchers: watchers.into(),
            start: indices(petri.initial_marking()),
            end: indices(petri.final_marking()),
        }
    }

    /// For each choice, how many ports it watches.
    pub(super) fn watched_counts(&self) -> Box<[usize]> {
        self.choices
            .iter()
            .map(|choice| choice.watched.len())
            .collect()
    }
}

fn indices(ports: impl IntoIterator<Item = PortId>) -> Vec<usize> {
    ports.into_iter().map(PortId::index).collect()
}

fn without(ports: &[usize], sorted: &[usize]) -> Box<[usize]> {
    ports
        .iter()
        .copied()
        .filter(|port| sorted.binary_search(port).is_err())
        .collect()
}

pub(super) fn fingerprint(ports: &[usize]) -> Fingerprint {
    let mut sum: Fingerprint = 0;
    for &port in ports {
        let seed = 2 * port as u64;
        sum = sum.wrapping_add(u128::from(split_mix(seed)) << 64 | u128::from(split_mix(seed + 1)));
    }
    sum
}

/// The output of the SplitMix64 generator at a position.
fn split_mix(position: u64) -> u64 {
    let mut bits = (position + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
