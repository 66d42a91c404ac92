//! How an activity ended: what its worker sends, and what the run reads from that.

use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::{
        common::v1::{Payload, Payloads},
        failure::v1::{Failure, failure::FailureInfo},
    },
};
use temporalio_sdk::{ActivityExecutionError, ApplicationFailure, activities::ActivityError};

use super::{Fault, Ports, Reply, Terms, reply::TYPED};

/// The type of the failure of a step that outlasted its `#[timeout]`.
const TIMED_OUT: &str = "computon.Timeout";
/// The same for one that completed all the same. It holds the outputs.
const LATE: &str = "computon.Late";

/// How a step ends.
#[derive(Debug)]
pub enum Ending {
    /// It returned.
    Replied(Reply),
    /// Its time ran out.
    Expired,
    /// Its time ran out, but it was waited for and gave these outputs.
    Late(Ports),
    /// It was told to stop, and did.
    Stopped,
    /// It panicked, or one of its values can't be stored or read.
    Faulty(Fault),
}

/// The end of an activity.
#[derive(Debug)]
pub struct Report {
    /// How its step ended.
    pub ending: Ending,
    /// The `&mut` inputs of an `#[in_place]` step that did not complete, as it left them.
    pub changes: Option<Ports>,
}

impl From<Ending> for Report {
    fn from(ending: Ending) -> Self {
        Self {
            ending,
            changes: None,
        }
    }
}

impl Report {
    /// The report of a step that was waited for after its time had run out.
    pub fn late(self, terms: &Terms) -> Self {
        let ending = match self.ending {
            Ending::Replied(Reply::Done(outputs)) if terms.outlasts => Ending::Late(outputs),
            Ending::Faulty(fault) => Ending::Faulty(fault),
            _ => Ending::Expired,
        };
        Self { ending, ..self }
    }

    pub(crate) fn into_result(self) -> Result<RawValue, ActivityError> {
        let fail = |fault: Fault| ActivityError::Application(fault.into_failure());
        let store = |ports: Ports| ports.to_payload().map_err(fail);
        let changes = self.changes.map(store).transpose()?;
        match self.ending {
            Ending::Replied(reply) => reply
                .into_result(changes)
                .map_err(ActivityError::Application),
            Ending::Expired => Err(timed_out(TIMED_OUT, changes)),
            Ending::Late(outputs) => Err(timed_out(LATE, Some(store(outputs)?))),
            Ending::Stopped => Err(ActivityError::Cancelled {
                details: changes.map(|changes| RawValue::new(vec![changes]).into()),
            }),
            Ending::Faulty(fault) => Err(fail(fault)),
        }
    }

    pub(super) fn from_result(result: Result<RawValue, ActivityExecutionError>) -> Self {
        let report = match result {
            Ok(value) => Ports::from_payloads(&value.payloads)
                .map(|outputs| Ending::Replied(Reply::Done(outputs)).into()),
            Err(error) => match error.failure() {
                Some(failure) => Self::from_failure(failure),
                None => Err(Fault::new(error)),
            },
        };
        report.unwrap_or_else(|fault| Ending::Faulty(fault).into())
    }

    fn from_failure(failure: &Failure) -> Result<Self, Fault> {
        let (ending, rest) = match &failure.failure_info {
            Some(FailureInfo::ActivityFailureInfo(_)) if let Some(cause) = &failure.cause => {
                return Self::from_failure(cause);
            }
            Some(FailureInfo::ApplicationFailureInfo(info)) => {
                let details = payloads(&info.details);
                match info.r#type.as_str() {
                    TYPED => {
                        let error = Ports::from_payloads(details)?;
                        (Ending::Replied(Reply::Failed(error)), &details[1..])
                    }
                    TIMED_OUT => (Ending::Expired, details),
                    LATE => (Ending::Late(Ports::from_payloads(details)?), &details[1..]),
                    _ => return Err(Fault::new(&failure.message)),
                }
            }
            Some(FailureInfo::CanceledFailureInfo(info)) => {
                // The server puts a reason of its own here if the step never started.
                let changes = Ports::from_payloads(payloads(&info.details)).ok();
                return Ok(Self {
                    ending: Ending::Stopped,
                    changes,
                });
            }
            // The server gives up on a silent worker only if its step was told to stop.
            Some(FailureInfo::TimeoutFailureInfo(_)) => return Ok(Ending::Stopped.into()),
            _ => return Err(Fault::new(&failure.message)),
        };
        let changes = (!rest.is_empty()).then(|| Ports::from_payloads(rest));
        Ok(Self {
            ending,
            changes: changes.transpose()?,
        })
    }
}

fn payloads(details: &Option<Payloads>) -> &[Payload] {
    details.as_ref().map_or(&[], |details| &details.payloads)
}

fn timed_out(type_name: &str, details: Option<Payload>) -> ActivityError {
    let failure = ApplicationFailure::builder("the step timed out")
        .type_name(type_name.to_owned())
        .non_retryable(true)
        .maybe_details(details.map(|details| RawValue::new(vec![details])));
    ActivityError::application(failure.build())
}
