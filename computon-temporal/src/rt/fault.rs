//! A failure that the workflow has no type for, and so can't catch or retry.

use std::{any::Any, fmt};

use temporalio_sdk::ApplicationFailure;

/// The type of the failure for a [`Cause::Value`].
pub(super) const BAD_VALUE: &str = "computon.Value";

/// Why a run can't go on: a panic, or a value that can't be stored or read.
#[derive(Debug)]
pub struct Fault {
    message: String,
    pub(crate) cause: Cause,
}

/// What a run does about a fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// A panic, or anything unforeseen. The run is undone, but like a panic in process this runs no
    /// `finally`.
    Crash,
    /// A value can't be stored or read. The run ends as a cancelled one does.
    Value,
    /// A value that could be read when it was stored no longer can, so its type has changed. The
    /// run stays as it is, for a worker that can read it.
    ChangedType,
}

impl Fault {
    /// A fault with this message.
    pub fn new(message: impl fmt::Display) -> Self {
        Self::of(Cause::Crash, message)
    }

    /// A fault for a value that can't be stored or read.
    pub fn bad_value(message: impl fmt::Display) -> Self {
        Self::of(Cause::Value, message)
    }

    pub(crate) fn of(cause: Cause, message: impl fmt::Display) -> Self {
        Self {
            message: abridge(message.to_string()),
            cause,
        }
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

    pub(crate) fn in_step(self, name: &str) -> Self {
        self.at(format_args!("step `{name}`"))
    }

    /// Says where it has happened.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::of(self.cause, format_args!("{place}: {self}"))
    }

    /// Why a worker leaves a run to others, for a [`Cause::ChangedType`].
    pub(crate) fn into_refusal(self) -> String {
        format!(
            "{self}. Its type has changed since the value was stored. The run goes on when a \
             worker can read it again, say with `#[serde(default)]` on a new field"
        )
    }

    pub(crate) fn into_failure(self) -> Box<ApplicationFailure> {
        let type_name = (self.cause != Cause::Crash).then(|| BAD_VALUE.to_owned());
        let failure = ApplicationFailure::builder(self.message).maybe_type_name(type_name);
        Box::new(failure.non_retryable(true).build())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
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
