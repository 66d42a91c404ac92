//! Many runs and many items, shared between workers.

use computon::computon;
use computon_temporal::Worker;
use futures_util::future::join_all;

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, with},
};

computon! {
    context Lab;

    fn double(&self, item: u32) -> (twice: u32) { self.note(format!("double {item}")); 2 * item }
    fn negate(&self, twice: u32) -> (negated: i64) { self.note(format!("negate {twice}")); -i64::from(twice) }
    fn skip(&self, item: u32, text: &str) -> (rest: usize) { self.note(item); text[item as usize..].len() }

    #[durable]
    workflow Single = double >> negate;
    #[durable]
    workflow Map(items: Vec<u32>) -> (all: Vec<u32>) = #[concurrent(50)] for item in items { double } -> all;
    #[durable]
    workflow Heavy(items: Vec<u32>, text: String) -> (all: Vec<usize>) =
        #[concurrent(50)] for item in items { skip } -> all;
}

#[tokio::test]
async fn two_workers_share_a_hundred_runs_and_a_map_of_two_hundred_items() {
    let server = DevServer::start();
    let labs = [Lab::new(), Lab::new()];
    let worker = async |lab: &std::sync::Arc<Lab>| {
        // A busy machine must not look like a crash, after which a step may rightly run twice.
        let worker = Worker::new(&connect(&server, "q").await)
            .crash_timeout(std::time::Duration::from_secs(60));
        worker
            .register::<Single>(lab.clone())
            .register::<Map>(lab.clone())
    };
    let client = connect(&server, "q").await;
    let mut runs = Vec::new();
    for item in 0..100 {
        runs.push(
            client
                .start::<Single>(&format!("run {item}"), SingleInput { item })
                .await
                .unwrap(),
        );
    }
    let map = client
        .start::<Map>(
            "map",
            MapInput {
                items: (1000..1200).collect(),
            },
        )
        .await
        .unwrap();
    let singles = join_all(runs.iter().zip(0..).map(async |(run, item)| {
        assert_eq!(run.outcome().await.unwrap().negated, -2 * item);
    }));
    let map = async {
        assert_eq!(
            map.outcome().await.unwrap().all,
            Vec::from_iter((2000..2400).step_by(2))
        )
    };
    with(
        worker(&labs[0]).await,
        with(worker(&labs[1]).await, async { tokio::join!(singles, map) }),
    )
    .await;

    let doubled = (0..100)
        .chain(1000..1200)
        .map(|item| format!("double {item}"));
    let mut expected: Vec<_> = doubled
        .chain((0..100).map(|item| format!("negate {}", 2 * item)))
        .collect();
    let mut journal = [labs[0].journal(), labs[1].journal()].concat();
    expected.sort();
    journal.sort();
    assert_eq!(journal, expected);
    for lab in labs {
        assert!(
            (0..100).any(|item| lab.count(&format!("double {item}")) > 0),
            "a worker had no run"
        );
        assert!(
            (1000..1200).any(|item| lab.count(&format!("double {item}")) > 0),
            "a worker had no item"
        );
    }
}

#[tokio::test]
async fn steps_that_start_together_may_exceed_what_one_request_holds() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let input = HeavyInput {
        items: (0..10).collect(),
        text: "x".repeat(500_000),
    };
    let run = client.start::<Heavy>("run", input).await.unwrap();
    let outcome = with(
        Worker::new(&client).register::<Heavy>(Lab::new()),
        run.outcome(),
    )
    .await;
    assert_eq!(
        outcome.unwrap().all,
        (0..10).map(|item| 500_000 - item).collect::<Vec<_>>()
    );
    computon_temporal::replay::<Heavy>(&run.history().await.unwrap())
        .await
        .unwrap();
}
