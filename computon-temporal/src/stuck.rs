//! Notices when waiting for a run is in vain. Temporal retries for ever what a worker can't resume,
//! and tells a waiting client nothing.

use std::time::Duration;

use temporalio_client::{
    NamespacedClient, errors::WorkflowInteractionError, grpc::WorkflowService, tonic::IntoRequest,
};
use temporalio_common::protos::temporal::api::{
    common::v1::WorkflowExecution,
    enums::v1::{PendingActivityState, TimeoutType, WorkflowTaskFailedCause},
    history::v1::{WorkflowTaskFailedEventAttributes, history_event::Attributes},
    workflowservice::v1::{
        DescribeWorkflowExecutionResponse, GetWorkflowExecutionHistoryReverseRequest,
    },
};
use tokio::time::{Instant, sleep};

use crate::{Client, Error, rt::from_json_payload, run::Handle, sdk::STUCK_SIGNAL};

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const LONGEST_OUTAGE: Duration = Duration::from_secs(60);
/// How many of the last events to look at while no attempt has failed.
const FEW_EVENTS: i32 = 16;
/// How many of a run's children, and of theirs, to look at each time. The oldest come first, and a
/// stuck one soon is among those.
const FEW_CHILDREN: usize = 4;

/// Returns once the run is stuck, or the server has been away for too long.
pub(crate) async fn watch(client: &Client, handle: &Handle) -> Error {
    let mut pause = SHORTEST_PAUSE;
    let mut last_answer = Instant::now();
    let mut suspected = false;
    loop {
        sleep(pause).await;
        match client
            .request(&handle.info().workflow_id, obstacle(handle))
            .await
        {
            // One sighting is not enough: another worker may be about to take the task.
            Ok(Some(reason)) if suspected => return Error::Stuck(reason),
            Ok(found) => {
                suspected = found.is_some();
                last_answer = Instant::now();
            }
            Err(error @ Error::Unreachable(_)) if last_answer.elapsed() > LONGEST_OUTAGE => {
                return error;
            }
            Err(_) => {}
        }
        pause = if suspected {
            2 * SHORTEST_PAUSE
        } else {
            LONGEST_PAUSE.min(2 * pause)
        };
    }
}

/// Why a run can't go on, or a child that it waits for.
async fn obstacle(handle: &Handle) -> Result<Option<String>, WorkflowInteractionError> {
    let mut ids = vec![handle.info().workflow_id.clone()];
    for position in 0..=FEW_CHILDREN {
        let Some(id) = ids.pop() else { break };
        let run = handle.client().get_workflow_handle(&id);
        let mut state = run.describe(Default::default()).await?.into_raw();
        let mut children = std::mem::take(&mut state.pending_children);
        match own_obstacle(&run, state).await? {
            Some(reason) if position == 0 => return Ok(Some(reason)),
            Some(reason) => return Ok(Some(format!("its child `{id}` is stuck: {reason}"))),
            None => {}
        }
        children.sort_by_key(|child| child.initiated_id);
        let started = children.into_iter().filter(|it| !it.run_id.is_empty());
        ids.extend(started.rev().map(|child| child.workflow_id));
    }
    Ok(None)
}

/// Why the last worker that tried couldn't go on with the run, if that is where it stands.
async fn own_obstacle(
    handle: &Handle,
    state: DescribeWorkflowExecutionResponse,
) -> Result<Option<String>, WorkflowInteractionError> {
    // A step's own error and its panic are final, so a failure that awaits a retry is a worker's
    // refusal.
    let refusal = (state.pending_activities.iter())
        .filter(|activity| activity.state() == PendingActivityState::Scheduled)
        .filter_map(|activity| activity.last_failure.as_ref())
        .find(|failure| failure.maybe_application_failure().is_some());
    if let Some(failure) = refusal {
        return Ok(Some(failure.message.clone()));
    }
    let Some(task) = state.pending_workflow_task else {
        return Ok(None);
    };
    let (mut client, run) = (handle.client().clone(), handle.info());
    let request = GetWorkflowExecutionHistoryReverseRequest {
        namespace: client.namespace(),
        execution: Some(WorkflowExecution {
            workflow_id: run.workflow_id.clone(),
            run_id: String::new(),
        }),
        // A new event, such as the watchdog's signal, starts the count of attempts again.
        maximum_page_size: if task.attempt <= 1 { FEW_EVENTS } else { 0 },
        ..Default::default()
    };
    let page = client
        .get_workflow_execution_history_reverse(request.into_request())
        .await;
    let events = page
        .map_err(WorkflowInteractionError::Rpc)?
        .into_inner()
        .history
        .unwrap_or_default()
        .events;
    let mut timed_out = None;
    for event in events {
        match event.attributes {
            Some(Attributes::WorkflowTaskCompletedEventAttributes(_)) => break,
            // That cause only means that an event came in while the worker was answering.
            Some(Attributes::WorkflowTaskFailedEventAttributes(task))
                if task.cause() != WorkflowTaskFailedCause::UnhandledCommand =>
            {
                return Ok(explain(task));
            }
            Some(Attributes::WorkflowExecutionSignaledEventAttributes(signal))
                if signal.signal_name == STUCK_SIGNAL =>
            {
                let input = signal.input.unwrap_or_default();
                return Ok(from_json_payload(input.payloads.first()).ok());
            }
            Some(Attributes::WorkflowTaskTimedOutEventAttributes(timeout))
                if timeout.timeout_type() == TimeoutType::StartToClose =>
            {
                timed_out = Some(event.event_id);
            }
            _ => {}
        }
    }
    // A worker that dies costs one attempt, and the next waits for another worker.
    let tries = task.attempt - 1;
    Ok(timed_out.filter(|_| tries >= 2).map(|events| {
        format!(
            "workers have tried {tries} times to resume it, and timed out. Either its {events} events \
             take too long to replay, or a condition in this or another run blocks the workers"
        )
    }))
}

fn explain(task: WorkflowTaskFailedEventAttributes) -> Option<String> {
    let is_astray = task.cause() == WorkflowTaskFailedCause::NonDeterministicError;
    let message = task.failure?.message;
    Some(if is_astray {
        format!(
            "its replay takes another way than its history. A condition gives another answer than \
             it did, or a stored type has changed: {message}"
        )
    } else {
        message
    })
}
