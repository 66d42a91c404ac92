//! What generated code calls. It is not part of the stable API.

mod arrivals;
mod commands;
mod fault;
mod flow;
mod job;
mod ports;
mod reply;
mod report;

pub use crate::sdk::StepNames;
pub use commands::{Command, Commands, Sdk};
pub use fault::Fault;
pub use flow::{Call, Flow, Halt};
pub use job::Job;
pub(crate) use ports::from_json_payload;
pub use ports::{Port, Ports};
pub use reply::{Reply, Terms};
pub use report::{Ending, Report};
