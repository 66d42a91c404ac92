//! The token game, for shapes that have no straight-line form. A firing costs time for its own edges only.

use super::Watch;

/// A Petri net. Ports and units are numbers.
pub struct Net {
    pub site: u32,
    pub names: &'static [&'static str],
    /// For each unit, the ports that it reads and writes.
    pub inputs: &'static [&'static [u32]],
    pub outputs: &'static [&'static [u32]],
    pub is_guarded: &'static [bool],
    /// For each port, its readers.
    pub readers: &'static [&'static [u32]],
    /// Units that compete for a port, directly or not, are in one cluster.
    pub clusters: &'static [&'static [u32]],
    pub cluster_of: &'static [u32],
    pub inports: &'static [u32],
}

pub struct Game<const PORTS: usize, const UNITS: usize> {
    net: &'static Net,
    tokens: [bool; PORTS],
    /// For each unit, how many of its inputs have no token.
    missing: [u32; UNITS],
    /// A ring of the clusters in which a unit may be enabled.
    queue: [u32; UNITS],
    is_queued: [bool; UNITS],
    first: usize,
    length: usize,
    /// Whether some enabled units were held back by their guards, which the next firing may change.
    has_refusals: bool,
}

impl<const PORTS: usize, const UNITS: usize> Game<PORTS, UNITS> {
    #[inline]
    pub fn new(net: &'static Net) -> Self {
        let missing = std::array::from_fn(|unit| net.inputs[unit].len() as u32);
        let (tokens, queue, is_queued) = ([false; PORTS], [0; UNITS], [false; UNITS]);
        let mut game =
            Self { net, tokens, missing, queue, is_queued, first: 0, length: 0, has_refusals: false };
        game.mark(net.inports);
        game
    }

    #[inline]
    fn mark(&mut self, ports: &[u32]) {
        for &port in ports {
            let was_marked = std::mem::replace(&mut self.tokens[port as usize], true);
            assert!(!was_marked, "the workflow has put a second token on a port");
            for &reader in self.net.readers[port as usize] {
                self.missing[reader as usize] -= 1;
                self.offer(reader as usize);
            }
        }
    }

    #[inline]
    fn offer(&mut self, unit: usize) {
        let cluster = self.net.cluster_of[unit];
        if self.missing[unit] == 0 && !std::mem::replace(&mut self.is_queued[cluster as usize], true) {
            self.queue[(self.first + self.length) % UNITS] = cluster;
            self.length += 1;
        }
    }

    /// Starts a unit that can fire, and takes its tokens.
    #[inline]
    pub fn next(&mut self, watch: impl Watch, mut guard: impl FnMut(usize) -> bool) -> Option<usize> {
        while self.length > 0 {
            let cluster = self.queue[self.first] as usize;
            (self.first, self.length) = ((self.first + 1) % UNITS, self.length - 1);
            self.is_queued[cluster] = false;
            let rivals = self.net.clusters[cluster];
            let Some(unit) = self.winner(rivals, watch, &mut guard) else { continue };
            for &port in self.net.inputs[unit] {
                self.tokens[port as usize] = false;
                self.net.readers[port as usize].iter().for_each(|reader| self.missing[*reader as usize] += 1);
            }
            rivals.iter().for_each(|rival| self.offer(*rival as usize));
            return Some(unit);
        }
        None
    }

    /// The first enabled unit whose guard holds, or else any that has none.
    #[inline]
    fn winner(
        &mut self,
        rivals: &[u32],
        watch: impl Watch,
        guard: &mut impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let (net, missing) = (self.net, &self.missing);
        let enabled = rivals.iter().map(|unit| *unit as usize).filter(|unit| missing[*unit] == 0);
        let (mut open, mut last, mut is_refused) = (0, None, false);
        for unit in enabled.clone() {
            if !net.is_guarded[unit] {
                (open, last) = (open + 1, Some(unit));
            } else if guard(unit) {
                return Some(unit);
            } else {
                is_refused = true;
            }
        }
        if open <= 1 {
            self.has_refusals |= is_refused && open == 0;
            return last;
        }
        let mut unguarded = enabled.filter(|unit| !net.is_guarded[*unit]);
        let names = unguarded.clone().map(|unit| net.names[unit]);
        unguarded.nth(watch.choose(net.site, open, || Some(names.collect())))
    }

    /// Ends a unit's firing.
    #[inline]
    pub fn finish(&mut self, unit: usize) {
        self.mark(self.net.outputs[unit]);
        if std::mem::take(&mut self.has_refusals) {
            (0..UNITS).for_each(|unit| self.offer(unit));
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
        let waiting = (0..UNITS).filter(|unit| (self.missing[*unit] as usize) < self.net.inputs[*unit].len());
        let describe = |unit: usize| match self.missing[unit] {
            0 => format!("`{}` (its guard is false)", self.net.names[unit]),
            _ => format!("`{}`", self.net.names[unit]),
        };
        panic!("the workflow is stuck; waiting: {}", waiting.map(describe).collect::<Vec<_>>().join(", "));
    }
}
