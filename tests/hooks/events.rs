//! The events of each kind of step and each way to end.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use computon::computon;
use futures::FutureExt;

use crate::Log;

computon! {
    fn inner() {}
    fn refuse() -> Result<(), String> { Err("no".into()) }
    async fn stall() { std::future::pending::<()>().await }

    workflow Far = inner;
    workflow FarFails = inner >> refuse;
    workflow FarStalls = stall;
}

computon! {
    extern workflow Far();
    extern workflow FarFails() -> Result<(), String>;
    extern async workflow FarStalls();

    fn a() {}
    fn b() {}
    fn fail() -> Result<(), String> { Err("no".into()) }
    fn explode() { panic!("on purpose") }
    async fn wait() { tokio::task::yield_now().await }
    async fn hang() { std::future::pending::<()>().await }
    async fn fail_later() -> Result<(), String> { wait().await; fail() }
    async fn explode_later() { wait().await; explode() }
    #[blocking]
    fn block() {}

    workflow Pair = a >> b;
    workflow Failing = a >> fail >> b;
    workflow Early() = a >> if true { return } >> b;
    workflow Hanging = a >> hang;

    workflow Nested = Pair >> Far >> Early >> a;
    workflow Caught = try { Failing } catch _e { b } >> FarFails;
    workflow Undone = #[undo(b)] a >> fail;
    workflow Retried = #[retry(attempts = 3)] fail;
    workflow RetriedWhole = #[retry(attempts = 2)] Failing;
    workflow Threads = Pair | Pair | Far;
    workflow Panics = Pair >> explode;
    workflow PanicsInSide = a >> (b | explode);

    workflow Waits = wait;
    workflow Mixed = a >> (wait | sleep(1s)) >> block;
    workflow SideFails = Hanging | FarStalls | fail_later;
    workflow Raced = race(Hanging, wait);
    workflow TimesOut() -> Result<(), String> = #[retry(attempts = 2)] #[timeout(1s)] hang;
    workflow TimesOutWhole() -> Result<(), String> = #[timeout(1s)] Hanging;
    workflow Dropped = Hanging | FarStalls;
    workflow PanicsLater = hang | explode_later;
    workflow Items(items: Vec<u8>) = #[concurrent(2)] for _item in items { Waits };
}

/// The tree of a workflow's events, whatever its result.
macro_rules! tree {
    ($name:ident, $input:expr $(, $await:tt)?) => {{
        let log = Log::default();
        let _ = $name::run_with($input, &log)$(.$await)?;
        log.tree()
    }};
}

#[test]
fn each_sub_workflow_and_extern_workflow_is_told_once() {
    assert_eq!(
        tree!(Nested, NestedInput {}),
        "Nested(Pair(a b) Far(inner) Early(a) a)"
    );
}

#[test]
fn a_site_belongs_to_the_model_that_holds_it() {
    let log = Log::default();
    Nested::run_with(NestedInput {}, &log);
    for site in log
        .events()
        .iter()
        .filter(|event| !event.is_workflow)
        .map(|event| event.site)
    {
        assert_eq!(
            site.workflow(),
            if site.name() == "inner" {
                "Far"
            } else {
                "Nested"
            }
        );
        let model = site.model();
        let unit = model
            .units()
            .iter()
            .find(|unit| unit.notes.site == Some(site.number()))
            .unwrap();
        assert_eq!(unit.name, site.name());
    }
}

#[test]
fn a_failure_ends_each_workflow_that_it_leaves() {
    let expected = "Caught(Failing(a fail:Fail):Fail b FarFails(inner refuse:Fail):Fail):Fail";
    assert_eq!(tree!(Caught, CaughtInput {}), expected);
    assert_eq!(tree!(Undone, UndoneInput {}), "Undone(a fail:Fail b):Fail");
}

#[test]
fn a_retry_is_told_between_the_tries() {
    assert_eq!(
        tree!(Retried, RetriedInput {}),
        "Retried(fail:Fail fail#2 fail:Fail fail#3 fail:Fail):Fail"
    );
    let expected =
        "RetriedWhole(Failing(a fail:Fail):Fail Failing#2 Failing(a fail:Fail):Fail):Fail";
    assert_eq!(tree!(RetriedWhole, RetriedWholeInput {}), expected);
}

#[test]
fn sides_on_threads_keep_their_parents() {
    for _ in 0..50 {
        let tree = tree!(Threads, ThreadsInput {});
        assert_eq!(
            (
                tree.matches("Pair(a b)").count(),
                tree.matches("Far(inner)").count()
            ),
            (2, 1),
            "{tree}"
        );
    }
}

#[test]
fn a_panic_is_a_failure() {
    let log = Log::default();
    assert!(catch_unwind(|| Panics::run_with(PanicsInput {}, &log)).is_err());
    assert_eq!(log.tree(), "Panics(Pair(a b) explode:Fail):Fail");

    let log = Log::default();
    assert!(catch_unwind(|| PanicsInSide::run_with(PanicsInSideInput {}, &log)).is_err());
    assert_eq!(
        log.tree().replace(" b", ""),
        "PanicsInSide(a explode:Fail):Fail"
    );
}

#[tokio::test]
async fn a_panic_cancels_the_step_beside_it() {
    let log = Log::default();
    assert!(
        AssertUnwindSafe(PanicsLater::run_with(PanicsLaterInput {}, &log))
            .catch_unwind()
            .await
            .is_err()
    );
    assert_eq!(
        log.tree(),
        "PanicsLater(hang:Cancel explode_later:Fail):Fail"
    );
}

#[tokio::test]
async fn an_async_step_tells_when_it_waits() {
    use computon::hooks::EventKind::{Finish, Resume, Start, Suspend};
    let log = Log::default();
    Waits::run_with(WaitsInput {}, &log).await;
    let kinds: Vec<_> = log.events().iter().map(|event| event.kind).collect();
    assert_eq!(kinds, [Start, Start, Suspend, Resume, Finish, Finish]);
}

#[tokio::test(start_paused = true)]
async fn timers_blocking_steps_and_items_are_told() {
    assert_eq!(
        tree!(Mixed, MixedInput {}, await),
        "Mixed(a wait sleep block)"
    );
    let expected = "Items(Waits(wait) Waits(wait) Waits(wait))";
    assert_eq!(
        tree!(
            Items,
            ItemsInput {
                items: vec![1, 2, 3]
            },
            await
        ),
        expected
    );
}

#[tokio::test(start_paused = true)]
async fn what_is_abandoned_is_cancelled() {
    let expected = "SideFails(Hanging(a hang:Cancel):Cancel FarStalls(stall:Cancel):Cancel fail_later:Fail):Fail";
    assert_eq!(tree!(SideFails, SideFailsInput {}, await), expected);
    assert_eq!(
        tree!(Raced, RacedInput {}, await),
        "Raced(Hanging(a hang:Cancel):Cancel wait)"
    );
    assert_eq!(
        tree!(TimesOut, TimesOutInput {}, await),
        "TimesOut(hang:Cancel hang#2 hang:Cancel):Fail"
    );
    let expected = "TimesOutWhole(Hanging(a hang:Cancel):Cancel):Fail";
    assert_eq!(tree!(TimesOutWhole, TimesOutWholeInput {}, await), expected);
}

#[tokio::test(start_paused = true)]
async fn dropping_the_run_cancels_from_the_inside_out() {
    let log = Log::default();
    let run = tokio::time::timeout(
        Duration::from_secs(1),
        Dropped::run_with(DroppedInput {}, &log),
    );
    assert!(run.await.is_err());
    assert_eq!(
        log.tree(),
        "Dropped(Hanging(a hang:Cancel):Cancel FarStalls(stall:Cancel):Cancel):Cancel"
    );
}
