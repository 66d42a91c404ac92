//! A run that no worker can resume is `Stuck` with the cause, and goes on when one can.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use computon::computon;
use computon_temporal::{Durable, Error, Run, Worker};

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, doomed, until, until_event, with},
};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

/// The default is 10 s.
const SHORT_TASKS: &str = r#"history.defaultWorkflowTaskTimeout="2s""#;

static IS_SPINNING: AtomicBool = AtomicBool::new(true);
static IS_SLOW: AtomicBool = AtomicBool::new(false);

fn spin() -> bool {
    while IS_SPINNING.load(Relaxed) {
        thread::sleep(Duration::from_millis(20));
    }
    true
}

fn dawdle() -> bool {
    if IS_SLOW.load(Relaxed) {
        thread::sleep(Duration::from_millis(600));
    }
    true
}

computon! {
    context Lab;

    fn act() {}
    async fn wait(&self) { self.note("started"); self.wait_for("go").await; }

    #[durable]
    workflow Spinning() = act |> if spin() { act };
    #[durable]
    workflow Dawdling() = for _ in 0..5 { if dawdle() { act } } |> wait |> act;
}

/// Waits until the outcome is `Stuck` with all these words. A busy machine can give other causes.
async fn until_stuck<W: Durable>(run: &Run<W>, words: &[&str]) {
    until(async || match run.outcome().await {
        Err(Error::Stuck(why)) => {
            println!("{why}");
            words.iter().all(|word| why.contains(word))
        }
        other => panic!("it is not stuck: {:?}", other.err()),
    })
    .await;
}

/// Waits for the end of a run, which is `Stuck` until the server has tried it again.
async fn until_done<W: Durable>(run: &Run<W>) {
    until(async || match run.outcome().await {
        Ok(_) => true,
        Err(Error::Stuck(_)) => false,
        Err(error) => panic!("{error}"),
    })
    .await;
}

/// Clears a flag, also when the test fails, since its worker could not be stopped otherwise.
struct Release(&'static AtomicBool);

impl Drop for Release {
    fn drop(&mut self) {
        self.0.store(false, Relaxed);
    }
}

#[tokio::test]
async fn a_condition_that_does_not_return_is_named() {
    let server = DevServer::start_with(&[SHORT_TASKS]);
    let client = connect(&server, "q").await;
    let run = client
        .start::<Spinning>("run", SpinningInput {})
        .await
        .unwrap();
    let worker = |worker: Worker| worker.register::<Spinning>(Lab::new());
    doomed(&server, "q", worker, async {
        let release = Release(&IS_SPINNING);
        until_stuck(&run, &["plain Rust in `Spinning`", "has not returned"]).await;
        drop(release);
        until_done(&run).await;
    })
    .await;
}

#[tokio::test]
async fn a_replay_that_takes_too_long_is_named() {
    let server = DevServer::start_with(&[SHORT_TASKS]);
    let client = connect(&server, "q").await;
    let run = client
        .start::<Dawdling>("run", DawdlingInput {})
        .await
        .unwrap();
    let lab = Lab::new();
    let context = lab.clone();
    let worker = |worker: Worker| worker.cached_runs(0).register::<Dawdling>(context);
    doomed(&server, "q", worker, async {
        lab.wait_for("started").await;
        IS_SLOW.store(true, Relaxed);
        let release = Release(&IS_SLOW);
        lab.note("go");
        until_stuck(&run, &["too long to replay"]).await;
        drop(release);
        until_done(&run).await;
    })
    .await;
}

/// One block, with one shape, around different structs. Its run can end only if `$paid`.
macro_rules! shop {
    ($module:ident, $paid:literal, { $($field:tt)* }) => {
        mod $module {
            #[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
            pub struct Line { pub item: u32, $($field)* }
            #[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
            pub struct Order { pub line: Line }

            computon::computon! {
                fn load() -> (order: Order) { Order::default() }
                fn ship(order: Order) { let _ = order; }
                fn ask() -> (paid: bool) { $paid }

                #[durable]
                pub workflow Shop() = load |> do { sleep(1s) |> ask } while (!paid) |> ship;
            }
        }
    };
}

shop!(old, false, {});
shop!(broken, true, { pub cents: u64 });
shop!(mended, true, { #[serde(default)] pub cents: u64 });

#[tokio::test]
async fn a_changed_struct_is_named_with_its_step_and_field() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let run = client
        .start::<old::Shop>("run", old::ShopInput {})
        .await
        .unwrap();
    let worker = || Worker::new(&client).cached_runs(0);
    let is_asleep = |event: &_| matches!(event, Attributes::TimerStartedEventAttributes(_));
    with(
        worker().register::<old::Shop>(()),
        until_event(&run, is_asleep),
    )
    .await;

    let words = ["step `load`", "`order.line`", "missing field `cents`"];
    with(
        worker().register::<broken::Shop>(()),
        until_stuck(&run, &words),
    )
    .await;
    with(worker().register::<mended::Shop>(()), until_done(&run)).await;
}
