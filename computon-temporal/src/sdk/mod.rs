//! Presents durable workflows to the SDK as its own workflows and activities.

mod activity;
mod registry;
mod workflow;

pub use activity::StepNames;
pub(crate) use registry::Registry;
pub(crate) use workflow::Workflow;

/// The field of a run's memo that holds its stamp.
pub(crate) const STAMP_KEY: &str = "computon_shape";
