//! A workflow as it was written, for people who have not read the paper.
//!
//! A computon has lost the forms of its source: a retry is a loop like any other, and a failure is
//! one more way out of a port. What has to show those forms starts from the plan instead.
//!
//! This crate is shared by the command line and the server, which are released together with it. It
//! is not part of the stable API.

mod bpmn;
mod chart;
mod derive;
mod flowchart;
mod picture;
mod run;
mod script;

pub use bpmn::Bpmn;
pub use chart::{Chart, PartId};
pub use picture::Options;
pub use run::{Ending, Move, Run};
pub use script::Script;
