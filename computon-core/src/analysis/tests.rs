//! The reduced search against an exhaustive one that shares no code with it.
//!
//! On small nets `verdict` could hide a fault behind its own exhaustive search, so these tests also
//! call the reduced one alone, and count its work where a timer would be unreliable.

mod oracle;
mod shapes;

use fastrand::Rng;

use self::oracle::{check_run, explore};
use self::shapes::Builder;
use super::net::Net;
use super::search::{Finding, search};
use crate::{Computon, Verdict};

/// Compares both ways to a verdict with the oracle, and returns the one that users get.
fn compare(computon: &Computon, seed: u64) -> Option<Verdict> {
    let shortest = explore(computon, 20_000)?;
    // With no watchers allowed, every data port is a hub.
    let net = Net::with_hubs(computon, [0, 1, usize::MAX][seed as usize % 3]);
    let finding = search(&net, usize::MAX);
    if let Finding::Shortest(run) = &finding {
        assert_eq!(Some(run.len()), shortest, "seed {seed}");
    }
    assert_eq!(
        check_run(computon, &computon.verdict_of(&net, finding)).is_some(),
        shortest.is_some(),
        "seed {seed}"
    );
    let verdict = computon.verdict();
    let length = check_run(computon, &verdict);
    assert_eq!(length.is_some(), shortest.is_some(), "seed {seed}");
    if computon.units().len() <= 12 {
        assert_eq!(length, shortest, "seed {seed}");
    }
    Some(verdict)
}

/// Compares on many nets, and demands that each kind of verdict came up often.
fn compare_many(count: u64, generate: impl Fn(&mut Rng) -> Option<Computon>) {
    let (mut sound, mut deadlocks, mut overflows) = (0, 0, 0);
    for seed in 0..count {
        match generate(&mut Rng::with_seed(seed)).and_then(|computon| compare(&computon, seed)) {
            Some(Verdict::Sound) => sound += 1,
            Some(Verdict::Deadlock { .. }) => deadlocks += 1,
            Some(Verdict::Overflow { .. }) => overflows += 1,
            _ => {}
        }
    }
    println!("{sound} sound, {deadlocks} with a deadlock, {overflows} with an overflow");
    assert!(
        sound.min(deadlocks).min(overflows) > count / 100,
        "{sound}, {deadlocks}, {overflows}"
    );
}

#[test]
fn agrees_on_arbitrary_nets() {
    compare_many(20_000, shapes::arbitrary);
}

#[test]
fn agrees_on_workflows_with_a_few_edges_changed() {
    compare_many(2_500, |rng| {
        let mut builder = Builder::default();
        let start = builder.start(rng.usize(..3));
        let size = rng.usize(2..12);
        builder.random(rng, start, size);
        for _ in 0..rng.usize(..3) {
            builder.mutate(rng);
        }
        builder.finish()
    });
}

#[test]
fn agrees_on_sides_that_may_never_end() {
    compare_many(6_000, shapes::machines);
}

/// Asserts that the search proves a net with no more work than a fixed amount for each edge.
fn assert_linear(build: impl FnOnce(&mut Builder)) {
    let mut builder = Builder::default();
    build(&mut builder);
    let computon = builder.finish().unwrap();
    assert_eq!(
        search(&Net::new(&computon), 60 * computon.edge_count()),
        Finding::Sound
    );
}

#[test]
fn a_long_chain_takes_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(1);
        (0..50_000).fold(start, |at, _| builder.step(at));
    });
}

#[test]
fn a_chain_whose_steps_all_read_inputs_takes_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(0);
        (0..10_000).fold(start, |at, _| builder.step_with_input(at));
    });
}

#[test]
fn many_sides_take_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(1);
        builder.sides(start, 5_000, |builder, _, at| builder.step(at));
    });
}

#[test]
fn many_loops_side_by_side_in_a_loop_take_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(2);
        builder.repeat(start, |builder, at| {
            builder.sides(at, 1_000, |builder, _, at| {
                builder.repeat(at, |builder, at| builder.attempt(at, 3))
            })
        });
    });
}

#[test]
fn a_long_try_takes_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(2);
        builder.attempt(start, 5_000);
    });
}

#[test]
fn many_alternatives_take_linear_work() {
    assert_linear(|builder| {
        let start = builder.start(2);
        builder.alternatives(start, 5_000, |builder, _, at| builder.step(at));
    });
}

#[test]
fn deep_nesting_costs_little_more() {
    for seed in 0..20 {
        let mut builder = Builder::default();
        let start = builder.start(2);
        builder.random(&mut Rng::with_seed(seed), start, 400);
        let computon = builder.finish().unwrap();
        assert_eq!(
            search(&Net::new(&computon), 200 * computon.edge_count()),
            Finding::Sound,
            "seed {seed}"
        );
    }
}

/// Sixty-four loops side by side, one of which has `body`.
fn loops_with(planted: usize, body: fn(&mut Builder, shapes::At) -> shapes::At) -> Computon {
    let mut builder = Builder::default();
    let start = builder.start(2);
    builder.sides(start, 64, |builder, side, at| {
        builder.repeat(at, if side == planted { body } else { Builder::step })
    });
    builder.finish().unwrap()
}

#[test]
fn one_fault_among_64_loops_is_found() {
    assert_eq!(loops_with(0, Builder::step).verdict(), Verdict::Sound);
    for planted in [0, 31, 63] {
        let computon = loops_with(planted, Builder::deadlock);
        let verdict = computon.verdict();
        assert!(matches!(verdict, Verdict::Deadlock { .. }));
        // 63 forks, the way into and out of 63 loops, three firings in the other, and the joins
        // before it.
        assert_eq!(
            check_run(&computon, &verdict),
            Some(63 + 2 * 63 + 3 + planted.saturating_sub(1))
        );

        let computon = loops_with(planted, Builder::overflow);
        let verdict = computon.verdict();
        assert!(matches!(verdict, Verdict::Overflow { .. }));
        assert!(
            check_run(&computon, &verdict) <= Some(63 + 5),
            "the other loops play no part"
        );
    }
}

#[test]
fn a_net_with_too_many_markings_is_unproved() {
    assert_eq!(shapes::switches(40).verdict(), Verdict::Unproved);
    assert_eq!(shapes::switches(5).verdict(), Verdict::Sound);
}
