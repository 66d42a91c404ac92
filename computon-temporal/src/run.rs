//! A handle on one run.

use std::{fmt, marker::PhantomData, time::Duration};

use prost::Message;
use temporalio_client::{
    HistoryEventFilterType, UntypedWorkflowHandle, WorkflowFetchHistoryOptions,
};
use temporalio_common::protos::temporal::api::history::v1::{History, history_event::Attributes};
use tokio::time::sleep;

use crate::{
    Client, Durable, Error,
    rt::{Ports, Reply},
    stuck,
};

pub(crate) type Handle = UntypedWorkflowHandle<temporalio_client::Client>;

/// A run of `W` on the server. Dropping this leaves the run alone.
pub struct Run<W> {
    client: Client,
    handle: Handle,
    workflow: PhantomData<fn() -> W>,
}

impl<W: Durable> Run<W> {
    pub(crate) fn new(client: Client, handle: Handle) -> Self {
        Self {
            client,
            handle,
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
        let end = tokio::select! {
            biased;
            end = self.last_event() => end?,
            error = Box::pin(stuck::watch(&self.client, &self.handle)) => return Err(error),
        };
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
    /// has. A run that has ended, or whose last step completes first, keeps its outcome.
    pub async fn cancel(&self) -> Result<(), Error> {
        self.client
            .request(self.id(), self.handle.cancel(Default::default()))
            .await
    }

    /// Its history so far, as Temporal's protobuf message `History`, to keep for
    /// [`replay`](crate::replay()).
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
        loop {
            let options = WorkflowFetchHistoryOptions::builder()
                .wait_new_event(true)
                .event_filter_type(HistoryEventFilterType::CloseEvent)
                .build();
            let events = self.handle.fetch_history(options).into_events().await;
            match events.map_err(|error| self.client.explain(self.id(), error)) {
                Ok(mut events) => {
                    if let Some(end) = events.pop().and_then(|event| event.attributes) {
                        return Ok(end);
                    }
                }
                // `stuck::watch` decides when an outage has lasted too long.
                Err(Error::Unreachable(_)) => sleep(Duration::from_millis(500)).await,
                Err(error) => return Err(error),
            }
        }
    }
}

impl<W: Durable> fmt::Debug for Run<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("workflow", &W::NAME)
            .field("id", &self.id())
            .finish()
    }
}
