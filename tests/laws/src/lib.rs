//! The laws of failure and cancellation, as properties of a run's events.
//!
//! A seed gives a [`program`] that nests the language's forms at random. Its steps report to a
//! [`world`], which also decides how long they take and which of them fail. The [`judge`] reads the
//! events. It is no interpreter: it never predicts the next step, and only counts what is held,
//! entered and changed.
//!
//! `tests/in_process.rs` compiles and runs the programs. This chooses other seeds:
//!
//! ```sh
//! COMPUTON_LAW_SEEDS=100..400 cargo test -p computon-laws -- --nocapture
//! ```
#![allow(missing_docs, reason = "only tests use it")]

pub mod judge;
pub mod program;
pub mod world;
