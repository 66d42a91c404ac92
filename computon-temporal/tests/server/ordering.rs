//! What comes in while a worker is busy with a run is not in its history in the order of time.

use std::{
    sync::{LazyLock, Mutex},
    thread,
    time::{Duration, Instant},
};

use computon::computon;
use computon_temporal::{Worker, replay};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, doomed, events},
};

static LAB: LazyLock<Lab> = LazyLock::new(Lab::default);
static RETURNED: Mutex<Option<Instant>> = Mutex::new(None);

/// Keeps the workflow task open, but not its replays, until the step has returned and the timer fired.
fn hold(seconds: u64) -> bool {
    if LAB.note(seconds) == 1 {
        thread::sleep(Duration::from_millis(1000 * seconds + 1500));
    }
    true
}

// The fixture is a run of this block, so don't change its shape.
computon! {
    async fn quick(seconds: &u64) -> (winner: char) {
        LAB.note(format!("started {seconds}"));
        LAB.wait_for(&seconds.to_string()).await;
        *RETURNED.lock().unwrap() = Some(Instant::now());
        'q'
    }
    async fn meet(seconds: &u64) { LAB.wait_for(&format!("started {seconds}")).await; }
    fn act() {}

    #[durable]
    workflow Close(seconds: u64) -> (winner: char) =
        race(sleep(Duration::from_secs(seconds)) |> let winner = 't', quick)
        | (meet |> if hold(seconds) { act });
}

#[tokio::test]
async fn a_step_that_returned_before_a_timer_was_due_wins_although_it_is_recorded_later() {
    let server = DevServer::start_with(&[r#"history.defaultWorkflowTaskTimeout="60s""#]);
    let client = connect(&server, "q").await;
    let worker = |worker: Worker| {
        worker
            .crash_timeout(Duration::from_secs(60))
            .register::<Close>(())
    };
    doomed(&server, "q", worker, async {
        // On a busy machine the step may really be the later, and then gets more time.
        for seconds in [3, 9, 30] {
            let started = Instant::now();
            let id = format!("run {seconds}");
            let run = client
                .start::<Close>(&id, CloseInput { seconds })
                .await
                .unwrap();
            let winner = run.outcome().await.unwrap().winner;
            let returned = RETURNED.lock().unwrap().take();
            let is_early =
                returned.is_some_and(|at| (at - started).as_secs_f64() < 0.8 * seconds as f64);
            if !is_early {
                continue;
            }
            let order = events(&run)
                .await
                .into_iter()
                .filter_map(|event| match event {
                    Attributes::ActivityTaskCompletedEventAttributes(_) => Some('s'),
                    Attributes::TimerFiredEventAttributes(_) => Some('t'),
                    _ => None,
                });
            let order = String::from_iter(order);
            assert_eq!(winner, 'q');
            // A busy server may not have fired the timer before the task ended.
            if order == "sss" {
                continue;
            }
            assert_eq!(order, "stss", "the server has changed its order");
            let history = run.history().await.unwrap();
            return assert_eq!(replay::<Close>(&history).await, Ok(()));
        }
        panic!("the step and the timer were never both in time");
    })
    .await;
}

#[tokio::test]
async fn a_saved_history_in_that_order_replays() {
    // No task is to be held open.
    LAB.note(2);
    let history = include_bytes!("../fixtures/earlier-step.pb");
    assert_eq!(replay::<Close>(history).await, Ok(()));
}
