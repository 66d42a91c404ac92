//! `for await`.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use computon::{Handle, computon};
use futures::stream::{self, BoxStream, Stream, StreamExt};
use tokio::time::Instant;

use crate::support::{Error, Log, pause, unless_starved};

/// Each number comes after that many milliseconds. The stream is not `Unpin`.
fn slowly(numbers: Vec<u64>) -> impl Stream<Item = u64> {
    stream::iter(numbers).then(|n| async move {
        pause(n).await;
        n
    })
}

#[tokio::test(start_paused = true)]
async fn a_stream_is_gone_through_like_a_list() {
    computon! {
        fn double(n: u64) -> u64 { 2 * n }
        workflow Doubles(numbers: Vec<u64>) -> (all: Vec<u64>, count: u32) =
            let count = 0
            |> for await n in slowly(numbers) { count += 1 |> if n == 2 { continue } |> if n == 4 { break } |> double } -> all;
        workflow Some2(rows: &mut BoxStream<'static, (u64, u64)>) -> (sum: u64) =
            let sum = 0 |> for await (a, b) in rows { sum += a * b |> if sum > 2 { break } };
        workflow Rest(rows: BoxStream<'static, (u64, u64)>) -> (sum: u64, rest: Vec<u64>) =
            Some2 |> for await (a, _) in rows { let item = a } -> rest;
    }
    let output = tokio::spawn(Doubles::run(DoublesInput {
        numbers: vec![1, 2, 3, 4, 5],
    }))
    .await
    .unwrap();
    assert_eq!((output.all, output.count), (vec![2, 6], 4));
    let rows = stream::iter([(1, 1), (2, 2), (3, 3), (4, 4)]).boxed();
    let output = Rest::run(RestInput { rows }).await;
    assert_eq!((output.sum, output.rest), (5, vec![3, 4]));
}

#[tokio::test(start_paused = true)]
async fn a_concurrent_loop_pulls_only_when_a_slot_is_free() {
    #[derive(Default)]
    struct Counts {
        open: AtomicU64,
        most: AtomicU64,
    }
    impl Counts {
        fn pulled(&self) {
            self.most
                .fetch_max(self.open.fetch_add(1, SeqCst) + 1, SeqCst);
        }
    }
    computon! {
        context Counts;
        async fn work(&self, n: u64) -> u64 { pause(100 - n).await; self.open.fetch_sub(1, SeqCst); n }
        workflow All() -> (all: Vec<u64>) =
            #[concurrent(3)] for await n in stream::iter(0..10).inspect(|_| self.pulled()) { work } -> all;
    }
    let counts = Counts::default();
    assert_eq!(
        All::run(&counts, AllInput {}).await.all,
        Vec::from_iter(0..10)
    );
    assert_eq!(counts.most.into_inner(), 3);
}

computon! {
    context Log;
    async fn work(&self, n: u64) -> Result<(), Error> { pause(5).await; if n == 7 { self.fail("seven") } else { self.note("work"); Ok(()) } }
    fn close(&self) { self.note("close") }
    workflow Concurrent(numbers: Vec<u64>) -> Result<(), Error> =
        #[concurrent(4)] for await n in slowly(numbers) { try { work } finally { close } };
    workflow InTurn(numbers: Vec<u64>) -> Result<(), Error> = try { for await n in slowly(numbers) { work } } finally { close };
    workflow Timed(numbers: Vec<u64>) -> Result<(), Error> = #[timeout(50ms)] Concurrent;
}

#[tokio::test(start_paused = true)]
async fn items_go_on_while_the_stream_waits() {
    let (log, start) = (Log::default(), Instant::now());
    let error = Concurrent::run(
        &log,
        ConcurrentInput {
            numbers: vec![1, 7, 9000],
        },
    )
    .await
    .err();
    assert_eq!(
        (error, start.elapsed().as_millis()),
        (Some(Error::Step("seven")), 13)
    );
    assert_eq!(log.take(), ["work", "close", "seven", "close"]);
}

#[tokio::test(start_paused = true)]
async fn a_wait_for_the_stream_can_be_cancelled() {
    let (log, start) = (Log::default(), Instant::now());
    let error = Timed::run(
        &log,
        TimedInput {
            numbers: vec![1, 9000],
        },
    )
    .await
    .err();
    assert_eq!(
        (error, start.elapsed().as_millis()),
        (Some(Error::Timeout), 50)
    );
    assert_eq!(log.take(), ["work", "close"]);

    let handle = Handle::new();
    let run = InTurn::run_under(
        &log,
        InTurnInput {
            numbers: vec![1, 9000],
        },
        &handle,
    );
    let (outcome, ()) = tokio::join!(run, async {
        pause(50).await;
        handle.cancel()
    });
    assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
    assert_eq!(
        (log.take(), start.elapsed().as_millis()),
        (vec!["work", "close"], 100)
    );
}

#[test]
fn a_stream_that_is_always_ready_starves_no_timer() {
    computon! {
        fn nothing() {}
        workflow Busy() = race(
            for await _ in stream::repeat(()) { nothing },
            #[concurrent(2)] for await _ in stream::repeat(()) { nothing },
            sleep(5ms),
        );
    }
    let BusyOutput {} = unless_starved(|| Busy::run(BusyInput {}));
}
