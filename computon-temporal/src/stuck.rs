//! Notices when waiting for a run is in vain. Temporal retries for ever what a worker can't resume,
//! and tells a waiting client nothing.

use std::time::Duration;

use temporalio_client::{
    NamespacedClient, errors::WorkflowInteractionError, grpc::WorkflowService, tonic::IntoRequest,
};
use temporalio_common::protos::temporal::api::{
    common::v1::WorkflowExecution,
    enums::v1::{PendingActivityState, WorkflowTaskFailedCause},
    history::v1::history_event::Attributes,
    workflowservice::v1::GetWorkflowExecutionHistoryReverseRequest,
};
use tokio::time::{Instant, sleep};

use crate::{Client, Error, run::Handle};

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const LONGEST_OUTAGE: Duration = Duration::from_secs(60);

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

/// Why the last worker that tried couldn't go on with the run, if that is where it stands.
async fn obstacle(handle: &Handle) -> Result<Option<String>, WorkflowInteractionError> {
    let state = handle.describe(Default::default()).await?.into_raw();
    // A step's own error and its panic are final, so a failure that awaits a retry is a worker's
    // refusal.
    let refusal = (state.pending_activities.iter())
        .filter(|activity| activity.state() == PendingActivityState::Scheduled)
        .filter_map(|activity| activity.last_failure.as_ref())
        .find(|failure| failure.maybe_application_failure().is_some());
    if let Some(failure) = refusal {
        return Ok(Some(failure.message.clone()));
    }
    if state
        .pending_workflow_task
        .is_none_or(|task| task.attempt <= 1)
    {
        return Ok(None);
    }
    let (mut client, run) = (handle.client().clone(), handle.info());
    let request = GetWorkflowExecutionHistoryReverseRequest {
        namespace: client.namespace(),
        execution: Some(WorkflowExecution {
            workflow_id: run.workflow_id.clone(),
            run_id: String::new(),
        }),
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
    for event in events {
        match event.attributes {
            Some(Attributes::WorkflowTaskCompletedEventAttributes(_)) => break,
            // That cause only means that an event came in while the worker was answering.
            Some(Attributes::WorkflowTaskFailedEventAttributes(task))
                if task.cause() != WorkflowTaskFailedCause::UnhandledCommand =>
            {
                return Ok(task.failure.map(|failure| failure.message));
            }
            _ => {}
        }
    }
    Ok(None)
}
