//! The words for a rule that is broken, or that cannot be proved.

use super::event::{Event, EventKind};
use super::program::{Amount, ENDLESS};
use super::question::Question;
use super::subjects::is_unseen_step;
use super::{Breach, Counterexample};
use crate::syntax::{Block, Claim, ItemKind, Name, Rule};
use crate::{Code, Diagnostic, wording};

/// How many phrases of a long run a message has at each end.
const RUN_ENDS: usize = 15;

/// The longest stretch of a run that is told once if it repeats.
const LONGEST_REFRAIN: usize = 12;

/// "1m 30s", "250ms".
pub fn duration(milliseconds: Amount) -> String {
    let units = [
        ("d", 86_400_000),
        ("h", 3_600_000),
        ("m", 60_000),
        ("s", 1_000),
        ("ms", 1),
    ];
    let mut rest = milliseconds;
    let mut parts = Vec::new();
    for (unit, length) in units {
        if rest >= length {
            parts.push(format!("{}{unit}", rest / length));
            rest %= length;
        }
    }
    if parts.is_empty() {
        return "0s".to_owned();
    }
    parts.join(" ")
}

pub fn broken(workflow: &Name, rule: &Rule, breach: &Breach) -> Diagnostic {
    let mut message = format!(
        "`{workflow}` breaks the rule `{rule}`: {}",
        wrong(rule, breach.worst)
    );
    let mut related = None;
    if let Some(run) = &breach.run {
        message += &format!(", as in this run: {}", run.story);
        related = culprit(rule, run);
    }
    let mut error = Diagnostic::new(Code::BrokenRule, rule.at, message);
    if let Some((event, remark)) = related {
        error = error.related(event.at, remark);
    }
    error.help(advice(rule, breach))
}

pub fn unknown(block: &Block, workflow: &Name, rule: &Rule, doubt: Option<&Event>) -> Diagnostic {
    let start = format!("the rule `{rule}` cannot be proved of `{workflow}`");
    let Some(doubt) = doubt else {
        let reason = "another block, a net, or a number that is no literal";
        let message = format!("{start}: it depends on {reason}");
        return Diagnostic::new(Code::BrokenRule, rule.at, message);
    };
    let remark = "the proof stops here";
    let item = doubt.item().map(|item| &block.items[item]);
    if let Some(step) = item.filter(|it| is_unseen_step(it)) {
        let message = format!(
            "the rule `{rule}` is left to rustc: it depends on the attributes of `{}`, which are \
             in another block",
            step.name
        );
        return Diagnostic::new(Code::Unproved, rule.at, message)
            .related(doubt.at, remark)
            .help("the macro sees them, and proves or refuses the rule");
    }
    let reason = match item {
        Some(item) if matches!(item.kind, ItemKind::Extern(_)) => {
            format!("the inside of `{}`, which is in another block", item.name)
        }
        Some(item) => format!(
            "whether the undo step `{}` is the one that it names, since the `use` items spell \
             their modules differently",
            item.name
        ),
        None => doubt.to_string(),
    };
    Diagnostic::new(
        Code::BrokenRule,
        rule.at,
        format!("{start}: it depends on {reason}"),
    )
    .related(doubt.at, remark)
    .help("a rule sees only this block, and counts only literal numbers and times")
}

pub fn unless_cancelled(rule: &Rule, breach: &Breach) -> Diagnostic {
    let mut message = format!("`{rule}` holds only while nothing cancels the run");
    if let Some(run) = &breach.run {
        message += &format!(". A cancellation allows this run: {}", run.story);
    }
    Diagnostic::new(Code::Unproved, rule.at, message).help(
        "a cancellation runs undo steps and `finally`; if this workflow is never cancelled, put \
         `#[allow(unproved)]` on it",
    )
}

/// What goes wrong, at the worst.
fn wrong(rule: &Rule, worst: Amount) -> String {
    match &rule.claim {
        Claim::Before(first, then) => {
            format!("`{then}` can start although `{first}` has not completed")
        }
        Claim::LeadsTo(cause, answers) => format!(
            "it can end without {} starting after `{cause}`",
            wording::list(answers, "or")
        ),
        Claim::AtMost(step, _) if worst == ENDLESS => {
            format!("`{step}` can start any number of times")
        }
        Claim::AtMost(step, _) if worst == 1 => format!("`{step}` can start"),
        Claim::AtMost(step, _) => format!("`{step}` can start {worst} times"),
        Claim::Within(..) if worst == ENDLESS => "nothing bounds its time".to_owned(),
        Claim::Within(..) => format!("it can take {}", duration(worst)),
    }
}

/// The event to point at.
fn culprit<'a>(rule: &Rule, run: &'a Counterexample) -> Option<(&'a Event, &'static str)> {
    let last = |kind| run.events.iter().rfind(|event| event.kind == kind);
    match &rule.claim {
        Claim::Before(..) => Some((run.events.last()?, "this starts too early")),
        Claim::AtMost(..) => Some((run.events.last()?, "this starts once too often")),
        Claim::LeadsTo(cause, _) => {
            let is_cause =
                |it: &&Event| it.kind == EventKind::Completes && it.text == cause.word.text;
            Some((run.events.iter().rfind(is_cause)?, "nothing answers this"))
        }
        Claim::Within(..) => {
            let slow = last(EventKind::GoesOn).or(last(EventKind::Lasts));
            Some((slow?, "this takes long"))
        }
    }
}

fn advice(rule: &Rule, breach: &Breach) -> String {
    match &rule.claim {
        Claim::Before(first, then) => format!(
            "have every way to `{then}` pass `{first}`: conditions are not evaluated, and sides \
             run in any order"
        ),
        Claim::LeadsTo(cause, _) => format!(
            "an `#[undo]` on `{cause}` answers a later failure, and a `finally` every way out"
        ),
        Claim::AtMost(..) if breach.worst == ENDLESS => {
            "conditions are not evaluated, so only a `for` over a literal range such as `0..10` \
             is counted"
                .to_owned()
        }
        Claim::AtMost(..) => "each try counts as a start".to_owned(),
        Claim::Within(..) if breach.worst == ENDLESS => {
            "each async step and each loop that waits needs a `#[timeout]` on it or around it; \
             an undo step, a `finally` and what is `#[uncancellable]` need one inside"
                .to_owned()
        }
        Claim::Within(..) => {
            "each try has its own timeout, and cleanup runs on after time is up".to_owned()
        }
    }
}

/// A run in words. A step that ends at once is told by its end, and only the sub-workflows that the
/// rule names are told at all.
pub fn story(events: &[Event], rule: &Rule, question: &Question) -> String {
    let names = rule.names();
    let mut phrases = Vec::new();
    for (position, event) in events.iter().enumerate() {
        let next = events.get(position + 1);
        let is_followed_by = |kinds: &[EventKind]| {
            next.is_some_and(|next| next.site == event.site && kinds.contains(&next.kind))
        };
        let is_told = match event.kind {
            _ if event.is_of_workflow() => names.iter().any(|it| it.word.text == event.text),
            EventKind::Starts => {
                let ends = [EventKind::Completes, EventKind::Fails, EventKind::TimesOut];
                question.can_break(event) && !is_followed_by(&ends)
            }
            EventKind::Lasts => !is_followed_by(&[EventKind::TimesOut]),
            EventKind::Dropped => {
                let previous = position.checked_sub(1).map(|it| &events[it]);
                !previous.is_some_and(|it| it.kind == EventKind::TimesOut && it.site == event.site)
            }
            _ => true,
        };
        if is_told {
            phrases.push(event.to_string());
        }
    }
    let mut phrases = without_refrains(&phrases);
    if phrases.len() > 2 * RUN_ENDS + 1 {
        let left_out = format!("{} more", phrases.len() - 2 * RUN_ENDS);
        phrases.splice(RUN_ENDS..phrases.len() - RUN_ENDS, [left_out]);
    }
    phrases.join(", ")
}

/// Tells once what comes three times or more in a row.
fn without_refrains(mut phrases: &[String]) -> Vec<String> {
    let mut told = Vec::new();
    while let Some(first) = phrases.first() {
        let refrains = (1..=LONGEST_REFRAIN.min(phrases.len())).map(|length| {
            let rounds = phrases.chunks(length);
            let times = rounds.take_while(|it| **it == phrases[..length]).count();
            (length, times)
        });
        // Of two that cover as much, the shorter is the last.
        let best = refrains.filter(|(_, times)| *times >= 3).rev();
        let Some((length, times)) = best.max_by_key(|(length, times)| length * times) else {
            told.push(first.clone());
            phrases = &phrases[1..];
            continue;
        };
        told.push(format!("{times} times ({})", phrases[..length].join(", ")));
        phrases = &phrases[length * times..];
    }
    told
}
