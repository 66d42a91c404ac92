//! One run of a pinned workflow, and how its history is recorded.

use std::{sync::Arc, time::Duration};

use computon_temporal::{Client, Context, Durable, Error, Worker, replay};
use futures_util::{FutureExt, StreamExt, future::LocalBoxFuture, stream};

use crate::{dev_server::DevServer, lab::Lab};

/// Long enough for a busy machine. No case takes this long.
const FOR_EVER: Duration = Duration::from_secs(180);
/// Cases mostly wait for timers and heartbeats, so several can run at once.
const AT_ONCE: usize = 4;

/// Takes a client and whether to cancel the run, and gives the history.
type Record = Box<dyn FnOnce(Client, bool) -> LocalBoxFuture<'static, Vec<u8>>>;

pub struct Case {
    /// Such as `Race.fails`.
    pub name: String,
    pub workflow: &'static str,
    /// The hash with the numbers, and the one without.
    pub stamp: u64,
    pub shape: u64,
    /// Whether every run of it starts the same steps with the same values.
    pub is_repeatable: bool,
    /// The steps of the `finally` blocks that release 0.1.0 skipped in it.
    pub once_skipped: &'static [&'static str],
    pub replay: fn(&[u8]) -> LocalBoxFuture<'_, Result<(), Error>>,
    is_cancelled: bool,
    record: Record,
}

impl Case {
    pub fn new<W: Durable>(ending: &str, input: W::Input) -> Self
    where
        Arc<Lab>: Context<W>,
    {
        let name = format!("{}.{ending}", W::NAME);
        let id = name.clone();
        Self {
            name,
            workflow: W::NAME,
            stamp: W::STAMP,
            shape: W::SHAPE,
            is_repeatable: true,
            once_skipped: &[],
            replay: |history| replay::<W>(history).boxed_local(),
            is_cancelled: false,
            record: Box::new(|client, is_cancelled| {
                record::<W>(client, id, input, is_cancelled).boxed_local()
            }),
        }
    }

    /// Cancels the run once a step has noted `stall`.
    pub fn cancelled(mut self) -> Self {
        self.is_cancelled = true;
        self
    }

    /// For a run that cancels a `try`, and so runs more steps than it did in release 0.1.0.
    pub fn now_also(mut self, steps: &'static [&'static str]) -> Self {
        self.once_skipped = steps;
        self
    }

    /// For a run that depends on chance or on the clock, and so can only be replayed.
    pub fn unrepeatable(mut self) -> Self {
        self.is_repeatable = false;
        self
    }
}

/// Runs the cases on a dev server of their own, and gives the name and history of each.
pub async fn record_all(cases: Vec<Case>) -> Vec<(String, Vec<u8>)> {
    let server = DevServer::start();
    let runs = stream::iter(cases).map(async |case| {
        // With a queue for each case, a worker's `Lab` sees only one run.
        let client = Client::connect_to(&server.address, &case.name)
            .await
            .unwrap();
        let recording = (case.record)(client, case.is_cancelled);
        match tokio::time::timeout(FOR_EVER, recording).await {
            Ok(history) => (case.name, history),
            Err(_) => panic!("{} hangs", case.name),
        }
    });
    runs.buffer_unordered(AT_ONCE).collect().await
}

async fn record<W: Durable>(
    client: Client,
    id: String,
    input: W::Input,
    is_cancelled: bool,
) -> Vec<u8>
where
    Arc<Lab>: Context<W>,
{
    let lab = Arc::new(Lab::default());
    let run = client.start::<W>(&id, input).await.unwrap();
    let ended = async {
        if is_cancelled {
            lab.wait_for("stall").await;
            run.cancel().await.unwrap();
        }
        match run.outcome().await {
            Ok(_) | Err(Error::Cancelled | Error::Failed(_)) => {}
            Err(error) => panic!("{id} did not end: {error}"),
        }
    };
    // A busy machine must not look like a crash, after which a step may run twice.
    let worker = Worker::new(&client).crash_timeout(Duration::from_secs(15));
    worker
        // Only `Endless` comes near this.
        .history_limit(300, 50 << 20)
        .register::<W>(lab.clone())
        .run_until(ended)
        .await
        .unwrap();
    run.history().await.unwrap()
}
