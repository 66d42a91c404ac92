//! Steps that end late, badly or not at all, and what the conclusion of a run says about them.

use std::{
    future::pending,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    thread,
    time::Duration,
};

use computon::{FailedUndo, Handle, Timeout, computon};
use computon_temporal::{Conclusion, Context, Durable, Error, Run, Worker, replay};

use crate::{
    dev_server::DevServer,
    lab::{
        CRASH_TIMEOUT, Lab, Trouble, asks_step_to_stop, connect, doomed, events, is_marker,
        until_event, with,
    },
};

fn block_until(lab: &Lab, entry: &str) {
    tokio::runtime::Handle::current().block_on(lab.wait_for(entry));
}

computon! {
    context Lab;

    #[undo(unbook)]
    fn book(&self) { self.note("book"); }
    fn unbook(&self) { self.note("unbook"); }
    fn tidy(&self) { self.note("tidy"); }
    fn refund(&self) { self.note("refund"); }
    async fn decline(&self) -> Result<(), Trouble> { Err(Trouble::Refused { code: 7 }) }
    #[undo(unhold)]
    fn hold() {}
    fn unhold() -> Result<(), Trouble> { Err(Trouble::Busy) }
    async fn meet(&self) { self.wait_for("started").await; }

    async fn pay(&self) { self.note("started"); self.wait_for("go").await; self.note("paid"); }
    async fn hang(&self) { self.note("started"); pending::<()>().await; }
    fn grind(&self) { self.note("started"); block_until(self, "go"); self.note("ground"); }
    fn freeze(&self) { self.note("started"); loop { thread::park(); } }

    #[undo(void)]
    fn print(&self) -> (_label: usize) {
        let label = self.note("printing");
        thread::sleep(Duration::from_millis(1500));
        self.note("printed");
        label
    }
    fn void(&self, _label: usize) { self.note(format!("void {_label}")); }
    #[undo(void)]
    fn scan(size: usize) -> (_label: usize, _image: String) { (3, "x".repeat(size)) }
    #[undo(discard)]
    fn weigh() -> (_weight: Option<f64>) { Some(f64::NAN) }
    #[undo(unfile)]
    fn file() -> (name: String) { "a".into() }
    fn unfile(&self, name: String) { self.note(format!("unfile {name}")); }
    fn unlist(&self, name: &str) { self.note(name); }
    fn measure() -> (_weight: f64) { f64::NAN }
    fn discard(&self, _weight: Option<f64>) { self.note("discard"); }

    #[durable] #[derive(Debug)]
    workflow Declined() -> Result<(), Trouble> = book |> hold |> decline;
    #[durable] #[derive(Debug)]
    workflow Thrown() -> Result<(), Trouble> = hold |> sleep(1ms) |> throw Trouble::Busy;
    #[durable] #[derive(Debug)]
    workflow Recovered() = try { hold |> decline } catch _ { tidy };
    #[durable] #[derive(Debug)]
    workflow Expired() -> Result<(), Trouble> = book |> #[timeout(100ms)] hang;

    #[durable] #[derive(Debug)]
    workflow Committing(paid: u32) -> (paid: u32) = hold |> #[commit] (#[undo(refund)] pay |> paid += 1) |> sleep(1h);
    #[durable] #[derive(Debug)]
    workflow Paying() = hold |> #[undo(refund)] pay |> tidy;
    #[durable] #[derive(Debug)] #[allow(undo_gap)]
    workflow PayingInTime(millis: u64) -> Result<(), Trouble> =
        #[timeout(Duration::from_millis(millis))] try { #[undo(refund)] pay |> book } finally { tidy };

    #[durable] #[derive(Debug)]
    workflow Printing() -> Result<(), Trouble> = #[retry(attempts = 2)] #[timeout(100ms)] print;
    #[durable] #[derive(Debug)]
    workflow Grinding() -> Result<(), Trouble> = book |> (grind | (meet |> decline));

    #[durable] #[derive(Debug)]
    workflow Scanning(size: usize) = book |> try { scan } finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Weighing() = book |> weigh;
    #[durable] #[derive(Debug)]
    workflow Shielded() = try { book |> #[uncancellable] measure |> refund } finally { tidy };
    #[durable] #[derive(Debug)]
    workflow Unopened() = book |> try { file |> measure } finally { unfile };
    #[durable] #[derive(Debug)]
    workflow Overflowing(size: usize) -> (name: String, text: String) = book |> file |> let text = "x".repeat(size);
    #[durable] #[derive(Debug)]
    workflow Borrowed(names: String, weight: f64) -> (names: String, ratio: f64) =
        for name in names.split(',') { #[undo(unlist)] book } |> let ratio = weight / weight;
    #[durable] #[derive(Debug)]
    workflow Cleaning() = book |> try { try { refund } finally { measure } } finally { tidy };

    #[durable] #[derive(Debug)]
    workflow Lost() -> Result<(), Trouble> = #[undo(refund)] freeze | (meet |> decline);
    #[durable] #[derive(Debug)]
    workflow Covered() -> Result<(), Trouble> = #[undo(refund, if_started)] freeze | (meet |> decline);
}

type Concluded<W> = Result<Conclusion<<W as Durable>::Output, <W as Durable>::Error>, Error>;

/// The conclusion and the journal of a run whose history replays.
async fn run<W: Durable>(
    server: &DevServer,
    input: W::Input,
    meanwhile: impl AsyncFnOnce(&Run<W>, &Lab),
) -> (Concluded<W>, Vec<String>)
where
    Arc<Lab>: Context<W>,
{
    let client = connect(server, W::NAME).await;
    let lab = Lab::new();
    static RUNS: AtomicU32 = AtomicU32::new(0);
    let id = format!("run {}", RUNS.fetch_add(1, Ordering::Relaxed));
    let run = client.start::<W>(&id, input).await.unwrap();
    let worker = Worker::new(&client).crash_timeout(CRASH_TIMEOUT);
    let concluding = async {
        meanwhile(&run, &lab).await;
        run.conclusion().await
    };
    let conclusion = Box::pin(with(worker.register::<W>(lab.clone()), concluding)).await;
    assert_eq!(replay::<W>(&run.history().await.unwrap()).await, Ok(()));
    (conclusion, lab.journal())
}

fn steps(undos: &[FailedUndo]) -> Vec<&str> {
    undos.iter().map(FailedUndo::step).collect()
}

/// Runs a workflow both ways, and gives the failed step and undo steps on which the two agree.
macro_rules! both_ways {
    ($server:expr, $workflow:ident, $input:ident) => {{
        let (conclusion, journal) = run::<$workflow>($server, $input {}, async |_, _| {}).await;
        let conclusion = conclusion.unwrap();
        let (lab, handle) = (Lab::default(), Handle::new());
        let local = $workflow::run_under(&lab, $input {}, &handle).await;
        assert_eq!(format!("{:?}", conclusion.result), format!("{local:?}"));
        assert_eq!(conclusion.failed_undos, handle.failed_undos());
        assert_eq!(journal, lab.journal());
        let failure = conclusion.result.err();
        let step = failure.as_ref().and_then(|it| it.step()).unwrap_or("none");
        format!("{step} {:?}", steps(&conclusion.failed_undos))
    }};
}

#[tokio::test]
async fn a_conclusion_is_what_a_handle_gives_in_process() {
    let server = &DevServer::start();
    assert_eq!(
        both_ways!(server, Declined, DeclinedInput),
        r#"decline ["unhold"]"#
    );
    assert_eq!(
        both_ways!(server, Thrown, ThrownInput),
        r#"none ["unhold"]"#
    );
    assert_eq!(
        both_ways!(server, Recovered, RecoveredInput),
        r#"none ["unhold"]"#
    );
    assert_eq!(both_ways!(server, Expired, ExpiredInput), "hang []");
}

/// Cancels a run in a step, and waits until the run has decided what to do about that step.
async fn cancel<W: Durable>(run: &Run<W>, lab: &Lab) {
    lab.wait_for("started").await;
    run.cancel().await.unwrap();
    until_event(run, is_marker).await;
}

async fn cancel_and_go<W: Durable>(run: &Run<W>, lab: &Lab) {
    cancel(run, lab).await;
    assert!(!events(run).await.iter().any(asks_step_to_stop));
    lab.note("go");
}

#[tokio::test]
async fn cancelling_lets_a_step_with_an_undo_finish_within_the_timeouts_around_it() {
    let server = DevServer::start();
    let (conclusion, journal) = run::<Paying>(&server, PayingInput {}, cancel_and_go).await;
    let failure = conclusion.unwrap().result.unwrap_err();
    assert!(failure.is_cancelled());
    assert_eq!(steps(failure.failed_undos()), ["unhold"]);
    assert_eq!(journal, ["started", "go", "paid", "refund"]);

    // The assignment doesn't start, so the commit is not reached.
    let (_, journal) = run::<Committing>(&server, CommittingInput { paid: 0 }, cancel_and_go).await;
    assert_eq!(journal, ["started", "go", "paid", "refund"]);

    let input = PayingInTimeInput { millis: 3_600_000 };
    let (conclusion, journal) = run::<PayingInTime>(&server, input, cancel_and_go).await;
    assert!(conclusion.unwrap().result.unwrap_err().is_cancelled());
    assert_eq!(journal, ["started", "go", "paid", "refund", "tidy"]);

    // On a busy machine the time can be up before the step starts, or before the cancellation.
    let input = PayingInTimeInput { millis: 3000 };
    let (conclusion, journal) = run::<PayingInTime>(&server, input, async |run, lab| {
        tokio::select! {
            () = cancel(run, lab) => {}
            _ = run.outcome() => {}
        }
    })
    .await;
    conclusion.unwrap().result.unwrap_err();
    let journal: Vec<_> = journal.iter().filter(|it| *it != "started").collect();
    assert_eq!(journal, ["tidy"]);
}

#[tokio::test]
async fn a_sync_step_overlaps_neither_its_retry_nor_an_undo_step() {
    let server = DevServer::start();
    let (conclusion, journal) = run::<Printing>(&server, PrintingInput {}, async |_, _| {}).await;
    let failure = conclusion.unwrap().result.unwrap_err();
    let late = Trouble::Late(Timeout::new(Duration::from_millis(100)));
    assert_eq!(
        (failure.error(), failure.step()),
        (Some(&late), Some("print"))
    );
    let expected = [
        "printing", "printed", "void 1", "printing", "printed", "void 2",
    ];
    assert_eq!(journal, expected);

    let (conclusion, journal) = run::<Grinding>(&server, GrindingInput {}, async |run, lab| {
        until_event(run, asks_step_to_stop).await;
        // Time for an undo step to start, were it not to wait.
        tokio::time::sleep(Duration::from_secs(1)).await;
        lab.note("go");
    })
    .await;
    assert_eq!(
        conclusion.unwrap().result.unwrap_err().step(),
        Some("decline")
    );
    assert_eq!(journal, ["book", "started", "go", "ground", "unbook"]);
}

#[tokio::test]
async fn a_step_whose_output_cannot_be_stored_is_undone_or_the_failure_says_why_not() {
    let server = DevServer::start();
    let input = ScanningInput { size: 3 << 20 };
    let (conclusion, journal) = run::<Scanning>(&server, input, async |_, _| {}).await;
    let message = conclusion.unwrap_err().to_string();
    assert!(
        message.contains("step `scan`") && message.contains("`_image`"),
        "{message}"
    );
    assert_eq!(journal, ["book", "void 3", "tidy", "unbook"]);

    let (conclusion, journal) = run::<Weighing>(&server, WeighingInput {}, async |_, _| {}).await;
    let message = conclusion.unwrap_err().to_string();
    assert_eq!(
        message,
        "the run failed: step `weigh`: `_weight` can't be stored: JSON has no NaN; the undo step \
         `discard` failed: it did not run, since it needs a value that can't be stored"
    );
    assert_eq!(journal, ["book", "unbook"]);
}

#[tokio::test]
async fn a_value_that_cannot_be_stored_skips_no_finally_around_a_shielded_step() {
    let server = DevServer::start();
    let (shielded, cleaning) = tokio::join!(
        run::<Shielded>(&server, ShieldedInput {}, async |_, _| {}),
        run::<Cleaning>(&server, CleaningInput {}, async |_, _| {})
    );
    let message = "the run failed: step `measure`: `_weight` can't be stored: JSON has no NaN";
    assert_eq!(shielded.0.unwrap_err().to_string(), message);
    assert_eq!(shielded.1, ["book", "unbook", "tidy"]);
    assert_eq!(cleaning.0.unwrap_err().to_string(), message);
    assert_eq!(cleaning.1, ["book", "refund", "tidy", "unbook"]);
}

#[tokio::test]
async fn an_output_that_cannot_be_stored_undoes_the_run_and_a_skipped_finally_is_named() {
    let server = DevServer::start();
    let (overflowing, unopened) = tokio::join!(
        run::<Overflowing>(&server, OverflowingInput { size: 3 << 20 }, async |_, _| {}),
        run::<Unopened>(&server, UnopenedInput {}, async |_, _| {})
    );
    let message = overflowing.0.unwrap_err().to_string();
    assert!(
        message.contains("too large") && message.contains("`text`"),
        "{message}"
    );
    assert_eq!(overflowing.1, ["book", "unfile a", "unbook"]);

    let input = BorrowedInput {
        names: "a,b".into(),
        weight: 0.0,
    };
    let (_, journal) = run::<Borrowed>(&server, input, async |_, _| {}).await;
    assert_eq!(journal, ["book", "book", "b", "a"]);

    let message = unopened.0.unwrap_err().to_string();
    assert!(
        message.contains("`finally` failed: it did not run"),
        "{message}"
    );
    assert_eq!(unopened.1, ["book", "unfile a", "unbook"]);
}

/// The failed undos and the later journal of a run whose worker dies in a step that it was to stop.
async fn orphan<W: Durable>(server: &DevServer, input: W::Input) -> (Vec<FailedUndo>, Vec<String>)
where
    Arc<Lab>: Context<W>,
{
    let client = connect(server, W::NAME).await;
    let run = client.start::<W>(W::NAME, input).await.unwrap();
    let first = |worker: Worker| worker.cached_runs(0).register::<W>(Lab::new());
    doomed(server, W::NAME, first, until_event(&run, asks_step_to_stop)).await;

    let lab = Lab::new();
    let second = Worker::new(&client).register::<W>(lab.clone());
    let conclusion = with(second, run.conclusion()).await.unwrap();
    assert_eq!(conclusion.result.err().unwrap().step(), Some("decline"));
    assert_eq!(replay::<W>(&run.history().await.unwrap()).await, Ok(()));
    (conclusion.failed_undos, lab.journal())
}

#[tokio::test]
async fn a_step_whose_worker_dies_while_stopping_it_is_undone_if_started_or_else_reported() {
    let server = DevServer::start();
    let (lost, covered) = tokio::join!(
        orphan::<Lost>(&server, LostInput {}),
        orphan::<Covered>(&server, CoveredInput {})
    );
    assert_eq!(covered, (Vec::new(), vec!["refund".to_owned()]));

    let (undos, journal) = lost;
    assert_eq!((steps(&undos), journal), (vec!["refund"], Vec::new()));
    assert!(
        undos[0]
            .message()
            .contains("`freeze` may have had its effect"),
        "{undos:?}"
    );
    let shown = server.cli(&["workflow", "describe", "--workflow-id", "Lost"]);
    assert!(shown.contains("may have had its effect"), "{shown}");
}
