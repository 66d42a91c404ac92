//! Programs whose undo steps or `finally` were once skipped, cut short or kept for too long.

mod blocking_step_is_undone {
    use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
    use std::time::Duration;

    use crate::support::Error;

    static TAKEN: AtomicI32 = AtomicI32::new(0);
    static GIVEN_BACK: AtomicI32 = AtomicI32::new(0);

    // A paused clock stands still while a blocking step runs, so the step itself moves it on.
    fn outlast_the_timers() {
        let skip = tokio::time::advance(Duration::from_millis(200));
        let runtime = tokio::runtime::Handle::current();
        futures::executor::block_on(runtime.spawn(async {
            skip.await;
            for _ in 0..8 {
                tokio::task::yield_now().await;
            }
        }))
        .unwrap();
    }

    computon::computon! {
        #[blocking]
        #[undo(release)]
        fn reserve() { outlast_the_timers(); TAKEN.fetch_add(1, SeqCst); }
        fn release() { GIVEN_BACK.fetch_add(1, SeqCst); }
        fn late() -> Result<(), Error> { Err(Error::Step("late")) }

        workflow Sibling() -> Result<(), Error> = reserve | (sleep(50ms) |> late);
        workflow Retried() -> Result<(), Error> = #[retry(attempts = 3)] #[timeout(50ms)] reserve;
    }

    fn counts() -> [i32; 2] {
        [TAKEN.swap(0, SeqCst), GIVEN_BACK.swap(0, SeqCst)]
    }

    #[tokio::test(start_paused = true)]
    async fn beside_a_failure_and_after_each_timeout() {
        let error = Sibling::run(SiblingInput {}).await.err();
        assert_eq!((error, counts()), (Some(Error::Step("late")), [1, 1]));
        let error = Retried::run(RetriedInput {}).await.err();
        assert_eq!((error, counts()), (Some(Error::Timeout), [3, 3]));
    }
}

mod async_finally {
    use crate::support::{Error, Log};

    computon::computon! {
        context Log;
        #[undo(unbook)]
        fn book(&self) { self.note("book") }
        fn unbook(&self) { self.note("unbook") }
        fn unlock(&self) { self.note("unlock") }
        fn stop() -> Result<(), Error> { Err(Error::Step("stop")) }

        workflow Locked() = try { book |> sleep(5s) } finally { unlock };
        workflow Raced() -> Result<(), Error> = race(Locked, sleep(1s) |> stop);
        workflow Timed() -> Result<(), Error> = #[timeout(1s)] Locked;
        workflow Beside() -> Result<(), Error> = Locked | (sleep(1s) |> stop);
        workflow Lost() = race(Locked, sleep(1s));
        workflow LostThenFailed() -> Result<(), Error> = Lost |> stop;
    }

    #[tokio::test(start_paused = true)]
    async fn runs_after_the_undo_steps_when_cancelled() {
        let log = Log::default();
        assert!(Raced::run(&log, RacedInput {}).await.is_err());
        assert_eq!(log.take(), ["book", "unbook", "unlock"]);
        assert!(Timed::run(&log, TimedInput {}).await.is_err());
        assert_eq!(log.take(), ["book", "unbook", "unlock"]);
        assert!(Beside::run(&log, BesideInput {}).await.is_err());
        assert_eq!(log.take(), ["book", "unbook", "unlock"]);
    }

    #[tokio::test(start_paused = true)]
    async fn runs_alone_after_a_lost_race_whose_steps_stay_owed() {
        let log = Log::default();
        Lost::run(&log, LostInput {}).await;
        assert_eq!(log.take(), ["book", "unlock"]);
        let outcome = LostThenFailed::run(&log, LostThenFailedInput {}).await;
        assert!(outcome.is_err());
        assert_eq!(log.take(), ["book", "unlock", "unbook"]);
    }
}

mod sync_finally {
    use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
    use std::sync::{Barrier, mpsc};

    /// Has one side fail while the other is in the body of its `try`.
    pub struct Meeting {
        locks: AtomicI32,
        is_inside: Barrier,
    }

    /// A side drops its values after it has raised the flag.
    pub struct Farewell(mpsc::Sender<()>);

    computon::computon! {
        context Meeting;
        fn lock(&self) { self.locks.fetch_add(1, SeqCst); }
        fn unlock(&self) { self.locks.fetch_sub(1, SeqCst); }
        fn work(&self, gone: mpsc::Receiver<()>) { self.is_inside.wait(); gone.iter().count(); }
        fn bad() -> Result<(), u8> { Err(2) }
        fn late(&self, farewell: &Farewell) -> Result<(), u8> {
            self.is_inside.wait();
            farewell.0.send(()).unwrap();
            Err(1)
        }

        workflow Done(gone: mpsc::Receiver<()>, farewell: Farewell) -> Result<(), u8> =
            (lock |> try { work } finally { unlock }) | late;
        workflow Own(gone: mpsc::Receiver<()>, farewell: Farewell) -> Result<(), u8> =
            (lock |> try { work |> bad } finally { unlock }) | late;
    }

    #[test]
    fn runs_although_a_side_beside_it_fails() {
        let (errors, locks) = crate::support::unless_stuck(|| {
            let meeting = Meeting {
                locks: AtomicI32::new(0),
                is_inside: Barrier::new(2),
            };
            let (sender, gone) = mpsc::channel();
            let farewell = Farewell(sender);
            let done = Done::run(&meeting, DoneInput { gone, farewell }).err();
            let (sender, gone) = mpsc::channel();
            let farewell = Farewell(sender);
            let own = Own::run(&meeting, OwnInput { gone, farewell }).err();
            ([done, own], meeting.locks.into_inner())
        });
        assert_eq!((errors, locks), ([Some(1); 2], 0));
    }
}

mod commit_in_a_loop {
    use std::cell::RefCell;

    computon::computon! {
        context RefCell<Vec<u32>>;
        #[undo(refund)]
        fn charge(month: u32) -> Result<(), u32> { if month == 4 { Err(month) } else { Ok(()) } }
        fn refund(&self, month: u32) { self.borrow_mut().push(month) }
        fn invoice(month: u32) -> Result<(), u32> { if month == 7 { Err(month) } else { Ok(()) } }

        workflow Month(month: u32) -> Result<(), u32> = charge |> invoice;
        workflow Billing(first: u32) -> Result<(), u32> = for month in first..13 { #[commit] Month };
    }

    #[test]
    fn only_the_round_that_fails_is_undone() {
        let refunds = RefCell::default();
        let error = Billing::run(&refunds, BillingInput { first: 1 }).err();
        assert_eq!((error, refunds.take()), (Some(4), vec![]));
        let error = Billing::run(&refunds, BillingInput { first: 5 }).err();
        assert_eq!((error, refunds.take()), (Some(7), vec![7]));
    }
}

mod step_in_flight {
    use crate::support::{Error, Log, pause};

    computon::computon! {
        context Log;
        async fn charge(&self) { self.note("charged"); pause(2000).await }
        fn refund(&self) { self.note("refunded") }
        async fn ship(&self) { self.note("shipped"); pause(2000).await }
        fn sigterm() -> Result<(), Error> { Err(Error::Step("shutdown")) }

        workflow Waited() -> Result<(), Error> =
            race(#[undo(refund)] #[uncancellable] charge |> ship, sleep(1s) |> sigterm);
        workflow Started() -> Result<(), Error> =
            race(#[undo(refund, if_started)] charge |> ship, sleep(1s) |> sigterm);
    }

    #[tokio::test(start_paused = true)]
    async fn is_undone_with_either_fix() {
        let log = Log::default();
        let start = tokio::time::Instant::now();
        assert!(Waited::run(&log, WaitedInput {}).await.is_err());
        assert_eq!(log.take(), ["charged", "refunded"]);
        assert_eq!(start.elapsed().as_secs(), 2);
        assert!(Started::run(&log, StartedInput {}).await.is_err());
        assert_eq!(log.take(), ["charged", "refunded"]);
        assert_eq!(start.elapsed().as_secs(), 3);
    }
}

mod undo_runs_to_its_end {
    use std::cell::Cell;
    use std::time::Duration;

    use crate::support::{Error, pause};

    computon::computon! {
        context Cell<i32>;
        #[allow(undo_gap)]
        #[undo(release)]
        async fn reserve(&self) { self.set(self.get() + 1) }
        async fn release(&self) { pause(100).await; self.set(self.get() - 1) }
        async fn charge() -> Result<(), Error> { pause(10).await; Err(Error::Step("charge")) }
        async fn late() -> Result<(), Error> { pause(50).await; Err(Error::Step("late")) }
        fn close() {}

        workflow Sibling() -> Result<(), Error> = (#[retry(attempts = 2)] (reserve |> charge)) | late;
        workflow Timed() -> Result<(), Error> =
            #[timeout(50ms)] (try { reserve |> charge } catch _e { close });
        workflow Items() -> Result<(), Error> = #[concurrent(8)] for i in 0..8u64 {
            sleep(Duration::from_millis(i)) |> try { reserve |> charge } finally { close }
        };
    }

    #[tokio::test(start_paused = true)]
    async fn whatever_fails_around_it() {
        let held = Cell::new(0);
        let error = Sibling::run(&held, SiblingInput {}).await.err();
        assert_eq!((error, held.get()), (Some(Error::Step("late")), 0));
        let error = Timed::run(&held, TimedInput {}).await.err();
        assert_eq!((error, held.get()), (Some(Error::Timeout), 0));
        let error = Items::run(&held, ItemsInput {}).await.err();
        assert_eq!((error, held.get()), (Some(Error::Step("charge")), 0));
    }
}

mod undo_log_shrinks {
    use std::cell::Cell;
    use std::rc::Rc;

    /// Each hold is a clone of `holds`.
    #[derive(Default)]
    pub struct Stock {
        holds: Rc<()>,
        peak: Cell<usize>,
    }

    pub struct Hold(#[expect(dead_code, reason = "it is only counted")] Rc<()>);

    computon::computon! {
        context Stock;
        #[undo(release)]
        fn reserve(&self) -> (hold: Hold) {
            self.peak.set(self.peak.get().max(Rc::strong_count(&self.holds)));
            Hold(self.holds.clone())
        }
        fn release(hold: Hold) { drop(hold) }
        fn charge() -> Result<(), u8> { Ok(()) }
        fn report() {}

        workflow Serve() = for _job in 0..1000 { try { reserve |> charge } catch _e { report } };
        workflow Committed(rounds: u32) -> Result<(), u8> =
            for _job in 0..rounds { #[commit] (reserve |> charge) };
    }

    #[test]
    fn what_nothing_can_undo_is_dropped() {
        let stock = Stock::default();
        Serve::run(&stock, ServeInput {});
        assert_eq!(stock.peak.get(), 1);
    }

    #[test]
    fn memory_is_flat_over_a_million_committed_rounds() {
        let stock = Stock::default();
        let bytes = |rounds| {
            let handle = computon::Handle::new();
            let both = || {
                Committed::run(&stock, CommittedInput { rounds }).unwrap();
                Committed::run_under(&stock, CommittedInput { rounds }, &handle).unwrap();
            };
            allocation_counter::measure(both).bytes_max
        };
        // The first run under a handle unpacks the names of the steps.
        bytes(1);
        assert_eq!(bytes(1_000_000), bytes(1));
        assert_eq!(stock.peak.get(), 1);
    }
}

mod commit_after_the_time_is_up {
    use crate::support::{Error, Log, pause};

    computon::computon! {
        context Log;
        #[uncancellable]
        #[undo(refund)]
        async fn charge(&self) { pause(5000).await; self.note("charge") }
        fn refund(&self) { self.note("refund") }

        #[allow(undo_gap)]
        workflow Outside() -> Result<(), Error> = #[timeout(1s)] (#[commit] charge);
        workflow Inside() -> Result<(), Error> = #[commit] (#[timeout(1s)] charge);
    }

    #[tokio::test(start_paused = true)]
    async fn only_a_timeout_inside_the_commit_refunds() {
        let log = Log::default();
        assert!(Outside::run(&log, OutsideInput {}).await.is_err());
        assert_eq!(log.take(), ["charge"]);
        assert!(Inside::run(&log, InsideInput {}).await.is_err());
        assert_eq!(log.take(), ["charge", "refund"]);
    }
}

mod timeout_on_a_blocking_step {
    use std::sync::mpsc::{Receiver, channel};

    computon::computon! {
        #[timeout(20ms)]
        #[blocking]
        fn slow(gate: Receiver<()>) { gate.iter().count(); }
        workflow Slow(gate: Receiver<()>) -> Result<(), computon::Timeout> = slow;
    }

    #[tokio::test]
    async fn fires() {
        let (_closed, gate) = channel();
        assert!(Slow::run(SlowInput { gate }).await.is_err());
    }
}

mod result_behind_a_declared_alias {
    computon::computon! {
        type AppResult<T> = Result<T, String>;
        fn charge() -> AppResult<()> { Err("declined".into()) }
        fn ship() { panic!("shipped although `charge` failed") }
        workflow Order = charge |> ship;
    }

    #[test]
    fn fails_the_run() {
        assert_eq!(Order::run(OrderInput {}).err().unwrap(), "declined");
    }
}

#[test]
fn a_commit_in_a_token_game_keeps_the_value_for_its_undo_step() {
    computon::computon! {
        context std::sync::Mutex<Vec<u32>>;
        #[undo(unbook)]
        fn book(n: u32) { assert!(n > 0) }
        fn unbook(&self, n: u32) { self.lock().unwrap().push(n) }
        fn deal() -> (x: u32) { 2 }
        fn idle() {}
        workflow Book(n: u32) -> Result<(), u8> = #[commit] (book |> if n > 0 { return Err(2) });
        workflow Game() -> Result<(), u8> = deal |> net {
            fork: s -> a, b; idle: a -> c, d; idle: b -> e; Book(x): c -> f; idle: d, e -> g; join: f, g -> end;
        };
    }
    let undone = Default::default();
    assert_eq!(Game::run(&undone, GameInput {}).err(), Some(2));
    assert_eq!(undone.into_inner().unwrap(), [2]);
}
