//! Seeded and scripted choices, and forced conditions.

use std::collections::HashSet;

use computon::computon;
use computon::hooks::{Choice, Hooks, Script, Seeded};

use crate::Log;

computon! {
    fn a() {}
    fn b() {}
    fn c() {}
    fn d() {}

    workflow Three = a ? b ? c;
    workflow Alike = (a >> b) ? (a >> c);
    workflow Head = head(a, b, c, d);
    workflow Tail = tail(a, b, c, d);
    workflow Rivals = net { a: start -> middle; b: middle -> end; c: middle -> end; };
    workflow Many(items: Vec<u8>) = for _item in &items { a ? b } | for _item in &items { c ? d };
    workflow Guarded(n: u32) = if n > 10 { a } else { b } |> do { c } while (n == 7);
    workflow Dangerous(list: Vec<u8>) = if list[0] == 1 { a };
}

fn steps<T>(hooks: impl Hooks, run: impl FnOnce(&dyn Hooks) -> T) -> String {
    let log = Log::default();
    run(&(hooks, &log));
    log.steps()
}

fn taking(answers: &[&str]) -> Script {
    answers
        .iter()
        .fold(Script::new(), |script, answer| script.take(answer))
}

#[test]
fn a_script_takes_alternatives_by_name_or_position() {
    for name in ["a", "b", "c"] {
        assert_eq!(
            steps(taking(&[name]), |hooks| Three::run_with(
                ThreeInput {},
                hooks
            )),
            name
        );
    }
    for (position, expected) in [("0", "a b"), ("1", "a c")] {
        assert_eq!(
            steps(taking(&[position]), |hooks| Alike::run_with(
                AlikeInput {},
                hooks
            )),
            expected
        );
    }
    assert_eq!(
        steps(taking(&["b", "b", "d"]), |hooks| Head::run_with(
            HeadInput {},
            hooks
        )),
        "a b c b c d"
    );
    assert_eq!(
        steps(taking(&["c", "d"]), |hooks| Tail::run_with(
            TailInput {},
            hooks
        )),
        "a b c b d"
    );
    assert_eq!(
        steps(taking(&["c"]), |hooks| Rivals::run_with(
            RivalsInput {},
            hooks
        )),
        "a c"
    );
}

/// What each side of `Many` did, which does not depend on how the two interleave.
fn by_side(hooks: impl Hooks, items: usize) -> (String, String) {
    let steps = steps(hooks, |hooks| {
        Many::run_with(
            ManyInput {
                items: vec![0; items],
            },
            hooks,
        )
    });
    steps.split(' ').partition(|step| *step < "c")
}

#[test]
fn parallel_sides_find_their_own_answers() {
    assert_eq!(
        by_side(taking(&["d", "c", "d", "b", "b", "a"]), 3),
        ("bba".into(), "dcd".into())
    );
}

#[test]
fn a_seed_gives_the_same_choices_on_any_threads() {
    let runs: HashSet<_> = (0..10)
        .map(|seed| by_side(Seeded::new(seed), 200))
        .collect();
    assert_eq!(runs.len(), 10);
    assert_eq!(
        runs,
        (0..10)
            .map(|seed| by_side(Seeded::new(seed), 200))
            .collect()
    );
    for (left, right) in runs {
        assert!((60..140).contains(&left.matches('a').count()), "{left}");
        assert_ne!(left.replace('a', "c").replace('b', "d"), right);
    }
}

#[test]
fn an_assumption_is_used_once() {
    let run = |hooks: &dyn Hooks| Guarded::run_with(GuardedInput { n: 0 }, hooks);
    assert_eq!(steps(Script::new(), run), "b c");
    assert_eq!(
        steps(
            Script::new().assume("n>10", true).assume("n == 7", true),
            run
        ),
        "a c c"
    );
}

#[test]
fn a_forced_condition_is_not_evaluated() {
    let script = Script::new().assume("list[0] == 1", true);
    assert_eq!(
        steps(script, |hooks| Dangerous::run_with(
            DangerousInput { list: Vec::new() },
            hooks
        )),
        "a"
    );
}

#[test]
#[should_panic = r#"the script's answers ["e"] were never used; the run asked about ["a", "b", "c"]"#]
fn a_misspelt_answer_fails_the_test() {
    Three::run_with(ThreeInput {}, &Script::new().take("e"));
}

#[test]
fn the_first_of_a_pair_is_asked_first_and_past_the_end_is_the_last() {
    struct Beyond;
    impl Hooks for Beyond {
        fn choose(&self, _: &Choice<'_>) -> Option<usize> {
            Some(usize::MAX)
        }
    }
    assert_eq!(
        steps((taking(&["b"]), Beyond), |hooks| Head::run_with(
            HeadInput {},
            hooks
        )),
        "a b c d"
    );
}
