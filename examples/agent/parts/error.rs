//! Why a conversation ends without an answer.

use std::process::ExitCode;
use std::{fmt, io};

use hyper::StatusCode;

/// Why a conversation ends without an answer.
pub enum Error {
    /// The user pressed Ctrl-C.
    Interrupted,
    /// So many tokens were spent, which reaches the budget.
    OverBudget(u64),
    /// The model took too long.
    Timeout,
    /// The connection failed, for this reason.
    NoAnswer(String),
    /// The server refused, with this status and body.
    Refused(StatusCode, String),
    /// Anything else, which another try would not mend.
    Other(String),
}

impl Error {
    /// Whether another try could go better.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Timeout | Self::NoAnswer(_) => true,
            Self::Refused(status, _) => {
                status.is_server_error() || *status == StatusCode::TOO_MANY_REQUESTS
            }
            Self::Interrupted | Self::OverBudget(_) | Self::Other(_) => false,
        }
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        match self {
            // What shells report for a program that SIGINT ended.
            Self::Interrupted => ExitCode::from(130),
            _ => ExitCode::FAILURE,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "interrupted; the history is saved"),
            Self::OverBudget(spent) => write!(f, "{spent} tokens are spent; raise `--budget`"),
            Self::Timeout => write!(f, "the model took too long; raise `--model-timeout`"),
            Self::NoAnswer(reason) => write!(f, "no answer from the server: {reason}"),
            Self::Refused(status, body) => write!(f, "the server answered {status}: {body:.500}"),
            Self::Other(message) => f.write_str(message),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<computon::Timeout> for Error {
    fn from(_: computon::Timeout) -> Self {
        Self::Timeout
    }
}

impl From<computon::Failure<Self>> for Error {
    fn from(failure: computon::Failure<Self>) -> Self {
        failure.into_error().unwrap_or(Self::Interrupted)
    }
}
