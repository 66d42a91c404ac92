//! Watching and steering a run, through `Name::run_with`. `Name::run` pays nothing for any of this.
//!
//! | To | Use |
//! |---|---|
//! | Repeat random choices | [`Seeded`] |
//! | Dictate choices and conditions, and stub or fail steps | [`Script`] |
//! | Fail or cancel each step in turn | [`Faults`] |
//! | Take every path in turn | [`Paths`] |
//! | List the steps that no run reached | [`Coverage`] |
//! | Save a trace | `Recorder`, with the feature `serde` |
//! | Get a span for each workflow and step | `Tracing`, with the feature `tracing` |
//! | Do anything else | your own [`Hooks`] |

mod answer;
mod coverage;
mod deeds;
mod faults;
mod paths;
mod protocol;
#[cfg(feature = "serde")]
mod recorder;
mod script;
mod seeded;
#[cfg(feature = "tracing")]
mod spans;

pub(crate) use answer::Type;
pub use answer::{Answer, Call};
pub use coverage::Coverage;
pub use faults::{Fault, Faults};
pub use paths::{Path, Paths};
pub use protocol::{Choice, Event, EventKind, Hooks, Site};
#[cfg(feature = "serde")]
pub use recorder::Recorder;
pub use script::Script;
pub use seeded::Seeded;
#[cfg(feature = "tracing")]
pub use spans::Tracing;

use crate::runtime::lock;
