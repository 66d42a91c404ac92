//! Undo steps: guessing their fate when they become owed, and holding a run to that guess.

use super::scopes::{ALL_MOMENTS, Opening};
use super::{Here, Search};
use crate::rules::program::{Depth, OpId, Way};
use crate::rules::run::{Fate, Run, Runs};
use crate::rules::timeline::{Flag, Moment, Origin, Phase, State, Timeline};
use crate::rules::trace::Trace;

impl Search<'_> {
    pub(super) fn owe(&self, undo: OpId, state: State, runs: &mut Runs) {
        let owing = |fate| Run {
            fate,
            ..Run::leaving(Way::Next)
        };
        let debt = |fate, undone: &Run| Run {
            owed: undone.amount,
            debts_wait: undone.has_waited,
            length: undone.length,
            trace: self.trace(Trace::Owes(undone.trace)),
            ..owing(fate)
        };
        let from = |phase| {
            self.of(undo)[State {
                flag: Flag::Down,
                phase,
            }]
            .iter()
        };
        self.keep(runs, owing(Fate::Forgiven));

        for undone in from(Phase::Before).filter(|_| state.phase != Phase::After) {
            let is_paused = undone.way.is_unfinished();
            let breaks = (is_paused && undone.amount > 0) || undone.timeline.owns(Moment::Crux);
            if breaks && self.orders_debts {
                let mut undone = *undone;
                undone.trace = self.trace(Trace::Hides(undone.trace, Moment::Owed, None));
                if state.phase == Phase::Before && (is_paused || undone.way == Way::Next) {
                    let crucial = debt(Fate::Crucial, &undone);
                    self.keep(runs, self.causing(&crucial, Moment::Owed, Origin::Own));
                }
            } else if undone.timeline.is_empty() && (breaks || !is_paused) {
                // One that never ends is taken to end, once it has added all that it can.
                self.keep(runs, debt(Fate::Early, undone));
                if state.phase == Phase::Owing {
                    self.keep(runs, debt(Fate::Around, undone));
                }
            }
        }

        let can_be_around = self.orders_debts && state.phase == Phase::Before;
        if can_be_around && self.question.is_about_starts() {
            // The rule is broken before it runs.
            self.keep(runs, owing(Fate::Around));
        }
        for undone in from(Phase::After) {
            self.keep(runs, debt(Fate::Late, undone));
            if can_be_around {
                self.keep(runs, debt(Fate::Around, undone));
            }
        }
    }

    /// The runs in which what a run owes is then undone.
    fn undone(&self, run: &Run, here: Here) -> Vec<Run> {
        let phase = run.after(here.state).phase;
        let mut payment = Run {
            amount: run.owed,
            has_waited: run.debts_wait,
            ..Run::leaving(Way::Next)
        };
        match (run.fate, phase) {
            (Fate::Clear, _) => return vec![run.by(Way::Next)],
            (Fate::Early, Phase::Before | Phase::Owing) | (Fate::Late, Phase::After) => {}
            (Fate::Crucial, Phase::Owing) if self.question.is_about_starts() => {
                payment.way = Way::Paused;
            }
            (Fate::Crucial, Phase::Owing) => {
                payment.timeline = Timeline::of(Moment::Crux, Origin::Own);
            }
            _ => return Vec::new(),
        }
        let mut paid = self.extended(&cleared(run), &payment);
        paid.trace = self.trace(Trace::Undoes(run.trace));

        let mut variants = vec![paid];
        if self.question.is_about_starts() {
            if paid.way == Way::Next && run.owed > 0 {
                variants.push(paid.by(Way::Paused));
            }
            if run.debts_wait && here.hearing.has_company {
                variants.push(paid.by(Way::Parked));
            }
        }
        let opening = Opening {
            from: run.timeline.marks().len(),
            length: run.owed,
        };
        for moment in ALL_MOMENTS.into_iter().filter(|_| run.debts_wait) {
            self.hear(&mut variants, moment, opening, here);
        }
        variants
    }

    pub(super) fn catch(
        &self,
        body: OpId,
        label: Depth,
        undoes: bool,
        here: Here,
        runs: &mut Runs,
    ) {
        for run in self.of(body)[here.state].iter() {
            if run.way != Way::Fail(label) {
                self.keep(runs, *run);
            } else if undoes {
                for run in self.undone(run, here) {
                    self.keep(runs, run);
                }
            } else {
                self.keep(runs, run.by(Way::Next));
            }
        }
    }

    pub(super) fn finally(&self, body: OpId, cleanup: OpId, here: Here, runs: &mut Runs) {
        for run in self.of(body)[here.state].iter() {
            let variants = match (run.way, run.after(here.state).flag) {
                (Way::Cancelled, Flag::Failed) => self.undone(run, here),
                (Way::Cancelled, Flag::Lost | Flag::Down) => vec![run.by(Way::Next)],
                _ => {
                    self.keep(runs, *run);
                    continue;
                }
            };
            for run in variants {
                if run.way.is_unfinished() {
                    self.keep(runs, run);
                    continue;
                }
                for cleaned in self.of(cleanup)[run.after(here.state)].iter() {
                    if let Some(both) = self.then(&run, cleaned) {
                        let goes_on = both.way == Way::Next;
                        self.keep(
                            runs,
                            if goes_on {
                                both.by(Way::Cancelled)
                            } else {
                                both
                            },
                        );
                    }
                }
            }
        }
    }

    pub(super) fn commit(&self, body: OpId, state: State, runs: &mut Runs) {
        for run in self.of(body)[state].iter() {
            match (run.way, run.fate) {
                (Way::Next, Fate::Clear | Fate::Forgiven) => self.keep(runs, cleared(run)),
                (Way::Next, _) => {}
                _ => self.keep(runs, *run),
            }
        }
    }
}

/// A run without its debts.
fn cleared(run: &Run) -> Run {
    Run {
        fate: Fate::Clear,
        owed: 0,
        debts_wait: false,
        ..*run
    }
}
