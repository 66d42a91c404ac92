//! The laws of failure and cancellation, for random durable workflows on a stand-in for Temporal.
//!
//! A *case* is one run of one program, with a seed for its times and choices, and perhaps a step that
//! fails or gives a bad value, a cancellation or an upgrade. Its trace is judged, and its history is replayed. For a longer
//! search, print more programs with `generate.rs`.

mod engine;
mod judge;
#[rustfmt::skip]
mod programs;
mod random;
mod sites;
mod steps;

use computon::computon;
use engine::{Case, Outcome, Program, Run, run};
use judge::{Counts, judge};
use random::Random;
use sites::Form;
use steps::Event;

const SEEDS: u64 = 4;

/// The steps block on it, as on a worker's.
fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap()
}

/// A failure and a bad value of each activity, and a cancellation and an upgrade in each task, alone
/// and together.
fn cases(program: &Program, seed: u64) -> Vec<Case> {
    let mut random = Random(seed);
    let clean = Case {
        seed,
        ..Case::default()
    };
    let Run {
        history,
        activities,
        ..
    } = run(program, clean, None);
    let mut cases = vec![clean];
    for activity in 0..activities {
        let failing = Case {
            fails: Some(activity),
            ..clean
        };
        let failed = run(program, failing, None);
        let tasks = failed.history.len() as u64;
        let cancelled_in = Some(random.below(tasks) as usize);
        cases.push(failing);
        cases.push(Case {
            keeps_failing: true,
            ..failing
        });
        cases.push(Case {
            cancelled_in,
            keeps_failing: random.one_in(2),
            ..failing
        });
        cases.push(Case {
            spoils: Some(activity),
            cancelled_in: cancelled_in.filter(|_| random.one_in(3)),
            ..clean
        });
        // The activities after a failure are mostly cleanup.
        cases.extend((activity + 1..failed.activities).take(2).map(|later| Case {
            spoils: Some(later),
            ..failing
        }));
    }
    for task in 0..history.len() {
        let cancelled_in = Some(random.below(2 * history.len() as u64) as usize);
        cases.push(Case {
            cancelled_in: Some(task),
            ..clean
        });
        cases.push(Case {
            upgraded_in: task + 1,
            cancelled_in,
            ..clean
        });
    }
    cases
}

fn check(program: &Program, case: Case, counts: &mut Counts) -> Result<(), String> {
    let live = run(program, case, None);
    let mut verdict = judge(program.sites, &live, case.upgraded_in > 0, counts);
    if verdict.is_ok() && run(program, case, Some(&live.history)) != live {
        verdict = Err("its replay differs".to_owned());
    }
    verdict.map_err(|why| {
        let events = live.trace.iter().enumerate();
        let trace =
            String::from_iter(events.map(|(position, event)| format!("{position:4} {event:?}\n")));
        format!(
            "{}: {why}\n{case:?}\n{trace}{:?}\n",
            program.name, live.outcome
        )
    })
}

#[test]
fn the_laws_hold_and_each_run_replays() {
    let runtime = runtime();
    let _entered = runtime.enter();
    let mut counts = Counts::default();
    let seeds = std::env::var("LAWS_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let mut total = 0;
    let mut broken = Vec::new();
    for program in programs::all() {
        let cases: Vec<_> = (0..seeds).flat_map(|seed| cases(&program, seed)).collect();
        total += cases.len();
        let failures = cases
            .into_iter()
            .filter_map(|case| check(&program, case, &mut counts).err());
        broken.extend(failures.min_by_key(String::len));
    }
    println!("{total} cases: {counts:?}");
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    assert!(
        counts.undone > 20
            && counts.cut_short > 20
            && counts.changes > 20
            && counts.faults_in_cleanup > 20,
        "{counts:?}"
    );
}

/// Shows that the test above can fail.
#[test]
fn a_run_that_skips_a_finally_an_undo_or_a_change_is_caught() {
    let runtime = runtime();
    let _entered = runtime.enter();
    let mut verdicts = Vec::new();
    for program in programs::all() {
        let mut note = |run: &Run| {
            verdicts.extend(judge(program.sites, run, false, &mut Counts::default()).err());
        };
        let case = Case {
            cancelled_in: Some(2),
            ..Case::default()
        };
        note(&run(
            &program,
            Case {
                upgraded_in: usize::MAX,
                ..case
            },
            None,
        ));

        let mut spoilt = run(&program, Case::default(), None);
        spoilt
            .trace
            .retain(|event| !matches!(event, Event::Changed(_)));
        note(&spoilt);

        let mut spoilt = run(&program, case, None);
        let is_undo =
            |event: &Event| matches!(event, Event::Started(step) if step.name == "release");
        if let Some(position) = spoilt.trace.iter().rposition(is_undo) {
            spoilt.trace.truncate(position);
            note(&spoilt);
        }
    }
    for law in ["law 1", "law 2", "law 4"] {
        assert!(
            verdicts.iter().any(|why| why.contains(law)),
            "no {law} in {verdicts:#?}"
        );
    }
}

computon! {
    fn first() {}
    fn second() {}
    fn third() {}

    #[durable]
    workflow Upgraded(list: Vec<u32>) -> (list: Vec<u32>) =
        race(try { sleep(1h) } finally { first }, sleep(1s))
        |> race(try { sleep(1h) } finally { second }, sleep(1s))
        |> try { sleep(1h) } finally { third };

    #[durable]
    workflow Outrun(list: Vec<u32>) -> Result<(list: Vec<u32>), steps::Oops> =
        race(#[timeout(5ms)] (try { sleep(1h) } finally { sleep(1s) }), sleep(2ms));

    #[durable]
    workflow Recovering(list: Vec<u32>) -> (list: Vec<u32>) =
        try { #[undo(second)] first |> throw steps::Oops::Thrown } catch _: steps::Oops { third };
}

fn started(run: &Run) -> Vec<&str> {
    let names = run.trace.iter().filter_map(|event| match event {
        Event::Started(step) => Some(&*step.name),
        _ => None,
    });
    names.collect()
}

#[test]
fn an_old_run_cleans_up_from_its_upgrade_on() {
    let runtime = runtime();
    let _entered = runtime.enter();
    let program = Program::of::<Upgraded>(&[(Form::Run, 0)]);
    // For an upgrade in each task: the task after the start of the last `try`, and the steps that run.
    let expected: [(usize, &[&str]); 4] = [
        (5, &["first", "second", "third"]),
        (4, &["second", "third"]),
        (3, &["third"]),
        (3, &[]),
    ];
    for (position, (cancelled_in, steps)) in expected.into_iter().enumerate() {
        let case = Case {
            upgraded_in: position + 1,
            cancelled_in: Some(cancelled_in),
            ..Case::default()
        };
        let live = run(&program, case, None);
        assert_eq!(live.outcome, Outcome::Cancelled);
        assert_eq!(started(&live), steps);
        assert_eq!(run(&program, case, Some(&live.history)), live);
    }
}

#[test]
fn a_side_that_has_lost_does_not_time_out_while_it_cleans_up() {
    let program = Program::of::<Outrun>(&[(Form::Run, 0)]);
    for seed in 0..SEEDS {
        let live = run(
            &program,
            Case {
                seed,
                ..Case::default()
            },
            None,
        );
        assert_eq!(live.outcome, Outcome::Succeeded(Vec::new()));
    }
}

#[test]
fn no_handler_starts_a_step_after_a_fault_in_an_undo_step() {
    let runtime = runtime();
    let _entered = runtime.enter();
    let program = Program::of::<Recovering>(&[(Form::Run, 0)]);
    let clean = run(&program, Case::default(), None);
    assert_eq!(started(&clean), ["first", "second", "third"]);

    let case = Case {
        spoils: Some(1),
        ..Case::default()
    };
    let spoilt = run(&program, case, None);
    assert_eq!(started(&spoilt), ["first", "second"]);
    assert!(matches!(spoilt.outcome, Outcome::Faulty(_)));
}
