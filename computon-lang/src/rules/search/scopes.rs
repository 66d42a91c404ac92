//! Cancellation: where it comes in, where it is noticed, and what keeps it out.

use super::{Here, Search};
use crate::rules::event::EventId;
use crate::rules::program::{Amount, Depth, OpId, Way};
use crate::rules::run::{Run, Runs};
use crate::rules::timeline::{Flag, Mark, Moment, Origin};
use crate::rules::trace::Trace;

/// A stretch at the end of a run, in which moments can come from outside and change nothing in it.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    /// How many moments come before it.
    pub from: usize,
    pub length: Amount,
}

pub(super) const ALL_MOMENTS: [Moment; 4] =
    [Moment::Owed, Moment::Crux, Moment::Lost, Moment::Failed];

impl Search<'_> {
    /// Adds to some runs each variant in which a moment comes during an opening.
    pub(super) fn hear(&self, runs: &mut Vec<Run>, moment: Moment, opening: Opening, here: Here) {
        if !here.hearing.hears(moment) || !self.has_moment(moment) {
            return;
        }
        let origin = Origin::Elsewhere;
        for index in 0..runs.len() {
            let run = runs[index];
            if run.timeline.position(moment).is_some() {
                continue;
            }
            for position in opening.from..=run.timeline.marks().len() {
                let mut heard = run;
                heard.timeline = run.timeline.with(position, Mark { moment, origin });
                if here.state.through(heard.timeline).is_none() {
                    continue;
                }
                let first = heard.timeline.cancellation();
                if self.is_timed() && first.is_some_and(|first| first.moment == moment) {
                    heard.lead = run.amount;
                    heard.tail = run.tail.max(opening.length);
                }
                heard.trace = self.trace(Trace::Hears(run.trace, moment, position));
                runs.push(heard);
            }
        }
    }

    /// A run, and each variant in which it is cancelled in its last stretch of some length.
    pub(super) fn interrupted(&self, run: Run, length: Amount, here: Here) -> Vec<Run> {
        let mut runs = vec![run];
        for moment in [Moment::Lost, Moment::Failed] {
            self.hear(&mut runs, moment, Opening { from: 0, length }, here);
        }
        runs
    }

    /// The runs of a wait that nothing stops.
    pub(super) fn lingering(&self, length: Amount, here: Here) -> Vec<Run> {
        let length = if self.is_timed() { length } else { 0 };
        let mut runs = vec![Run {
            amount: length,
            has_waited: true,
            ..Run::leaving(Way::Next)
        }];
        for moment in ALL_MOMENTS {
            self.hear(&mut runs, moment, Opening { from: 0, length }, here);
        }
        runs
    }

    pub(super) fn checkpoint(&self, here: Here, runs: &mut Runs) {
        let arrivals = if self.program.is_preemptive {
            self.lingering(0, here)
        } else {
            vec![Run::leaving(Way::Next)]
        };
        for run in arrivals {
            let is_cancelled = run.after(here.state).flag != Flag::Down;
            let way = if is_cancelled {
                Way::Cancelled
            } else {
                Way::Next
            };
            self.keep(runs, run.by(way));
        }
    }

    pub(super) fn wait(
        &self,
        length: Amount,
        dropped: Option<EventId>,
        here: Here,
        runs: &mut Runs,
    ) {
        if here.state.flag != Flag::Down {
            return self.keep(runs, Run::leaving(Way::Cancelled));
        }
        for mut run in self.lingering(length, here) {
            if !run.is_cancelled() {
                self.keep(runs, run);
                self.park(run.by(Way::Parked), here, runs);
                continue;
            }
            run.tail = 0;
            run.has_waited = false;
            if !self.program.is_preemptive {
                run.timeline = run.timeline.in_haste();
            }
            if let Some(dropped) = dropped {
                run = self.extended(&run, &self.happening(dropped));
            }
            self.keep(runs, run.by(Way::Cancelled));
        }
    }

    /// Keeps a run that has come only so far when another side breaks the rule.
    pub(super) fn park(&self, run: Run, here: Here, runs: &mut Runs) {
        if self.question.is_about_starts() && here.hearing.has_company {
            self.keep(runs, run);
        }
    }

    pub(super) fn shield(&self, body: OpId, gives_way: bool, here: Here, runs: &mut Runs) {
        for inside in self.of(body)[here.state.shielded()].iter() {
            let variants = if inside.has_waited {
                self.interrupted(*inside, inside.amount, here)
            } else {
                vec![*inside]
            };
            for mut run in variants {
                let is_cancelled = run.after(here.state).flag != Flag::Down;
                if gives_way && is_cancelled && matches!(run.way, Way::Fail(_)) {
                    run.way = Way::Cancelled;
                }
                self.keep(runs, run);
            }
        }
    }

    pub(super) fn timeout(
        &self,
        body: OpId,
        limit: Option<Amount>,
        (failure, shown): (Depth, EventId),
        here: Here,
        runs: &mut Runs,
    ) {
        let limit = limit.filter(|_| self.is_timed());
        let can_reach = |time: Amount| limit.is_none_or(|limit| time >= limit);
        let most = limit.unwrap_or(Amount::MAX);
        for run in self.of(body)[here.state].iter() {
            if run.way != Way::Never || limit.is_none() {
                let mut in_time = *run;
                in_time.amount = run.amount.min(most);
                in_time.lead = run.lead.min(most);
                in_time.tail = run.tail.min(most);
                self.close_scope(in_time, None, here, runs);
            }
            if !can_reach(run.amount) {
                continue;
            }

            // A body that completes now is late all the same. A failure or a jump goes on.
            let mut late = *run;
            if matches!(run.way, Way::Next | Way::Cancelled) {
                late.way = Way::Fail(failure);
            }
            if run.has_waited && run.after(here.state).flag == Flag::Failed {
                // Its time is up while it cleans up after a cancellation from further out.
                let fired = self.extended(&late, &self.happening(shown).by(late.way));
                self.close_scope(fired, None, here, runs);
            }
            let Some(position) = run.timeline.position(Moment::Failed) else {
                continue;
            };
            let is_first = run.timeline.cancellations() == 1;
            let can_be_timer = run.timeline.marks()[position].origin == Origin::Elsewhere;
            if !can_be_timer || (is_first && !can_reach(run.lead)) {
                continue;
            }
            late.lead = run.lead.min(most);
            late.amount = run.amount.min(most.saturating_add(run.tail));
            late.timeline = run.timeline.owning(position);
            late.length = run.length.saturating_add(self.happening(shown).length);
            self.close_scope(late, Some(shown), here, runs);
        }
    }

    /// Keeps a run of a scope as it looks from outside, where its own cancellations are unknown.
    pub(super) fn close_scope(
        &self,
        inside: Run,
        shown: Option<EventId>,
        here: Here,
        runs: &mut Runs,
    ) {
        let mut has_cancelled = false;
        for mark in inside.timeline.marks() {
            let is_possible = match mark.origin {
                Origin::Elsewhere => here.hearing.hears(mark.moment),
                Origin::Hasty => here.hearing.hears(mark.moment) && !has_cancelled,
                Origin::Sibling => false,
                Origin::Own | Origin::Instant => true,
            };
            if !is_possible {
                return;
            }
            has_cancelled |= mark.origin.is_own() && mark.moment.cancels();
        }
        let mut run = inside;
        let mut hide = |moment| {
            let position = run.timeline.position(moment)?;
            if !run.timeline.owns(moment) {
                return None;
            }
            run.timeline = run.timeline.without(position);
            run.trace = self.trace(Trace::Hides(run.trace, moment, shown));
            Some(position)
        };
        let own_loss = hide(Moment::Lost);
        let own_failure = hide(Moment::Failed);
        let Some(first_own) = own_loss.or(own_failure) else {
            return self.keep(runs, run);
        };
        if !run.is_cancelled() {
            run.lead = 0;
            run.tail = 0;
            let first = inside.timeline.cancellation();
            run.has_waited |= first.is_some_and(|mark| mark.origin != Origin::Instant)
                || inside.timeline.cancellations() > 1;
        } else if own_loss.is_some() && self.is_timed() {
            run.lead = run.amount;
        }

        // What is cancelled already does not notice that it is cancelled again.
        let length = inside.tail;
        let mut variants = vec![run];
        if let Some(from) = own_failure.filter(|_| inside.has_waited) {
            self.hear(
                &mut variants,
                Moment::Failed,
                Opening { from, length },
                here,
            );
        }
        if inside.has_waited || inside.timeline.cancellations() > 1 {
            let from = first_own;
            self.hear(&mut variants, Moment::Lost, Opening { from, length }, here);
        }
        for run in variants {
            self.keep(runs, run);
        }
    }
}
