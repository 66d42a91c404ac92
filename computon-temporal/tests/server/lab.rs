//! What the tests' workflows share: a context that keeps a journal, an error type, and ways to wait.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use computon_temporal::{Client, Durable, Run, Worker};
use prost::Message;
use serde::{Deserialize, Serialize};
use temporalio_common::protos::temporal::api::history::v1::{History, history_event::Attributes};
use tokio::time::{sleep, timeout};

use crate::dev_server::DevServer;

/// Long enough for a busy machine. No passing test waits this long.
const FOR_EVER: Duration = Duration::from_secs(180);

/// A busy machine must not look like a crash, after which a step may run twice. But the longer this
/// is, the later a step hears that it is to stop.
pub const CRASH_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Trouble {
    Busy,
    Refused { code: u32 },
    Late(computon::Timeout),
}

impl From<computon::Timeout> for Trouble {
    fn from(timeout: computon::Timeout) -> Self {
        Self::Late(timeout)
    }
}

#[derive(Default)]
pub struct Lab(Mutex<Vec<String>>);

impl Lab {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    /// Also tells how often this entry has now been made.
    pub fn note(&self, entry: impl ToString) -> usize {
        let entry = entry.to_string();
        self.0.lock().unwrap().push(entry.clone());
        self.count(&entry)
    }

    pub fn count(&self, entry: &str) -> usize {
        let journal = self.0.lock().unwrap();
        journal.iter().filter(|other| *other == entry).count()
    }

    pub fn journal(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }

    pub async fn wait_for(&self, entry: &str) {
        until(async || self.count(entry) > 0).await;
    }
}

pub async fn until(mut done: impl AsyncFnMut() -> bool) {
    let waiting = async {
        while !done().await {
            sleep(Duration::from_millis(25)).await;
        }
    };
    timeout(FOR_EVER, waiting).await.expect("waited in vain");
}

pub async fn connect(server: &DevServer, queue: &str) -> Client {
    Client::connect_to(&server.address, queue).await.unwrap()
}

/// Runs `test` while the worker works, and then stops the worker.
pub async fn with<T>(worker: Worker, test: impl Future<Output = T>) -> T {
    let mut output = None;
    let working = worker.run_until(async { output = Some(test.await) });
    timeout(FOR_EVER, working)
        .await
        .expect("the test hangs")
        .unwrap();
    output.unwrap()
}

/// Runs a worker on a runtime of its own until `end` holds. From then on it says nothing more to the
/// server, like one that was killed.
pub async fn doomed(
    server: &DevServer,
    queue: &'static str,
    worker: impl FnOnce(Worker) -> Worker + Send + 'static,
    end: impl Future<Output = ()>,
) {
    let address = server.address.clone();
    let (alive, killed) = tokio::sync::oneshot::channel::<()>();
    let thread = tokio::task::spawn_blocking(move || {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        runtime.block_on(async {
            let client = Client::connect_to(&address, queue).await.unwrap();
            tokio::select! {
                ended = worker(Worker::new(&client)).run() => panic!("the worker ended: {ended:?}"),
                _ = killed => {}
            }
        });
        runtime.shutdown_background();
    });
    end.await;
    drop(alive);
    thread.await.unwrap();
}

/// Whether a test of one of the server's limits is to reach the default, which takes minutes.
pub fn is_full_size() -> bool {
    std::env::var_os("FULL_SIZE").is_some()
}

/// Waits until a run's history has such an event.
pub async fn until_event<W: Durable>(run: &Run<W>, is_it: impl Fn(&Attributes) -> bool) {
    until(async || events(run).await.iter().any(&is_it)).await;
}

pub fn asks_step_to_stop(event: &Attributes) -> bool {
    matches!(
        event,
        Attributes::ActivityTaskCancelRequestedEventAttributes(_)
    )
}

pub fn is_marker(event: &Attributes) -> bool {
    matches!(event, Attributes::MarkerRecordedEventAttributes(_))
}

pub async fn events<W: Durable>(run: &Run<W>) -> Vec<Attributes> {
    let history = History::decode(&*run.history().await.unwrap()).unwrap();
    history
        .events
        .into_iter()
        .filter_map(|event| event.attributes)
        .collect()
}
