//! Which seeds to use.

use std::ops::Range;

pub const COMPILED: Range<u64> = 0..120;
#[allow(
    dead_code,
    reason = "the test `twins` uses it, and the library does not"
)]
pub const TWINS: Range<u64> = 0..16;

/// The seeds in an environment variable, such as `7,100..200`, or else in `default`.
pub fn seeds(variable: &str, default: Range<u64>) -> Vec<u64> {
    let Ok(text) = std::env::var(variable) else {
        return default.collect();
    };
    let number = |text: &str| {
        text.trim()
            .parse::<u64>()
            .unwrap_or_else(|_| panic!("{variable} must look like `7,100..200`"))
    };
    let ranges = text.split(',').map(|part| match part.split_once("..") {
        Some((from, to)) => number(from)..number(to),
        None => number(part)..number(part) + 1,
    });
    ranges.flatten().collect()
}
