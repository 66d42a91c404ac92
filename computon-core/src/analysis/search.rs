//! A depth-first search of the markings that stubborn sets lead to.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasherDefault, Hasher};

use super::net::{Fingerprint, Net, fingerprint};
use super::stubborn::Board;

/// The work that stands for one firing and one new marking, in the units of [`Board::work`].
const FIRING_WORK: usize = 12;
const MARKING_WORK: usize = 40;

/// After the first bad run, how much further work goes into a shorter one, beyond four times that
/// so far.
const AFTERMATH: usize = 300_000;

/// What a search found.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Sound,
    /// These units, fired in order, end in a deadlock or an overflow, and no fewer do.
    Shortest(Vec<usize>),
    /// The same, but fewer might.
    Bad(Vec<usize>),
    OutOfBudget,
}

pub(super) fn search(net: &Net, budget: usize) -> Finding {
    let mut search = Search {
        net,
        board: Board::new(net),
        end: fingerprint(&net.end),
        numbers: HashMap::default(),
        markings: Vec::new(),
        path: Vec::new(),
        fair: 0,
        overflowed: false,
        work: 0,
        budget,
    };
    let complete = search.run();
    match shortest_bad_run(&search.markings) {
        Some(run) if complete && !search.overflowed => Finding::Shortest(run),
        Some(run) => Finding::Bad(run),
        None if complete => Finding::Sound,
        None => Finding::OutOfBudget,
    }
}

/// A marking that the search has reached. Markings are numbered in the order of discovery.
#[derive(Default)]
struct Marking {
    /// Each unit that was fired here, and the marking that it led to.
    successors: Vec<(usize, usize)>,
    /// Whether it is a deadlock, or stands for an overflow.
    bad: bool,
}

/// A marking on the path from the initial one.
struct Visit {
    number: usize,
    fingerprint: Fingerprint,
    /// The unit that led here.
    via: Option<usize>,
    untried: Vec<usize>,
    /// The lowest number that is known to be reachable from here.
    lowest: usize,
}

struct Search<'a> {
    net: &'a Net,
    board: Board<'a>,
    end: Fingerprint,
    numbers: HashMap<Fingerprint, usize, BuildHasherDefault<LowBits>>,
    markings: Vec<Marking>,
    path: Vec<Visit>,
    /// Each marking with a lower number leads to a bad one, or to one in which no enabled unit is
    /// put off.
    fair: usize,
    overflowed: bool,
    work: usize,
    budget: usize,
}

impl Search<'_> {
    /// Returns whether the budget sufficed.
    fn run(&mut self) -> bool {
        self.enter(fingerprint(&self.net.start), None);
        while let Some(mut visit) = self.path.pop() {
            if self.spent() > self.budget {
                return false;
            }
            if let Some(unit) = visit.untried.pop() {
                self.follow(visit, unit);
            } else if visit.lowest == visit.number && visit.number >= self.fair {
                // No firing leaves this part of the graph, so the sides that wait here would wait
                // for ever.
                let enabled = self.board.enabled();
                visit.untried = self.units_of(&enabled);
                self.fair = self.markings.len();
                self.path.push(visit);
            } else if let (Some(unit), Some(parent)) = (visit.via, self.path.last_mut()) {
                parent.lowest = parent.lowest.min(visit.lowest);
                self.board.unfire(unit);
            }
        }
        true
    }

    /// Tries a unit in the marking of `visit`, which goes back on the path.
    fn follow(&mut self, mut visit: Visit, unit: usize) {
        self.work += FIRING_WORK;
        let next = visit.fingerprint.wrapping_add(self.net.effects[unit].shift);
        let overflows = self.board.overflows(unit);
        let known = if overflows {
            None
        } else {
            self.numbers.get(&next).copied()
        };
        let number = known.unwrap_or(self.markings.len());
        self.markings[visit.number].successors.push((unit, number));
        visit.lowest = visit.lowest.min(number);
        self.path.push(visit);
        if overflows {
            self.overflowed = true;
            self.markings.push(Marking::default());
            self.condemn(number);
        } else if known.is_none() {
            self.board.fire(unit);
            self.enter(next, Some(unit));
        }
    }

    /// Visits the marking that the board has just reached for the first time.
    fn enter(&mut self, fingerprint: Fingerprint, via: Option<usize>) {
        self.work += MARKING_WORK;
        let number = self.markings.len();
        self.numbers.insert(fingerprint, number);
        self.markings.push(Marking::default());
        let stubborn = self.board.stubborn_set();
        if !self.board.has_parked() {
            self.fair = self.markings.len();
        }
        if stubborn.is_empty() && fingerprint != self.end {
            self.condemn(number);
        }
        let untried = self.units_of(&stubborn);
        self.path.push(Visit {
            number,
            fingerprint,
            via,
            untried,
            lowest: number,
        });
    }

    fn condemn(&mut self, number: usize) {
        self.markings[number].bad = true;
        self.fair = self.markings.len();
        self.budget = self
            .budget
            .min(self.spent().saturating_mul(5).saturating_add(AFTERMATH));
    }

    fn units_of(&mut self, choices: &[usize]) -> Vec<usize> {
        let mut units = Vec::new();
        for &choice in choices {
            units.extend_from_slice(&self.net.choices[choice].units);
        }
        self.work += units.len();
        units.sort_unstable();
        units.reverse();
        units
    }

    fn spent(&self) -> usize {
        self.work + self.board.work()
    }
}

/// The shortest way to a bad marking along the firings that were tried.
fn shortest_bad_run(markings: &[Marking]) -> Option<Vec<usize>> {
    if !markings.iter().any(|marking| marking.bad) {
        return None;
    }
    let mut origins = vec![None; markings.len()];
    let mut queue = VecDeque::from([0]);
    while let Some(number) = queue.pop_front() {
        if markings[number].bad {
            return Some(run_to(number, &origins));
        }
        for &(unit, next) in &markings[number].successors {
            if next != 0 && origins[next].is_none() {
                origins[next] = Some((number, unit));
                queue.push_back(next);
            }
        }
    }
    None
}

/// The units that lead to a marking, given for each marking the one before it and the unit in
/// between.
pub(super) fn run_to(mut number: usize, origins: &[Option<(usize, usize)>]) -> Vec<usize> {
    let mut run = Vec::new();
    while let Some((before, unit)) = origins[number] {
        run.push(unit);
        number = before;
    }
    run.reverse();
    run
}

/// Fingerprints are random already, and hashing them again would take most of the time.
#[derive(Default)]
struct LowBits(u64);

impl Hasher for LowBits {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes
            .iter()
            .fold(self.0, |hash, byte| hash.rotate_left(8) ^ u64::from(*byte));
    }

    fn write_u128(&mut self, fingerprint: u128) {
        self.0 = fingerprint as u64;
    }
}
