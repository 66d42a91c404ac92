//! Loops that go on in fresh histories.

use std::{fmt::Debug, sync::Arc, time::Duration};

use computon::computon;
use computon_temporal::{Context, Durable, Error, Worker};
use futures_util::future::join_all;

use crate::{
    chain::{ALWAYS_LONG, PACE, all_replay, histories, impatient_server},
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, is_full_size, until, with},
};

/// It is not `Clone`, so a loop has to carry the one that there is.
#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Ledger(Vec<u32>);

impl Ledger {
    fn with(mut self, entry: u32) -> Self {
        self.0.push(entry);
        self
    }
}

computon! {
    context Lab;

    fn note(&self, n: u32) { self.note(n); }
    fn open(&self, ledger: Ledger) -> (book: Ledger) { self.note("open"); ledger.with(0) }
    fn enter(book: &mut Ledger, n: u32) { book.0.push(n) }
    fn square(n: u32) -> (square: u32) { n * n }
    fn spoil(log: &mut Vec<u32>, n: u32) -> Result<(), Trouble> {
        log.push(n);
        if n == 2 { Err(Trouble::Refused { code: n }) } else { Ok(()) }
    }
    fn show(&self, log: &[u32]) { self.note(format!("{log:?}")); }
    #[undo(unbook)]
    fn reserve(&self, n: u32) { self.note(format!("reserve {n}")); }
    fn unbook(&self, n: u32, name: &str) { self.note(format!("unbook {n} {name}")); }

    #[durable] #[derive(Debug, PartialEq)]
    workflow Carried(ledger: Ledger, end: u32, name: String) -> (book: Ledger, title: String) =
        open |> let n = 0 |> let title = format!("{name}!")
        |> #[renew] while n < end { n += 1 |> enter |> book = book.with(9) };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Items(list: Vec<u32>) -> (all: Vec<Vec<u32>>) =
        for row in list { #[renew] for n in row..=row + 1 { if n == 4 { continue } |> square } -> squares } -> all;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Nested(n: u32) -> (n: u32) =
        #[renew] 'outer: loop {
            note |> let limit = n + 2
            |> #[renew] do { n += 1 |> if n == 5 { break 'outer } } while (n < limit)
            |> note(limit)
        }
        |> #[renew] for step in 10.. { n += step |> note |> if step == 11 { break } };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Arms(choice: Option<u32>, n: u32) -> (n: u32) =
        note |> match choice {
            Some(0) => {},
            Some(end) if end > 2 => #[renew] while n < end { n += 1 |> note },
            _ => { n = 7 |> Count(n, 9) -> n },
        };
    workflow Count(n: u32, end: u32) -> (n: u32) = note(end) |> #[renew] while n < end { n += 1 |> note };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Shadowed(n: u32) -> (n: u32, other: u32) = Count(1, 3) -> other |> n += 1;
    #[durable] #[derive(Debug, PartialEq)]
    workflow InPlace(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        #[in_place] try { #[renew] for n in 0..5 { spoil } } catch _ { show } finally { show };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Snapshot(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        #[snapshot] try { #[renew] for n in 0..5 { spoil } } catch _ { show };
    #[durable] #[derive(Debug, PartialEq)] #[allow(lost_change)]
    workflow Undone(name: String, log: Vec<u32>) -> Result<(), Trouble> =
        #[renew] for n in 0..5 { #[commit] (reserve |> spoil) };
}

/// Runs a workflow on the server, and holds it to what it does in process.
async fn agrees<W: Durable<Outcome: PartialEq + Debug>>(
    server: &DevServer,
    id: &str,
    input: impl Fn() -> W::Input,
    in_process: impl Fn(&Lab, W::Input) -> W::Outcome,
) where
    Arc<Lab>: Context<W>,
{
    let (local, remote) = (Lab::new(), Lab::new());
    let expected = in_process(&local, input());
    let client = connect(server, id).await;
    let run = client.start::<W>(id, input()).await.unwrap();
    let worker = Worker::new(&client).crash_timeout(Duration::from_secs(60));
    let outcome = with(worker.register::<W>(remote.clone()), run.outcome()).await;
    assert_eq!(outcome, Ok(expected), "{id}");
    assert_eq!(remote.journal(), local.journal(), "{id}");
    let histories = histories(server, id).await;
    assert!(histories.len() > 1, "{id} has not renewed");
    all_replay::<W>(&histories).await;
}

#[tokio::test]
async fn a_run_that_renews_in_every_round_does_what_it_does_in_process() {
    let server = &impatient_server();
    let carried = || CarriedInput {
        ledger: Ledger(vec![7]),
        end: 2,
        name: "a".into(),
    };
    let undone = || UndoneInput {
        name: "a".into(),
        log: Vec::new(),
    };
    tokio::join!(
        Box::pin(agrees::<Carried>(server, "carried", carried, Carried::run)),
        Box::pin(agrees::<Items>(
            server,
            "items",
            || ItemsInput { list: vec![1, 4] },
            Items::run
        )),
        Box::pin(agrees::<Nested>(
            server,
            "nested",
            || NestedInput { n: 0 },
            Nested::run
        )),
        Box::pin(agrees::<Arms>(
            server,
            "second arm",
            || ArmsInput {
                choice: Some(3),
                n: 1
            },
            Arms::run
        )),
        Box::pin(agrees::<Arms>(
            server,
            "third arm",
            || ArmsInput { choice: None, n: 1 },
            Arms::run
        )),
        Box::pin(agrees::<Shadowed>(
            server,
            "shadowed",
            || ShadowedInput { n: 40 },
            Shadowed::run
        )),
        Box::pin(agrees::<InPlace>(
            server,
            "in place",
            || InPlaceInput { log: vec![8] },
            InPlace::run
        )),
        Box::pin(agrees::<Snapshot>(
            server,
            "snapshot",
            || SnapshotInput { log: vec![8] },
            Snapshot::run
        )),
        Box::pin(agrees::<Undone>(server, "undone", undone, Undone::run)),
    );
}

computon! {
    context Lab;

    signal number -> u32;
    fn tidy(&self, taken: &[u32]) { self.note(format!("tidy {}", taken.len())); }
    fn tick(&self, n: u32) { self.note(n); }

    #[durable] #[status(title, taken)] #[in_place]
    workflow Collect(title: String) =
        let taken: Vec<u32> = Vec::new()
        |> while taken.is_empty() {
            try { #[renew] loop { number |> taken = [taken.clone(), vec![number]].concat() } } finally { tidy }
        };
    #[durable]
    workflow Spoilt(taken: Vec<u32>) =
        let ratio = f64::NAN |> try { #[renew] while ratio.is_nan() { tick(1) } } finally { tidy };
    #[durable]
    workflow Long(rounds: u32) -> (done: u32) =
        let done: u32 = 0
        |> #[renew] for _ in 0..rounds { #[concurrent(50)] for n in done..done + 50 { tick } |> done += 50 };
}

#[tokio::test]
async fn signals_and_queries_follow_a_run_that_renews() {
    let server = impatient_server();
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let input = CollectInput { title: "t".into() };
    let run = client.start::<Collect>("id", input).await.unwrap();
    // The first half is queued when the run first renews, and the second comes while it does.
    for number in 0..8 {
        run.send(NumberSignal { number }).await.unwrap();
    }
    server.cli(&["workflow", "signal", "-w", "id", "--name", "unknown"]);
    let sending = async {
        for number in 8..16 {
            run.send(NumberSignal { number }).await.unwrap();
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    let watching = || {
        until(async || {
            let CollectStatus { title, taken } = match run.status().await {
                // On a busy machine, the others can keep one watcher waiting for too long.
                Err(Error::Stuck(why)) if why.contains("no answer") => return false,
                answered => answered.unwrap(),
            };
            let taken = taken.unwrap();
            assert_eq!(title.as_deref(), Some("t"));
            assert_eq!(taken, Vec::from_iter(0..taken.len() as u32));
            taken.len() == 16
        })
    };
    let worker = Worker::new(&client).register::<Collect>(lab.clone());
    with(worker, async {
        tokio::join!(sending, join_all([watching(), watching(), watching()]));
        run.cancel().await.unwrap();
        assert!(matches!(run.outcome().await, Err(Error::Cancelled)));
    })
    .await;
    assert_eq!(lab.journal(), ["tidy 16"]);
    assert!(histories(&server, "id").await.len() > 8);
    let described = server.cli(&["workflow", "describe", "-w", "id"]);
    assert!(described.contains("computon_untaken"), "{described}");
}

#[tokio::test]
async fn a_run_between_two_histories_answers_and_is_cancelled_inside_its_try() {
    // The server holds the second history back, since the first was so short.
    let server = DevServer::start_with(&[ALWAYS_LONG, &format!(r#"{PACE}="3s""#)]);
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let renewed = async |id| {
        let input = CollectInput { title: "t".into() };
        let run = client.start::<Collect>(id, input).await.unwrap();
        until(async || histories(&server, id).await.len() > 1).await;
        run
    };
    let worker = Worker::new(&client).register::<Collect>(lab.clone());
    with(worker, async {
        let run = renewed("cancelled").await;
        run.send(NumberSignal { number: 0 }).await.unwrap();
        run.cancel().await.unwrap();
        assert!(matches!(run.outcome().await, Err(Error::Cancelled)));
        assert_eq!(lab.count("tidy 0") + lab.count("tidy 1"), 1);

        let run = renewed("asked").await;
        assert_eq!(run.running().await.unwrap(), ["number"]);
    })
    .await;
    all_replay::<Collect>(&histories(&server, "cancelled").await).await;
}

#[tokio::test]
async fn a_value_that_cannot_be_taken_along_fails_the_run_after_its_finally() {
    let server = impatient_server();
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let input = SpoiltInput { taken: Vec::new() };
    let run = client.start::<Spoilt>("id", input).await.unwrap();
    let worker = Worker::new(&client).cached_runs(0);
    let outcome = with(worker.register::<Spoilt>(lab.clone()), run.outcome()).await;
    assert!(matches!(outcome, Err(Error::Failed(why)) if why.starts_with("`#[renew]`: `ratio`")));
    assert_eq!(lab.journal(), ["tidy 0"]);
}

/// `FULL_SIZE=1` makes it 20,000 steps, with the default limits.
#[tokio::test]
async fn a_loop_of_more_steps_than_a_history_holds_ends() {
    // A step takes three events at least.
    let (rounds, events) = if is_full_size() {
        (400, 51_200)
    } else {
        (6, 850)
    };
    let server = DevServer::start_with(&[&format!("limit.historyCount.error={events}")]);
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let run = client
        .start::<Long>("id", LongInput { rounds })
        .await
        .unwrap();
    let worker = Worker::new(&client)
        .crash_timeout(Duration::from_secs(60))
        .history_limit(events, 50 << 20);
    let mut outcome = None;
    let ended = async { outcome = Some(run.outcome().await) };
    worker
        .register::<Long>(lab.clone())
        .run_until(ended)
        .await
        .unwrap();
    assert_eq!(outcome.unwrap().unwrap().done, 50 * rounds);
    let mut ticks: Vec<u32> = lab.journal().iter().map(|n| n.parse().unwrap()).collect();
    ticks.sort_unstable();
    assert_eq!(ticks, Vec::from_iter(0..50 * rounds));
    // A replay has the default limit.
    all_replay::<Long>(&histories(&server, "id").await).await;
}
