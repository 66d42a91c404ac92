//! A run that is cancelled, and parts that are abandoned while their steps still run.

use std::{future::pending, time::Duration};

use computon::computon;
use computon_temporal::{Error, Worker};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, asks_step_to_stop, connect, events, is_marker, until, until_event, with},
};

/// Notes that the step which holds it was dropped.
struct Witness<'a>(&'a Lab);

impl Drop for Witness<'_> {
    fn drop(&mut self) {
        self.0.note("dropped");
    }
}

fn block_until(lab: &Lab, entry: &str) {
    tokio::runtime::Handle::current().block_on(lab.wait_for(entry));
}

computon! {
    context Lab;

    #[undo(unbook)]
    fn book(&self, n: &mut u32) { *n += 1; self.note(format!("book {n}")); }
    fn unbook(&self, n: &u32) { self.note(format!("unbook {n}")); }
    async fn hang(&self) -> Result<(), Trouble> {
        let _witness = Witness(self);
        self.note("hang");
        pending().await
    }
    fn handle(&self, err: Trouble) { self.note(format!("caught {err:?}")); }
    fn tidy(&self) { self.note("tidy"); }

    /// Can't be interrupted, and completes only when the test lets it.
    #[undo(unpay)]
    fn pay(&self) { self.note("paying"); block_until(self, "go"); self.note("paid"); }
    fn unpay(&self) { self.note("unpay"); }
    async fn refuse(&self) -> Result<(), Trouble> { self.wait_for("paying").await; Err(Trouble::Busy) }

    #[undo(unlock)]
    fn lock(&self) { self.note("lock"); }
    async fn unlock(&self) { self.note("unlocking"); self.wait_for("go").await; self.note("unlocked"); }
    fn fail() -> Result<(), Trouble> { Err(Trouble::Busy) }

    async fn late(&self) -> (winner: char) { self.note("late"); self.wait_for("go").await; 'l' }
    async fn soon(&self) -> (winner: char) { self.note("soon"); self.wait_for("ready").await; 's' }

    #[durable] #[derive(Debug)]
    workflow InStep(n: u32) -> Result<(n: u32), Trouble> =
        book |> try { #[snapshot] book |> hang } catch err { handle } finally { tidy } |> book;
    #[durable] #[derive(Debug)]
    workflow InTimer(n: u32) -> (n: u32) = book |> sleep(1h) |> book;
    #[durable] #[derive(Debug)]
    workflow Paying = pay |> tidy;
    #[durable] #[derive(Debug)]
    workflow Beside() -> Result<(), Trouble> = (pay |> tidy) | refuse;
    #[durable] #[derive(Debug)]
    workflow Unlocking(n: u32) -> (n: u32) = book |> try { lock |> fail } catch err { handle };
    #[durable] #[derive(Debug)]
    workflow Finish = race(late, soon);
}

#[tokio::test]
async fn cancelling_stops_the_step_and_undoes_the_rest_in_reverse() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client
        .start::<InStep>("run", InStepInput { n: 0 })
        .await
        .unwrap();
    with(
        Worker::new(&client)
            .cached_runs(0)
            .register::<InStep>(lab.clone()),
        async {
            lab.wait_for("hang").await;
            client
                .attach::<InStep>("run")
                .await
                .unwrap()
                .cancel()
                .await
                .unwrap();
            assert_eq!(run.outcome().await.unwrap_err(), Error::Cancelled);
        },
    )
    .await;
    assert_eq!(
        lab.journal(),
        [
            "book 1", "book 2", "hang", "dropped", "unbook 2", "tidy", "unbook 1"
        ]
    );

    let lab = Lab::new();
    let run = client
        .start::<InTimer>("timer", InTimerInput { n: 0 })
        .await
        .unwrap();
    with(
        Worker::new(&client).register::<InTimer>(lab.clone()),
        async {
            let asleep =
                |event: &Attributes| matches!(event, Attributes::TimerStartedEventAttributes(_));
            until_event(&run, asleep).await;
            run.cancel().await.unwrap();
            assert_eq!(run.outcome().await.unwrap_err(), Error::Cancelled);
        },
    )
    .await;
    assert_eq!(lab.journal(), ["book 1", "unbook 1"]);
}

#[tokio::test]
async fn a_step_that_completes_although_it_was_told_to_stop_is_undone() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client
        .start::<Paying>("cancelled", PayingInput {})
        .await
        .unwrap();
    with(
        Worker::new(&client)
            .cached_runs(0)
            .register::<Paying>(lab.clone()),
        async {
            lab.wait_for("paying").await;
            run.cancel().await.unwrap();
            until_event(&run, is_marker).await;
            lab.note("go");
            assert_eq!(run.outcome().await.unwrap_err(), Error::Cancelled);
        },
    )
    .await;
    assert_eq!(lab.journal(), ["paying", "go", "paid", "unpay"]);

    let lab = Lab::new();
    let run = client
        .start::<Beside>("failed", BesideInput {})
        .await
        .unwrap();
    with(
        Worker::new(&client)
            .cached_runs(0)
            .register::<Beside>(lab.clone()),
        async {
            until_event(&run, asks_step_to_stop).await;
            lab.note("go");
            assert_eq!(run.outcome().await.unwrap().unwrap_err(), Trouble::Busy);
        },
    )
    .await;
    assert_eq!(lab.journal(), ["paying", "go", "paid", "unpay"]);
}

#[tokio::test]
async fn cancelling_does_not_interrupt_an_undo_step() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client
        .start::<Unlocking>("run", UnlockingInput { n: 0 })
        .await
        .unwrap();
    with(
        Worker::new(&client)
            .cached_runs(0)
            .register::<Unlocking>(lab.clone()),
        async {
            lab.wait_for("unlocking").await;
            run.cancel().await.unwrap();
            // Time for a heartbeat to bring a cancellation, were there one.
            tokio::time::sleep(Duration::from_secs(2)).await;
            lab.note("go");
            assert_eq!(run.outcome().await.unwrap_err(), Error::Cancelled);
            assert!(!events(&run).await.iter().any(asks_step_to_stop));
        },
    )
    .await;
    assert_eq!(
        lab.journal(),
        ["book 1", "lock", "unlocking", "go", "unlocked", "unbook 1"]
    );
}

#[tokio::test]
async fn a_race_that_ended_while_no_worker_looked_goes_to_the_earliest_side() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client.start::<Finish>("run", FinishInput {}).await.unwrap();
    let completed = async || {
        let done = |event: &&Attributes| {
            matches!(event, Attributes::ActivityTaskCompletedEventAttributes(_))
        };
        events(&run).await.iter().filter(done).count()
    };
    // A worker that is shutting down completes its steps, but takes no more workflow tasks.
    let stopping = with(
        Worker::new(&client)
            .cached_runs(0)
            .register::<Finish>(lab.clone()),
        async {
            lab.wait_for("late").await;
            lab.wait_for("soon").await;
            lab.note("stopping");
        },
    );
    let finishing = async {
        lab.wait_for("stopping").await;
        tokio::time::sleep(Duration::from_secs(1)).await;
        lab.note("ready");
        until(async || completed().await == 1).await;
        lab.note("go");
    };
    tokio::join!(stopping, finishing);
    assert_eq!(completed().await, 2);
    let outcome = with(
        Worker::new(&client).register::<Finish>(lab.clone()),
        run.outcome(),
    )
    .await;
    assert_eq!(outcome.unwrap().winner, 's');
}
