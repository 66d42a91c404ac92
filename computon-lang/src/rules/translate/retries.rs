//! `#[retry]`: so many tries that fail and wait, and then a last one.

use std::time::Duration;

use super::{Translator, View};
use crate::Loc;
use crate::plan::{Inline, LabelId, Retry, RetryRule, literals};
use crate::rules::event::EventKind;
use crate::rules::program::{Amount, ENDLESS, Op, OpId};
use crate::rules::report::duration;

/// The first waits of a retry are exact. Later ones that still grow count as the longest.
const MOST_EXACT_WAITS: u64 = 256;

impl Translator<'_> {
    pub(super) fn retry(&mut self, retry: &Retry, at: Loc) -> OpId {
        let done = self.new_label();
        self.block(done, |translator| translator.tries(retry, done, at))
    }

    fn tries(&mut self, retry: &Retry, done: LabelId, at: Loc) -> OpId {
        // It goes on only after a failure, when the try has been undone.
        let failed_try = self.catch(retry.catcher.label, |translator| {
            translator.around.retried = Some(retry.site);
            let body = translator.node(&retry.body);
            let succeeded = translator.jump(done);
            translator.row([body, succeeded])
        });
        let spent = self.fail(retry.failure.label);
        let gives_up = self.tell(EventKind::GivesUp, "it gives up", at, Some(retry.site));
        let gives_up = self.row([gives_up, spent]);

        let settings = retry.inlines().into_iter();
        let mut parts: Vec<_> = settings.filter_map(|code| self.evaluation(code)).collect();
        parts.push(failed_try);
        // Each rule counts its own tries, and the errors can come in any order. So the run can give
        // up once the shortest rule is spent, or at any time if no rule takes every error.
        let mut rules: Vec<_> = retry.rules.iter().enumerate().collect();
        rules.sort_by_key(|(_, rule)| literals::count(&rule.attempts));
        let mut can_give_up = retry.rules.iter().all(|rule| rule.when.is_some());
        let is_plain = !can_give_up && rules.len() == 1;
        for (position, rule) in rules {
            let mut decision = None;
            if !is_plain {
                let kind = EventKind::Retries(position);
                let again = self.tell(kind, "it tries again", at, Some(retry.site));
                let ways = [again].into_iter().chain(can_give_up.then_some(gives_up));
                decision = Some(self.either(ways));
            }
            parts.push(self.later_tries(retry, rule, decision, failed_try));
            can_give_up = true;
        }
        parts.push(spent);
        self.row(parts)
    }

    /// The tries that one rule adds.
    fn later_tries(
        &mut self,
        retry: &Retry,
        rule: &RetryRule,
        decision: Option<OpId>,
        failed_try: OpId,
    ) -> OpId {
        let again = |translator: &mut Self, failures| {
            let checkpoint = translator.checkpoint();
            let pause = translator.backoff(retry, rule, failures);
            let parts = [decision, checkpoint, pause, Some(failed_try)];
            translator.row(parts.into_iter().flatten())
        };
        let Some(attempts) = literals::count(&rule.attempts) else {
            let none = self.nothing();
            let round = again(self, u64::MAX);
            let any = self.add(Op::Repeat(round));
            return self.unless_literal(&rule.attempts, none, any);
        };
        let last = attempts - 1;
        let mut parts = Vec::new();
        for failures in 1..=last {
            let is_steady = self.view != View::Time
                || failures > MOST_EXACT_WAITS
                || longest_wait(rule, failures) == longest_wait(rule, last);
            if is_steady {
                let round = again(self, last);
                parts.push(self.add(Op::Times(last - failures + 1, round)));
                break;
            }
            parts.push(again(self, failures));
        }
        self.row(parts)
    }

    /// The wait after so many failures.
    fn backoff(&mut self, retry: &Retry, rule: &RetryRule, failures: u64) -> Option<OpId> {
        let first = rule.backoff.as_ref()?;
        let longest = longest_wait(rule, failures);
        let unknown = unknown_setting(rule, failures);
        let mut wait = self.wait(longest, None);
        let mut text = "it waits to try again".to_owned();
        if self.view == View::Time {
            if let Some(code) = unknown {
                let short = self.wait(0, None);
                wait = self.unless_literal(code, short, wait);
            } else if longest < ENDLESS {
                text = format!("it waits {} to try again", duration(longest));
            }
        }
        let over = self.tell(
            EventKind::Wakes,
            &text,
            first.code.code.at,
            Some(retry.site),
        );
        let checkpoint = self.checkpoint();
        Some(self.row([wait, over].into_iter().chain(checkpoint)))
    }
}

/// The Rust on which the wait after so many failures depends.
fn unknown_setting(rule: &RetryRule, failures: u64) -> Option<&Inline> {
    let mut waits = rule.backoff.iter().chain(&rule.max_backoff);
    let wait = waits.find(|wait| wait.literal.is_none());
    let factor = rule.factor.as_ref();
    let factor = factor.filter(|it| failures > 1 && literals::factor(it).is_none());
    wait.map(|wait| &wait.code).or(factor)
}

/// The runtime's arithmetic, with each unknown at its worst. Jitter only shortens a wait.
fn longest_wait(rule: &RetryRule, failures: u64) -> Amount {
    let Some(first) = &rule.backoff else {
        return 0;
    };
    let factor = rule.factor.as_ref().map_or(Some(2.0), literals::factor);
    let exponent = i32::try_from(failures - 1).unwrap_or(i32::MAX);
    let growth = factor.unwrap_or(f64::MAX).max(1.0).powi(exponent);
    let wait = first.literal.and_then(|first| {
        Duration::try_from_secs_f64(first.as_secs_f64() * growth.min(f64::MAX)).ok()
    });
    let cap = rule.max_backoff.as_ref().and_then(|cap| cap.literal);
    let bounds = wait.into_iter().chain(cap);
    bounds.min().map_or(ENDLESS, super::milliseconds)
}
