//! Sending a run signals, and asking it how it is.

use std::time::Duration;

use computon::__private::HasStatus;
use serde::{Deserialize, de::DeserializeOwned};
use temporalio_client::{
    RetryOptions, UntypedQuery, UntypedSignal, WorkflowQueryOptions,
    errors::{WorkflowInteractionError, WorkflowQueryError},
    tonic::Code,
};
use temporalio_common::data_converters::RawValue;
use tokio::time::{sleep, timeout};

use super::Run;
use crate::{
    Durable, Error,
    client::PATIENCE,
    rt::{Fault, Json, Ports, Receives, from_json_payload},
    sdk::queries::{RUNNING, STATUS},
};

/// Between two tries of a query.
const PAUSE: Duration = Duration::from_millis(100);

impl<W: Durable> Run<W> {
    /// Sends a signal. When this returns, the server has stored it, with or without a worker. It is
    /// queued until a wait takes it. A run that has ended gives [`Error::NotFound`].
    ///
    /// After [`Error::Unreachable`] the signal may or may not have arrived.
    pub async fn send<S>(&self, signal: S) -> Result<(), Error>
    where
        W: Receives<S>,
    {
        let name = <W as Receives<S>>::NAME;
        let payload = W::write(&signal)
            .and_then(|ports| ports.to_payload())
            .map_err(|fault| Error::Payload(format!("the signal `{name}`: {fault}")))?;
        let input = RawValue::new(vec![payload]);
        let sending = self
            .handle
            .signal(UntypedSignal::new(name), input, Default::default());
        let id = self.id();
        match self.client.request(id, Box::pin(sending)).await {
            Err(Error::NotFound(_)) => Err(Error::NotFound(format!(
                "the signal `{name}` was not sent: there is no open run with the id `{id}`"
            ))),
            sent => sent,
        }
    }

    /// The latest of each value that the workflow lists in `#[status(…)]`, as its `NameStatus`. It
    /// reflects every signal whose [`send`](Self::send) has returned.
    ///
    /// A worker has to answer, also for a run that has ended. If none does within 8 s, this gives
    /// [`Error::Stuck`].
    pub async fn status(&self) -> Result<W::Status, Error>
    where
        W: HasStatus,
    {
        #[derive(Deserialize)]
        struct Answer {
            values: Json,
        }

        let Answer { values } = self.query(STATUS).await?;
        let ports = Ports::from_json(&values).map_err(unreadable::<W>)?;
        let read = W::INTERFACE.status.as_ref().map(|ty| (ty.read)(&ports));
        let status = read.transpose().map_err(unreadable::<W>)?;
        let status = status.and_then(|status| status.downcast().ok());
        Ok(*status.expect("the macro describes the status of each workflow that has one"))
    }

    /// The steps and signals that are under way, in the order in which they started. A step counts
    /// from when the run asks for it. A worker has to answer, as for [`status`](Self::status).
    pub async fn running(&self) -> Result<Vec<String>, Error> {
        self.query(RUNNING).await
    }

    async fn query<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        let (client, id) = (&self.client, self.id());
        let Ok(answered) = timeout(PATIENCE, Box::pin(self.ask(name))).await else {
            // The server waits for a worker longer than we do. This tells whether it is there.
            let describing = Box::pin(self.handle.describe(Default::default()));
            client.request(id, describing).await?;
            return Err(Error::Stuck(format!(
                "the query `{name}` had no answer within {PATIENCE:?}: no worker is up, or the run \
                 is busy with other queries"
            )));
        };
        let error = match answered {
            Ok(answer) => {
                return from_json_payload(answer.payloads.first()).map_err(unreadable::<W>);
            }
            Err(WorkflowQueryError::Rpc(status)) if status.code() == Code::FailedPrecondition => {
                return Err(Error::Stuck(status.message().to_owned()));
            }
            Err(WorkflowQueryError::Rpc(status)) => WorkflowInteractionError::Rpc(status),
            Err(WorkflowQueryError::NotFound(status)) => WorkflowInteractionError::NotFound(status),
            Err(error) => return Err(Error::Refused(error.to_string())),
        };
        Err(client.explain(id, error))
    }

    /// While a run is at work, the server holds one query for it and turns the others away. The SDK
    /// would try those again only after one second, then two and then four.
    async fn ask(&self, name: &str) -> Result<RawValue, WorkflowQueryError> {
        loop {
            let mut options = WorkflowQueryOptions::default();
            options.rpc_options.retry_options = Some(RetryOptions::no_retries());
            let query = UntypedQuery::new(name);
            match self.handle.query(query, RawValue::empty(), options).await {
                Err(WorkflowQueryError::Rpc(status))
                    if matches!(status.code(), Code::ResourceExhausted | Code::Unavailable) =>
                {
                    sleep(PAUSE).await;
                }
                answered => return answered,
            }
        }
    }
}

fn unreadable<W: Durable>(fault: Fault) -> Error {
    Error::Payload(format!("the status of `{}`: {fault}", W::NAME))
}
