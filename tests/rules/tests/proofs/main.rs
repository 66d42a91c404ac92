//! `#[prove]`, on seeded random workflows and on ones that are written out.
//!
//! `listed` holds each verdict against a list of all runs, which `reference` makes. `generated`
//! holds it against the code that the macro writes. This chooses other seeds for the two:
//!
//! ```sh
//! COMPUTON_RULE_SEEDS=0..3000 COMPUTON_RULE_PROGRAMS=100..160 cargo test -p computon-rules -- --nocapture
//! ```

// Generated code takes its timers from `::tokio::time`.
extern crate self as tokio;

mod claims;
mod generated;
mod listed;
mod program;
mod reference;
mod replayed;
mod world;
mod written;

mod time {
    pub use crate::generated::sleep;
}
