//! Generated code draws no complaint from rustc or clippy.

#![deny(warnings)]
#![forbid(
    missing_docs,
    missing_debug_implementations,
    unreachable_pub,
    unsafe_code,
    unused,
    unused_qualifications
)]
#![forbid(clippy::all, clippy::pedantic)]

pub use flow::computon;

mod shop;

pub use shop::*;
