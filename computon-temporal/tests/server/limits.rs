//! The limits of the server and of a worker's runtime. Most tests lower the limit that they reach,
//! unless `FULL_SIZE` is set.

use std::{sync::Arc, time::Duration};

use computon::computon;
use computon_temporal::{Context, Durable, Error, Worker, replay};
use futures_util::future::join_all;
use serde_json::Value;
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;
use tokio::sync::Barrier;

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, events, is_full_size, until, with},
};

computon! {
    context Lab;

    #[undo(unbook)]
    fn book(&self, n: &u32) { self.note(format!("book {n}")); }
    fn unbook(&self, n: &u32) { self.note(format!("unbook {n}")); }
    #[undo(remove)]
    fn store(&self, n: &u32, size: &usize) -> (_copy: String) {
        self.note(format!("book {n}"));
        "x".repeat(*size)
    }
    fn remove(&self, n: &u32, _copy: String) { self.note(format!("unbook {n}")); }
    fn tidy(&self) { self.note("tidy"); }
    async fn wait(&self) { self.note("started"); self.wait_for("go").await; }

    #[durable] #[derive(Debug)]
    workflow Long() = try { for n in 0.. { book } } finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Wide(width: usize) = try { #[concurrent(width)] for n in 0.. { book } } finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Heavy(size: usize) = try { for n in 0.. { store } } finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Idle() = try { for n in 0..1 { book } |> for _ in 0.. { sleep(1ms) | sleep(1ms) | sleep(1ms) } }
        finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Waiting() = wait;
}

/// Runs a workflow until its history is full, checks that it was undone, and tells how many steps it
/// had completed.
async fn overflow<W: Durable>(server: &DevServer, limit: (u64, u64), input: W::Input) -> usize
where
    Arc<Lab>: Context<W>,
{
    let client = connect(server, W::NAME).await;
    let lab = Lab::new();
    let run = client.start::<W>(W::NAME, input).await.unwrap();
    let mut outcome = None;
    Worker::new(&client)
        .crash_timeout(Duration::from_secs(60))
        .history_limit(limit.0, limit.1)
        .register::<W>(lab.clone())
        .run_until(async { outcome = Some(run.outcome().await) })
        .await
        .unwrap();
    let error = outcome.unwrap().err();
    let is_full = matches!(&error, Some(Error::Failed(why)) if why.contains("history is full"));
    assert!(is_full, "{}: {error:?}", W::NAME);
    println!(
        "{}: {} events, {error:?}",
        W::NAME,
        events(&run).await.len()
    );

    let journal = lab.journal();
    let numbers = |step| {
        let numbers = journal.iter().filter_map(|entry| entry.strip_prefix(step));
        let mut numbers = Vec::from_iter(numbers);
        numbers.sort_unstable();
        numbers
    };
    assert_eq!(numbers("book "), numbers("unbook "), "{}", W::NAME);
    assert_eq!(journal.last().unwrap(), "tidy");
    // A replay knows nothing of this worker's limit.
    assert_eq!(replay::<W>(&run.history().await.unwrap()).await, Ok(()));
    numbers("book ").len()
}

#[tokio::test]
async fn a_run_fails_and_is_undone_before_it_has_too_many_events() {
    if is_full_size() {
        let limit = (51_200, 50 << 20);
        let steps = overflow::<Wide>(&DevServer::start(), limit, WideInput { width: 500 }).await;
        return assert!(steps > 4000, "{steps}");
    }
    let server = DevServer::start_with(&["limit.historyCount.error=250"]);
    let limit = (250, 50 << 20);
    let (long, wide, idle) = tokio::join!(
        overflow::<Long>(&server, limit, LongInput {}),
        overflow::<Wide>(&server, limit, WideInput { width: 8 }),
        overflow::<Idle>(&server, limit, IdleInput {}),
    );
    // A step and its undo step take 12 events, so there can't be more than 20.
    assert!(
        long >= 14 && wide >= 12 && idle == 1,
        "{long} {wide} {idle}"
    );
}

#[tokio::test]
async fn a_run_fails_and_is_undone_before_it_has_too_many_bytes() {
    let bytes: u64 = if is_full_size() { 50 << 20 } else { 2 << 20 };
    let server = DevServer::start_with(&[&format!("limit.historySize.error={bytes}")]);
    let size = bytes as usize / 30;
    let steps = overflow::<Heavy>(&server, (51_200, bytes), HeavyInput { size }).await;
    // Each copy is stored twice, so there can't be more than 15.
    assert!(steps >= 11, "{steps}");
}

#[tokio::test]
async fn more_callers_can_wait_than_the_server_lets_in() {
    let (server, callers) = if is_full_size() {
        (DevServer::start(), 1500)
    } else {
        (DevServer::start_with(&["frontend.namespaceCount=10"]), 30)
    };
    let client = connect(&server, "q").await;
    let run = client
        .start::<Waiting>("run", WaitingInput {})
        .await
        .unwrap();
    let lab = Lab::new();
    let worker = Worker::new(&client).register::<Waiting>(lab.clone());
    let release = async {
        lab.wait_for("started").await;
        // The SDK itself tries again for 10 s.
        tokio::time::sleep(Duration::from_secs(12)).await;
        lab.note("go");
    };
    let waiting = join_all((0..callers).map(|_| run.outcome()));
    let (outcomes, ()) = with(worker, async { tokio::join!(waiting, release) }).await;
    assert_eq!(outcomes.into_iter().find_map(Result::err), None);
}

#[tokio::test]
async fn a_heartbeat_comes_after_each_fifth_of_the_crash_timeout() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let run = client
        .start::<Waiting>("run", WaitingInput {})
        .await
        .unwrap();
    let lab = Lab::new();
    let worker = Worker::new(&client).crash_timeout(Duration::from_secs(20));
    let started = std::time::Instant::now();
    let mut beats = Vec::new();
    with(worker.register::<Waiting>(lab.clone()), async {
        until(async || {
            tokio::time::sleep(Duration::from_millis(400)).await;
            let state = server.cli(&["workflow", "describe", "-w", "run", "-o", "json"]);
            let state: Value = serde_json::from_str(&state).unwrap();
            let beat = &state["pendingActivities"][0]["lastHeartbeatTime"];
            if !beat.is_null() && !beats.contains(beat) {
                beats.push(beat.clone());
            }
            beats.len() == 2
        })
        .await;
        // A busy machine can only make this longer.
        assert!(started.elapsed() >= Duration::from_secs(8), "{beats:?}");
        lab.note("go");
        run.outcome().await.unwrap();
    })
    .await;
    assert_eq!(lab.count("started"), 1);
}

mod threads {
    use super::*;

    computon! {
        context Barrier;

        /// Needs one of tokio's blocking threads, as `tokio::fs` does, once all steps have started.
        async fn gather(&self) {
            self.wait().await;
            tokio::task::spawn_blocking(|| {}).await.unwrap();
        }

        #[durable]
        pub workflow Crowd(steps: usize) = #[concurrent(steps)] for _ in 0..steps { gather };
    }
}

#[test]
fn a_worker_runs_more_steps_than_tokio_has_blocking_threads() {
    use threads::{Crowd, CrowdInput};

    let (threads, steps) = if is_full_size() { (512, 600) } else { (4, 12) };
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.max_blocking_threads(threads).enable_all();
    runtime.build().unwrap().block_on(async {
        let server = DevServer::start();
        let client = connect(&server, "q").await;
        let run = client
            .start::<Crowd>("run", CrowdInput { steps })
            .await
            .unwrap();
        let worker = Worker::new(&client)
            .max_steps(usize::MAX)
            .crash_timeout(Duration::from_secs(60))
            .register::<Crowd>(Arc::new(Barrier::new(steps)));
        with(worker, run.outcome()).await.unwrap();
        let is_done = |it: &&_| matches!(it, Attributes::ActivityTaskCompletedEventAttributes(_));
        assert_eq!(events(&run).await.iter().filter(is_done).count(), steps);
    });
}
