//! A handle on one run.

mod messages;

use std::{fmt, marker::PhantomData, time::Duration};

use prost::Message;
use temporalio_client::{
    HistoryEventFilterType, UntypedWorkflowHandle, WorkflowFetchHistoryOptions,
    errors::WorkflowInteractionError, tonic::Code,
};
use temporalio_common::protos::temporal::api::{
    common::v1::Memo,
    history::v1::{History, history_event::Attributes},
};
use tokio::time::sleep;

use crate::{
    Client, Durable, Error,
    rt::{Ports, Reply},
    stuck,
};

const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);

pub(crate) type Handle = UntypedWorkflowHandle<temporalio_client::Client>;

/// A run of `W` on the server. Dropping this leaves the run alone.
pub struct Run<W> {
    client: Client,
    handle: Handle,
    workflow: PhantomData<fn() -> W>,
}

impl<W: Durable> Run<W> {
    pub(crate) fn new(client: Client, id: &str) -> Self {
        Self {
            // It names no history, so each request goes to the latest of a run that renews.
            handle: client.sdk.get_workflow_handle(id),
            client,
            workflow: PhantomData,
        }
    }

    /// The id under which it was started.
    pub fn id(&self) -> &str {
        &self.handle.info().workflow_id
    }

    /// Waits for the end, and gives what `W::run` would have: the output, or the workflow's own
    /// error.
    ///
    /// It waits while no worker is up, and through a minute without the server. After
    /// [`Error::Unreachable`] or [`Error::Stuck`] the run is still open, and this may be called
    /// again.
    pub async fn outcome(&self) -> Result<W::Outcome, Error> {
        Self::read(self.end().await?)
    }

    /// Waits for the run's last event.
    pub(crate) async fn end(&self) -> Result<Attributes, Error> {
        tokio::select! {
            biased;
            end = Box::pin(self.last_event()) => end,
            error = Box::pin(stuck::watch(&self.client, &self.handle)) => Err(error),
        }
    }

    pub(crate) async fn last_memo(&self) -> Result<Memo, Error> {
        let describing = Box::pin(self.handle.describe(Default::default()));
        let state = self.client.request(self.id(), describing).await?;
        Ok(state.memo().into_raw())
    }

    pub(crate) fn read(end: Attributes) -> Result<W::Outcome, Error> {
        let reply = match end {
            Attributes::WorkflowExecutionCompletedEventAttributes(end) => {
                Ports::from_payloads(&end.result.unwrap_or_default().payloads).map(Reply::Done)
            }
            Attributes::WorkflowExecutionFailedEventAttributes(end) => {
                let failure = end.failure.unwrap_or_default();
                Reply::from_failure(&failure).ok_or(Error::Failed(failure.message))?
            }
            Attributes::WorkflowExecutionCanceledEventAttributes(_) => {
                return Err(Error::Cancelled);
            }
            Attributes::WorkflowExecutionTerminatedEventAttributes(end) => {
                return Err(Error::Failed(format!("it was terminated: {}", end.reason)));
            }
            _ => return Err(Error::Failed("it was closed by the server".into())),
        };
        reply
            .and_then(|reply| W::read_outcome(&reply))
            .map_err(|fault| Error::Payload(format!("the outcome of `{}`: {fault}", W::NAME)))
    }

    /// Asks the run to stop and to run its undo steps; [`outcome`](Self::outcome) tells when it
    /// has. A step with an undo finishes first. A run that has ended, or whose last step completes
    /// first, keeps its outcome.
    pub async fn cancel(&self) -> Result<(), Error> {
        self.client
            .request(self.id(), self.handle.cancel(Default::default()))
            .await
    }

    /// Its history so far, as Temporal's protobuf message `History`, to keep for
    /// [`replay`](crate::replay()). That of a run which has renewed begins where it last did.
    pub async fn history(&self) -> Result<Vec<u8>, Error> {
        let events = self
            .handle
            .fetch_history(Default::default())
            .into_events()
            .await;
        Ok(History {
            events: events.map_err(|error| self.client.explain(self.id(), error))?,
        }
        .encode_to_vec())
    }

    async fn last_event(&self) -> Result<Attributes, Error> {
        let mut pause = SHORTEST_PAUSE;
        loop {
            let options = WorkflowFetchHistoryOptions::builder()
                .wait_new_event(true)
                .event_filter_type(HistoryEventFilterType::CloseEvent)
                .build();
            let events = self.handle.fetch_history(options).into_events().await;
            if events.as_ref().is_err_and(is_crowded) {
                sleep(pause).await;
                pause = LONGEST_PAUSE.min(2 * pause);
                continue;
            }
            match events.map_err(|error| self.client.explain(self.id(), error)) {
                Ok(mut events) => match events.pop().and_then(|event| event.attributes) {
                    Some(Attributes::WorkflowExecutionContinuedAsNewEventAttributes(_)) | None => {}
                    Some(end) => return Ok(end),
                },
                // `stuck::watch` decides when an outage has lasted too long.
                Err(Error::Unreachable(_)) => sleep(SHORTEST_PAUSE).await,
                Err(error) => return Err(error),
            }
        }
    }
}

/// The server lets only so many callers wait at once, by default 1,200.
fn is_crowded(error: &WorkflowInteractionError) -> bool {
    matches!(error, WorkflowInteractionError::Rpc(status) if status.code() == Code::ResourceExhausted)
}

impl<W: Durable> fmt::Debug for Run<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("workflow", &W::NAME)
            .field("id", &self.id())
            .finish()
    }
}
