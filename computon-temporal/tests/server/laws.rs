//! Undo steps, `finally` and changes in place, as real workers carry them out.

use std::{future::pending, sync::Arc, time::Duration};

use computon::{Timeout, computon};
use computon_temporal::{Context, Durable, Error, Worker, replay};

use crate::{
    dev_server::DevServer,
    lab::{CRASH_TIMEOUT, Lab, Trouble, connect, with},
};

/// Longer than it takes a step to hear that it is to stop.
const HEARTBEATS: Duration = Duration::from_secs(3);

/// Notes that the step which holds it was dropped.
struct Witness<'a>(&'a Lab);

impl Drop for Witness<'_> {
    fn drop(&mut self) {
        self.0.note("dropped");
    }
}

computon! {
    context Lab;

    #[undo(unbook)]
    fn book(&self, n: &u32) { self.note(format!("book {n}")); }
    fn unbook(&self, n: &u32) { self.note(format!("unbook {n}")); }
    fn tidy(&self) { self.note("tidy"); }
    fn handle(&self) { self.note("handle"); }
    async fn meet(&self) { self.wait_for("started").await; }
    async fn hang(&self) {
        let _witness = Witness(self);
        self.note("started");
        pending::<()>().await;
    }
    async fn pay(&self) {
        self.note("started");
        tokio::time::sleep(HEARTBEATS).await;
        self.note("paid");
    }
    fn refund(&self) { self.note("refund"); }
    #[blocking]
    #[undo(void)]
    #[timeout(100ms)]
    fn print() -> (_label: u32) { std::thread::sleep(HEARTBEATS); 7 }
    fn void(&self, _label: u32) { self.note(format!("void {_label}")); }

    fn spoil(log: &mut Vec<u32>) -> Result<(), Trouble> {
        let code = log.len() as u32;
        log.push(code);
        Err(if code < 2 { Trouble::Busy } else { Trouble::Refused { code } })
    }
    /// Its port has the name under which an error is stored.
    async fn scribble(&self, error: &mut Vec<u32>) {
        error.push(9);
        self.note("started");
        pending::<()>().await;
    }
    fn show(&self, log: &[u32]) { self.note(format!("{log:?}")); }
    fn take(&self, item: u32, log: &mut Vec<u32>) { log.push(item); }
    fn give_back(&self, log: &mut Vec<u32>) { self.note(format!("back {:?}", log.pop())); }

    workflow Holding(n: &u32) = try { book |> hang } finally { tidy };

    #[durable] #[derive(Debug)]
    workflow Lost(n: u32) = race(Holding, meet) |> handle;
    #[durable] #[derive(Debug)]
    workflow Beside(n: u32) -> Result<(), Trouble> = Holding | (meet |> throw Trouble::Busy);
    #[durable] #[derive(Debug)]
    workflow Shielded() -> Result<(), Trouble> =
        (#[uncancellable] #[undo(refund)] pay |> tidy) | (meet |> throw Trouble::Busy);
    #[durable] #[derive(Debug)]
    workflow Cleaning(n: u32) = book |> try { handle } finally { pay } |> tidy;
    #[durable] #[derive(Debug)]
    workflow Printing() -> Result<(), Trouble> = print |> tidy;
    #[durable] #[derive(Debug)]
    workflow Started() -> Result<(), Trouble> =
        #[undo(refund, if_started)] #[retry(attempts = 2)] #[timeout(1s)] hang;
    #[durable] #[derive(Debug)]
    workflow Committed() -> Result<(), Trouble> =
        for n in 1..4 { #[commit] (book |> if n == 3 { throw Trouble::Busy }) };
    #[durable] #[derive(Debug)]
    workflow Returned(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        try { for item in 1..3 { #[undo(give_back)] #[in_place] take } |> throw Trouble::Busy }
        catch _ { show };
    #[durable] #[derive(Debug)] #[in_place]
    workflow Spoilt(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        try {
            #[retry(attempts = 9, backoff = 2ms, factor = 1.5, when = |it| *it == Trouble::Busy)]
            #[retry(attempts = 2)]
            spoil
        }
        catch Trouble::Busy { handle }
        catch Trouble::Refused { code } if code == 2 { tidy }
        catch Trouble::Refused { .. } { show };
    #[durable] #[derive(Debug)] #[snapshot]
    workflow Unspoilt(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        try { #[retry(attempts = 3)] spoil } catch Trouble::Refused { .. } { handle } finally { show };
    #[durable] #[derive(Debug)] #[in_place]
    workflow Expired(log: Vec<u32>) -> (log: Vec<u32>) =
        try { #[retry(attempts = 2)] #[timeout(1s)] scribble(log) } catch _ { show };
    #[durable] #[derive(Debug)] #[in_place]
    workflow Outrun(log: Vec<u32>) -> (log: Vec<u32>) = race(scribble(log), meet);
    #[durable] #[derive(Debug)] #[in_place]
    workflow Interrupted(log: Vec<u32>) = try { scribble(log) } finally { show };
}

/// The outcome and the journal of a run whose history replays. It may be cancelled once a step has
/// noted `started`.
async fn run<W: Durable>(
    server: &DevServer,
    input: W::Input,
    is_cancelled: bool,
) -> (Result<W::Outcome, Error>, Vec<String>)
where
    Arc<Lab>: Context<W>,
{
    let client = connect(server, W::NAME).await;
    let lab = Lab::new();
    let run = client.start::<W>(W::NAME, input).await.unwrap();
    let worker = Worker::new(&client).crash_timeout(CRASH_TIMEOUT);
    let outcome = with(worker.register::<W>(lab.clone()), async {
        if is_cancelled {
            lab.wait_for("started").await;
            run.cancel().await.unwrap();
        }
        run.outcome().await
    })
    .await;
    assert_eq!(replay::<W>(&run.history().await.unwrap()).await, Ok(()));
    (outcome, lab.journal())
}

#[tokio::test]
async fn a_finally_runs_once_the_step_in_its_try_has_stopped() {
    let server = DevServer::start();
    let (outcome, journal) = run::<Lost>(&server, LostInput { n: 1 }, false).await;
    outcome.unwrap();
    assert_eq!(journal, ["book 1", "started", "dropped", "tidy", "handle"]);

    let (outcome, journal) = run::<Beside>(&server, BesideInput { n: 1 }, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), Trouble::Busy);
    assert_eq!(
        journal,
        ["book 1", "started", "dropped", "unbook 1", "tidy"]
    );
}

#[tokio::test]
async fn cleanup_and_an_uncancellable_step_run_to_their_end() {
    let server = DevServer::start();
    let (outcome, journal) = run::<Shielded>(&server, ShieldedInput {}, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), Trouble::Busy);
    // A busy machine can let `pay` end first.
    let steps: Vec<_> = journal.iter().filter(|entry| *entry != "tidy").collect();
    assert_eq!(steps, ["started", "paid", "refund"]);

    let (outcome, journal) = run::<Cleaning>(&server, CleaningInput { n: 1 }, true).await;
    assert_eq!(outcome.unwrap_err(), Error::Cancelled);
    assert_eq!(journal, ["book 1", "handle", "started", "paid", "unbook 1"]);
}

#[tokio::test]
async fn a_step_that_times_out_is_undone_if_it_blocks_or_if_started() {
    let server = DevServer::start();
    let late = |millis| Trouble::Late(Timeout::new(Duration::from_millis(millis)));
    let (outcome, journal) = run::<Printing>(&server, PrintingInput {}, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), late(100));
    assert_eq!(journal, ["void 7"]);

    let (outcome, mut journal) = run::<Started>(&server, StartedInput {}, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), late(1000));
    journal.retain(|entry| entry != "dropped");
    assert_eq!(journal, ["started", "started", "refund"]);
}

#[tokio::test]
async fn undo_steps_change_the_live_value_and_skip_what_is_committed() {
    let server = DevServer::start();
    let (outcome, journal) = run::<Committed>(&server, CommittedInput {}, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), Trouble::Busy);
    assert_eq!(journal, ["book 1", "book 2", "book 3", "unbook 3"]);

    let (outcome, journal) = run::<Returned>(&server, ReturnedInput { log: vec![0] }, false).await;
    assert_eq!(outcome.unwrap().unwrap().log, [0]);
    assert_eq!(journal, ["back Some(2)", "back Some(1)", "[0]"]);
}

#[tokio::test]
async fn retry_rules_and_catch_patterns_see_the_changes_of_failed_tries_only_in_place() {
    let server = DevServer::start();
    let (outcome, journal) = run::<Spoilt>(&server, SpoiltInput { log: Vec::new() }, false).await;
    assert_eq!(outcome.unwrap().unwrap().log, [0, 1, 2, 3]);
    assert_eq!(journal, ["[0, 1, 2, 3]"]);
    let local = Spoilt::run(&Lab::default(), SpoiltInput { log: Vec::new() });
    assert_eq!(local.unwrap().log, [0, 1, 2, 3]);

    let (outcome, journal) =
        run::<Unspoilt>(&server, UnspoiltInput { log: Vec::new() }, false).await;
    assert_eq!(outcome.unwrap().unwrap_err(), Trouble::Busy);
    assert_eq!(journal, ["[]"]);
}

#[tokio::test]
async fn a_step_that_is_cut_short_keeps_its_changes_in_place() {
    let server = DevServer::start();
    let (outcome, _) = run::<Expired>(&server, ExpiredInput { log: vec![1] }, false).await;
    assert_eq!(outcome.unwrap().log, [1, 9, 9]);

    let (outcome, _) = run::<Outrun>(&server, OutrunInput { log: vec![1] }, false).await;
    assert_eq!(outcome.unwrap().log, [1, 9]);

    let (outcome, journal) =
        run::<Interrupted>(&server, InterruptedInput { log: vec![1] }, true).await;
    assert_eq!(outcome.unwrap_err(), Error::Cancelled);
    assert_eq!(journal, ["started", "[1, 9]"]);
}
