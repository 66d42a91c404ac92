//! What can go wrong other than the workflow's own error.

use std::error::Error as StdError;

/// Why there is no outcome. A workflow's own error is not among these: it is part of the outcome.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Temporal's settings, or a worker's, can't be used.
    #[error("invalid settings: {0}")]
    Settings(String),
    /// The server doesn't answer. Runs are not affected, but a request may or may not have arrived.
    #[error("can't reach the Temporal server at {0}")]
    Unreachable(String),
    /// The server refused a request.
    #[error("the Temporal server refused: {0}")]
    Refused(String),
    /// A run with this id exists, open or closed. [`Client::attach`](crate::Client::attach) finds
    /// it.
    #[error("a run with the id `{0}` already exists")]
    AlreadyStarted(String),
    /// The server knows no run of this workflow with this id.
    #[error("{0}")]
    NotFound(String),
    /// A run's input can't be stored, or its outcome can't be read.
    #[error("{0}")]
    Payload(String),
    /// The run was cancelled, and its undo steps have run.
    #[error("the run was cancelled")]
    Cancelled,
    /// The run ended without an outcome: a step panicked, a value couldn't be stored, its history
    /// was full, or it was terminated. The text also names the undo steps that failed.
    #[error("the run failed: {0}")]
    Failed(String),
    /// The run is still open, but the worker that last tried it couldn't resume it, as when the
    /// workflow or a stored type has changed, or a condition doesn't return. It goes on when a
    /// worker that can is back.
    #[error("the run is stuck: {0}")]
    Stuck(String),
    /// A history doesn't replay on this workflow.
    #[error("the history doesn't replay: {0}")]
    Replay(String),
}

/// The error, its source, and so on.
pub(crate) fn causes<'a>(
    error: &'a (dyn StdError + 'static),
) -> impl Iterator<Item = &'a (dyn StdError + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}

/// The innermost cause, which is the one that tells a user what to do ("Connection refused").
pub(crate) fn root_cause(error: &(dyn StdError + 'static)) -> String {
    causes(error).last().unwrap_or(error).to_string()
}
