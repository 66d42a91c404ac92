//! Traces and models that release 0.1.0 (commit c260a8d) saved still fit today's code.
//!
//! Users keep such files, so a failure here means that a stored format has changed. Mend the code,
//! and never record a fixture again.
//!
//! Each test also saves what today's code gives, in `target/tmp/pinned/`. To pin a new form, add a
//! workflow and a test, run it, and copy its two files from there into `fixtures/`.

mod pin;
#[allow(clippy::manual_contains, reason = "the fixtures hold this text")]
mod workflows;

use pin::Pin;
use workflows::*;

const SETTINGS: &Settings = &Settings { limit: 8 };

#[tokio::test(start_paused = true)]
async fn sequences_sides_and_open_choices() {
    let pin = Pin::default();
    for _ in 0..2 {
        Operators::run_with(OperatorsInput { w: 1 }, &pin.hooks()).await;
    }
    pin.check(&Operators::model());
}

#[tokio::test(start_paused = true)]
async fn several_control_ports() {
    let pin = Pin::default();
    Lanes::run_with(LanesInput { w: 1, y: 2 }, &pin.hooks()).await;
    pin.check(&Lanes::model());
}

#[tokio::test(start_paused = true)]
async fn head_and_tail() {
    let pin = Pin::default();
    for w in [1, 9] {
        Iterations::run_with(IterationsInput { w, v: w }, &pin.hooks()).await;
    }
    pin.check(&Iterations::model());
}

#[tokio::test(start_paused = true)]
async fn merge_and_gates() {
    let pin = Pin::default();
    Merged::run_with(MergedInput { w: 1 }, &pin.hooks()).await;
    pin.check(&Merged::model());
}

#[tokio::test(start_paused = true)]
async fn a_net_that_is_no_nesting_of_sides() {
    let pin = Pin::default();
    Crossed::run_with(CrossedInput { w: 1 }, &pin.hooks()).await;
    pin.check(&Crossed::model());
}

#[tokio::test(start_paused = true)]
async fn a_net_with_guards() {
    let pin = Pin::default();
    for w in [7, 1] {
        let _ = Guarded::run_with(GuardedInput { w }, &pin.hooks()).await;
    }
    pin.check(&Guarded::model());
}

#[tokio::test(start_paused = true)]
async fn conditions() {
    let pin = Pin::default();
    for (n, r#type) in [(1, "plain"), (8, "text"), (11, "big")] {
        let input = ConditionsInput {
            n,
            all: &[3, 7],
            r#type,
        };
        let _ = Conditions::run_with(SETTINGS, input, &pin.hooks()).await;
    }
    pin.check(&Conditions::model());
}

#[test]
fn patterns() {
    let pin = Pin::default();
    for stack in [vec![9, 1, 2, 3, 4], vec![1, 1, 1], vec![]] {
        Patterns::run_with(SETTINGS, PatternsInput { stack, n: 0 }, &pin.hooks());
    }
    pin.check(&Patterns::model());
}

#[tokio::test(start_paused = true)]
async fn loops_and_jumps() {
    let pin = Pin::default();
    for n in [1, 60] {
        Loops::run_with(SETTINGS, LoopsInput { n }, &pin.hooks()).await;
    }
    pin.check(&Loops::model());
}

#[tokio::test(start_paused = true)]
async fn items_in_turn_and_at_once() {
    let pin = Pin::default();
    for items in [vec![1, 2, 3, 4, 5], vec![]] {
        Items::run_with(SETTINGS, ItemsInput { items, n: &mut 0 }, &pin.hooks()).await;
    }
    pin.check(&Items::model());
}

#[tokio::test(start_paused = true)]
async fn races_that_are_won_and_that_fail() {
    let pin = Pin::default();
    for n in [2, 9] {
        let _ = Races::run_with(SETTINGS, RacesInput { n }, &pin.hooks()).await;
    }
    // The release skipped the `finally` of a side that loses or is cancelled, which was a fault.
    pin.check_with_more(&Races::model(), &[(6, "tidy"), (13, "tidy")]);
}

#[tokio::test(start_paused = true)]
async fn catch_and_finally() {
    let pin = Pin::default();
    for n in [1, 2, 6] {
        let _ = Handlers::run_with(SETTINGS, HandlersInput { n }, &pin.hooks()).await;
    }
    pin.check(&Handlers::model());
}

#[tokio::test(start_paused = true)]
async fn retries_and_timeouts() {
    let pin = Pin::default();
    for n in [0, 1, 9] {
        let _ = Retries::run_with(SETTINGS, RetriesInput { n }, &pin.hooks()).await;
    }
    pin.check(&Retries::model());
}

#[tokio::test(start_paused = true)]
async fn undo_steps_and_a_dropped_run() {
    let pin = Pin::default();
    let hooks = pin.hooks();
    for n in [1, 6] {
        let _ = Undos::run_with(SETTINGS, UndosInput { n }, &hooks).await;
    }
    let dropped = Undos::run_with(SETTINGS, UndosInput { n: 1 }, &hooks);
    let _ = tokio::time::timeout(std::time::Duration::from_millis(35), dropped).await;
    // The release skipped the `finally` beside the failing `check`, which was a fault.
    pin.check_with_more(&Undos::model(), &[(21, "tidy")]);
}

#[tokio::test(start_paused = true)]
async fn sub_workflows_nested_twice_and_in_loops() {
    let pin = Pin::default();
    Nested::run_with(SETTINGS, NestedInput { n: 0, m: 0 }, &pin.hooks()).await;
    pin.check(&Nested::model());
}

#[tokio::test(start_paused = true)]
async fn sub_workflows_and_extern_ones_that_fail() {
    let pin = Pin::default();
    for n in [0, 1, 3] {
        let _ = NestedFailures::run_with(SETTINGS, NestedFailuresInput { n }, &pin.hooks()).await;
    }
    pin.check(&NestedFailures::model());
    pin::assert_lies_over(
        &pin::stored("NestedFailures.trace.json"),
        &elsewhere::Triple::model(),
    );
}

#[test]
fn a_sync_workflow() {
    let pin = Pin::default();
    for n in [0, 2] {
        let _ = Synchronous::run_with(SynchronousInput { n }, &pin.hooks());
    }
    pin.check(&Synchronous::model());
}
