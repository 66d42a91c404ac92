//! The error of `#[timeout]`.

use std::time::Duration;
use std::{fmt, io};

/// Something under `#[timeout]` took too long, and was cancelled.
///
/// It is converted with `From` into the error type of the workflow or `catch` around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Timeout {
    limit: Duration,
}

impl Timeout {
    /// The error for something that was given this long.
    #[must_use]
    pub fn new(limit: Duration) -> Self {
        Self { limit }
    }

    /// How long it was given.
    #[must_use]
    pub fn limit(&self) -> Duration {
        self.limit
    }
}

impl fmt::Display for Timeout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "timed out after {:?}", self.limit)
    }
}

impl std::error::Error for Timeout {}

impl From<Timeout> for io::Error {
    fn from(timeout: Timeout) -> Self {
        Self::new(io::ErrorKind::TimedOut, timeout)
    }
}

impl From<Timeout> for String {
    fn from(timeout: Timeout) -> Self {
        timeout.to_string()
    }
}
