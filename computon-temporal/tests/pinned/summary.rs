//! What a run asked of the server, as text.

use prost::Message;
use temporalio_common::protos::temporal::api::{
    common::v1::Payloads,
    failure::v1::{Failure, failure::FailureInfo},
    history::v1::{History, history_event::Attributes},
};

/// A line for the input, for each step, child, result, timer and marker, and for the end, in the history's order.
pub fn summary(history: &[u8]) -> Vec<String> {
    let history = History::decode(history).unwrap();
    let events = history
        .events
        .into_iter()
        .filter_map(|event| event.attributes);
    events.filter_map(line).collect()
}

fn line(event: Attributes) -> Option<String> {
    let line = match event {
        Attributes::WorkflowExecutionStartedEventAttributes(start) => {
            format!("start {}", values(start.input))
        }
        Attributes::ActivityTaskScheduledEventAttributes(step) => {
            format!("step {} {}", step.activity_type?.name, values(step.input))
        }
        Attributes::ActivityTaskCompletedEventAttributes(step) => {
            format!("result {}", values(step.result))
        }
        Attributes::ActivityTaskFailedEventAttributes(step) => {
            format!("error {}", error(step.failure?))
        }
        Attributes::ActivityTaskCanceledEventAttributes(step) => {
            let changes = values(step.details);
            changes
                .starts_with('{')
                .then(|| format!("stopped {changes}"))?
        }
        Attributes::StartChildWorkflowExecutionInitiatedEventAttributes(child) => {
            format!(
                "child {} {}",
                child.workflow_type?.name,
                values(child.input)
            )
        }
        Attributes::ChildWorkflowExecutionCompletedEventAttributes(child) => {
            format!("result {}", values(child.result))
        }
        Attributes::ChildWorkflowExecutionFailedEventAttributes(child) => {
            format!("error {}", error(child.failure?))
        }
        Attributes::TimerStartedEventAttributes(timer) => {
            let length = timer.start_to_fire_timeout?;
            format!("timer {}.{:09}s", length.seconds, length.nanos)
        }
        Attributes::WorkflowExecutionCompletedEventAttributes(end) => {
            format!("completed {}", values(end.result))
        }
        Attributes::WorkflowExecutionFailedEventAttributes(end) => {
            format!("failed {}", error(end.failure?))
        }
        Attributes::WorkflowExecutionCanceledEventAttributes(_) => "cancelled".to_owned(),
        Attributes::MarkerRecordedEventAttributes(marker) => {
            format!("marker {}", values(marker.details.into_values().next()))
        }
        _ => return None,
    };
    Some(line)
}

/// Leaves out the message, which is for people and may be reworded.
fn error(failure: Failure) -> String {
    match failure.failure_info {
        Some(FailureInfo::ApplicationFailureInfo(info)) => {
            format!("{} {}", info.r#type, values(info.details))
        }
        _ => "of the server".to_owned(),
    }
}

fn values(payloads: Option<Payloads>) -> String {
    let payloads = payloads.unwrap_or_default().payloads;
    let texts = payloads
        .iter()
        .map(|payload| without_remark(&String::from_utf8_lossy(&payload.data)));
    texts.collect::<Vec<_>>().join(" ")
}

/// Leaves out `@step` and `@returned`, and the term that asks for the latter. Release 0.1.0 neither
/// sends nor minds them.
fn without_remark(json: &str) -> String {
    let has_one = json.starts_with(r#"{"@step""#) || json.starts_with(r#"{"@returned""#);
    match json.find([',', '}']).filter(|_| has_one) {
        Some(end) => format!("{{{}", json[end..].trim_start_matches(',')),
        None => json.replace(r#","dated":true"#, ""),
    }
}
