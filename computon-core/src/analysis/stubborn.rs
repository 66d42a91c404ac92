//! A marking, and the few enabled units that are enough to fire in it.
//!
//! A set of enabled units is *stubborn* if no run of other units reads or writes one of their inputs. Such a
//! run then leaves them enabled, commutes with each, and overflows after one of them if it did before. So a
//! search that fires only stubborn sets still finds every deadlock, by a run of the same length. It also
//! finds an overflow if there is one, provided that it puts no unit off for ever.

use std::cmp::Reverse;

use super::horizon::Horizon;
use super::net::Net;

/// One marking at a time. Changing it costs no more than the edges at the ports that change.
pub(super) struct Board<'a> {
    net: &'a Net,
    /// By port.
    marked: Box<[bool]>,
    /// For each choice, how many of its inputs have no token.
    unmarked: Box<[usize]>,
    horizon: Horizon<'a>,
    /// Every enabled choice outside the horizon, among some that are no longer either.
    loose: Vec<usize>,
    /// Counts the moves, so that it can serve as a mark that needs no clearing.
    clock: usize,
    /// For each choice, when it last became enabled.
    enabled_at: Box<[usize]>,
    /// For each port, when it was last an input of the stubborn set.
    wanted_at: Box<[usize]>,
    work: usize,
}

impl<'a> Board<'a> {
    /// The initial marking.
    pub(super) fn new(net: &'a Net) -> Self {
        let mut board = Self {
            net,
            marked: vec![false; net.readers.len()].into(),
            unmarked: net.input_counts(),
            horizon: Horizon::new(net),
            loose: Vec::new(),
            clock: 0,
            enabled_at: vec![0; net.choices.len()].into(),
            wanted_at: vec![0; net.readers.len()].into(),
            work: 0,
        };
        board.shift(&[], &net.start);
        board
    }

    /// A measure of the time spent so far that is the same on every machine.
    pub(super) fn work(&self) -> usize {
        self.work + self.horizon.work
    }

    /// Whether an enabled unit would put a second token on a port.
    pub(super) fn overflows(&mut self, unit: usize) -> bool {
        let puts = &self.net.effects[unit].puts;
        self.work += puts.len();
        puts.iter().any(|port| self.marked[*port])
    }

    pub(super) fn fire(&mut self, unit: usize) {
        let effect = &self.net.effects[unit];
        self.shift(&effect.takes, &effect.puts);
    }

    pub(super) fn unfire(&mut self, unit: usize) {
        let effect = &self.net.effects[unit];
        self.shift(&effect.puts, &effect.takes);
    }

    /// A stubborn set of choices, which is empty only if nothing is enabled.
    pub(super) fn stubborn_set(&mut self) -> Vec<usize> {
        self.sort_loose();
        let Some(first) = self.loose.pop().or_else(|| self.resume()) else { return Vec::new() };
        let mut chosen = Vec::new();
        self.choose(first, &mut chosen);
        loop {
            self.park_the_rest(&mut chosen);
            let Some(port) = self.contested(&chosen) else { break };
            // The lowest side that leads to the port cannot be put aside. Those above it are parked again.
            while let Some(side) = self.resume() {
                if !self.horizon.touches(port) {
                    self.choose(side, &mut chosen);
                    break;
                }
                self.loose.push(side);
            }
            self.sort_loose();
        }
        self.loose.extend(&chosen);
        chosen
    }

    /// Whether the last stubborn set may have left an enabled choice out.
    pub(super) fn has_parked(&self) -> bool {
        !self.horizon.is_empty()
    }

    /// Every enabled choice.
    pub(super) fn enabled(&mut self) -> Vec<usize> {
        while !self.horizon.is_empty() {
            self.unpark();
        }
        self.sort_loose();
        self.loose.clone()
    }

    fn shift(&mut self, from: &[usize], to: &[usize]) {
        self.clock += 1;
        for &port in from {
            // What counted on this token goes with it. That happens only when the search backs up.
            while self.horizon.reads(port) {
                self.unpark();
            }
            self.marked[port] = false;
            self.horizon.token_removed(port);
            let readers = &self.net.readers[port];
            self.work += 2 + readers.len();
            for &choice in readers {
                self.unmarked[choice] += 1;
            }
        }
        for &port in to {
            self.marked[port] = true;
            self.horizon.token_added(port);
            let readers = &self.net.readers[port];
            self.work += 2 + readers.len();
            for &choice in readers {
                self.unmarked[choice] -= 1;
                if self.unmarked[choice] == 0 {
                    self.enabled_at[choice] = self.clock;
                    self.loose.push(choice);
                }
            }
        }
    }

    /// Puts last the choice to go on with. It is the one enabled last, so that a side is followed to its end
    /// and its branches meet again before another side moves. Of several it is a fork, so that a row of
    /// forks is not parked once for each.
    fn sort_loose(&mut self) {
        self.work += 8 * self.loose.len();
        self.loose.retain(|choice| self.unmarked[*choice] == 0 && !self.horizon.contains(*choice));
        self.loose.sort_by_key(|&choice| {
            (self.enabled_at[choice], self.net.choices[choice].forks, Reverse(choice))
        });
        self.loose.dedup();
    }

    fn choose(&mut self, choice: usize, chosen: &mut Vec<usize>) {
        chosen.push(choice);
        for &port in &self.net.choices[choice].inputs {
            self.wanted_at[port] = self.clock;
        }
    }

    /// Chooses the loose choices that compete with a chosen one, and parks the others.
    fn park_the_rest(&mut self, chosen: &mut Vec<usize>) {
        self.horizon.close(&self.marked, &self.unmarked);
        for choice in std::mem::take(&mut self.loose) {
            let inputs = &self.net.choices[choice].inputs;
            self.work += inputs.len();
            if inputs.iter().any(|port| self.wanted_at[*port] == self.clock) {
                self.choose(choice, chosen);
            } else {
                self.horizon.push(choice, &self.marked);
                self.horizon.close(&self.marked, &self.unmarked);
            }
        }
    }

    /// An input of a chosen choice that a parked side could read or write.
    fn contested(&mut self, chosen: &[usize]) -> Option<usize> {
        if self.horizon.is_empty() {
            return None;
        }
        let mut inputs = chosen.iter().flat_map(|choice| &self.net.choices[*choice].inputs).copied();
        inputs.find(|port| {
            self.work += 2;
            self.horizon.touches(*port)
        })
    }

    /// Takes the top choice out of the horizon.
    fn unpark(&mut self) {
        self.loose.extend(self.horizon.pop(&self.marked));
    }

    /// Takes the side that was parked last out of the horizon, and returns the choice that it starts with.
    fn resume(&mut self) -> Option<usize> {
        loop {
            let choice = self.horizon.pop(&self.marked)?;
            if self.unmarked[choice] == 0 {
                return Some(choice);
            }
        }
    }
}
