//! Sides, races and concurrent items.

use std::cmp::Ordering;

use super::{Here, Search};
use crate::rules::program::{OpId, Way};
use crate::rules::run::{Run, Runs, Summary};
use crate::rules::timeline::{Flag, Hearing, Mark, Moment, Origin, Timeline};
use crate::rules::trace::Trace;

impl Search<'_> {
    pub(super) fn side(&self, body: OpId, is_racing: bool, here: Here, runs: &mut Runs) {
        for delay in self.delays(here) {
            self.park(delay.by(Way::Due), here, runs);
            for inside in self.of(body)[delay.after(here.state)].iter() {
                let Some(mut run) = self.then(&delay, inside) else {
                    continue;
                };
                let flag = run.after(here.state).flag;
                let is_instant = !run.has_waited && !run.is_cancelled();
                let origin = if is_instant {
                    Origin::Instant
                } else {
                    Origin::Own
                };
                if is_racing && run.way == Way::Next {
                    run.way = Way::Won;
                    if flag == Flag::Down {
                        run = self.causing(&run, Moment::Lost, origin);
                    }
                } else if matches!(run.way, Way::Fail(_)) && flag != Flag::Failed {
                    run = self.causing(&run, Moment::Failed, origin);
                }
                self.keep(runs, run);
            }
        }
    }

    /// What can have happened by the time that a side begins. In one task, only the sides that were
    /// polled before it have run.
    fn delays(&self, here: Here) -> Vec<Run> {
        let mut delays = self.lingering(0, here);
        if self.program.is_preemptive {
            return delays;
        }
        for delay in &mut delays {
            delay.has_waited = false;
            let mut timeline = Timeline::default();
            for Mark { moment, origin } in delay.timeline.marks().iter().copied() {
                let origin = if moment.cancels() {
                    Origin::Sibling
                } else {
                    origin
                };
                timeline = timeline.then(Timeline::of(moment, origin));
            }
            delay.timeline = timeline;
        }
        delays
    }

    pub(super) fn beside(&self, left: &Summary, right: &Summary, hearing: Hearing) -> Summary {
        self.for_states(hearing, |here, runs| {
            for first in left[here.state].iter() {
                for second in right[here.state].iter() {
                    self.pair(first, second, runs);
                }
            }
        })
    }

    /// Keeps the runs in which two sides run like this, if there are any.
    fn pair(&self, first: &Run, second: &Run, runs: &mut Runs) {
        let Some(timeline) = first.timeline.beside(second.timeline) else {
            return;
        };
        let Some(mut both) = first.plus(second) else {
            return;
        };
        // A side that has ended misses the later moments. One that never ends does not.
        let misses = |side: &Run| side.timeline.marks().len() < timeline.marks().len();
        let sides = [first, second];
        if sides.iter().any(|it| it.way == Way::Never && misses(it)) {
            return;
        }
        // In one task, the side that breaks the rule is the last to run, and does so alone.
        let is_last = |side: &Run| side.way == Way::Paused && !self.program.is_preemptive;
        if sides.iter().any(|it| is_last(it) && misses(it)) || sides.iter().all(|it| is_last(it)) {
            return;
        }
        both.timeline = timeline;
        let saw_all = |side: &Run| side.timeline.cancellations() == timeline.cancellations();
        both.has_waited = sides.iter().any(|side| side.has_waited && saw_all(side));

        let trace = || match first.way {
            Way::Paused => self.trace(Trace::Beside(second.trace, first.trace)),
            _ => self.trace(Trace::Beside(first.trace, second.trace)),
        };
        for way in ways_out(first, second).into_iter().flatten() {
            let is_due = sides.iter().any(|it| it.way == Way::Parked && !saw_all(it));
            both.way = if way == Way::Parked && is_due {
                Way::Due
            } else {
                way
            };
            if !self.is_timed() {
                self.keep_traced(runs, both, trace);
                continue;
            }
            // The cancellation comes while each side that notices it is still running.
            let cancelled = sides.iter().filter(|side| side.is_cancelled());
            let Some(lead) = cancelled.clone().map(|side| side.lead).min() else {
                both.amount = first.amount.max(second.amount);
                self.keep_traced(runs, both, trace);
                continue;
            };
            for last in cancelled {
                both.lead = lead;
                both.tail = last.tail;
                both.amount = last.amount.min(lead.saturating_add(last.tail));
                self.keep_traced(runs, both, trace);
            }
        }
    }

    pub(super) fn join(&self, sides: OpId, shares_flag: bool, here: Here, runs: &mut Runs) {
        for mut run in self.of(sides)[here.state].iter().copied() {
            run.way = match run.way {
                Way::Won => Way::Next,
                // In one task, a join lets others run only when none of its sides can.
                Way::Due if !self.program.is_preemptive => continue,
                Way::Due => Way::Parked,
                way => way,
            };
            if shares_flag && run.timeline.owns(Moment::Failed) {
                self.keep(runs, run);
            }
            self.close_scope(run, None, here, runs);
        }
    }
}

/// How two sides together can end. The first failure counts, and it also beats a win.
fn ways_out(first: &Run, second: &Run) -> [Option<Way>; 2] {
    let rank = |side: &Run| match side.way {
        Way::Next => 0,
        Way::Cancelled => 1,
        Way::Won => 2,
        Way::Fail(_) | Way::Jump(_) => 3 + u8::from(side.timeline.owns(Moment::Failed)),
        Way::Parked => 5,
        Way::Due => 6,
        Way::Paused | Way::Never => 7,
    };
    match rank(first).cmp(&rank(second)) {
        Ordering::Greater => [Some(first.way), None],
        Ordering::Less => [Some(second.way), None],
        Ordering::Equal => [
            Some(first.way),
            Some(second.way).filter(|it| *it != first.way),
        ],
    }
}
