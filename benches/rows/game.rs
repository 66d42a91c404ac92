//! What a firing costs in the token game, on rings of units, beside a loop that calls the same
//! step.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use computon_benches::{best_time, instructions, spin, table};

/// How many more steps are to run.
struct Laps(AtomicU64);

impl Laps {
    #[inline]
    fn step(&self) {
        self.0.store(black_box(self.0.load(Relaxed)) - 1, Relaxed);
    }

    async fn wait(&self) {
        self.step();
    }

    /// The last lap is one step short, since `glue` takes the place of its last unit.
    fn goes_on(&self) -> bool {
        self.0.load(Relaxed) > 1
    }
}

include!(concat!(env!("OUT_DIR"), "/rings.rs"));

type Case = (&'static str, fn(&Laps));

const CASES: [Case; 7] = [
    ("A loop by hand", |laps| {
        while laps.goes_on() {
            laps.step();
        }
    }),
    ("10 units", |laps| _ = Ring10::run(laps, Ring10Input {})),
    ("100 units", |laps| _ = Ring100::run(laps, Ring100Input {})),
    ("1,000 units", |laps| {
        _ = Ring1000::run(laps, Ring1000Input {})
    }),
    ("100 units, async", |laps| {
        _ = spin(AsyncRing::run(laps, AsyncRingInput {}))
    }),
    ("100 units and a fork", |laps| {
        _ = Forked::run(laps, ForkedInput {})
    }),
    ("100 units and a fork, async", |laps| {
        _ = spin(AsyncForked::run(laps, AsyncForkedInput {}))
    }),
];

const FIRINGS: u64 = 20_000;

fn main() {
    let pool = rayon_core::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread();
    pool.build_global().expect("no pool yet");
    let play = |case: usize, times| {
        for _ in 0..times {
            let laps = Laps(FIRINGS.into());
            CASES[case].1(black_box(&laps));
            assert_eq!(laps.0.into_inner(), 1);
        }
    };
    instructions::serve(play);
    table("A firing in | ns | Instructions");
    for (case, (name, _)) in CASES.iter().enumerate() {
        let (time, count) = (
            best_time(100, || play(case, 1)),
            instructions::count(case, 1),
        );
        println!(
            "| {name} | {:.1} | {:.0} |",
            time / FIRINGS as f64,
            count / FIRINGS as f64
        );
    }
}
