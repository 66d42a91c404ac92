//! A marking, and the few enabled units that are enough to fire in it.
//!
//! A set of enabled units is *stubborn* if no run of other units reads or writes one of their
//! inputs. Such a run then leaves them enabled, commutes with each, and overflows after one of them
//! if it did before. So a search that fires only stubborn sets still finds every deadlock, by a run
//! of the same length. It also finds an overflow if there is one, provided that it puts no unit off
//! for ever.

use std::cmp::Reverse;

use super::horizon::Horizon;
use super::net::Net;

/// How often a stubborn set may have to grow before every enabled choice is taken instead.
const MOST_RIVALS: usize = 64;

/// One marking at a time. Changing it costs no more than the edges at the ports that change.
///
/// A choice is *ready* if each port that it watches holds a token, and enabled if its hubs do too.
pub(super) struct Board<'a> {
    net: &'a Net,
    /// By port.
    marked: Box<[bool]>,
    /// For each choice, how many of its watched inputs have no token.
    unmarked: Box<[usize]>,
    horizon: Horizon<'a>,
    /// Every ready choice outside the horizon, among some that are no longer either.
    loose: Vec<usize>,
    /// Counts the moves, so that it can serve as a mark that needs no clearing.
    clock: usize,
    /// For each choice, when it last became ready.
    ready_at: Box<[usize]>,
    /// For each port, when it was last an input of the stubborn set.
    wanted_at: Box<[usize]>,
    work: usize,
}

impl<'a> Board<'a> {
    /// The initial marking.
    pub(super) fn new(net: &'a Net) -> Self {
        let mut board = Self {
            net,
            marked: vec![false; net.watchers.len()].into(),
            unmarked: net.watched_counts(),
            horizon: Horizon::new(net),
            loose: Vec::new(),
            clock: 0,
            ready_at: vec![0; net.choices.len()].into(),
            wanted_at: vec![0; net.watchers.len()].into(),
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
        let mut chosen = Vec::new();
        let mut next = self.loose.pop().or_else(|| self.resume());
        for _ in 0..MOST_RIVALS {
            let Some(choice) = next else { break };
            self.choose(choice, &mut chosen);
            self.park_the_rest(&mut chosen);
            next = match self.contested(&chosen) {
                Some(port) => self.resume_rival(port),
                None if chosen.iter().any(|choice| self.is_enabled(*choice)) => {
                    self.loose.extend(&chosen);
                    chosen.retain(|choice| self.is_enabled(*choice));
                    return chosen;
                }
                None => self.resume(),
            };
        }
        self.loose.extend(chosen.into_iter().chain(next));
        self.enabled()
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
        self.loose
            .clone()
            .into_iter()
            .filter(|choice| self.is_enabled(*choice))
            .collect()
    }

    fn is_enabled(&mut self, ready: usize) -> bool {
        let choice = &self.net.choices[ready];
        if choice.watched.len() == choice.inputs.len() {
            return true;
        }
        self.work += choice.inputs.len();
        choice.inputs.iter().all(|port| self.marked[*port])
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
            let watchers = &self.net.watchers[port];
            self.work += 2 + watchers.len();
            for &choice in watchers {
                self.unmarked[choice] += 1;
            }
        }
        for &port in to {
            self.marked[port] = true;
            self.horizon.token_added(port);
            let watchers = &self.net.watchers[port];
            self.work += 2 + watchers.len();
            for &choice in watchers {
                self.unmarked[choice] -= 1;
                if self.unmarked[choice] == 0 {
                    self.ready_at[choice] = self.clock;
                    self.loose.push(choice);
                }
            }
        }
    }

    /// Puts last the choice to go on with. It is the one that became ready last, so that a side is
    /// followed to its end and its branches meet again before another side moves. Of several it is
    /// a fork, so that a row of forks is not parked once for each.
    fn sort_loose(&mut self) {
        self.work += 8 * self.loose.len();
        self.loose
            .retain(|choice| self.unmarked[*choice] == 0 && !self.horizon.contains(*choice));
        self.loose.sort_by_key(|&choice| {
            (
                self.ready_at[choice],
                self.net.choices[choice].forks,
                Reverse(choice),
            )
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
            if inputs
                .iter()
                .any(|port| self.wanted_at[*port] == self.clock)
            {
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
        let mut inputs = chosen
            .iter()
            .flat_map(|choice| &self.net.choices[*choice].inputs)
            .copied();
        inputs.find(|port| {
            self.work += 2;
            self.horizon.touches(*port)
        })
    }

    /// Takes the top choice out of the horizon.
    fn unpark(&mut self) {
        self.loose.extend(self.horizon.pop(&self.marked));
    }

    /// Takes up the lowest side that leads to a port. Those above it are left to be parked again.
    fn resume_rival(&mut self, port: usize) -> Option<usize> {
        loop {
            let side = self.resume()?;
            if !self.horizon.touches(port) {
                self.sort_loose();
                return Some(side);
            }
            self.loose.push(side);
        }
    }

    /// Takes the side that was parked last out of the horizon, and returns the choice that it
    /// starts with.
    fn resume(&mut self) -> Option<usize> {
        loop {
            let choice = self.horizon.pop(&self.marked)?;
            if self.unmarked[choice] == 0 {
                return Some(choice);
            }
        }
    }
}
