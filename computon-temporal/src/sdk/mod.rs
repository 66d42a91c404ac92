//! Presents durable workflows to the SDK as its own workflows and activities.

mod activity;
mod attendance;
pub(crate) mod menu;
pub(crate) mod queries;
mod registry;
mod renewal;
mod sizes;
mod watchdog;
mod workflow;

pub(crate) use activity::SHORTEST_HEARTBEAT;
pub use activity::StepNames;
pub use registry::Parts;
pub(crate) use registry::{Entry, Registry};
pub(crate) use watchdog::STUCK_SIGNAL;
pub(crate) use workflow::Workflow;
