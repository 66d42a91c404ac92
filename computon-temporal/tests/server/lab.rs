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
        self.journal()
            .iter()
            .filter(|other| *other == entry)
            .count()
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

pub async fn events<W: Durable>(run: &Run<W>) -> Vec<Attributes> {
    let history = History::decode(&*run.history().await.unwrap()).unwrap();
    history
        .events
        .into_iter()
        .filter_map(|event| event.attributes)
        .collect()
}
