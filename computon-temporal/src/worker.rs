//! The process that runs workflows and their steps.

use std::{fmt, future::pending, sync::Arc, time::Duration};

use temporalio_sdk::{
    Runtime, WorkerOptions,
    runtime::worker_tuner::{FixedSizeSlotSupplier, TunerHolder},
};

use crate::{
    Client, Context, Durable, Error,
    client::from_status,
    error::{causes, root_cause},
    rt::Size,
    sdk::Entry,
    sdk::{Registry, SHORTEST_HEARTBEAT},
};

/// More threads than any machine has, and fewer permits than the SDK's semaphore can count.
const MOST_STEPS: usize = 1 << 24;
/// The least `history_limit` that leaves a run any room.
const SMALLEST_HISTORY: Size = Size {
    events: 100,
    bytes: 64 * 1024,
};

/// Serves the client's task queue. Any number of workers may, and each must register the same
/// workflows.
#[must_use = "a worker does nothing until it is run"]
pub struct Worker {
    client: Client,
    registry: Registry,
    max_steps: usize,
    cached_runs: usize,
}

impl Worker {
    /// A worker with no workflows yet. A connection serves one worker at a time.
    pub fn new(client: &Client) -> Self {
        Self {
            client: client.clone(),
            registry: Registry::default(),
            max_steps: 100,
            cached_runs: 1000,
        }
    }

    /// Adds a workflow, with an `Arc` of its context, or `()` if its block has none.
    ///
    /// Several shapes of one workflow may be added. Each serves the runs that were started under
    /// it.
    pub fn register<W: Durable>(mut self, context: impl Context<W>) -> Self {
        self.registry.add(Entry::with_context(context));
        self
    }

    /// Adds an old shape of a workflow, whose runs move to the registered one. Each does so at the
    /// top of its next round of a `#[renew]` loop, if its values fit, and is served as it is until
    /// then.
    pub fn retire<W: Durable>(self, context: impl Context<W>) -> Self {
        let mut worker = self.register::<W>(context);
        worker.registry.retire_last();
        worker
    }

    /// How many steps it runs at once, each on a thread of its own. The default is 100.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.max_steps = steps.min(MOST_STEPS);
        self
    }

    /// How many runs it keeps in memory between steps; others are replayed from their history. The
    /// default is 1,000. With 0 every step forces a replay, which shows up a condition that isn't
    /// deterministic.
    pub fn cached_runs(mut self, runs: usize) -> Self {
        self.cached_runs = runs;
        self
    }

    /// How long a step's worker may be silent before the step is given to another. The default is 5
    /// s, and the least 2 s.
    ///
    /// A running step sends a heartbeat after each fifth of this, and at most one a second. Only
    /// then does it learn that it is to stop.
    pub fn crash_timeout(mut self, timeout: Duration) -> Self {
        self.registry.crash_timeout = timeout;
        self
    }

    /// The server's limits on one history, `limit.historyCount.error` and `limit.historySize.error`,
    /// if they are not 51,200 events and 50 MiB. A run fails and is undone before it reaches them.
    pub fn history_limit(mut self, events: u64, bytes: u64) -> Self {
        self.registry.history_limit = Size { events, bytes };
        self
    }

    /// Works until the process ends. The future is not `Send`: await it in `main`, or on a thread
    /// of its own.
    pub async fn run(self) -> Result<(), Error> {
        self.run_until(pending::<()>()).await
    }

    /// Works until `stop` completes, then takes no new work and returns when its running steps have
    /// ended.
    pub async fn run_until(self, stop: impl Future) -> Result<(), Error> {
        if let Some(mistake) = self.mistake() {
            return Err(Error::Settings(mistake));
        }
        let slots = FixedSizeSlotSupplier::new;
        let tuner = TunerHolder::builder()
            .activity_task_slot_supplier(slots(self.max_steps))
            .workflow_task_slot_supplier(slots(100))
            .local_activity_task_slot_supplier(slots(1))
            .nexus_task_slot_supplier(slots(1));
        let mut options = WorkerOptions::new(&self.client.queue)
            .tuner(tuner.build())
            .max_cached_workflows(self.cached_runs)
            // Steps pace their own heartbeats, and the SDK is not to hold one back.
            .max_heartbeat_throttle_interval(SHORTEST_HEARTBEAT / 2)
            .worker_interceptor(self.registry.sizes.clone())
            // A run that this worker holds in memory waits so long for it after a crash.
            .sticky_queue_schedule_to_start_timeout(self.registry.crash_timeout / 2)
            .build();
        let watchdog = self.registry.watchdog.clone();
        Arc::new(self.registry).install(&mut options);

        let unusable =
            |error: &(dyn std::error::Error + 'static)| Error::Settings(root_cause(error));
        watchdog
            .start(&self.client)
            .map_err(|error| unusable(&error))?;
        let runtime =
            Runtime::from_current_tokio(Default::default()).map_err(|error| unusable(&error))?;
        let mut worker = temporalio_sdk::Worker::new(&runtime, self.client.sdk.clone(), options)
            .map_err(|error| unusable(&error))?;
        let shut_down = worker.shutdown_handle();
        // Boxed, as are the SDK's other large futures, or a few of them would overflow the caller's
        // stack.
        let mut working = Box::pin(worker.run());
        let ended = tokio::select! {
            ended = &mut working => ended,
            _ = stop => {
                shut_down();
                working.await
            }
        };
        ended.map_err(
            |error| match causes(&error).find_map(|cause| cause.downcast_ref()) {
                Some(status) => from_status(&self.client.address, status),
                None => Error::Refused(format!("{error}: {}", root_cause(&error))),
            },
        )
    }

    fn mistake(&self) -> Option<String> {
        let limit = self.registry.history_limit;
        if self.max_steps == 0 {
            Some("`max_steps` must be at least 1".into())
        } else if !(2 * SHORTEST_HEARTBEAT..=Duration::from_secs(86_400))
            .contains(&self.registry.crash_timeout)
        {
            Some("`crash_timeout` must be between 2 s and a day".into())
        } else if limit.events < SMALLEST_HISTORY.events || limit.bytes < SMALLEST_HISTORY.bytes {
            Some("`history_limit` must be at least 100 events and 64 KiB".into())
        } else {
            self.registry.mistake()
        }
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Worker")
            .field("client", &self.client)
            .finish_non_exhaustive()
    }
}
