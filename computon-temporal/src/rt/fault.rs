//! A failure that the workflow has no type for, and so can't catch or retry.

use std::{any::Any, fmt};

use temporalio_sdk::ApplicationFailure;

/// Why a run can't go on: a panic, or a value that can't be stored or read.
#[derive(Debug)]
pub struct Fault(String);

impl Fault {
    /// A fault with this message.
    pub fn new(message: impl fmt::Display) -> Self {
        Self(abridge(message.to_string()))
    }

    pub(crate) fn from_panic(panic: &(dyn Any + Send)) -> Self {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref().copied());
        Self::new(format_args!(
            "it panicked: {}",
            text.unwrap_or("no message")
        ))
    }

    pub(crate) fn into_failure(self) -> Box<ApplicationFailure> {
        Box::new(ApplicationFailure::non_retryable(self.0))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A message may quote a huge value, and must itself fit into the history.
pub(crate) fn abridge(mut message: String) -> String {
    const LONGEST: usize = 1000;
    if message.len() > LONGEST {
        message.truncate(message.floor_char_boundary(LONGEST));
        message.push('…');
    }
    message
}
