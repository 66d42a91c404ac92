//! The connection to a Temporal server.

use std::{fmt, time::Duration};

use temporalio_client::{
    ClientOptions, ConnectionOptions, UntypedWorkflow, WorkflowIdReusePolicy, WorkflowStartOptions,
    errors::{ClientConnectError, WorkflowInteractionError, WorkflowStartError},
    tonic::{Code, Status},
};
use temporalio_common::{data_converters::RawValue, envconfig::load_client_config_profile};

use crate::{Durable, Error, Run, error::root_cause, rt::Origin, sdk::menu};

/// How long the server has to answer one request.
pub(crate) const PATIENCE: Duration = Duration::from_secs(8);

/// A connection to a Temporal server, and the task queue on which runs and workers meet. Clones
/// share it.
#[derive(Clone)]
pub struct Client {
    pub(crate) sdk: temporalio_client::Client,
    pub(crate) queue: String,
    pub(crate) address: String,
}

impl Client {
    /// Connects by Temporal's usual settings: `TEMPORAL_ADDRESS`, `TEMPORAL_NAMESPACE`,
    /// `TEMPORAL_API_KEY`, `TEMPORAL_TLS…` and the profile in `temporal.toml`. Without any, that is
    /// `localhost:7233`.
    pub async fn connect(queue: &str) -> Result<Self, Error> {
        Self::open(None, queue).await
    }

    /// Does what [`connect`](Self::connect) does, with `HOST:PORT` in place of the address in the
    /// settings.
    pub async fn connect_to(address: &str, queue: &str) -> Result<Self, Error> {
        Self::open(Some(address), queue).await
    }

    async fn open(address: Option<&str>, queue: &str) -> Result<Self, Error> {
        if queue.is_empty() {
            return Err(Error::Settings("the task queue needs a name".into()));
        }
        let mut profile = load_client_config_profile(Default::default(), None)
            .map_err(|error| Error::Settings(error.to_string()))?;
        let address = address
            .or(profile.address.as_deref())
            .unwrap_or("localhost:7233")
            .to_owned();
        profile.address = Some(address.clone());
        let options = ClientOptions::new(profile.namespace.as_deref().unwrap_or("default"))
            .data_converter(menu::converter())
            .build();
        let connection = ConnectionOptions::try_from(profile)
            .map_err(|error| Error::Settings(format!("{error} (connecting to `{address}`)")))?;
        let connecting = Box::pin(temporalio_client::Client::connect(connection, options));
        let sdk = promptly(&address, connecting)
            .await?
            .map_err(|error| match error {
                ClientConnectError::SystemInfoCallError(status) => from_status(&address, &status),
                ClientConnectError::TonicTransportError(_)
                | ClientConnectError::DnsResolutionError { .. } => {
                    Error::Unreachable(format!("{address}: {}", root_cause(&error)))
                }
                _ => Error::Settings(error.to_string()),
            })?;
        Ok(Self {
            sdk,
            queue: queue.to_owned(),
            address,
        })
    }

    /// Starts a run of `W`. An id starts one run only, for as long as the server keeps that run's
    /// history, so it is safe to repeat this call when its answer was lost.
    pub async fn start<W: Durable>(&self, id: &str, input: W::Input) -> Result<Run<W>, Error> {
        let payload = W::write_input(&input)
            .and_then(|ports| ports.to_payload())
            .map_err(|fault| Error::Payload(format!("the input of `{}`: {fault}", W::NAME)))?;

        let options = WorkflowStartOptions::new(&self.queue, id)
            .id_reuse_policy(WorkflowIdReusePolicy::RejectDuplicate)
            .memo(Origin::of::<W>().to_memo())
            .build();
        let starting = self.sdk.start_workflow(
            UntypedWorkflow::new(W::NAME),
            RawValue::new(vec![payload]),
            options,
        );
        match promptly(&self.address, Box::pin(starting)).await? {
            Ok(_) => Ok(Run::new(self.clone(), id)),
            Err(WorkflowStartError::AlreadyStarted { .. }) => {
                Err(Error::AlreadyStarted(id.to_owned()))
            }
            Err(WorkflowStartError::Rpc(status)) => Err(from_status(&self.address, &status)),
            Err(error) => Err(Error::Refused(error.to_string())),
        }
    }

    /// Finds a run of `W`, open or closed, that this or another process started.
    pub async fn attach<W: Durable>(&self, id: &str) -> Result<Run<W>, Error> {
        let handle = self.sdk.get_workflow_handle::<UntypedWorkflow>(id);
        let found = self
            .request(id, handle.describe(Default::default()))
            .await?;
        if found.workflow_type() != W::NAME {
            let (other, name) = (found.workflow_type(), W::NAME);
            return Err(Error::NotFound(format!(
                "`{id}` is a run of `{other}`, not of `{name}`"
            )));
        }
        Ok(Run::new(self.clone(), id))
    }

    /// Awaits a request about the run `id` that the server should answer at once.
    pub(crate) async fn request<T>(
        &self,
        id: &str,
        request: impl Future<Output = Result<T, WorkflowInteractionError>>,
    ) -> Result<T, Error> {
        promptly(&self.address, request)
            .await?
            .map_err(|error| self.explain(id, error))
    }

    pub(crate) fn explain(&self, id: &str, error: WorkflowInteractionError) -> Error {
        match error {
            WorkflowInteractionError::NotFound(status) => Error::NotFound(format!(
                "there is no run with the id `{id}`: {}",
                status.message()
            )),
            WorkflowInteractionError::Rpc(status) => from_status(&self.address, &status),
            _ => Error::Refused(error.to_string()),
        }
    }
}

// Not derived: the SDK's client would print its API key.
impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client")
            .field("address", &self.address)
            .field("queue", &self.queue)
            .finish()
    }
}

async fn promptly<T>(address: &str, request: impl Future<Output = T>) -> Result<T, Error> {
    let late = |_| Error::Unreachable(format!("{address}: no answer within {PATIENCE:?}"));
    tokio::time::timeout(PATIENCE, request).await.map_err(late)
}

pub(crate) fn from_status(address: &str, status: &Status) -> Error {
    match status.code() {
        Code::Unavailable
        | Code::DeadlineExceeded
        | Code::Cancelled
        | Code::Unknown
        | Code::Internal => {
            let cause = std::error::Error::source(status)
                .map_or_else(|| status.message().into(), root_cause);
            Error::Unreachable(format!("{address}: {cause}"))
        }
        _ => Error::Refused(status.message().to_owned()),
    }
}
