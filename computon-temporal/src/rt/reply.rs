//! What passes between a run and its steps besides their ports, and how either reports its end.

use std::{ops::Not, time::Duration};

use serde::{Deserialize, Serialize};
use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::{common::v1::Payload, failure::v1::Failure},
};
use temporalio_sdk::ApplicationFailure;

use super::{
    Address, Fault, Ports, Version,
    fault::abridge,
    ports::{from_json_payload, json_payload},
};

/// The type of a failure that holds the user's own error.
pub(super) const TYPED: &str = "computon.Error";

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

/// An error becomes a failure, so that Temporal's tools show it as one. Temporal must not retry it:
/// the workflow counts the user's attempts itself, and Temporal's are left for crashes.
pub(super) fn typed_failure(message: String, details: Vec<Payload>) -> Box<ApplicationFailure> {
    let failure = ApplicationFailure::builder(message).type_name(TYPED.to_owned());
    Box::new(
        failure
            .non_retryable(true)
            .details(RawValue::new(details))
            .build(),
    )
}

pub(super) fn error_text(ports: &Ports) -> String {
    abridge(ports.json(Reply::ERROR).unwrap_or_default().to_owned())
}

/// An activity's second argument, after the step's inputs. What is not set is not stored, so that
/// a new field changes no payload of a workflow that doesn't use it.
#[derive(Serialize, Deserialize)]
pub struct Terms {
    /// The version of the run's workflow.
    #[serde(flatten)]
    pub version: Version,
    /// The workflow whose step it is, if that is a child or from another block.
    #[serde(default, skip_serializing_if = "Address::is_top")]
    pub address: Address,
    /// How long the step may run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timeout: Option<Duration>,
    /// Whether its `&mut` inputs are reported also when it doesn't complete.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub in_place: bool,
    /// Whether its outputs are reported also when it outlasts its timeout.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub outlasts: bool,
    /// Whether it is left to end by itself when its time is up, as a `#[blocking]` step is.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub detaches: bool,
    /// Whether a timer may compete with it, so that its report has to say when it returned.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub dated: bool,
}

impl Terms {
    pub(super) fn after(&self, inputs: Payload) -> Result<RawValue, Fault> {
        Ok(RawValue::new(vec![inputs, json_payload(self)?]))
    }

    /// The terms among an activity's arguments.
    pub fn from_payloads(payloads: &[Payload]) -> Result<Self, Fault> {
        from_json_payload(payloads.get(1))
    }
}
