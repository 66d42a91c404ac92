//! Notices plain Rust in a workflow that doesn't return, such as a condition that spins.
//!
//! It holds the worker's thread, so the worker can't even fail its task, and to the server it looks
//! dead. A thread of our own then sends the run a signal with the cause, for `stuck` to find and for
//! Temporal's UI to show.

use std::{
    collections::HashSet,
    future::poll_fn,
    io,
    pin::pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    thread,
    time::{Duration, Instant},
};

use temporalio_client::{UntypedSignal, UntypedWorkflow};
use temporalio_common::data_converters::RawValue;
use temporalio_sdk::WorkflowContextView;

use crate::{Client, rt::json_payload};

/// The name of that signal. The run itself ignores it.
pub(crate) const STUCK_SIGNAL: &str = "computon_stuck";
const PAUSE: Duration = Duration::from_millis(500);
/// The server's default for a workflow task.
const TASK_TIMEOUT: Duration = Duration::from_secs(10);

struct Run {
    id: String,
    workflow: String,
    limit: Duration,
}

/// The run that the worker is polling, and since when.
#[derive(Default)]
pub(crate) struct Watchdog(Mutex<Option<(Arc<Run>, Instant)>>);

impl Watchdog {
    /// Awaits the control flow of a run.
    pub async fn watch<T>(&self, info: &WorkflowContextView, flow: impl Future<Output = T>) -> T {
        let run = Arc::new(Run {
            id: info.workflow_id().to_owned(),
            workflow: info.workflow_type().to_owned(),
            limit: info.task_timeout().unwrap_or(TASK_TIMEOUT),
        });
        let mut flow = pin!(flow);
        poll_fn(|context| {
            *self.lock() = Some((run.clone(), Instant::now()));
            let polled = flow.as_mut().poll(context);
            *self.lock() = None;
            polled
        })
        .await
    }

    /// Starts the thread, which ends when the watchdog is dropped.
    pub fn start(self: &Arc<Self>, client: &Client) -> io::Result<()> {
        let watchdog = Arc::downgrade(self);
        let address = client.address.clone();
        let queue = client.queue.clone();
        let builder = thread::Builder::new().name("computon-watchdog".to_owned());
        builder.spawn(move || patrol(&watchdog, &address, &queue))?;
        Ok(())
    }

    fn overdue(&self) -> Option<Arc<Run>> {
        let (run, since) = self.lock().clone()?;
        (since.elapsed() > run.limit).then_some(run)
    }

    fn lock(&self) -> MutexGuard<'_, Option<(Arc<Run>, Instant)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn patrol(watchdog: &Weak<Watchdog>, address: &str, queue: &str) {
    // Each signal adds to a history, so a run gets only one.
    let mut told = HashSet::new();
    while let Some(overdue) = watchdog.upgrade().map(|watchdog| watchdog.overdue()) {
        if let Some(run) = overdue
            && !told.contains(&run.id)
            && tell(&run, address, queue).is_some()
        {
            told.insert(run.id.clone());
        }
        thread::sleep(PAUSE);
    }
}

/// The worker's runtime may be blocked, and its connection with it, so this has its own.
fn tell(run: &Run, address: &str, queue: &str) -> Option<()> {
    let reason = format!(
        "plain Rust in `{}`, such as a condition or a loop without steps, has not returned within \
         the {:?} that the server allows. It blocks its worker: move that work into a step",
        run.workflow, run.limit
    );
    let input = RawValue::new(vec![json_payload(&reason).ok()?]);
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().build().ok()?.block_on(async {
        let client = Client::connect_to(address, queue).await.ok()?;
        let handle = client.sdk.get_workflow_handle::<UntypedWorkflow>(&run.id);
        let sending = handle.signal(UntypedSignal::new(STUCK_SIGNAL), input, Default::default());
        client.request(&run.id, sending).await.ok()
    })
}
