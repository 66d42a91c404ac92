//! A durable workflow against the same one written directly on the SDK: time and history events.

// The SDK's attributes name this crate.
extern crate futures_util as futures;

#[path = "../tests/server/dev_server.rs"]
#[allow(dead_code)]
mod dev_server;

use std::time::{Duration, Instant};

use computon::computon;
use computon_temporal::{Client, Worker};
use prost::Message;
use temporalio_client::{ClientOptions, ConnectionOptions, Url, WorkflowStartOptions};
use temporalio_common::protos::temporal::api::history::v1::History;
use temporalio_sdk::{Runtime, WorkerOptions};

const ROUNDS: usize = 30;
const ITEMS: u32 = 8;
const TARGET: f64 = 1.1;

computon! {
    async fn bump(n: u32) -> (n: u32) { n + 1 }
    async fn double(n: u32) -> (twice: u32) { 2 * n }
    async fn square(n: u32) -> u32 { n * n }
    async fn spread(twice: u32, square: u32) -> (items: Vec<u32>) { (0..ITEMS).map(|i| i + twice + square).collect() }
    async fn sum(all: Vec<u32>) -> u32 { all.iter().sum() }

    #[durable]
    workflow Ours(n: u32) -> (sum: u32) =
        bump |> bump |> bump |> (double | square) |> spread
        |> #[concurrent(8)] for item in items { double(item) } -> all |> sum;
}

/// The same steps, which do no work so that only the overhead is measured, with the SDK's defaults.
mod direct {
    use std::time::Duration;

    use temporalio_sdk::{
        ActivityOptions, WorkflowContext, WorkflowResult,
        activities::{ActivityContext, ActivityError, activities},
    };
    use temporalio_workflow::{join_all, workflow, workflow_methods};

    pub struct Steps;

    #[activities]
    impl Steps {
        #[activity]
        pub async fn bump(_: ActivityContext, n: u32) -> Result<u32, ActivityError> {
            Ok(n + 1)
        }
        #[activity]
        pub async fn double(_: ActivityContext, n: u32) -> Result<u32, ActivityError> {
            Ok(2 * n)
        }
        #[activity]
        pub async fn square(_: ActivityContext, n: u32) -> Result<u32, ActivityError> {
            Ok(n * n)
        }
        #[activity]
        pub async fn spread(
            _: ActivityContext,
            both: (u32, u32),
        ) -> Result<Vec<u32>, ActivityError> {
            Ok((0..super::ITEMS).map(|i| i + both.0 + both.1).collect())
        }
        #[activity]
        pub async fn sum(_: ActivityContext, all: Vec<u32>) -> Result<u32, ActivityError> {
            Ok(all.iter().sum())
        }
    }

    #[workflow]
    #[derive(Default)]
    pub struct Direct;

    #[workflow_methods]
    impl Direct {
        #[run]
        pub async fn run(context: &mut WorkflowContext<Self>, mut n: u32) -> WorkflowResult<u32> {
            let options = || ActivityOptions::start_to_close_timeout(Duration::from_secs(60));
            for _ in 0..3 {
                n = context.execute_activity(Steps::bump, n, options()).await?;
            }
            let both = futures_util::future::try_join(
                context.execute_activity(Steps::double, n, options()),
                context.execute_activity(Steps::square, n, options()),
            );
            let items = context
                .execute_activity(Steps::spread, both.await?, options())
                .await?;
            let all = join_all(
                items
                    .into_iter()
                    .map(|item| context.execute_activity(Steps::double, item, options())),
            );
            let all: Vec<u32> = all.await.into_iter().collect::<Result<_, _>>()?;
            Ok(context.execute_activity(Steps::sum, all, options()).await?)
        }
    }
}

struct Sample {
    sum: u32,
    time: Duration,
    events: usize,
}

async fn ours(client: &Client, id: &str) -> Sample {
    let started = Instant::now();
    let run = client.start::<Ours>(id, OursInput { n: 1 }).await.unwrap();
    let sum = run.outcome().await.unwrap().sum;
    let time = started.elapsed();
    Sample {
        sum,
        time,
        events: History::decode(&*run.history().await.unwrap())
            .unwrap()
            .events
            .len(),
    }
}

async fn theirs(client: &temporalio_client::Client, id: &str) -> Sample {
    let started = Instant::now();
    let options = WorkflowStartOptions::new("direct", id).build();
    let run = client
        .start_workflow(direct::Direct::run, 1, options)
        .await
        .unwrap();
    let sum = run.get_result(Default::default()).await.unwrap();
    let time = started.elapsed();
    Sample {
        sum,
        time,
        events: run
            .fetch_history(Default::default())
            .into_events()
            .await
            .unwrap()
            .len(),
    }
}

fn report(what: &str, pairs: &[[Sample; 2]], measure: impl Fn(&Sample) -> f64) {
    let [ours, theirs] = [0, 1].map(|side| {
        let mut values: Vec<_> = pairs.iter().map(|pair| measure(&pair[side])).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    });
    let ratio = ours / theirs;
    let verdict = if ratio <= TARGET { "within" } else { "ABOVE" };
    println!(
        "{what:<14} computon {ours:>5.0}   SDK {theirs:>5.0}   ratio {ratio:.2}, {verdict} the target of {TARGET}"
    );
}

#[tokio::main]
async fn main() {
    let server = dev_server::DevServer::start();
    let client = Client::connect_to(&server.address, "ours").await.unwrap();
    let connection =
        ConnectionOptions::new(Url::parse(&format!("http://{}", server.address)).unwrap());
    let sdk = temporalio_client::Client::connect(
        connection.build(),
        ClientOptions::new("default").build(),
    );
    let sdk = sdk.await.unwrap();
    let options = WorkerOptions::new("direct")
        .register_workflow::<direct::Direct>()
        .unwrap();
    let options = options.register_activities(direct::Steps).build();
    let runtime = Runtime::from_current_tokio(Default::default()).unwrap();
    let mut direct = temporalio_sdk::Worker::new(&runtime, sdk.clone(), options).unwrap();
    let stop_direct = direct.shutdown_handle();

    let measuring = async {
        let mut pairs = Vec::new();
        for round in 0..=ROUNDS {
            // They take turns, so that a change in the machine's load meets both.
            let pair = [
                ours(&client, &format!("ours {round}")).await,
                theirs(&sdk, &format!("direct {round}")).await,
            ];
            assert_eq!(pair[0].sum, pair[1].sum);
            pairs.push(pair);
        }
        println!("Medians of {ROUNDS} runs, after one to warm up:");
        report("milliseconds", &pairs[1..], |sample| {
            sample.time.as_secs_f64() * 1000.0
        });
        report("history events", &pairs[1..], |sample| sample.events as f64);
        stop_direct();
    };
    let (ours, theirs) = tokio::join!(
        Worker::new(&client)
            .register::<Ours>(())
            .run_until(measuring),
        direct.run()
    );
    ours.unwrap();
    theirs.unwrap();
}
