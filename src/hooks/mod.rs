//! Watching and steering a run, through `Name::run_with`. `Name::run` pays nothing for any of this.

mod protocol;

pub use protocol::{Choice, Event, EventKind, Hooks, Site};
