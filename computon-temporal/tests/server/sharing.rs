//! A workflow from another block runs as its own activities, and as it does in process.

use computon::computon;
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, events},
    twins::{fault, serve, twins},
};

mod bank {
    use super::*;

    computon! {
        context Lab;

        #[undo(refund)]
        async fn charge(&self, n: &u32) -> (receipt: u32) { self.note(format!("charge {n}")); n * 10 }
        async fn refund(&self, receipt: u32) -> Result<(), Trouble> {
            self.note(format!("refund {receipt}"));
            if receipt == 70 { Err(Trouble::Busy) } else { Ok(()) }
        }
        #[undo(erase)]
        async fn record(&self) { self.note("record"); }
        async fn erase(&self) { self.note("erase"); }
        async fn check(n: &u32) -> Result<(), Trouble> {
            assert!(*n != 13, "unlucky");
            if *n > 100 { Err(Trouble::Refused { code: *n }) } else { Ok(()) }
        }
        async fn stall(&self, word: &str) { self.note(word); std::future::pending().await }
        async fn turn(&self) { self.note("your turn"); self.wait_for("log").await; }
        async fn close(&self) { self.note("close"); }

        #[durable]
        pub workflow Pay(n: u32) -> Result<(receipt: u32), Trouble> = charge |> sleep(1ms) |> check;
        #[durable]
        pub workflow Stalls(n: u32, word: String) = try { charge |> stall } finally { close };
        #[durable]
        pub workflow Pauses(n: u32) = charge |> turn |> record;
    }
}

mod sums {
    computon::computon! {
        // The block that uses this one has a step of this name too.
        fn book(n: u32) -> (n: u32) { n + 1 }

        #[durable]
        pub workflow Next(n: u32) -> (n: u32) = book;
        // It is not durable, and so runs as one step.
        pub workflow Skip(n: u32) -> (n: u32) = book |> book;
    }
}

mod shop {
    use super::*;

    computon! {
        context Lab;

        use async workflow bank::Pay(n: u32) -> Result<(receipt: u32), Trouble>;
        use workflow sums::Next(n: u32) -> (n: u32);

        #[durable]
        pub workflow Twice(n: u32) -> Result<(receipt: u32), Trouble> = Pay -> (_first) |> Next |> Pay;
    }
}

computon! {
    context Lab;

    use async workflow bank::Pay(n: u32) -> Result<(receipt: u32), Trouble>;
    use async workflow bank::Stalls(n: u32, word: String);
    use workflow sums::Skip(n: u32) -> (n: u32);
    use async workflow bank::Pauses(n: u32);
    use async workflow shop::Twice as Both(n: u32) -> Result<(receipt: u32), Trouble>;

    #[undo(unbook)]
    async fn book(&self) { self.note("book"); }
    async fn unbook(&self) { self.note("unbook"); }
    async fn ship() -> Result<(), Trouble> { Err(Trouble::Busy) }
    async fn meet(&self, word: &str) { self.wait_for(word).await; }
    async fn log(&self) { self.note("log"); }

    #[durable] #[derive(Debug)] #[allow(no_effect)]
    workflow Succeeds(n: u32) -> Result<(receipt: u32), Trouble> = Skip |> Both;
    #[durable] #[derive(Debug)]
    workflow FailsLater(n: u32) -> Result<(), Trouble> = book |> Both -> (_receipt) |> book |> ship;
    #[durable] #[derive(Debug)]
    workflow Catches(all: Vec<u32>) -> Result<(), Trouble> =
        for n in all { try { Pay -> (_receipt) } catch _ { log } } |> #[commit] Pay(9) -> (_last) |> ship;
    #[durable] #[derive(Debug)]
    workflow Interleaves(n: u32) -> Result<(), Trouble> = (Pauses | (meet("your turn") |> book |> log)) |> ship;
    #[durable] #[derive(Debug)] #[allow(undo_gap)]
    workflow Loses(n: u32, word: String) -> Result<(), Trouble> = race(Stalls, meet) |> log |> ship;
    #[durable] #[derive(Debug)]
    workflow Waits(n: u32, word: String) = book |> Stalls;
}

#[tokio::test]
async fn a_shared_workflow_does_what_it_does_in_process() {
    let server = &DevServer::start();
    let (.., failed_undo) = tokio::join!(
        twins!(
            server,
            Succeeds,
            SucceedsInput { n: 1 },
            "charge 3, charge 4",
            "SucceedsOutput { receipt: 40 }"
        ),
        twins!(
            server,
            FailsLater,
            FailsLaterInput { n: 100 },
            "book, charge 100, charge 101, refund 1010, refund 1000, unbook",
            "Refused { code: 101 } in check"
        ),
        twins!(
            server,
            FailsLater,
            FailsLaterInput { n: 6 },
            "book, charge 6, charge 7, book, unbook, refund 70, refund 60, unbook",
            "Busy in ship"
        ),
    );
    assert_eq!(failed_undo.failed_undos.len(), 1);
    tokio::join!(
        twins!(
            server,
            Catches,
            CatchesInput {
                all: vec![1, 200, 3]
            },
            "charge 1, charge 200, refund 2000, log, charge 3, charge 9, refund 30, refund 10",
            "Busy in ship"
        ),
        twins!(
            server,
            Loses,
            LosesInput {
                n: 1,
                word: "stall".into()
            },
            "charge 1, stall, close, log, refund 10",
            "Busy in ship"
        ),
        twins!(
            server,
            Waits,
            WaitsInput {
                n: 1,
                word: "cancel me".into()
            },
            "book, charge 1, cancel me, refund 10, close, unbook",
            "cancelled"
        ),
        twins!(
            server,
            Interleaves,
            InterleavesInput { n: 1 },
            "charge 1, your turn, book, log, record, erase, unbook, refund 10",
            "Busy in ship"
        ),
    );

    // A panic drops the shared workflows, but not what they owe.
    serve::<FailsLater, _>(
        server,
        "panic",
        FailsLaterInput { n: 12 },
        async |run, lab| {
            let why = fault(run).await;
            assert!(
                why.contains("step `check`") && why.contains("unlucky"),
                "{why}"
            );
            assert_eq!(
                lab.journal().join(", "),
                "book, charge 12, charge 13, refund 130, refund 120, unbook"
            );
            let asked = events(run)
                .await
                .into_iter()
                .filter_map(|event| match event {
                    Attributes::ActivityTaskScheduledEventAttributes(it) => {
                        Some(it.activity_type?.name)
                    }
                    Attributes::TimerStartedEventAttributes(_) => Some("timer".to_owned()),
                    _ => None,
                });
            assert_eq!(
                Vec::from_iter(asked).join(" "),
                "book charge timer check book charge timer check refund refund unbook"
            );
        },
    )
    .await;
}
