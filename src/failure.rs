//! Why a run under a handle gave no output.

use std::borrow::Cow;
use std::error::Error;
use std::fmt;

/// How a run under a [`Handle`](crate::Handle) ended early: with an error `E`, or cancelled.
#[derive(Clone, Debug)]
pub struct Failure<E> {
    pub(crate) error: Option<E>,
    pub(crate) step: Option<Cow<'static, str>>,
    pub(crate) failed_undos: Vec<FailedUndo>,
}

impl<E> Failure<E> {
    /// What `run` would have returned, unless the run was cancelled.
    #[must_use]
    pub fn error(&self) -> Option<&E> {
        self.error.as_ref()
    }

    /// The same, by value.
    #[must_use]
    pub fn into_error(self) -> Option<E> {
        self.error
    }

    /// Whether the run ended because it was cancelled, and so has no error.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.error.is_none()
    }

    /// The step that failed or ran out of time. There is none if the workflow made the error
    /// itself.
    #[must_use]
    pub fn step(&self) -> Option<&str> {
        self.step.as_deref()
    }

    /// The undo steps that failed, in the order in which they ran.
    #[must_use]
    pub fn failed_undos(&self) -> &[FailedUndo] {
        &self.failed_undos
    }
}

impl<E: fmt::Display> fmt::Display for Failure<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.error, self.step()) {
            (Some(error), Some(step)) => write!(f, "`{step}` failed: {error}")?,
            (Some(error), None) => write!(f, "{error}")?,
            (None, _) => f.write_str("the run was cancelled")?,
        }
        for undo in &self.failed_undos {
            write!(f, "; {undo}")?;
        }
        Ok(())
    }
}

impl<E: Error> Error for Failure<E> {
    // The error itself is in the message already.
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.error.as_ref()?.source()
    }
}

/// An undo step that failed on its last try, or could not run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FailedUndo {
    pub(crate) step: Cow<'static, str>,
    pub(crate) message: String,
}

impl FailedUndo {
    /// The name of the undo step.
    #[must_use]
    pub fn step(&self) -> &str {
        &self.step
    }

    /// Its error by `Display`, or else by `Debug`, or else the name of the error's type.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for FailedUndo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the undo step `{}` failed: {}", self.step, self.message)
    }
}

/// The failure of a run that took place in another process.
pub fn failure<E>(
    error: Option<E>,
    step: Option<String>,
    failed_undos: Vec<FailedUndo>,
) -> Failure<E> {
    Failure {
        error,
        step: step.map(Cow::Owned),
        failed_undos,
    }
}

/// The same for an undo step.
#[must_use]
pub fn failed_undo(step: String, message: String) -> FailedUndo {
    FailedUndo {
        step: Cow::Owned(step),
        message,
    }
}
