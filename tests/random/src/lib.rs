//! Seeded random workflows, compiled, run and compared with an interpreter.
//!
//! A seed gives a program (`generate`), which the build script prints and the macro compiles. Its steps note
//! what they read and when they run. The interpreter must be able to do the same, and so must the model.
//!
//! These variables choose other seeds:
//!
//! ```sh
//! COMPUTON_RUN_SEEDS=7,1000..1300 cargo test -p computon-random runs
//! COMPUTON_CHECK_SEEDS=0..100000 cargo test -p computon-random checker
//! COMPUTON_EDIT_SEEDS=0..1000 cargo test -p computon-random revisions
//! COMPUTON_FORMAT_SEEDS=0..1000 cargo test -p computon-random formatting
//! COMPUTON_RENAMED_SEEDS=0..200 cargo test -p computon-random awkward
//! COMPUTON_CONDITION_SEEDS=0..500 cargo test -p computon-random laws
//! ```
//!
//! Programs differ in size, and a failure shows the shortest of those that went wrong.
#![cfg(test)]

mod checker;
mod firing;
mod formatting;
mod generate;
mod interpreter;
mod laws;
mod program;
mod revisions;
mod runs;
mod seeds;
mod values;
mod world;

/// What generated modules use.
mod prelude {
    pub use computon::computon;

    pub use crate::runs::{Entry, Running};
    pub use crate::values::{Blue, Contents, Fault, Ids, Red, Slip, is_even};
    pub use crate::world::World;
}

mod compiled {
    include!(concat!(env!("OUT_DIR"), "/seeds.rs"));
}

/// Fails with the seeds that went wrong, and the shortest of their stories.
fn report(mut failures: Vec<(u64, String)>) {
    let seeds: Vec<_> = failures.iter().map(|(seed, _)| seed.to_string()).collect();
    failures.sort_by_key(|(_, story)| story.len());
    let stories: Vec<_> = failures
        .iter()
        .take(5)
        .map(|(seed, story)| format!("seed {seed}: {story}"))
        .collect();
    assert!(
        failures.is_empty(),
        "{} seeds failed: {}\n\n{}",
        seeds.len(),
        seeds.join(","),
        stories.join("\n\n")
    );
}
