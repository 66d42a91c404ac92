//! Steps of a few instructions each, so that nothing hides the cost of running them.

use std::hint::black_box;

/// Declares each function twice: as it is in `plain`, and as an `async fn` in `waiting`.
macro_rules! steps {
    ($(fn $name:ident $inputs:tt -> $output:ty $body:block)*) => {
        pub mod plain {
            use super::*;
            $(#[inline] pub fn $name $inputs -> $output $body)*
        }
        pub mod waiting {
            use super::*;
            $(#[inline] pub async fn $name $inputs -> $output $body)*
        }
    };
}

steps! {
    fn next(n: u64) -> u64 { black_box(n).wrapping_add(1) }
    fn halve(n: u64) -> u64 { black_box(n) / 2 }
    fn square(n: &u64) -> u64 { black_box(*n).wrapping_mul(*n) }
    fn negate(n: &u64) -> u64 { !black_box(*n) }
    fn add(a: u64, b: u64) -> u64 { black_box(a).wrapping_add(b) }
    fn multiply(a: u64, b: u64) -> u64 { black_box(a).wrapping_mul(b) }
    fn gate(h: &u64, x: &u64) -> u64 { black_box(*h) ^ x }
    fn reserve(n: &u64) -> Result<u64, u64> { unless(black_box(*n), 7) }
    fn charge(n: &u64) -> Result<u64, u64> { unless(black_box(*n), 5) }
    fn ship(hold: &u64, receipt: &u64) -> Result<u64, u64> { unless(black_box(*hold), 3).map(|n| n + receipt) }
    fn release(hold: &u64) -> () { black_box(*hold); }
    fn refund(receipt: &u64) -> () { black_box(*receipt); }
}

#[inline]
fn unless(n: u64, divisor: u64) -> Result<u64, u64> {
    if n.is_multiple_of(divisor) {
        Err(divisor)
    } else {
        Ok(n)
    }
}
