//! Signals and status, through `Run` and through Temporal's CLI.

use std::time::Duration;

use computon::{Handle, computon};
use computon_temporal::{Durable, Error, Run, Worker, replay};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, events, until, with},
};

computon! {
    context Lab;

    signal approval -> (verdict: bool, by: String);
    signal number -> u32;
    signal close;

    async fn ask(&self) { self.note("ask"); self.wait_for("asked").await; }
    fn pay(&self, by: &str) { self.note(format!("pay {by}")); }
    fn double(n: u32) -> (twice: u32) { 2 * n }
    fn tidy(&self) { self.note("tidy"); }

    #[durable] #[status(stage, by)] #[derive(Debug, PartialEq)]
    workflow Expense() -> (verdict: bool) =
        let stage = "asking" |> ask |> stage = "asked" |> approval |> if verdict { pay };
    #[durable]
    workflow Waiting() -> (number: u32) = number;
    #[durable]
    workflow Busy = double;
    #[durable]
    workflow Deadline() -> Result<(first: u32, second: u32), Trouble> =
        try { #[timeout(2s)] number -> first } catch _ { let first: u32 = 0 } |> number -> second;
    #[durable]
    workflow Cleaning() = try { close } finally { tidy };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Mixed() -> (before: Vec<u32>, left: u32, right: u32, all: Vec<u32>, last: u32) =
        let before: Vec<u32> = Vec::new()
        |> loop {
            race(close |> let got: Option<u32> = None, number |> let got = Some(number))
            |> match got { Some(n) => before = [before, vec![n]].concat(), None => break }
        }
        |> (number -> left | number -> right)
        |> #[concurrent(3)] for _ in 0..3 { number } -> all
        |> race(close, try { number -> lost |> let _ = lost } finally { tidy })
        |> number -> last;
}

async fn is_running<W: Durable>(run: &Run<W>, names: &[&str]) {
    until(async || run.running().await.is_ok_and(|running| running == names)).await;
}

/// What the CLI prints as JSON for a command about the run `id`.
pub async fn cli(server: &DevServer, id: &str, args: &[&str]) -> Value {
    let mut command = std::process::Command::new("temporal");
    command.arg("workflow").args(args);
    command.args(["--workflow-id", id, "--output", "json"]);
    command.args(["--address", &server.address]);
    // The worker on this thread has to answer meanwhile.
    let output = tokio::task::spawn_blocking(move || command.output().unwrap());
    let output = output.await.unwrap();
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap_or_default()
}

#[tokio::test]
async fn a_run_shows_how_it_is_and_takes_signals_in_plain_json() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let run = client
        .start::<Expense>("id", ExpenseInput {})
        .await
        .unwrap();
    let signal = async |name, input| {
        cli(&server, "id", &["signal", "--name", name, "--input", input]).await;
    };
    let query =
        async |name| cli(&server, "id", &["query", "--name", name]).await["queryResult"][0].clone();
    // Each answer needs a replay.
    let worker = Worker::new(&client).cached_runs(0);
    with(worker.register::<Expense>(lab.clone()), async {
        is_running(&run, &["ask"]).await;
        let status = ExpenseStatus {
            stage: Some("asking"),
            by: None,
        };
        assert_eq!(run.status().await, Ok(status));
        lab.note("asked");
        is_running(&run, &["approval"]).await;

        signal("aproval", "{}").await;
        signal("approval", r#"{"verdict":"yes","by":"lead"}"#).await;
        signal("approval", "true").await;
        let status = query("status").await;
        assert_eq!(status["values"], json!({"stage": "asked"}));
        assert_eq!(status["running"], json!(["approval"]));
        assert_eq!(query("running").await, json!(["approval"]));
        let rejected = &status["rejected_signals"];
        assert_eq!(rejected["count"], 3);
        assert_eq!(rejected["latest"][0]["signal"], "aproval");
        let reasons = [
            "only for `approval`",
            "`verdict`",
            "JSON object with `verdict`, `by`",
        ];
        for (position, words) in reasons.into_iter().enumerate() {
            let reason = rejected["latest"][position]["reason"].as_str().unwrap();
            assert!(reason.contains(words), "{reason}");
        }
        let metadata = query("__temporal_workflow_metadata").await;
        assert_eq!(
            metadata["definition"]["queryDefinitions"],
            json!([{"name": "status"}, {"name": "running"}])
        );
        let details = metadata["currentDetails"].as_str().unwrap();
        assert!(
            details.contains(r#"Signal `approval`: `{"verdict": …, "by": …}`"#),
            "{details}"
        );
        assert!(details.contains("aproval"), "{details}");
        assert!(details.contains(r#"{"stage":"asked"}"#), "{details}");

        signal("approval", r#"{"verdict":true,"by":"lead"}"#).await;
        assert_eq!(run.outcome().await, Ok(ExpenseOutput { verdict: true }));
        let status = run.status().await.unwrap();
        assert_eq!(status.by.as_deref(), Some("lead"));
        assert_eq!(run.running().await.unwrap(), [""; 0]);
    })
    .await;
    assert_eq!(lab.count("pay lead"), 1);
    let late = ApprovalSignal {
        verdict: false,
        by: "late".into(),
    };
    assert!(
        matches!(run.send(late).await, Err(Error::NotFound(why)) if why.contains("no open run"))
    );
    assert_eq!(
        replay::<Expense>(&run.history().await.unwrap()).await,
        Ok(())
    );
    assert!(matches!(run.status().await, Err(Error::Stuck(_))));
}

/// One shape, whose signal has another type in each module.
macro_rules! adding {
    ($module:ident, $amount:ty) => {
        mod $module {
            type Amount = $amount;

            computon::computon! {
                signal add -> (amount: Amount);

                #[durable] #[status(sum)]
                pub workflow Sum() = let sum: i64 = 0 |> loop { add |> sum += i64::from(amount) };
            }
        }
    };
}

adding!(unsigned, u8);
adding!(signed, i8);
adding!(wide, i16);

#[tokio::test]
async fn a_changed_type_does_not_change_which_signals_were_taken() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let worker = || Worker::new(&client).cached_runs(0);
    let run = client
        .start::<wide::Sum>("id", wide::SumInput {})
        .await
        .unwrap();
    let send = async |amount| run.send(wide::AddSignal { amount }).await.unwrap();
    let sum = async || loop {
        // After a task has failed, the server takes a while to try it again.
        if let Ok(status) = run.status().await {
            return status.sum.unwrap();
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    };

    send(200).await;
    send(-5).await;
    assert_eq!(
        with(worker().register::<unsigned::Sum>(()), sum()).await,
        200
    );
    send(1).await;
    let outcome = with(worker().register::<signed::Sum>(()), run.outcome()).await;
    assert!(matches!(outcome, Err(Error::Stuck(why)) if why.contains("signal `add`: `amount`")));
    assert_eq!(with(worker().register::<wide::Sum>(()), sum()).await, 201);
}

/// What `Mixed` is sent, with 0 for `close`.
const MIXED: [u32; 11] = [1, 2, 0, 3, 4, 5, 6, 7, 0, 8, 9];

#[tokio::test]
async fn races_and_parallel_waits_take_each_signal_once_as_in_process() {
    let expected = MixedOutput {
        before: vec![1, 2],
        left: 3,
        right: 4,
        all: vec![5, 6, 7],
        last: 8,
    };
    let handle = Handle::new();
    for number in MIXED {
        match number {
            0 => handle.send(CloseSignal),
            _ => handle.send(NumberSignal { number }),
        }
    }
    let local = Mixed::run_under(&Lab::new(), MixedInput {}, &handle).await;
    assert_eq!(local.unwrap(), expected);

    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let send = async |run: &Run<Mixed>, number| match number {
        0 => run.send(CloseSignal).await.unwrap(),
        _ => run.send(NumberSignal { number }).await.unwrap(),
    };
    let early = client.start::<Mixed>("early", MixedInput {}).await.unwrap();
    for number in MIXED {
        send(&early, number).await;
    }
    let lab = Lab::new();
    let worker = Worker::new(&client).register::<Mixed>(lab.clone());
    with(worker.register::<Cleaning>(lab.clone()), async {
        assert_eq!(early.outcome().await.unwrap(), expected);

        let slow = client.start::<Mixed>("slow", MixedInput {}).await.unwrap();
        for number in &MIXED[..10] {
            // A query is answered when the run has dealt with what came before.
            slow.running().await.unwrap();
            send(&slow, *number).await;
        }
        assert_eq!(slow.outcome().await.unwrap(), expected);
        assert_eq!(
            replay::<Mixed>(&slow.history().await.unwrap()).await,
            Ok(())
        );

        let run = client
            .start::<Cleaning>("cancelled", CleaningInput {})
            .await
            .unwrap();
        is_running(&run, &["close"]).await;
        run.cancel().await.unwrap();
        assert!(matches!(run.outcome().await, Err(Error::Cancelled)));
    })
    .await;
    assert_eq!(lab.count("tidy"), 3);

    // The signal that was left over can be seen without a worker.
    let described = server.cli(&["workflow", "describe", "--workflow-id", "early"]);
    assert!(described.contains("computon_untaken"), "{described}");
    let left = events(&early)
        .await
        .into_iter()
        .find_map(|event| match event {
            Attributes::WorkflowPropertiesModifiedEventAttributes(it) => it.upserted_memo,
            _ => None,
        });
    assert_eq!(
        left.unwrap().fields["computon_untaken"].data,
        br#"{"queued_signals":{"number":1}}"#
    );
    assert_eq!(
        replay::<Mixed>(&early.history().await.unwrap()).await,
        Ok(())
    );
}

#[tokio::test]
async fn a_signal_that_comes_with_the_timeout_or_after_it_is_taken_once() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let worker = || {
        Worker::new(&client)
            .cached_runs(0)
            .register::<Deadline>(Lab::new())
    };
    let has = async |run: &Run<Deadline>, wanted: fn(&Attributes) -> bool| {
        until(async || events(run).await.iter().any(wanted)).await;
    };
    let has_started = |it: &Attributes| matches!(it, Attributes::TimerStartedEventAttributes(_));
    let has_fired = |it: &Attributes| matches!(it, Attributes::TimerFiredEventAttributes(_));
    let send_both = async |run: &Run<Deadline>| {
        run.send(NumberSignal { number: 1 }).await.unwrap();
        // After a timeout, the first signal ends the run.
        let _ = run.send(NumberSignal { number: 2 }).await;
    };
    let taken = async |run: &Run<Deadline>| {
        let DeadlineOutput { first, second } = run.outcome().await.unwrap().unwrap();
        assert_eq!(
            replay::<Deadline>(&run.history().await.unwrap()).await,
            Ok(())
        );
        (first, second)
    };

    // No worker looks between the timer and the signals, so one task has them all.
    let tied = client
        .start::<Deadline>("tied", DeadlineInput {})
        .await
        .unwrap();
    with(worker(), has(&tied, has_started)).await;
    has(&tied, has_fired).await;
    send_both(&tied).await;
    let history = events(&tied).await;
    let tasks = history
        .iter()
        .filter(|it| matches!(it, Attributes::WorkflowTaskCompletedEventAttributes(_)));
    // On a busy machine, the worker may have been slow enough to stop that it saw the timer.
    let expected = if tasks.count() == 1 { (1, 2) } else { (0, 1) };

    let client = connect(&server, "q").await;
    let worker = Worker::new(&client).register::<Deadline>(Lab::new());
    let late = async {
        let run = client
            .start::<Deadline>("late", DeadlineInput {})
            .await
            .unwrap();
        has(&run, has_fired).await;
        run.running().await.unwrap();
        send_both(&run).await;
        assert_eq!(taken(&run).await, (0, 1));
    };
    // These send within the second in which the server fires the timer.
    let close = stream::iter(0..12).for_each_concurrent(None, async |step| {
        let run = client
            .start::<Deadline>(&format!("close {step}"), DeadlineInput {})
            .await
            .unwrap();
        tokio::time::sleep(Duration::from_millis(1900 + 100 * step)).await;
        send_both(&run).await;
        assert!(matches!(taken(&run).await, (1, 2) | (0, 1)));
    });
    with(worker, async {
        tokio::join!(late, close);
        assert_eq!(taken(&tied).await, expected);
    })
    .await;
}

#[tokio::test]
async fn a_thousand_waiting_runs_hold_no_worker() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let worker = Worker::new(&client).max_steps(2).cached_runs(1100);
    let worker = worker
        .register::<Waiting>(Lab::new())
        .register::<Busy>(Lab::new());
    with(worker, async {
        let start = async |number| {
            let id = format!("{number}");
            client.start::<Waiting>(&id, WaitingInput {}).await.unwrap()
        };
        let runs: Vec<_> = stream::iter(0..1000).map(start).buffered(8).collect().await;
        // Tasks are handed out in order, so the runs in between have come to their waits too.
        for run in runs.iter().rev().step_by(50) {
            is_running(run, &["number"]).await;
        }
        for n in 0..10 {
            let run = client
                .start::<Busy>(&format!("busy {n}"), BusyInput { n })
                .await
                .unwrap();
            assert_eq!(run.outcome().await.unwrap().twice, 2 * n);
        }
        for (run, number) in runs.iter().zip(0..).step_by(50) {
            run.send(NumberSignal { number }).await.unwrap();
            assert_eq!(run.outcome().await.unwrap().number, number);
        }
    })
    .await;
}
