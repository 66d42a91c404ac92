//! The checker against a plain list of all runs.

use std::cmp::Ordering;

use computon_lang::rules::{Bound, Counterexample, Outcome, bounds};

use crate::claims::{self, Claim};
use crate::program::{Node, PAUSE, Program, seeds};
use crate::reference::{self, Run};
use crate::world::Happening;

/// A program with more runs than this is passed over.
const MOST_RUNS: usize = 1_000;

fn programs() -> impl Iterator<Item = (u64, Program)> {
    seeds("COMPUTON_RULE_SEEDS", 0..60).map(|seed| (seed, Program::listable(seed)))
}

/// The ends of steps, the decisions, and the timers and throws.
fn length(log: &[Happening]) -> usize {
    let counts = |happening: &&Happening| match happening {
        Happening::Starts(_) | Happening::StartsInVain(_) => false,
        Happening::Completes(number) => *number <= PAUSE,
        Happening::Fails(_) | Happening::Decides(..) | Happening::Other => true,
    };
    log.iter().filter(counts).count()
}

/// Whether the counterexample has to be as short as any run in the list.
fn must_be_shortest(program: &Program, claim: Claim) -> bool {
    // The reference takes a few rounds of an open loop for hundreds. And the checker lets an undo
    // step end before another side makes one start too many.
    let has_undo = program
        .body
        .all()
        .iter()
        .any(|it| matches!(it, Node::Undo(..)));
    let counts_beside_undo =
        matches!(claim, Claim::AtMost(..)) && has_undo && program.body.has_sides();
    !program.body.has_open_loop() && !counts_beside_undo
}

/// What is wrong with a counterexample, given the shortest in the list.
fn fault(
    program: &Program,
    claim: Claim,
    run: &Counterexample,
    shortest: &[Happening],
) -> Option<String> {
    let log = claims::happenings(run);
    if claim.breach(&log, true).is_none() {
        return Some(format!("has a run that keeps it: {log:?}"));
    }
    let is_too_long = length(&log) > length(shortest) && must_be_shortest(program, claim);
    is_too_long.then(|| format!("has a longer run: {log:?}, and not {shortest:?}"))
}

fn report(faults: &mut Vec<String>, seed: u64, program: &Program, fault: &str) {
    let block = program.block("");
    let workflows = block.lines().filter(|line| line.starts_with("    "));
    let workflows: String = workflows.collect();
    let marks = |step: &crate::program::Step| match (step.is_async, step.can_fail) {
        (true, true) => "async!",
        (true, false) => "async",
        (false, true) => "sync!",
        (false, false) => "sync",
    };
    let steps: Vec<_> = program.steps.iter().map(marks).collect();
    faults.push(format!(
        "seed {seed}: {fault}\n{workflows} [{}]",
        steps.join(" ")
    ));
}

#[test]
fn the_verdicts_are_those_of_a_list_of_all_runs() {
    let mut faults = Vec::new();
    let mut unlisted = Vec::new();
    let (mut listed, mut proved, mut broken) = (0, 0, 0);
    for (seed, program) in programs() {
        let Some(runs) = reference::runs(&program, false, MOST_RUNS) else {
            continue;
        };
        listed += 1;
        let claims = Claim::random(&program, seed, true);
        let checked = claims::check(&program, &claims);
        for (claim, verdict) in claims.iter().zip(&checked.verdicts) {
            let breaches = runs
                .iter()
                .filter_map(|it| claim.breach(&it.log, it.has_ended));
            let fault = match (&verdict.outcome, breaches.min_by_key(|log| length(log))) {
                (Outcome::Proved, None) => {
                    proved += 1;
                    continue;
                }
                (Outcome::Proved, Some(log)) => Some(format!("is proved, despite {log:?}")),
                (Outcome::Broken(Some(run)), Some(shortest)) => {
                    broken += 1;
                    fault(&program, *claim, run, shortest)
                }
                (Outcome::Broken(Some(run)), None) => {
                    report(
                        &mut unlisted,
                        seed,
                        &program,
                        &format!("`{claim}`: {}", run.story),
                    );
                    continue;
                }
                (Outcome::Broken(None) | Outcome::Unknown, _) => Some("has no verdict".to_owned()),
            };
            if let Some(fault) = fault {
                report(&mut faults, seed, &program, &format!("`{claim}` {fault}"));
            }
        }
    }
    println!("{listed} programs, {proved} rules proved, {broken} broken");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(listed * 2 > programs().count() && proved > listed && broken > listed);
    // The list has only a few rounds of each loop. And the checker lets a side begin after a timeout
    // in another has fired, which one task does not. Both are rare.
    println!(
        "broken by a run that the list lacks:\n{}",
        unlisted.join("\n")
    );
    assert!(unlisted.len() * 300 < proved + broken);
}

/// The checker knows no least times, so it takes a few timers to fire that never can.
#[test]
fn no_run_exceeds_a_worst_case_and_nearly_each_is_reached() {
    let mut faults = Vec::new();
    let (mut exact, mut above, mut timed) = (0, 0, 0);
    // The list has only a few rounds of an open loop.
    for (seed, program) in programs().filter(|(_, it)| !it.body.has_open_loop()) {
        let Some(runs) = reference::runs(&program, false, MOST_RUNS) else {
            continue;
        };
        let mut compare = |what: &str, listed: Bound, bound: Bound| match bound.cmp(&listed) {
            Ordering::Equal => exact += 1,
            Ordering::Greater => above += 1,
            Ordering::Less => {
                let fault = format!("{what} is {listed:?}, and not {bound:?}");
                report(&mut faults, seed, &program, &fault);
            }
        };
        let checked = computon_lang::check(program.block("").parse().unwrap());
        let bounds = bounds(&checked, checked.workflows.last().unwrap()).unwrap();
        for (step, bound) in bounds.starts {
            let start = Happening::Starts(step);
            let starts = |run: &Run| run.log.iter().filter(|it| **it == start).count();
            let most = runs.iter().map(starts).max().unwrap();
            compare(&format!("`s{step}`"), Bound::AtMost(most as u64), bound);
        }
        if let Some(runs) = reference::runs(&program, true, MOST_RUNS) {
            let time = |run: &Run| run.time.map_or(Bound::Endless, Bound::AtMost);
            let longest = runs.iter().map(time).max().unwrap();
            timed += usize::from(matches!(longest, Bound::AtMost(1..)));
            compare("its time", longest, bounds.time);
        }
    }
    println!("{exact} exact, {above} above; {timed} times are neither zero nor endless");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(above * 100 < exact && timed > 0);
}
