//! `Handle`, `Failure`, and the attributes that say what a cancellation or failure does.

use std::time::Duration;

use computon::Handle;
use tokio::time::Instant;

use crate::support::{Error, Log, pause};

/// The outcome of a run that is cancelled after some milliseconds, and how many it took in all.
async fn cancelled_after<W, T>(
    milliseconds: u64,
    handle: &Handle<W>,
    run: impl Future<Output = T>,
) -> (T, u128) {
    let start = Instant::now();
    let timed = async { (run.await, start.elapsed().as_millis()) };
    let cancel = async {
        pause(milliseconds).await;
        handle.cancel();
    };
    tokio::join!(timed, cancel).0
}

/// Cancels a workflow without inputs, and gives its log and how long it took.
macro_rules! cancelled {
    ($workflow:ident, $input:ident, $milliseconds:literal) => {{
        let log = Log::default();
        let handle = Handle::new();
        let run = $workflow::run_under(&log, $input {}, &handle);
        let (outcome, time) = cancelled_after($milliseconds, &handle, run).await;
        assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
        (log.take().join(" "), time)
    }};
}

mod handles {
    use super::*;

    computon::computon! {
        context Log;
        #[undo(refund)]
        async fn charge(&self) { pause(10).await; self.note("charge") }
        async fn refund(&self) { pause(10).await; self.note("refund") }
        async fn ship(&self) -> Result<(), Error> { pause(10).await; self.note("ship"); Ok(()) }
        #[uncancellable]
        async fn seal(&self) { pause(10).await; self.note("seal") }
        fn handle(&self) { self.note("catch") }
        async fn close(&self) { pause(10).await; self.note("close") }
        async fn never() { std::future::pending().await }

        workflow Checkout() = try { charge |> ship } catch _ { handle } finally { close };
        workflow Sealed() = seal |> never;
        workflow Last() = charge;
        workflow Condition() = charge |> if std::future::pending::<bool>().await { handle };
        workflow Guarded() = try { never } finally { close };
        workflow Wide() = charge | Guarded | never | never | never | never | never | never | never
            | never | never | never | never | never | never | never | never | never | never | never
            | never | never | never | never | never | never | never | never | never | never | never;
        workflow Items() = #[concurrent(2)] for _i in 0.. { charge |> Guarded };
    }

    #[tokio::test(start_paused = true)]
    async fn a_step_with_an_undo_finishes_and_others_are_dropped() {
        let expected = "charge refund close".to_owned();
        assert_eq!(
            cancelled!(Checkout, CheckoutInput, 5),
            (expected.clone(), 30)
        );
        assert_eq!(cancelled!(Checkout, CheckoutInput, 15), (expected, 35));
        assert_eq!(cancelled!(Sealed, SealedInput, 5), ("seal".into(), 10));
    }

    #[tokio::test(start_paused = true)]
    async fn a_run_that_is_cancelled_beforehand_only_cleans_up() {
        let log = Log::default();
        let handle = Handle::new();
        handle.clone().cancel();
        let outcome = Checkout::run_under(&log, CheckoutInput {}, &handle).await;
        let failure = outcome.err().unwrap();
        assert_eq!(failure.to_string(), "the run was cancelled");
        assert_eq!((failure.error(), failure.step()), (None, None));
        // A `try` is entered without a look at the flag, so that `lock |> try` always unlocks.
        assert_eq!(log.take(), ["close"]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_run_whose_last_step_completes_succeeds() {
        let log = Log::default();
        let handle = Handle::new();
        let run = Last::run_under(&log, LastInput {}, &handle);
        assert!(cancelled_after(5, &handle, run).await.0.is_ok());
        assert_eq!(log.take(), ["charge"]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_condition_that_waits_is_cancelled() {
        let expected = ("charge refund".into(), 25);
        assert_eq!(cancelled!(Condition, ConditionInput, 15), expected);
    }

    #[tokio::test(start_paused = true)]
    async fn each_of_many_sides_and_items_is_woken() {
        let expected = ("charge close refund".into(), 35);
        assert_eq!(cancelled!(Wide, WideInput, 15), expected);
        let expected = ("charge charge close close refund refund".into(), 45);
        assert_eq!(cancelled!(Items, ItemsInput, 15), expected);
    }

    #[tokio::test(flavor = "multi_thread", worker_threads = 1)]
    async fn a_run_is_send_and_is_cancelled_from_another_thread() {
        let handle = Handle::new();
        let own = handle.clone();
        let (started, has_started) = tokio::sync::oneshot::channel();
        let task = tokio::spawn(async move {
            let log = Log::default();
            let run = Items::run_under(&log, ItemsInput {}, &own);
            let (outcome, _) = tokio::join!(biased; run, async { started.send(()) });
            (outcome.is_err(), log.take())
        });
        has_started.await.unwrap();
        handle.cancel();
        let (has_failed, log) = task.await.unwrap();
        assert!(has_failed);
        assert_eq!(log.iter().filter(|it| **it == "refund").count(), 2);
    }

    mod outside {
        use super::*;

        computon::computon! {
            context Log;
            #[allow(no_effect)]
            extern async workflow Checkout();
            #[undo(unbook)]
            fn book(&self) { self.note("book") }
            fn unbook(&self) { self.note("unbook") }
            workflow Trip() = book |> Checkout |> book;
            workflow Timed() -> Result<(), Error> = #[timeout(15ms)] Trip;
        }

        #[tokio::test(start_paused = true)]
        async fn an_extern_workflow_cleans_up_before_its_caller() {
            let expected = "book charge refund close unbook";
            assert_eq!(cancelled!(Trip, TripInput, 15), (expected.into(), 35));
            let log = Log::default();
            let error = Timed::run(&log, TimedInput {}).await.err();
            assert_eq!(error, Some(Error::Timeout));
            assert_eq!(log.take().join(" "), expected);
        }
    }
}

mod sync_handles {
    use super::*;

    computon::computon! {
        context Log;
        #[undo(unbook)]
        fn book(&self) { self.note("book") }
        fn unbook(&self) { self.note("unbook") }
        #[retry(attempts = 2, backoff = 1d)]
        fn flaky(&self, tried: &std::sync::mpsc::Sender<()>) -> Result<(), Error> {
            tried.send(()).unwrap();
            self.fail("flaky")
        }
        workflow Patient(tried: std::sync::mpsc::Sender<()>) -> Result<(), Error> = book |> flaky;
    }

    #[test]
    fn a_backoff_is_cut_short() {
        let handle = Handle::new();
        let own = handle.clone();
        let (tried, has_tried) = std::sync::mpsc::channel();
        std::thread::spawn(move || has_tried.recv().map(|()| handle.cancel()));
        let (failure, log) = crate::support::unless_stuck(move || {
            let log = Log::default();
            let outcome = Patient::run_under(&log, PatientInput { tried }, &own);
            (outcome.err().unwrap(), log.take())
        });
        assert!(failure.is_cancelled());
        assert_eq!(log, ["book", "flaky", "unbook"]);
    }
}

mod failures {
    use std::io;

    use super::*;

    pub struct Opaque;
    pub struct Ticket;

    computon::computon! {
        #[undo(by_display)] fn first() {}
        #[undo(by_debug)] fn second() {}
        #[undo(by_type)] fn third() {}
        fn by_display() -> Result<(), String> { Err("gone".into()) }
        fn by_debug() -> Result<(), Error> { Err(Error::Timeout) }
        fn by_type() -> Result<(), Opaque> { Err(Opaque) }
        fn pay() -> Result<(), io::Error> { Err(io::Error::other("declined")) }
        fn shrug() {}
        #[undo(give_back)] fn draw() -> (ticket: Ticket) { Ticket }
        fn give_back(ticket: Ticket) { let Ticket = ticket; }
        fn spend(ticket: Ticket, handle: &Handle<Spent>) { let Ticket = ticket; handle.cancel() }

        workflow Saga() -> Result<(), io::Error> = first |> second |> third |> pay;
        workflow Recovered() = try { first |> pay } catch _ { shrug };
        workflow Thrown() -> Result<(), io::Error> = shrug |> throw io::Error::other("own");
        workflow Spent(handle: &Handle<Spent>) = draw |> spend |> shrug;
    }

    #[test]
    fn a_failure_names_its_step_and_the_undo_steps_that_failed() {
        let failure = Saga::run_under(SagaInput {}, &Handle::new()).err().unwrap();
        assert_eq!(failure.step(), Some("pay"));
        assert!(!failure.is_cancelled());
        let [by_type, by_debug, by_display] = failure.failed_undos() else {
            panic!("{failure}")
        };
        assert!(by_type.message().ends_with("Opaque"), "{by_type}");
        assert_eq!(
            [by_debug.step(), by_debug.message()],
            ["by_debug", "Timeout"]
        );
        assert_eq!(by_display.message(), "gone");
        let error: &dyn std::error::Error = &failure;
        let start = "`pay` failed: declined; the undo step `by_type` failed";
        assert!(error.to_string().starts_with(start), "{error}");
        assert_eq!(failure.into_error().unwrap().to_string(), "declined");
    }

    #[test]
    fn an_error_of_the_workflows_own_has_no_step() {
        let outcome = Thrown::run_under(ThrownInput {}, &Handle::new());
        let failure = outcome.err().unwrap();
        assert_eq!((failure.step(), &*failure.to_string()), (None, "own"));
    }

    #[test]
    fn the_handle_has_the_failed_undos_of_a_run_that_recovered() {
        let handle = Handle::new();
        assert!(Recovered::run_under(RecoveredInput {}, &handle).is_ok());
        assert_eq!(handle.failed_undos().len(), 1);
        assert_eq!(handle.failed_undos()[0].step(), "by_display");
    }

    #[test]
    fn an_undo_whose_value_a_later_step_took_is_reported() {
        let handle = &Handle::new();
        let failure = Spent::run_under(SpentInput { handle }, handle).err();
        assert_eq!(
            failure.unwrap().to_string(),
            "the run was cancelled; the undo step `give_back` failed: \
             a later step has taken `ticket`, which is not `Clone`"
        );
    }
}

mod shields {
    use super::*;

    computon::computon! {
        context Log;
        async fn slow(&self) { pause(20).await; self.note("slow") }
        fn undo(&self) { self.note("undo") }
        fn bad(&self) -> Result<(), Error> { self.fail("bad") }
        async fn open(&self) -> (file: u8) { pause(20).await; self.note("open"); 1 }
        fn close(&self, file: u8) { let _ = file; self.note("close") }

        workflow Outlasts() -> Result<(), Error> = #[timeout(5ms)] (#[undo(undo)] #[uncancellable] slow);
        workflow Jumps(way: u8) -> Result<(), Error> = loop {
            #[timeout(5ms)] (
                #[undo(undo)] #[uncancellable] slow
                |> if way == 0 { break } else if way == 1 { return }
                |> if way == 2 { return Err(Error::Step("own")) }
                |> bad
            )
        };
        workflow Loser() -> Result<(), Error> = race(try { slow } finally { bad }, sleep(5ms));
        workflow Late() -> Result<(), Error> = #[timeout(5ms)] (try { slow } finally { bad });
        workflow OwnLimit() -> Result<(), Error> = try { bad } finally { #[timeout(5ms)] slow };
        #[allow(no_effect)]
        workflow Opened() = race(try { open } finally { close }, sleep(5ms));
        workflow Tries() -> Result<(), Error> = #[undo(undo, if_started)] #[retry(attempts = 3)] bad;
    }

    #[tokio::test(start_paused = true)]
    async fn a_step_that_outlasts_its_timeout_is_undone() {
        let log = Log::default();
        let error = Outlasts::run(&log, OutlastsInput {}).await.err();
        assert_eq!(error, Some(Error::Timeout));
        assert_eq!(log.take(), ["slow", "undo"]);
    }

    #[tokio::test(start_paused = true)]
    async fn no_jump_gets_out_of_a_body_that_is_late() {
        let log = Log::default();
        for way in 0..3 {
            let error = Jumps::run(&log, JumpsInput { way }).await.err();
            assert_eq!(error, Some(Error::Timeout));
            assert_eq!(log.take(), ["slow", "undo"]);
        }
    }

    #[tokio::test(start_paused = true)]
    async fn the_error_of_a_finally_beats_a_win_and_a_timeout() {
        let log = Log::default();
        let lost = Loser::run(&log, LoserInput {}).await.err();
        let late = Late::run(&log, LateInput {}).await.err();
        assert_eq!([lost, late], [Some(Error::Step("bad")); 2]);
    }

    #[tokio::test(start_paused = true)]
    async fn cleanup_can_have_a_timeout_of_its_own() {
        let log = Log::default();
        let error = OwnLimit::run(&log, OwnLimitInput {}).await.err();
        assert_eq!((error, log.take()), (Some(Error::Timeout), vec!["bad"]));
    }

    #[tokio::test(start_paused = true)]
    async fn a_try_whose_finally_needs_its_value_runs_to_its_end() {
        let log = Log::default();
        Opened::run(&log, OpenedInput {}).await;
        assert_eq!(log.take(), ["open", "close"]);
    }

    #[test]
    fn an_undo_if_started_runs_once_however_many_tries_fail() {
        let log = Log::default();
        assert!(Tries::run(&log, TriesInput {}).is_err());
        assert_eq!(log.take(), ["bad", "bad", "bad", "undo"]);
    }
}

mod retry_rules {
    use std::cell::RefCell;

    use super::*;

    computon::computon! {
        context RefCell<std::vec::IntoIter<u8>>;
        async fn call(&self) -> Result<(), u8> { self.borrow_mut().next().map_or(Ok(()), Err) }

        workflow Ruled() -> Result<(), u8> =
            #[retry(attempts = 3, backoff = 1s, when = |code| *code == 1)]
            #[retry(attempts = 2, backoff = 1d, when = |code| *code <= 2)]
            call;
        workflow Grows() -> Result<(), u8> = #[retry(attempts = 4, backoff = 100s, factor = 1.5)] call;
    }

    #[tokio::test(start_paused = true)]
    async fn the_first_rule_that_matches_counts_its_own_attempts() {
        const DAY: u64 = 86_400;
        for (errors, expected) in [
            (vec![1, 2, 1], (None, DAY + 3)),
            (vec![1, 1, 1], (Some(1), 3)),
            (vec![2, 1, 2], (Some(2), DAY + 1)),
            (vec![3], (Some(3), 0)),
        ] {
            let start = Instant::now();
            let errors = RefCell::new(errors.into_iter());
            let error = Ruled::run(&errors, RuledInput {}).await.err();
            assert_eq!((error, start.elapsed().as_secs()), expected);
        }
    }

    #[tokio::test(start_paused = true)]
    async fn the_wait_grows_by_its_factor() {
        let start = Instant::now();
        let errors = RefCell::new(vec![1; 3].into_iter());
        assert!(Grows::run(&errors, GrowsInput {}).await.is_ok());
        assert_eq!(start.elapsed(), Duration::from_secs(100 + 150 + 225));
    }
}
