//! What generated code calls. It is not part of the stable API.

mod arrivals;
mod commands;
mod fault;
mod flow;
mod job;
mod ports;
mod reply;

pub use crate::sdk::StepNames;
pub(crate) use commands::Commands;
pub use fault::Fault;
pub(crate) use flow::Halt;
pub use flow::{Call, Flow};
pub use job::Job;
pub(crate) use ports::from_json_payload;
pub use ports::{Port, Ports};
pub use reply::Reply;
pub(crate) use reply::{Terms, timed_out};
