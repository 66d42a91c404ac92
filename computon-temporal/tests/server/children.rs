//! `#[child]`: a run with a history of its own, which ends as the same workflow does in process.

use std::time::Duration;

use computon::computon;
use computon_temporal::{Durable, Error, Run, Worker, replay};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, events, is_full_size, until, until_event, with},
    twins::{fault, serve, twins},
};

mod left {
    computon::computon! {
        fn work(n: u32) -> (n: u32) { n + 1 }
        #[durable]
        pub workflow Job(n: u32) -> (n: u32) = work;
    }
}

/// It has the name and the shape of the other.
mod right {
    computon::computon! {
        fn work(n: u32) -> (n: u32) { n * 10 }
        #[durable]
        pub workflow Job(n: u32) -> (n: u32) = work;
    }
}

computon! {
    context Lab;

    use workflow left::Job as Left(n: u32) -> (n: u32);
    use workflow right::Job as Right(n: u32) -> (n: u32);

    #[undo(refund)]
    async fn charge(&self, n: &u32) -> (receipt: u32) { self.note(format!("charge {n}")); n * 10 }
    async fn refund(&self, receipt: u32) -> Result<(), Trouble> {
        self.note(format!("refund {receipt}"));
        if receipt % 100 == 70 { Err(Trouble::Busy) } else { Ok(()) }
    }
    async fn check(n: &u32) -> Result<(), Trouble> {
        assert!(*n != 13, "unlucky");
        if *n > 100 { Err(Trouble::Refused { code: *n }) } else { Ok(()) }
    }
    #[undo(unbook)]
    async fn book(&self) { self.note("book"); }
    async fn unbook(&self) { self.note("unbook"); }
    async fn take_back(&self, receipt: u32) { self.note(format!("take back {receipt}")); }
    async fn ship() -> Result<(), Trouble> { Err(Trouble::Busy) }
    async fn stall(&self, word: &str) { self.note(word); std::future::pending().await }
    async fn linger(&self) -> (receipt: u32) { self.note("stall"); self.wait_for("go").await; 5 }
    async fn dawdle(&self) {
        self.note("cancel me");
        tokio::time::sleep(Duration::from_secs(5)).await;
        self.note("done");
    }
    async fn meet(&self, word: &str) { self.wait_for(word).await; }
    async fn close(&self) { self.note("close"); }
    async fn report(&self, mean: f64) { self.note(format!("report {mean}")); }
    async fn log(&self) { self.note("log"); }

    #[durable] #[commit]
    workflow Pay(n: u32) -> Result<(receipt: u32), Trouble> = charge |> check;
    #[durable] #[commit] #[allow(undo_gap)]
    workflow Stalls(n: u32, word: String) = try { charge |> stall } finally { close };
    #[durable] #[commit]
    workflow Hangs(word: String) = #[undo(log)] stall;
    #[durable] #[commit]
    workflow Dawdles = #[undo(log)] dawdle |> sleep(1h);
    #[durable]
    workflow Spoils(word: String) -> Result<(), Trouble> = try { stall } finally { close |> ship };
    #[durable]
    workflow Inferred = #[child] Left |> #[child] Right |> close;
    #[durable]
    workflow Lingers() -> (receipt: u32) = #[uncancellable] linger;
    #[durable]
    workflow Recovers(n: u32) = try { #[child] Pay } catch _: Trouble { log };

    #[durable] #[derive(Debug)] #[status(n)]
    workflow Nests(n: u32) -> (n: u32) = #[child] Inferred |> #[child] Recovers(107);
    #[durable] #[derive(Debug)]
    workflow Fails(n: u32) -> Result<(), Trouble> =
        try { book |> #[undo(take_back)] #[retry(attempts = 2)] #[child] Pay |> ship } finally { close };
    #[durable] #[derive(Debug)] #[allow(undo_gap)]
    workflow Sibling(n: u32, word: String) -> Result<(), Trouble> =
        book |> (#[child] Stalls | (meet |> ship));
    #[durable] #[derive(Debug)] #[allow(undo_gap)]
    workflow Drops(word: String) -> Result<(), Trouble> = #[child] Hangs | (meet |> ship);
    #[durable] #[derive(Debug)]
    workflow Finishes = #[child] Dawdles;
    #[durable] #[derive(Debug)]
    workflow Loses(word: String) -> Result<(), Trouble> = race(#[child] Spoils, meet) |> log;
    #[durable] #[derive(Debug)]
    workflow Waits(n: u32, word: String) = try { book |> #[child] Stalls } finally { log };
    #[durable] #[derive(Debug)]
    workflow Borrows(n: u32) -> (n: u32) = #[child] Right |> (fork >> (meet("log") + log) >> join) |> close;
    #[durable]
    workflow Botches(word: String) = try { stall } finally { report(mean = f64::NAN) };
    #[durable] #[derive(Debug)]
    workflow Outruns(word: String) = book |> race(#[child] Botches, meet) |> log;
    #[durable] #[allow(undo_gap)]
    workflow Expires(n: u32, word: String, limit: Duration) -> Result<(), Trouble> =
        #[timeout(limit)] #[child] Stalls;
    #[durable] #[allow(undo_gap)]
    workflow IsLate(limit: Duration) -> Result<(), Trouble> =
        #[undo(take_back)] #[timeout(limit)] #[child] Lingers;
}

/// The ids of the children that have started.
async fn children<W: Durable>(run: &Run<W>) -> Vec<String> {
    let started = events(run)
        .await
        .into_iter()
        .filter_map(|event| match event {
            Attributes::ChildWorkflowExecutionStartedEventAttributes(it) => it.workflow_execution,
            _ => None,
        });
    started.map(|child| child.workflow_id).collect()
}

#[tokio::test]
async fn a_child_ends_as_it_does_in_process() {
    let server = &DevServer::start();
    let (recovered, failed, _) = tokio::join!(
        twins!(
            server,
            Nests,
            NestsInput { n: 1 },
            "close, charge 107, refund 1070, log",
            "NestsOutput { n: 20 }"
        ),
        twins!(
            server,
            Fails,
            FailsInput { n: 107 },
            "book, charge 107, refund 1070, charge 107, refund 1070, unbook, close",
            "Refused { code: 107 } in check"
        ),
        twins!(
            server,
            Fails,
            FailsInput { n: 1 },
            "book, charge 1, take back 10, unbook, close",
            "Busy in ship"
        ),
    );
    assert_eq!(recovered.failed_undos.len(), 1);
    assert_eq!(failed.failed_undos.len(), 2);
    let (cancelled, ..) = tokio::join!(
        twins!(
            server,
            Waits,
            WaitsInput {
                n: 7,
                word: "cancel me".into()
            },
            "book, charge 7, cancel me, refund 70, close, unbook, log",
            "cancelled"
        ),
        twins!(
            server,
            Sibling,
            SiblingInput {
                n: 1,
                word: "stall".into()
            },
            "book, charge 1, stall, refund 10, close, unbook",
            "Busy in ship"
        ),
        twins!(
            server,
            Loses,
            LosesInput {
                word: "stall".into()
            },
            "stall, close",
            "Busy in ship"
        ),
    );
    assert_eq!(cancelled.failed_undos.len(), 1);
    // A failing side drops a step that has an undo, and a cancellation lets it finish.
    tokio::join!(
        twins!(
            server,
            Drops,
            DropsInput {
                word: "stall".into()
            },
            "stall",
            "Busy in ship"
        ),
        twins!(
            server,
            Finishes,
            FinishesInput {},
            "cancel me, done, log",
            "cancelled"
        ),
    );
}

#[tokio::test]
async fn a_parent_has_arguments_and_threads_as_any_workflow_does() {
    let server = &DevServer::start();
    twins!(
        server,
        Borrows,
        BorrowsInput { n: 2 },
        "log, close",
        "BorrowsOutput { n: 20 }"
    )
    .await;
}

#[tokio::test]
async fn a_fault_in_a_child_that_has_lost_a_race_fails_its_parent() {
    let input = OutrunsInput {
        word: "stall".into(),
    };
    serve::<Outruns, _>(&DevServer::start(), "outruns", input, async |run, lab| {
        let why = fault(run).await;
        assert!(why.contains("child `Botches`: step `report`"), "{why}");
        assert_eq!(lab.journal().join(", "), "book, stall, unbook");
    })
    .await;
}

#[tokio::test]
async fn a_child_that_breaks_or_is_ended_from_outside_fails_its_parent() {
    let server = &DevServer::start();
    let panics = serve::<Fails, _>(server, "panics", FailsInput { n: 13 }, async |run, lab| {
        let why = fault(run).await;
        assert!(
            why.contains("child `Pay`: step `check`: it panicked: unlucky"),
            "{why}"
        );
        assert_eq!(
            lab.journal().join(", "),
            "book, charge 13, refund 130, unbook, close"
        );
    });
    let ended_by = async |verb: &str, words: &str, journal: &str| {
        let input = WaitsInput {
            n: 1,
            word: "stall".into(),
        };
        serve::<Waits, _>(server, verb, input, async |run, lab| {
            lab.wait_for("stall").await;
            until(async || !children(run).await.is_empty()).await;
            let child = &children(run).await[0];
            assert!(child.starts_with(&format!("{verb}/Stalls-")), "{child}");
            server.cli(&["workflow", verb, "--workflow-id", child]);
            let why = fault(run).await;
            assert!(why.contains(words), "{why}");
            assert_eq!(lab.journal().join(", "), journal);

            let client = connect(server, verb).await;
            let history = client
                .attach::<Stalls>(child)
                .await
                .unwrap()
                .history()
                .await;
            assert_eq!(replay::<Stalls>(&history.unwrap()).await, Ok(()));
        })
        .await;
    };
    tokio::join!(
        Box::pin(panics),
        Box::pin(ended_by(
            "cancel",
            "child `Stalls`: it was cancelled from outside",
            "book, charge 1, stall, refund 10, close, unbook, log"
        )),
        Box::pin(ended_by(
            "terminate",
            "without its undo steps",
            "book, charge 1, stall, unbook, log"
        )),
    );
}

#[tokio::test]
async fn a_timeout_waits_for_a_child_and_undoes_one_that_is_late() {
    let server = &DevServer::start();
    // On a busy machine the time may be up before the child has got anywhere.
    let limits = || [2, 10, 60].map(Duration::from_secs);
    let expires = async {
        for limit in limits() {
            let input = ExpiresInput {
                n: 1,
                word: "stall".into(),
                limit,
            };
            let id = format!("expires-{limit:?}");
            let journal = serve::<Expires, _>(server, &id, input, async |run, lab| {
                assert!(matches!(run.outcome().await, Ok(Err(Trouble::Late(_)))));
                lab.journal().join(", ")
            });
            let journal = journal.await;
            if journal.contains("stall") {
                return journal;
            }
        }
        panic!("the child never got to its step");
    };
    let is_late = async {
        for limit in limits() {
            let id = format!("late-{limit:?}");
            let journal =
                serve::<IsLate, _>(server, &id, IsLateInput { limit }, async |run, lab| {
                    until_event(run, |it| {
                        matches!(
                            it,
                            Attributes::ExternalWorkflowExecutionCancelRequestedEventAttributes(_)
                        )
                    })
                    .await;
                    lab.note("go");
                    assert!(matches!(run.outcome().await, Ok(Err(Trouble::Late(_)))));
                    lab.journal()
                });
            let journal = journal.await;
            if journal.iter().any(|entry| entry == "stall") {
                return journal.last().cloned();
            }
        }
        panic!("the child never got to its step");
    };
    let (expires, is_late) = tokio::join!(Box::pin(expires), Box::pin(is_late));
    assert_eq!(expires, "charge 1, stall, refund 10, close");
    assert_eq!(is_late.as_deref(), Some("take back 5"));
}

computon! {
    context Lab;

    fn square(n: u64) -> (square: u64) { n * n }
    fn tick(&self) { self.note("tick"); }
    fn tidy(&self) { self.note("tidy"); }

    #[durable]
    workflow Page(first: u64, size: u64) -> (sum: u64) =
        #[concurrent(25)] for n in first..first + size { square } -> squares
        |> let sum: u64 = squares.iter().sum();
    #[durable] #[derive(Debug)]
    workflow Whole(pages: u64, size: u64) -> (sums: Vec<u64>) =
        #[concurrent(4)] for page in 0..pages { Page(page * size, size) } -> sums;
    #[durable] #[derive(Debug)]
    workflow Paged(pages: u64, size: u64) -> (sums: Vec<u64>) =
        #[concurrent(4)] for page in 0..pages { #[child] Page(page * size, size) } -> sums;

    #[durable]
    workflow Ticks(rounds: u64) = try { #[renew] for _round in 0..rounds { tick } } finally { tidy };
    #[durable]
    workflow Clock(rounds: u64) = #[child] Ticks;
}

#[tokio::test]
async fn a_map_too_large_for_one_history_ends_through_children() {
    // A step takes at least three events.
    let (limit, pages, size) = if is_full_size() {
        (51_200, 40, 500)
    } else {
        (250, 6, 15)
    };
    assert!(3 * pages * size > limit);
    let server = DevServer::start_with(&[&format!("limit.historyCount.error={limit}")]);
    let client = connect(&server, "q").await;
    let worker = Worker::new(&client)
        .history_limit(limit, 50 << 20)
        .crash_timeout(Duration::from_secs(60))
        .register::<Whole>(Lab::new())
        .register::<Paged>(Lab::new());
    let test = async {
        let run = client
            .start::<Paged>("paged", PagedInput { pages, size })
            .await
            .unwrap();
        let sum = |page| (page * size..(page + 1) * size).map(|n| n * n).sum::<u64>();
        assert_eq!(
            run.outcome().await.unwrap().sums,
            Vec::from_iter((0..pages).map(sum))
        );
        assert_eq!(children(&run).await.len() as u64, pages);
        println!("the parent has {} events", events(&run).await.len());

        if !is_full_size() {
            let run = client
                .start::<Whole>("whole", WholeInput { pages, size })
                .await
                .unwrap();
            assert!(fault(&run).await.contains("history is full"));
        }
    };
    worker.run_until(test).await.unwrap();
}

#[tokio::test]
async fn a_child_that_renews_ends_and_can_be_cancelled() {
    let server = &DevServer::start_with(&["limit.historyCount.suggestContinueAsNew=1"]);
    let ends = serve::<Clock, _>(
        server,
        "ends",
        ClockInput { rounds: 3 },
        async |run, lab| {
            run.outcome().await.unwrap();
            assert_eq!(lab.journal(), ["tick", "tick", "tick", "tidy"]);
        },
    );
    let input = ClockInput { rounds: u64::MAX };
    let is_cancelled = serve::<Clock, _>(server, "cancelled", input, async |run, lab| {
        until(async || lab.count("tick") >= 3).await;
        let child = &children(run).await[0];
        assert!(server.history(child).contains("continuedExecutionRunId"));
        run.cancel().await.unwrap();
        assert!(matches!(run.outcome().await, Err(Error::Cancelled)));
        assert_eq!(lab.journal().last().unwrap(), "tidy");
    });
    tokio::join!(Box::pin(ends), Box::pin(is_cancelled));
}

macro_rules! version {
    ($name:ident, $limit:literal) => {
        mod $name {
            computon::computon! {
                context crate::lab::Lab;
                fn mark(&self) { self.note(stringify!($name)); }
                #[durable]
                workflow Inner = mark |> sleep(2s) |> if $limit > 0 { mark };
                #[durable]
                pub workflow Outer = #[child] Inner;
            }
        }
    };
}
version!(old, 1);
version!(new, 2);

#[tokio::test]
async fn a_parent_tells_that_its_child_is_stuck() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let lab = Lab::new();
    let run = client
        .start::<old::Outer>("run", old::OuterInput {})
        .await
        .unwrap();
    let old = || Worker::new(&client).register::<old::Outer>(lab.clone());
    with(old(), lab.wait_for("old")).await;

    let new = Worker::new(&client).register::<new::Outer>(lab.clone());
    let stuck = with(new, run.outcome()).await.err();
    let is_told = matches!(&stuck, Some(Error::Stuck(why)) if why.contains("`Outer` has changed"));
    assert!(is_told, "{stuck:?}");
    with(old(), until(async || run.outcome().await.is_ok())).await;
    assert_eq!(lab.journal(), ["old", "old"]);
}
