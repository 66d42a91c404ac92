//! Generated code draws no complaint from rustc or clippy.

#![deny(
    warnings,
    missing_docs,
    missing_debug_implementations,
    unreachable_pub,
    unused_qualifications
)]
#![deny(clippy::pedantic)]
#![forbid(unsafe_code)]

pub use flow::computon;

mod shop;

pub use shop::*;
