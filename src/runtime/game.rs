//! The token game, for shapes that have no straight-line form. A firing costs time for its own
//! edges and rivals, and for guards that were false, but not for the rest of the net.

use std::mem::{replace, take};

use super::Watch;

/// A Petri net. Ports and units are numbers.
pub struct Net<const UNITS: usize> {
    pub site: u32,
    pub names: &'static [&'static str],
    pub units: [Unit; UNITS],
    /// For each port, its readers.
    pub readers: &'static [&'static [u32]],
    /// Units that compete for a port, directly or not, are in one cluster.
    pub clusters: &'static [&'static [u32]],
    pub inports: &'static [Output],
}

pub struct Unit {
    pub inputs: &'static [u32],
    pub outputs: &'static [Output],
    pub cluster: u32,
    pub is_guarded: bool,
    /// Whether it has no rival and no guard, and so fires as soon as it is enabled.
    pub is_free: bool,
}

/// A port, and its reader if that is free, or else the number of units.
type Output = (u32, u32);

pub struct Game<const PORTS: usize, const UNITS: usize> {
    net: &'static Net<UNITS>,
    tokens: [bool; PORTS],
    /// For each unit, how many of its inputs have no token.
    missing: [u32; UNITS],
    /// A ring with one unit from each cluster in which some may be enabled.
    queue: [u32; UNITS],
    first: usize,
    length: usize,
    /// For each cluster. A free unit needs no such mark, since it is only enabled once for each
    /// firing.
    is_queued: [bool; UNITS],
    /// The clusters that were held back by their guards, which the next firing may change.
    refused: [u32; UNITS],
    refusals: usize,
    is_refused: [bool; UNITS],
}

impl<const PORTS: usize, const UNITS: usize> Game<PORTS, UNITS> {
    #[inline]
    pub fn new(net: &'static Net<UNITS>) -> Self {
        let mut game = Self {
            net,
            tokens: [false; PORTS],
            missing: std::array::from_fn(|unit| net.units[unit].inputs.len() as u32),
            queue: [0; UNITS],
            first: 0,
            length: 0,
            is_queued: [false; UNITS],
            refused: [0; UNITS],
            refusals: 0,
            is_refused: [false; UNITS],
        };
        game.mark(net.inports);
        game
    }

    #[inline]
    fn mark(&mut self, outputs: &[Output]) {
        for &(port, reader) in outputs {
            let was_marked = replace(&mut self.tokens[port as usize], true);
            assert!(!was_marked, "the workflow has put a second token on a port");
            let Some(missing) = self.missing.get_mut(reader as usize) else {
                self.tell_readers(port);
                continue;
            };
            *missing -= 1;
            if *missing == 0 {
                self.enqueue(reader);
            }
        }
    }

    #[inline(never)]
    fn tell_readers(&mut self, port: u32) {
        for &reader in self.net.readers[port as usize] {
            self.missing[reader as usize] -= 1;
            self.offer(reader);
        }
    }

    #[inline]
    fn enqueue(&mut self, unit: u32) {
        let end = self.first + self.length;
        self.queue[if end < UNITS { end } else { end - UNITS }] = unit;
        self.length += 1;
    }

    #[inline]
    fn offer(&mut self, unit: u32) {
        let cluster = self.net.units[unit as usize].cluster as usize;
        if self.missing[unit as usize] == 0 && !replace(&mut self.is_queued[cluster], true) {
            self.enqueue(unit);
        }
    }

    /// Starts a unit that can fire, and takes its tokens.
    #[inline]
    pub fn next(
        &mut self,
        watch: impl Watch,
        mut guard: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        while self.length > 0 {
            let unit = self.queue[self.first] as usize;
            self.first = if self.first + 1 < UNITS {
                self.first + 1
            } else {
                0
            };
            self.length -= 1;
            let Unit {
                inputs,
                cluster,
                is_free,
                ..
            } = self.net.units[unit];
            if is_free {
                inputs
                    .iter()
                    .for_each(|port| self.tokens[*port as usize] = false);
                self.missing[unit] = inputs.len() as u32;
                return Some(unit);
            }
            if let Some(unit) = self.contest(cluster as usize, watch, &mut guard) {
                return Some(unit);
            }
        }
        None
    }

    /// Starts one unit of a cluster, if any can fire.
    #[inline(never)]
    fn contest(
        &mut self,
        cluster: usize,
        watch: impl Watch,
        guard: &mut impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        self.is_queued[cluster] = false;
        let unit = self.winner(cluster, watch, guard)?;
        for &port in self.net.units[unit].inputs {
            self.tokens[port as usize] = false;
            self.net.readers[port as usize]
                .iter()
                .for_each(|reader| self.missing[*reader as usize] += 1);
        }
        self.net.clusters[cluster]
            .iter()
            .for_each(|rival| self.offer(*rival));
        Some(unit)
    }

    /// The first enabled unit whose guard holds, or else any that has none.
    #[inline]
    fn winner(
        &mut self,
        cluster: usize,
        watch: impl Watch,
        guard: &mut impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let (net, missing) = (self.net, &self.missing);
        let enabled = net.clusters[cluster]
            .iter()
            .map(|unit| *unit as usize)
            .filter(|unit| missing[*unit] == 0);
        let (mut open, mut last, mut is_refused) = (0, None, false);
        for unit in enabled.clone() {
            if !net.units[unit].is_guarded {
                (open, last) = (open + 1, Some(unit));
            } else if guard(unit) {
                return Some(unit);
            } else {
                is_refused = true;
            }
        }
        if open <= 1 {
            if is_refused && open == 0 && !replace(&mut self.is_refused[cluster], true) {
                self.refused[self.refusals] = cluster as u32;
                self.refusals += 1;
            }
            return last;
        }
        let mut unguarded = enabled.filter(|unit| !net.units[*unit].is_guarded);
        let names = unguarded.clone().map(|unit| net.names[unit]);
        unguarded.nth(watch.choose(net.site, open, || Some(names.collect())))
    }

    /// Ends a unit's firing.
    #[inline]
    pub fn finish(&mut self, unit: usize) {
        self.mark(self.net.units[unit].outputs);
        if self.refusals > 0 {
            self.offer_refused();
        }
    }

    #[inline(never)]
    fn offer_refused(&mut self) {
        for position in 0..take(&mut self.refusals) {
            let cluster = self.refused[position] as usize;
            self.is_refused[cluster] = false;
            self.net.clusters[cluster]
                .iter()
                .for_each(|unit| self.offer(*unit));
        }
    }

    /// Checks, when nothing more can fire, that the tokens are on the outports.
    #[inline]
    pub fn end(&self) {
        if self
            .tokens
            .iter()
            .zip(self.net.readers)
            .any(|(is_marked, readers)| *is_marked != readers.is_empty())
        {
            self.stuck();
        }
    }

    #[cold]
    fn stuck(&self) -> ! {
        let waiting = (0..UNITS)
            .filter(|unit| (self.missing[*unit] as usize) < self.net.units[*unit].inputs.len());
        let describe = |unit: usize| match self.missing[unit] {
            0 => format!("`{}` (its guard is false)", self.net.names[unit]),
            _ => format!("`{}`", self.net.names[unit]),
        };
        panic!(
            "the workflow is stuck; waiting: {}",
            waiting.map(describe).collect::<Vec<_>>().join(", ")
        );
    }
}
