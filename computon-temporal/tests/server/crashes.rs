//! The example `order`, as processes that get killed.

use std::{
    collections::BTreeMap,
    fs,
    io::Read,
    process::{Command, Stdio},
    time::Duration,
};

use serde_json::Value;
use temporalio_client::{Client, ClientOptions, ConnectionOptions, UntypedWorkflow, Url};
use temporalio_common::protos::temporal::api::enums::v1::PendingActivityState;

use crate::{
    dev_server::{DevServer, Process, example, free_port},
    lab::until,
};

const SHIPPED: &str = "charged 2500 cents for id, shipped parcel-id\n";

fn order(args: &[&str]) -> Command {
    let mut command = example("order");
    command
        .args(args)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Whether it succeeded, and what it printed.
async fn finish(mut process: Process) -> (bool, String) {
    until(async || process.0.try_wait().unwrap().is_some()).await;
    let mut text = String::new();
    process
        .0
        .stdout
        .take()
        .unwrap()
        .chain(process.0.stderr.take().unwrap())
        .read_to_string(&mut text)
        .unwrap();
    (process.0.wait().unwrap().success(), text)
}

struct Shop {
    server: DevServer,
    client: Client,
    /// How often each recorded step had run when it was first seen as recorded.
    recorded: BTreeMap<String, usize>,
}

impl Shop {
    async fn open() -> Self {
        let server = DevServer::start();
        let connection =
            ConnectionOptions::new(Url::parse(&format!("http://{}", server.address)).unwrap());
        let client = Client::connect(connection.build(), ClientOptions::new("default").build())
            .await
            .unwrap();
        Self {
            server,
            client,
            recorded: BTreeMap::new(),
        }
    }

    fn spawn(&self, args: &[&str]) -> Process {
        Process(
            order(args)
                .args(["--address", &self.server.address])
                .spawn()
                .unwrap(),
        )
    }

    fn worker(&self) -> Process {
        self.spawn(&[
            "worker",
            "--journal",
            self.server.folder.path().join("journal").to_str().unwrap(),
        ])
    }

    fn journal(&self) -> Vec<String> {
        let text = fs::read_to_string(self.server.folder.path().join("journal")).unwrap();
        text.lines().map(String::from).collect()
    }

    fn count(&self, step: &str) -> usize {
        self.journal().iter().filter(|line| *line == step).count()
    }

    async fn wait_until_running(&self, step: &str) {
        let run = self.client.get_workflow_handle::<UntypedWorkflow>("id");
        until(async || {
            let Ok(state) = run.describe(Default::default()).await else {
                return false;
            };
            state.raw().pending_activities.iter().any(|activity| {
                activity.state() == PendingActivityState::Started
                    && activity
                        .activity_type
                        .as_ref()
                        .is_some_and(|kind| kind.name == step)
            })
        })
        .await;
    }

    /// Each completed step in the history, with the attempt on which it completed.
    fn completed(&self) -> BTreeMap<String, u64> {
        let history: Value = serde_json::from_str(&self.server.history("id")).unwrap();
        let events = history["events"].as_array().unwrap();
        let event = |id: &Value| &events[id.as_str().unwrap().parse::<usize>().unwrap() - 1];
        let completions = events
            .iter()
            .filter_map(|event| event.get("activityTaskCompletedEventAttributes"));
        let step = |done: &Value| {
            let scheduled =
                &event(&done["scheduledEventId"])["activityTaskScheduledEventAttributes"];
            let started = &event(&done["startedEventId"])["activityTaskStartedEventAttributes"];
            (
                scheduled["activityType"]["name"]
                    .as_str()
                    .unwrap()
                    .to_owned(),
                started["attempt"].as_u64().unwrap(),
            )
        };
        completions.map(step).collect()
    }

    fn check_that_no_recorded_step_ran_again(&mut self) {
        for step in self.completed().into_keys() {
            let count = self.count(&step);
            assert!(count > 0, "{step} is recorded, but never ran");
            assert_eq!(
                count,
                *self.recorded.entry(step.clone()).or_insert(count),
                "{step} ran again"
            );
        }
    }

    /// The journal, with the two parallel steps in the order in which they are written.
    fn sorted_journal(&self) -> Vec<String> {
        let mut journal = self.journal();
        journal[1..3].sort_by(|a, b| b.cmp(a));
        journal
    }
}

#[tokio::test]
async fn the_worker_is_killed_at_each_step_in_turn() {
    let mut shop = Shop::open().await;
    let start = shop.spawn(&["start", "--id", "id"]);
    for step in ["validate", "reserve", "charge", "the timer", "ship"] {
        let worker = shop.worker();
        match step {
            "the timer" => {
                until(async || shop.server.history("id").contains("TIMER_STARTED")).await
            }
            "reserve" => drop(tokio::join!(
                shop.wait_until_running(step),
                shop.wait_until_running("price")
            )),
            _ => shop.wait_until_running(step).await,
        }
        drop(worker);
        shop.check_that_no_recorded_step_ran_again();
    }
    let _worker = shop.worker();
    assert_eq!(finish(start).await, (true, SHIPPED.into()));
    shop.check_that_no_recorded_step_ran_again();
    let attempts = shop.completed();
    assert_eq!(attempts.len(), 5);
    // `charge` has one attempt of the user's and a timeout shorter than the outage. Neither was used up.
    assert!(
        attempts.values().all(|&attempt| attempt > 1),
        "a kill missed its step: {attempts:?}"
    );
}

#[tokio::test]
async fn the_server_is_killed_and_restarted() {
    let mut shop = Shop::open().await;
    let (start, _worker) = (shop.spawn(&["start", "--id", "id"]), shop.worker());
    shop.wait_until_running("charge").await;
    shop.server.kill();
    tokio::time::sleep(Duration::from_secs(3)).await;
    shop.server.restart();
    assert_eq!(finish(start).await, (true, SHIPPED.into()));
    assert_eq!(
        ["validate", "reserve", "price", "ship"].map(|step| shop.count(step)),
        [1; 4]
    );
    assert!(shop.count("charge") > 0);

    // Asking again gives the same answer, and runs nothing.
    let journal = shop.journal();
    assert_eq!(
        finish(shop.spawn(&["start", "--id", "id"])).await,
        (true, SHIPPED.into())
    );
    assert_eq!(shop.journal(), journal);
}

#[tokio::test]
async fn a_declined_order_is_undone_although_its_worker_dies_undoing_it() {
    let shop = Shop::open().await;
    let (start, worker) = (
        shop.spawn(&["start", "--id", "id", "--quantity", "9"]),
        shop.worker(),
    );
    shop.wait_until_running("release").await;
    drop(worker);
    let _worker = shop.worker();
    assert_eq!(
        finish(start).await,
        (
            false,
            "error: the card was declined for 11250 cents\n".into()
        )
    );
    assert_eq!(
        shop.sorted_journal(),
        ["validate", "reserve", "price", "release"]
    );
}

#[tokio::test]
async fn the_address_and_the_namespace_come_from_temporals_settings() {
    let shop = Shop::open().await;
    let cancel = async |namespace: &str| {
        let mut command = order(&["cancel", "--id", "id"]);
        command
            .env("TEMPORAL_ADDRESS", &shop.server.address)
            .env("TEMPORAL_NAMESPACE", namespace);
        finish(Process(command.spawn().unwrap())).await
    };
    let start = shop.spawn(&["start", "--id", "id"]);
    until(async || {
        shop.client
            .get_workflow_handle::<UntypedWorkflow>("id")
            .describe(Default::default())
            .await
            .is_ok()
    })
    .await;
    let (succeeded, text) = cancel("elsewhere").await;
    assert!(!succeeded && text.contains("elsewhere"), "{text}");
    assert_eq!(cancel("default").await, (true, String::new()));
    let _worker = shop.worker();
    assert_eq!(
        finish(start).await,
        (false, "error: the run was cancelled\n".into())
    );

    let address = format!("127.0.0.1:{}", free_port());
    let (succeeded, text) = finish(Process(
        order(&["start", "--id", "id", "--address", &address])
            .spawn()
            .unwrap(),
    ))
    .await;
    assert!(
        !succeeded
            && text.starts_with(&format!(
                "error: can't reach the Temporal server at {address}"
            )),
        "{text}"
    );
}
