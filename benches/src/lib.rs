//! What the benchmarks share: ways to measure, and programs to measure. `docs/performance.md` has
//! the results.

pub mod instructions;
pub mod programs;
pub mod project;
pub mod services;

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

/// An executor that costs next to nothing.
#[inline]
pub fn spin<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    loop {
        // As under a real executor, the state is in memory and the compiler knows nothing of it.
        let future = std::hint::black_box(future.as_mut());
        if let Poll::Ready(output) = future.poll(&mut Context::from_waker(Waker::noop())) {
            return output;
        }
    }
}

/// The least of many times, in nanoseconds. Other work on the machine can only add to a time.
pub fn best_time(samples: usize, mut work: impl FnMut()) -> f64 {
    let sample = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e9
    };
    (0..samples).map(sample).fold(f64::INFINITY, f64::min)
}

/// Starts a Markdown table. Its columns are separated by ` | `.
pub fn table(columns: &str) {
    println!(
        "\n| {columns} |\n|{}",
        "---|".repeat(columns.split(" | ").count())
    );
}
