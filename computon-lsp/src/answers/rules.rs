//! What the editor tells of a workflow's rules and worst cases.

use std::collections::BTreeMap;

use computon_lang::rules::{self, Bound, Counterexample, Outcome, Verdict};

use super::card::Card;
use crate::analysis::Scope;

/// How many steps a hover names for each number of starts.
const MOST_NAMES: usize = 20;

fn verdicts<'a>(scope: Scope<'a>, workflow: usize) -> impl Iterator<Item = &'a Verdict> {
    let checked = &scope.block.checked;
    checked.verdicts_of(checked.workflows[workflow].item)
}

/// "2 of 3 rules proved", if it has any.
pub fn tally(scope: Scope, workflow: usize) -> Option<String> {
    let all = verdicts(scope, workflow).count();
    let proved = verdicts(scope, workflow).filter(|it| matches!(it.outcome, Outcome::Proved));
    let rules = if all == 1 { "rule" } else { "rules" };
    match proved.count() {
        _ if all == 0 => None,
        proved if proved == all => Some(format!("{all} {rules} proved")),
        proved => Some(format!("{proved} of {all} {rules} proved")),
    }
}

/// The runs that break its rules.
pub fn counterexamples<'a>(scope: Scope<'a>, workflow: usize) -> Vec<&'a Counterexample> {
    let runs = verdicts(scope, workflow).filter_map(|verdict| match &verdict.outcome {
        Outcome::Broken(run) => run.as_ref(),
        Outcome::Proved | Outcome::Unknown => None,
    });
    runs.collect()
}

/// Adds each rule, the longest time and each step's most starts.
pub fn describe(card: &mut Card, scope: Scope, workflow: usize) {
    if scope.block.proof_of(workflow).is_none() {
        return;
    }
    let mut lines = Vec::new();
    for verdict in verdicts(scope, workflow) {
        let outcome = match verdict.outcome {
            Outcome::Proved if verdict.is_about_ends => "proved, for runs that nothing cancels",
            Outcome::Proved => "proved",
            Outcome::Broken(_) => "broken",
            Outcome::Unknown => "not proved",
        };
        lines.push(format!("- {}: {outcome}", card.code(&verdict.rule)));
    }
    let checked = &scope.block.checked;
    let Some(bounds) = rules::bounds(checked, &checked.workflows[workflow]) else {
        return;
    };
    let time = match bounds.time {
        Bound::AtMost(0) => "it never waits".to_owned(),
        Bound::AtMost(most) => rules::duration(most),
        Bound::Unknown => "not known".to_owned(),
        Bound::Endless => "no bound".to_owned(),
    };
    lines.push(format!("- Worst-case time: {time}"));

    let mut by_bound = BTreeMap::<_, Vec<_>>::new();
    for (step, bound) in bounds.starts {
        let name = &checked.block.items[step].name.word.text;
        by_bound.entry(bound).or_default().push(card.code(name));
    }
    for (bound, mut names) in by_bound {
        let often = match bound {
            Bound::AtMost(0) => "Never started".to_owned(),
            Bound::AtMost(1) => "At most once".to_owned(),
            Bound::AtMost(most) => format!("At most {most} times"),
            Bound::Unknown => "An unknown number of times".to_owned(),
            Bound::Endless => "Any number of times".to_owned(),
        };
        if names.len() > MOST_NAMES + 1 {
            let rest = names.drain(MOST_NAMES..).count();
            names.push(format!("and {rest} more"));
        }
        lines.push(format!("- {often}: {}", names.join(", ")));
    }
    card.say(lines.join("\n"));
}
