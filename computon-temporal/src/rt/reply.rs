//! What passes between a run and its steps besides their ports, and how either reports its end.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::{common::v1::Payload, failure::v1::Failure},
};
use temporalio_sdk::ApplicationFailure;

use super::{
    Fault, Ports,
    fault::abridge,
    ports::{from_json_payload, json_payload},
};

/// The type of a failure that holds the user's own error.
const TYPED: &str = "computon.Error";
/// The type of the failure of a step that outlasted its `#[timeout]`.
const TIMED_OUT: &str = "computon.Timeout";

/// How a step or a run ended.
#[derive(Debug)]
pub enum Reply {
    /// With these outputs.
    Done(Ports),
    /// With the user's own error, under the name [`Reply::ERROR`].
    Failed(Ports),
}

impl Reply {
    /// The name under which an error is stored.
    pub const ERROR: &str = "error";

    /// The outputs of something that has no error type.
    pub fn outputs(&self) -> Result<&Ports, Fault> {
        match self {
            Self::Done(ports) => Ok(ports),
            Self::Failed(ports) => Err(Fault::new(format!(
                "unexpected error {}",
                error_text(ports)
            ))),
        }
    }

    /// An error becomes a failure, so that Temporal's tools show it as one. Temporal must not retry it:
    /// the workflow counts the user's attempts itself, and Temporal's are left for crashes.
    pub(crate) fn into_result(self) -> Result<RawValue, Box<ApplicationFailure>> {
        let (Self::Done(ports) | Self::Failed(ports)) = &self;
        let value = RawValue::new(vec![ports.to_payload().map_err(Fault::into_failure)?]);
        if let Self::Done(_) = self {
            return Ok(value);
        }
        let failure = ApplicationFailure::builder(error_text(ports)).type_name(TYPED.to_owned());
        Err(Box::new(failure.non_retryable(true).details(value).build()))
    }

    /// The user's error, if the failure holds one.
    pub(crate) fn from_failure(failure: &Failure) -> Option<Result<Self, Fault>> {
        let details = failure
            .maybe_application_failure()
            .filter(|info| info.r#type == TYPED)?
            .details
            .as_ref()?;
        Some(Ports::from_payloads(&details.payloads).map(Self::Failed))
    }
}

fn error_text(ports: &Ports) -> String {
    abridge(ports.json(Reply::ERROR).unwrap_or_default().to_owned())
}

pub(crate) fn timed_out() -> ApplicationFailure {
    ApplicationFailure::builder("the step timed out")
        .type_name(TIMED_OUT.to_owned())
        .non_retryable(true)
        .build()
}

pub(crate) fn is_timeout(failure: &Failure) -> bool {
    failure
        .maybe_application_failure()
        .is_some_and(|info| info.r#type == TIMED_OUT)
}

/// An activity's second argument, after the step's inputs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Terms {
    pub shape: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timeout: Option<Duration>,
}

impl Terms {
    pub fn after(&self, inputs: &Ports) -> Result<RawValue, Fault> {
        Ok(RawValue::new(vec![
            inputs.to_payload()?,
            json_payload(self)?,
        ]))
    }

    pub fn from_payloads(payloads: &[Payload]) -> Result<Self, Fault> {
        from_json_payload(payloads.get(1))
    }
}
