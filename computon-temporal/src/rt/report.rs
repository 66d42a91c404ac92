//! How an activity ended: what its worker sends, and what the run reads from that.

use std::time::{Duration, SystemTime};

use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::{
        common::v1::{Payload, Payloads},
        failure::v1::{Failure, failure::FailureInfo},
    },
};
use temporalio_sdk::{ActivityExecutionError, ApplicationFailure, activities::ActivityError};

use super::{
    Fault, Ports, Reply, Terms,
    fault::BAD_VALUE,
    remarks,
    reply::{TYPED, error_text, typed_failure},
};

/// The type of the failure of a step that outlasted its `#[timeout]`.
const TIMED_OUT: &str = "computon.Timeout";
/// The same for one that completed all the same. It holds the outputs.
const LATE: &str = "computon.Late";
/// The type of the failure of a step that completed, but not all of whose outputs can be stored. It
/// holds the others.
const SPOILT: &str = "computon.Spoilt";
/// The SDK's type for a result that is over the server's limit, where that is lower than ours.
pub(super) const TOO_LARGE: &str = "PayloadsTooLarge";
/// The remark with a step's outputs or error on when it returned, in milliseconds since 1970.
const RETURNED: &str = "@returned";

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
    /// It was told to stop while no worker had it: it had not started, or its worker had died.
    Unclaimed,
    /// It was told to stop, and its worker died.
    Lost,
    /// It completed, but only these of its outputs can be stored.
    Spoilt(Ports, Fault),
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
    /// When its step returned, by the server's clock.
    pub returned: Option<SystemTime>,
}

impl From<Ending> for Report {
    fn from(ending: Ending) -> Self {
        Self {
            ending,
            changes: None,
            returned: None,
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
        let store = |ports: &Ports| ports.to_payload().map_err(fail);
        let changes = || self.changes.as_ref().map(store).transpose();
        let store_outputs = |outputs: Ports| match outputs.to_payload() {
            Ok(payload) => Ok(payload),
            Err(fault) => {
                let remains = outputs.into_remains().map_err(fail)?;
                Err(failed(SPOILT, fault.to_string(), Some(remains)))
            }
        };
        let timed_out =
            |type_name, details| failed(type_name, "the step timed out".into(), details);
        match self.ending {
            Ending::Replied(Reply::Done(outputs)) => {
                let outputs = dated(store_outputs(outputs)?, self.returned);
                Ok(RawValue::new(vec![outputs]))
            }
            Ending::Replied(Reply::Failed(error)) => {
                let mut details = vec![dated(store(&error)?, self.returned)];
                details.extend(changes()?);
                Err(ActivityError::Application(typed_failure(
                    error_text(&error),
                    details,
                )))
            }
            Ending::Expired => Err(timed_out(TIMED_OUT, changes()?)),
            Ending::Late(outputs) => Err(timed_out(LATE, Some(store_outputs(outputs)?))),
            Ending::Stopped | Ending::Unclaimed | Ending::Lost => Err(ActivityError::Cancelled {
                details: changes()?.map(|changes| RawValue::new(vec![changes]).into()),
            }),
            Ending::Spoilt(_, fault) | Ending::Faulty(fault) => Err(fail(fault)),
        }
    }

    pub(super) fn from_result(result: Result<RawValue, ActivityExecutionError>) -> Self {
        let report = match result {
            Ok(value) => Ports::from_payloads(&value.payloads).map(|outputs| Self {
                returned: date(&value.payloads),
                ..Ending::Replied(Reply::Done(outputs)).into()
            }),
            Err(error) => match error.failure() {
                Some(failure) => Self::from_failure(failure),
                None => Err(Fault::new(error)),
            },
        };
        report.unwrap_or_else(|fault| Ending::Faulty(fault).into())
    }

    fn from_failure(failure: &Failure) -> Result<Self, Fault> {
        match &failure.failure_info {
            Some(FailureInfo::ActivityFailureInfo(_)) if let Some(cause) = &failure.cause => {
                Self::from_failure(cause)
            }
            Some(FailureInfo::ApplicationFailureInfo(info)) => {
                Self::from_details(&info.r#type, payloads(&info.details), &failure.message)
            }
            Some(FailureInfo::CanceledFailureInfo(info)) => {
                let details = payloads(&info.details);
                Ok(match Ports::from_payloads(details) {
                    Ok(changes) => Self {
                        changes: Some(changes),
                        ..Ending::Stopped.into()
                    },
                    Err(_) if details.is_empty() => Ending::Stopped.into(),
                    // The server puts a reason of its own here when it answers in a worker's place.
                    Err(_) => Ending::Unclaimed.into(),
                })
            }
            // The server gives up on a silent worker only if its step was told to stop.
            Some(FailureInfo::TimeoutFailureInfo(_)) => Ok(Ending::Lost.into()),
            _ => Err(Fault::new(&failure.message)),
        }
    }

    fn from_details(type_name: &str, details: &[Payload], message: &str) -> Result<Self, Fault> {
        let first = || Ports::from_payloads(details);
        let bad_value = || Fault::bad_value(message);
        let (ending, rest) = match type_name {
            TYPED => (Ending::Replied(Reply::Failed(first()?)), &details[1..]),
            TIMED_OUT => (Ending::Expired, details),
            LATE => (Ending::Late(first()?), &details[1..]),
            SPOILT => return Ok(Ending::Spoilt(first()?, bad_value()).into()),
            TOO_LARGE => return Ok(Ending::Spoilt(Ports::default(), bad_value()).into()),
            BAD_VALUE => return Err(bad_value()),
            _ => return Err(Fault::new(message)),
        };
        let changes = (!rest.is_empty()).then(|| Ports::from_payloads(rest));
        Ok(Self {
            ending,
            changes: changes.transpose()?,
            returned: date(details),
        })
    }

    /// About how many bytes of the history it takes.
    pub(super) fn bytes(&self) -> u64 {
        let own = match &self.ending {
            Ending::Replied(Reply::Done(ports) | Reply::Failed(ports))
            | Ending::Late(ports)
            | Ending::Spoilt(ports, _) => ports.bytes(),
            _ => 0,
        };
        own + self.changes.as_ref().map_or(0, Ports::bytes)
    }
}

fn dated(mut payload: Payload, time: Option<SystemTime>) -> Payload {
    if let Some(Ok(age)) = time.map(|time| time.duration_since(SystemTime::UNIX_EPOCH)) {
        remarks::add(&mut payload, RETURNED, age.as_millis() as u64);
    }
    payload
}

fn date(payloads: &[Payload]) -> Option<SystemTime> {
    let millis = remarks::find(payloads, RETURNED)?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_millis(millis))
}

fn payloads(details: &Option<Payloads>) -> &[Payload] {
    details.as_ref().map_or(&[], |details| &details.payloads)
}

fn failed(type_name: &str, message: String, details: Option<Payload>) -> ActivityError {
    let failure = ApplicationFailure::builder(message)
        .type_name(type_name.to_owned())
        .non_retryable(true)
        .maybe_details(details.map(|details| RawValue::new(vec![details])));
    ActivityError::application(failure.build())
}
