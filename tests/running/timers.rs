//! Backoff, timeouts, races and sleeps, to the millisecond on tokio's paused clock.

use std::collections::BTreeSet;
use std::time::Duration;

use computon::computon;

use crate::support::{Error, Log};

fn is_transient(error: &Error) -> bool {
    *error != Error::Step("fatal")
}

computon! {
    context Log;

    async fn call(&self) -> Result<(), Error> { self.step("call") }
    async fn fatal(&self) -> Result<(), Error> { self.step("fatal") }
    async fn slow(&self) -> Result<(winner: u32), Error> { self.slow_step("slow", 300).await.map(|()| 300) }
    async fn quick(&self) -> Result<(winner: u32), Error> { self.slow_step("quick", 100).await.map(|()| 100) }
    fn after(&self) { self.note("after"); }

    workflow Doubling = #[retry(attempts = 5, backoff = 200ms)] call;
    workflow Capped = #[retry(attempts = 6, backoff = 200ms, max_backoff = 1s)] call;
    workflow Many = #[retry(attempts = 200, backoff = 1s, max_backoff = 2s)] call;
    workflow Spread = #[retry(attempts = 2, backoff = 1s, jitter)] call;
    workflow Picky = #[retry(attempts = 5, backoff = 10ms, when = is_transient)] (call |> fatal);
    workflow Late = #[timeout(250ms)] (slow |> after);
    workflow InTime = #[timeout(250ms)] quick |> after;
    workflow PerTry = #[retry(attempts = 2, backoff = 50ms)] #[timeout(250ms)] slow;
    workflow Nested = #[timeout(400ms)] (#[retry(attempts = 9)] #[timeout(250ms)] slow);
    workflow Raced = race(slow |> after, quick) |> sleep(1s);
    workflow Units(extra: Duration) =
        sleep(5ms) |> after |> sleep(2s) |> after |> sleep(3m) |> after |> sleep(1h) |> after |> sleep(extra) |> after;
}

#[tokio::test(start_paused = true)]
async fn the_wait_doubles_and_none_follows_the_last_try() {
    let log = Log::failing(&["call"; 9]);
    assert_eq!(
        Doubling::run(&log, DoublingInput {}).await.err(),
        Some(Error::Step("call"))
    );
    assert_eq!(
        (log.times(), log.elapsed()),
        (vec![0, 200, 600, 1400, 3000], 3000)
    );
}

#[tokio::test(start_paused = true)]
async fn the_wait_stops_growing_at_its_cap() {
    let log = Log::failing(&["call"; 5]);
    assert!(Capped::run(&log, CappedInput {}).await.is_ok());
    assert_eq!(log.times(), [0, 200, 600, 1400, 2400, 3400]);
}

#[tokio::test(start_paused = true)]
async fn the_doubling_does_not_overflow() {
    let log = Log::failing(&["call"; 199]);
    assert!(Many::run(&log, ManyInput {}).await.is_ok());
    assert_eq!(log.elapsed(), 1000 + 198 * 2000);
}

#[tokio::test(start_paused = true)]
async fn jitter_spreads_the_wait() {
    let mut waits = BTreeSet::new();
    for _ in 0..50 {
        let log = Log::failing(&["call"]);
        assert!(Spread::run(&log, SpreadInput {}).await.is_ok());
        waits.insert(log.elapsed());
    }
    assert!(
        waits.len() > 25 && waits.iter().all(|wait| *wait <= 2000),
        "{waits:?}"
    );
}

#[tokio::test(start_paused = true)]
async fn an_error_that_is_not_transient_ends_the_tries() {
    let log = Log::failing(&["call", "fatal"]);
    assert_eq!(
        Picky::run(&log, PickyInput {}).await.err(),
        Some(Error::Step("fatal"))
    );
    assert_eq!(log.timeline(), ["call@0", "call@10", "fatal@10"]);
}

#[tokio::test(start_paused = true)]
async fn a_timeout_stops_the_step_and_what_follows() {
    let log = Log::new();
    assert_eq!(
        Late::run(&log, LateInput {}).await.err(),
        Some(Error::Timeout)
    );
    assert_eq!(log.timeline(), ["slow dropped@250"]);
}

#[tokio::test(start_paused = true)]
async fn a_step_in_time_does_not_wait_for_its_timeout() {
    let log = Log::new();
    assert_eq!(InTime::run(&log, InTimeInput {}).await.unwrap().winner, 100);
    assert_eq!(log.timeline(), ["quick@100", "after@100"]);
}

#[tokio::test(start_paused = true)]
async fn a_timeout_holds_per_try() {
    let log = Log::new();
    assert_eq!(
        PerTry::run(&log, PerTryInput {}).await.err(),
        Some(Error::Timeout)
    );
    assert_eq!(log.timeline(), ["slow dropped@250", "slow dropped@550"]);
}

#[tokio::test(start_paused = true)]
async fn an_outer_timeout_holds_for_all_tries() {
    let log = Log::new();
    assert_eq!(
        Nested::run(&log, NestedInput {}).await.err(),
        Some(Error::Timeout)
    );
    assert_eq!(log.timeline(), ["slow dropped@250", "slow dropped@400"]);
}

#[tokio::test(start_paused = true)]
async fn the_loser_of_a_race_stops_at_once() {
    let log = Log::new();
    assert_eq!(Raced::run(&log, RacedInput {}).await.unwrap().winner, 100);
    assert_eq!(log.timeline(), ["quick@100", "slow dropped@100"]);
}

#[tokio::test(start_paused = true)]
async fn a_side_that_fails_first_ends_the_race() {
    let log = Log::failing(&["quick"]);
    assert_eq!(
        Raced::run(&log, RacedInput {}).await.err(),
        Some(Error::Step("quick"))
    );
    assert_eq!(log.timeline(), ["quick@100", "slow dropped@100"]);
}

#[tokio::test(start_paused = true)]
async fn durations_are_literals_or_expressions() {
    let log = Log::new();
    Units::run(
        &log,
        UnitsInput {
            extra: Duration::from_millis(7),
        },
    )
    .await;
    assert_eq!(log.times(), [5, 2_005, 182_005, 3_782_005, 3_782_012]);
}
