//! Every path in turn.

use std::collections::HashSet;

use computon::computon;
use computon::hooks::{Hooks, Paths};

use crate::Log;

computon! {
    fn a() {}
    fn b() {}
    fn c() {}
    fn d() {}
    fn e() {}
    async fn later() { tokio::task::yield_now().await }
    fn yes() -> (flag: bool) { true }
    fn no() -> (flag: bool) { false }

    workflow Straight = a >> b;
    workflow Tree = (a >> (b ? c)) ? d;
    workflow Loop = head(a, b ? c, glue, d);
    workflow Sides = (a ? b) | (c ? d ? e);
    workflow Async = (later >> (a ? b)) | (c ? d);
    workflow Nested = head(glue, a >> head(glue, b, glue, glue), glue, c);
    workflow Conditions(n: u8) = if n > 1 { a } else { b } |> while n > 200 { c };
    workflow InStep() = loop { (yes -> first ? no -> first) |> (yes ? no) |> if first && !flag { break } };
}

/// The steps of each run. A search that does not end gives more than any test expects.
fn all<T>(paths: Paths, run: impl Fn(&dyn Hooks) -> T) -> Vec<String> {
    let steps = |path| {
        let log = Log::default();
        run(&(path, &log));
        log.steps()
    };
    paths.take(100).map(steps).collect()
}

#[test]
fn each_path_is_taken_once_in_the_order_written() {
    assert_eq!(
        all(Paths::new(1), |hooks| Straight::run_with(
            StraightInput {},
            hooks
        )),
        ["a b"]
    );
    assert_eq!(
        all(Paths::new(1), |hooks| Tree::run_with(TreeInput {}, hooks)),
        ["a b", "a c", "d"]
    );
}

#[test]
fn a_loop_goes_round_up_to_the_bound() {
    let run = |hooks: &dyn Hooks| Loop::run_with(LoopInput {}, hooks);
    assert_eq!(all(Paths::new(0), run), ["a d"]);
    assert_eq!(
        all(Paths::new(2), run),
        [
            "a b b d", "a b c d", "a b d", "a c b d", "a c c d", "a c d", "a d"
        ]
    );
    assert_eq!(
        all(Paths::new(5), run)
            .into_iter()
            .collect::<HashSet<_>>()
            .len(),
        63
    );
}

#[test]
fn an_inner_loop_shares_its_bound_among_the_rounds_of_the_outer() {
    let paths = all(Paths::new(2), |hooks| {
        Nested::run_with(NestedInput {}, hooks)
    });
    let expected = [
        "a b b a b c",
        "a b b c",
        "a b a c",
        "a b c",
        "a a b c",
        "a a c",
        "a c",
        "c",
    ];
    assert_eq!(paths, expected);
}

#[test]
fn parallel_sides_give_every_combination() {
    for _ in 0..50 {
        let sorted = |steps: String| {
            String::from_iter(std::collections::BTreeSet::from_iter(steps.split(' ')))
        };
        let paths = all(Paths::new(1), |hooks| Sides::run_with(SidesInput {}, hooks));
        let mut paths: Vec<_> = paths.into_iter().map(sorted).collect();
        paths.sort();
        assert_eq!(paths, ["ac", "ad", "ae", "bc", "bd", "be"]);
    }
}

#[tokio::test]
async fn async_runs_are_explored_too() {
    let mut paths = Vec::new();
    for path in Paths::new(1) {
        let hooks = (path, Log::default());
        Async::run_with(AsyncInput {}, &hooks).await;
        paths.push(hooks.1.steps());
    }
    assert_eq!(paths, ["later c a", "later c b", "later d a", "later d b"]);
}

#[test]
fn conditions_are_only_explored_on_request() {
    let run = |hooks: &dyn Hooks| Conditions::run_with(ConditionsInput { n: 0 }, hooks);
    assert_eq!(all(Paths::new(2), run), ["b"]);
    assert_eq!(
        all(Paths::new(2).with_conditions(), run),
        ["a c c", "a c", "a", "b c c", "b c", "b"]
    );
}

#[test]
fn a_loop_that_needs_two_choices_to_differ_still_ends() {
    let paths = all(Paths::new(1), |hooks| {
        InStep::run_with(InStepInput {}, hooks)
    });
    assert!(
        paths.len() == 4 && paths.iter().all(|path| path.ends_with("yes no")),
        "{paths:?}"
    );
}
