//! Which timers can be the next to fire.
//!
//! A step takes any time, so the time is never known. But differences are: in
//! `race(sleep(1s), sleep(2s))` the second cannot win. They are kept in a difference-bound matrix,
//! as for timed automata. Conditions and sync steps are taken to need no time.

use std::time::Duration;

/// The work for each move is cubic in this. Any further timer can fire at any moment.
const MOST_TIMERS: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TimerId(usize);

pub struct Clock {
    /// The running timers. Moment 0 is now, and moment `n + 1` is when timer `n` is due.
    timers: Vec<TimerId>,
    /// By how many nanoseconds at most one moment is later than another.
    bounds: Vec<Vec<i128>>,
    started: usize,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            timers: Vec::new(),
            bounds: vec![vec![0]],
            started: 0,
        }
    }
}

impl Clock {
    pub fn start(&mut self, length: Duration) -> Option<TimerId> {
        if self.timers.len() == MOST_TIMERS {
            return None;
        }
        let length = i128::try_from(length.as_nanos()).ok()?;
        let mut row: Vec<_> = self.bounds[0].iter().map(|it| it + length).collect();
        row.push(0);
        for other in &mut self.bounds {
            other.push(other[0] - length);
        }
        self.bounds.push(row);
        self.started += 1;
        self.timers.push(TimerId(self.started));
        self.timers.last().copied()
    }

    fn moment(&self, timer: TimerId) -> Option<usize> {
        Some(self.timers.iter().position(|it| *it == timer)? + 1)
    }

    pub fn stop(&mut self, timer: TimerId) {
        let Some(moment) = self.moment(timer) else {
            return;
        };
        self.timers.remove(moment - 1);
        self.bounds.remove(moment);
        for row in &mut self.bounds {
            row.remove(moment);
        }
    }

    /// Whether it can be due no later than each of the others.
    pub fn can_be_next(&self, timer: TimerId) -> bool {
        let Some(moment) = self.moment(timer) else {
            return true;
        };
        self.bounds[1..].iter().all(|other| other[moment] >= 0)
    }

    /// Moves on to the next event, which may be that a timer fires. No other timer is due before.
    pub fn pass(&mut self, fired: Option<TimerId>, takes_time: bool) {
        if !takes_time {
            return;
        }
        self.bounds[0].fill(0);
        if let Some(moment) = fired.and_then(|timer| self.moment(timer)) {
            self.bounds[moment][0] = 0;
        }
        self.tighten();
    }

    /// Floyd and Warshall's algorithm.
    fn tighten(&mut self) {
        let moments = 0..self.bounds.len();
        for via in moments.clone() {
            for from in moments.clone() {
                for to in moments.clone() {
                    let through = self.bounds[from][via].saturating_add(self.bounds[via][to]);
                    self.bounds[from][to] = self.bounds[from][to].min(through);
                }
            }
        }
    }
}
