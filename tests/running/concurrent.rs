//! `#[concurrent(n)]`: its slots, its order and its memory.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use computon::computon;

use crate::support::{Error, Log, pause};

#[derive(Default)]
struct Gauge {
    now: AtomicUsize,
    most: AtomicUsize,
}

computon! {
    context Log;

    async fn work(&self, time: u64) -> Result<u64, Error> {
        self.note(time.to_string());
        pause(time).await;
        if time == 13 { Err(Error::Step("work")) } else { Ok(time) }
    }
    async fn hop(number: u32) -> u32 { tokio::task::yield_now().await; number + 1 }
    async fn lag(number: u32) -> u32 { if number == 0 { pause(1).await; } number + 1 }
    fn busy(gauge: &Gauge, number: u32) -> u32 {
        gauge.most.fetch_max(gauge.now.fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(Duration::from_millis(u64::from(number % 3)));
        gauge.now.fetch_sub(1, SeqCst);
        number
    }

    workflow Three(times: Vec<u64>) -> Result<(results: Vec<u64>), Error> =
        #[concurrent(3)] for time in times { work } -> results;
    workflow Hops(numbers: Range<u32>) -> (results: Vec<u32>) = #[concurrent(64)] for number in numbers { hop } -> results;
    workflow Lags(numbers: Range<u32>) -> (results: Vec<u32>) = #[concurrent(64)] for number in numbers { lag } -> results;
    workflow Forgets(numbers: Range<u32>) = #[concurrent(64)] for number in numbers { hop -> _ignored };
    workflow Threads(gauge: &Gauge, numbers: Range<u32>) -> (results: Vec<u32>) =
        #[concurrent(3)] for number in numbers { busy } -> results;
}

#[tokio::test(start_paused = true)]
async fn each_item_starts_just_when_a_slot_is_free_and_results_keep_their_order() {
    let mut random = fastrand::Rng::with_seed(1);
    for count in [0, 1, 3, 4, 200] {
        let (log, times) = (
            Log::new(),
            (0..count).map(|_| random.u64(20..500)).collect::<Vec<_>>(),
        );
        let mut free_at = [0; 3];
        let starts = times.iter().map(|time| {
            let slot = free_at.iter_mut().min().unwrap();
            let start = std::mem::replace(slot, *slot + time);
            format!("{time}@{start}")
        });
        let starts: Vec<_> = starts.collect();
        assert_eq!(
            Three::run(
                &log,
                ThreeInput {
                    times: times.clone()
                }
            )
            .await
            .unwrap()
            .results,
            times
        );
        assert_eq!(log.timeline(), starts);
    }
}

#[tokio::test(start_paused = true)]
async fn no_item_starts_after_one_fails() {
    let log = Log::new();
    let result = Three::run(
        &log,
        ThreeInput {
            times: vec![500, 10, 13, 20, 30, 40],
        },
    )
    .await;
    assert_eq!(
        (result.err(), log.elapsed()),
        (Some(Error::Step("work")), 13)
    );
    assert_eq!(log.timeline(), ["500@0", "10@0", "13@0", "20@10"]);
}

#[test]
fn sync_items_use_as_many_threads_as_there_are_slots() {
    let (gauge, pool) = (
        Gauge::default(),
        rayon::ThreadPoolBuilder::new()
            .num_threads(8)
            .build()
            .unwrap(),
    );
    let output = pool.install(|| {
        Threads::run(
            &Log::new(),
            ThreadsInput {
                gauge: &gauge,
                numbers: 0..200,
            },
        )
    });
    assert!(output.results.into_iter().eq(0..200));
    assert_eq!(gauge.most.into_inner(), 3);
}

const MILLION: u32 = 1_000_000;

/// What a `Vec` of the results takes while it last doubles, and a little for the slots.
const ROOM_FOR_RESULTS: u64 = 3 * (1 << 19) * 4 + 100_000;

fn peak_bytes<T>(future: impl Future<Output = T>) -> (T, u64) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build()
        .unwrap();
    let mut output = None;
    let counts = allocation_counter::measure(|| output = Some(runtime.block_on(future)));
    (output.unwrap(), counts.bytes_max)
}

#[test]
fn a_million_items_need_memory_for_the_results_only() {
    let (output, bytes) = peak_bytes(Hops::run(
        &Log::new(),
        HopsInput {
            numbers: 0..MILLION,
        },
    ));
    assert!(output.results.into_iter().eq(1..=MILLION));
    assert!(bytes < ROOM_FOR_RESULTS, "{bytes} bytes");
}

#[test]
fn results_that_wait_for_a_slow_first_item_need_only_a_mark_each() {
    let (output, bytes) = peak_bytes(Lags::run(
        &Log::new(),
        LagsInput {
            numbers: 0..MILLION,
        },
    ));
    assert!(output.results.into_iter().eq(1..=MILLION));
    assert!(bytes < 3 * ROOM_FOR_RESULTS, "{bytes} bytes");
}

#[test]
fn a_million_items_without_results_need_memory_for_the_slots_only() {
    let (_, bytes) = peak_bytes(Forgets::run(
        &Log::new(),
        ForgetsInput {
            numbers: 0..MILLION,
        },
    ));
    assert!(bytes < 100_000, "{bytes} bytes");
}
