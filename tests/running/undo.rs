//! The undo steps of what completed run in reverse order.

use computon::computon;

use crate::support::{Error, Log};

computon! {
    context Log;

    #[undo(undo_a)]
    async fn a(&self) -> Result<(), Error> { self.slow_step("a", 10).await }
    #[undo(undo_b)]
    async fn b(&self) -> Result<(), Error> { self.slow_step("b", 25).await }
    #[undo(undo_c)]
    async fn c(&self) -> Result<(), Error> { self.slow_step("c", 40).await }
    async fn undo_a(&self) -> Result<(), Error> { self.step("-a") }
    async fn undo_b(&self) -> Result<(), Error> { self.step("-b") }
    async fn undo_c(&self) -> Result<(), Error> { self.step("-c") }
    fn end(&self) -> Result<(), Error> { self.step("end") }
    fn caught(&self, _err: Error) { self.note("caught"); }
    fn close(&self) { self.note("close"); }

    workflow Chain = a |> b |> c |> end;
    #[allow(undo_gap)]
    workflow Sides = ((a |> c) | b) |> end;
    #[allow(undo_gap)]
    workflow Raced = race(a |> c, b) |> end;
    workflow Nested = a |> try { b |> try { c |> end } catch err { caught(err) } finally { close } |> end }
        catch err { caught(err) } |> end;
    workflow Inner = b |> c;
    workflow Outer = a |> Inner |> end;
    workflow Retried = a |> #[retry(attempts = 2)] (b |> end) |> end;
    workflow GivesUp() -> Result<(), Error> =
        a |> try { b |> return Err(Error::Step("given up")) } catch err { caught(err) } finally { close };
    workflow Returns() -> Result<(), Error> = a |> if true { return } |> end;

    #[undo(release)]
    fn reserve(&self, seat: &mut u32) -> (ticket: u32) { *seat += 1; self.note(format!("{seat}")); *seat * 10 }
    fn release(&self, seat: &u32, ticket: u32) { self.note(format!("-{seat}/{ticket}")); }
    #[undo(leave)]
    async fn stay(&self, time: u64) { crate::support::pause(time).await; }
    fn leave(&self, time: u64) { self.note(format!("-{time}")); }

    workflow Rounds(seat: u32) -> Result<(), Error> = while seat < 3 { reserve } |> end;
    workflow EachRound(seat: u32) -> Result<(), Error> =
        while seat < 3 { try { reserve |> end } catch err { caught(err) |> break } } |> end;
    workflow Items(times: Vec<u64>) -> Result<(), Error> = #[concurrent(3)] for time in times { stay } |> end;
}

/// Runs a workflow in which some steps fail, and gives its log and its error.
macro_rules! run {
    ($workflow:ident, $input:expr, $($failing:literal),*) => {{
        let log = Log::failing(&[$($failing),*]);
        let error = $workflow::run(&log, $input).await.err();
        (log.entries().join(" "), error)
    }};
}

fn failed(log: &str, step: &'static str) -> (String, Option<Error>) {
    (log.into(), Some(Error::Step(step)))
}

#[tokio::test(start_paused = true)]
async fn only_what_completed_is_undone() {
    assert_eq!(run!(Chain, ChainInput {},), ("a b c end".into(), None));
    assert_eq!(run!(Chain, ChainInput {}, "a"), failed("a", "a"));
    assert_eq!(run!(Chain, ChainInput {}, "c"), failed("a b c -b -a", "c"));
    assert_eq!(run!(Returns, ReturnsInput {}, "end"), ("a".into(), None));
}

#[tokio::test(start_paused = true)]
async fn a_failing_undo_neither_stops_the_others_nor_replaces_the_error() {
    assert_eq!(
        run!(Chain, ChainInput {}, "end", "-c", "-b"),
        failed("a b c end -c -b -a", "end")
    );
}

#[tokio::test(start_paused = true)]
async fn sides_are_undone_in_the_reverse_of_the_order_in_which_their_steps_ended() {
    assert_eq!(
        run!(Sides, SidesInput {}, "end"),
        failed("a b c end -c -b -a", "end")
    );
    assert_eq!(
        run!(
            Items,
            ItemsInput {
                times: vec![30, 10, 20, 5]
            },
            "end"
        ),
        failed("end -30 -20 -5 -10", "end")
    );
}

#[tokio::test(start_paused = true)]
async fn what_a_cancelled_side_completed_is_undone() {
    assert_eq!(
        run!(Sides, SidesInput {}, "b"),
        failed("a b c dropped -a", "b")
    );
    assert_eq!(
        run!(Raced, RacedInput {}, "end"),
        failed("a b c dropped end -b -a", "end")
    );
}

#[tokio::test(start_paused = true)]
async fn a_try_undoes_its_own_body_before_its_handlers() {
    assert_eq!(
        run!(Nested, NestedInput {}, "end"),
        ("a b c end -c caught close end end".into(), None)
    );
    assert_eq!(
        run!(Nested, NestedInput {}, "end", "end", "end"),
        failed("a b c end -c caught close end -b caught end -a", "end"),
    );
}

#[tokio::test(start_paused = true)]
async fn a_completed_sub_workflow_is_undone_with_its_caller() {
    assert_eq!(
        run!(Outer, OuterInput {}, "end"),
        failed("a b c end -c -b -a", "end")
    );
    assert_eq!(run!(Outer, OuterInput {}, "c"), failed("a b c -b -a", "c"));
}

#[tokio::test(start_paused = true)]
async fn a_failed_try_is_undone_before_the_next() {
    assert_eq!(
        run!(Retried, RetriedInput {}, "end"),
        ("a b end -b b end end".into(), None)
    );
    assert_eq!(
        run!(Retried, RetriedInput {}, "end", "end"),
        failed("a b end -b b end -b -a", "end")
    );
}

#[tokio::test(start_paused = true)]
async fn returning_an_error_skips_catch_and_runs_finally_and_then_undo() {
    assert_eq!(
        run!(GivesUp, GivesUpInput {},),
        failed("a b close -b -a", "given up")
    );
}

#[test]
fn each_round_is_undone_with_its_own_values() {
    let log = Log::failing(&["end"]);
    assert!(Rounds::run(&log, RoundsInput { seat: 0 }).is_err());
    assert_eq!(log.entries().join(" "), "1 2 3 end -3/30 -2/20 -1/10");
}

#[test]
fn what_a_try_has_undone_is_not_undone_again() {
    let log = Log::failing(&["end", "end"]);
    assert!(EachRound::run(&log, EachRoundInput { seat: 0 }).is_err());
    assert_eq!(log.entries().join(" "), "1 end -1/10 caught end");
}

mod a_commit_beside_an_undo {
    use crate::support::{Error, Log};

    computon::computon! {
        context Log;

        #[undo(unbook)]
        async fn book(&self) -> Result<(), Error> { self.slow_step("book", 10).await }
        fn unbook(&self) { self.note("unbook") }
        fn cancel_trip(&self) { self.note("cancel_trip") }
        fn pay(&self) -> Result<(), Error> { self.step("pay") }

        workflow Trip() -> Result<(), Error> = book |> book;
        workflow Untimed() -> Result<(), Error> = #[commit] #[undo(cancel_trip)] #[uncancellable] Trip |> pay;
        workflow Timed(limit: std::time::Duration) -> Result<(), Error> =
            #[commit] #[undo(cancel_trip)] #[uncancellable] #[timeout(limit)] Trip |> pay;
    }

    #[tokio::test(start_paused = true)]
    async fn a_timeout_does_not_change_which_undo_is_forgotten() {
        let log = Log::failing(&["pay"]);
        assert!(Untimed::run(&log, UntimedInput {}).await.is_err());
        assert_eq!(log.entries(), ["book", "book", "pay", "cancel_trip"]);

        for (limit, expected) in [
            (99, "book book pay cancel_trip"),
            (5, "book book cancel_trip"),
        ] {
            let log = Log::failing(&["pay"]);
            let limit = std::time::Duration::from_millis(limit);
            assert!(Timed::run(&log, TimedInput { limit }).await.is_err());
            assert_eq!(log.entries().join(" "), expected);
        }
    }
}

mod far {
    use crate::support::{Error, Log};

    computon::computon! {
        context Log;

        async fn work(&self) -> Result<(), Error> { self.slow_step("work", 10).await }

        pub workflow Works() -> Result<(), Error> = work | work;
        pub workflow Rests = sleep(1h);
    }
}

computon! {
    context Log;

    use async workflow far::Works() -> Result<(), Error>;
    use async workflow far::Rests();
    fn revert(&self) { self.note("revert"); }

    workflow FarWork() -> Result<(), Error> = #[undo(revert)] Works |> sleep(1h);
    workflow FarRest() = #[undo(revert)] Rests;
}

#[tokio::test(start_paused = true)]
async fn a_cancellation_lets_the_steps_of_a_shared_workflow_with_an_undo_finish_and_no_sleep() {
    async fn cancel<W>(handle: &computon::Handle<W>) {
        crate::support::pause(5).await;
        handle.cancel();
    }
    let (log, handle) = (Log::new(), computon::Handle::new());
    let (outcome, ()) = tokio::join!(
        FarWork::run_under(&log, FarWorkInput {}, &handle),
        cancel(&handle)
    );
    assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
    assert_eq!(log.entries().last().unwrap(), "revert");

    let (log, handle) = (Log::new(), computon::Handle::new());
    let (outcome, ()) = tokio::join!(
        FarRest::run_under(&log, FarRestInput {}, &handle),
        cancel(&handle)
    );
    assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
    assert_eq!((log.elapsed(), log.entries().len()), (5, 0));
}
