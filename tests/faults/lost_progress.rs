//! Programs in which one side once held up another.

mod busy_steps {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use crate::support::{pause, unless_starved};

    computon::computon! {
        context AtomicBool;
        /// Works through a queue that is never empty, until it is told to stop.
        async fn busy(&self) {
            let (jobs, mut queue) = tokio::sync::mpsc::unbounded_channel();
            while !self.load(SeqCst) {
                jobs.send(()).unwrap();
                queue.recv().await;
            }
        }
        async fn ready() {}
        fn mark(&self) { self.store(true, SeqCst) }
        async fn look(&self) -> (is_marked: bool) { self.load(SeqCst) }
        async fn nap() { pause(2).await }

        workflow Timed = #[timeout(2ms)] busy;
        workflow Sides = busy | (sleep(2ms) |> mark);
        workflow Race = race(busy, sleep(2ms) |> mark);
        workflow Items = #[concurrent(2)] for i in 0..2 { if i == 0 { busy } else { nap |> mark } };

        workflow Spin() = loop { look |> if is_marked { break } };
        workflow TimedLoop = #[timeout(2ms)] Spin;
        workflow LoopBeside = Spin | (sleep(2ms) |> mark);
        workflow EndlessItems = race(#[concurrent(2)] for _i in 0u64.. { ready }, sleep(2ms) |> mark);
    }

    #[test]
    fn a_step_that_is_always_ready_starves_no_timer() {
        let fired = unless_starved(|| async {
            let [timed, sides, race, items] = <[AtomicBool; 4]>::default();
            let is_late = Timed::run(&timed, TimedInput {}).await.is_err();
            Sides::run(&sides, SidesInput {}).await;
            Race::run(&race, RaceInput {}).await;
            Items::run(&items, ItemsInput {}).await;
            (is_late, [sides, race, items].map(AtomicBool::into_inner))
        });
        assert_eq!(fired, (true, [true; 3]));
    }

    #[test]
    fn nor_does_a_loop_of_steps_that_never_wait() {
        let fired = unless_starved(|| async {
            let [timed, sides, items] = <[AtomicBool; 3]>::default();
            let is_late = TimedLoop::run(&timed, TimedLoopInput {}).await.is_err();
            LoopBeside::run(&sides, LoopBesideInput {}).await;
            EndlessItems::run(&items, EndlessItemsInput {}).await;
            (is_late, [sides, items].map(AtomicBool::into_inner))
        });
        assert_eq!(fired, (true, [true; 2]));
    }

    #[test]
    fn such_a_loop_can_be_cancelled_from_its_own_task() {
        let is_cancelled = unless_starved(|| async {
            let never = AtomicBool::new(false);
            let handle = computon::Handle::new();
            let run = Spin::run_under(&never, SpinInput {}, &handle);
            let (outcome, ()) = tokio::join!(biased; run, async { handle.cancel() });
            outcome.is_err_and(|failure| failure.is_cancelled())
        });
        assert!(is_cancelled);
    }
}

mod channel_closes {
    use std::time::Duration;

    use tokio::sync::mpsc::{Receiver, Sender, channel};
    use tokio::time::timeout;

    computon::computon! {
        fn open() -> (tx: Sender<u32>, rx: Receiver<u32>) { channel(1) }
        async fn send(tx: Sender<u32>) { tx.send(1).await.unwrap() }
        async fn drain(rx: Receiver<u32>) -> (count: u32) {
            let mut rx = rx;
            let mut count = 0;
            while let Some(one) = rx.recv().await { count += one }
            count
        }
        workflow Two() -> (count: u32) = open |> (send | send | drain);
        workflow Looped() -> (count: u32) = open |> (for _i in 0..2 { send } | drain);
    }

    #[tokio::test(start_paused = true)]
    async fn when_the_sides_that_send_have_ended() {
        let second = Duration::from_secs(1);
        let two = timeout(second, Two::run(TwoInput {})).await;
        assert_eq!(two.unwrap().count, 2);
        let looped = timeout(second, Looped::run(LoopedInput {})).await;
        assert_eq!(looped.unwrap().count, 2);
    }
}

mod a_thread_for_each_side {
    use std::sync::Barrier;

    use crate::support::unless_stuck;

    computon::computon! {
        fn meet(gate: &Barrier) -> (is_leader: bool) { gate.wait().is_leader() }
        workflow Items(gate: Barrier) -> (all: Vec<bool>) = #[concurrent(64)] for _i in 0..64 { meet } -> all;
        workflow Three(gate: Barrier) -> (a: bool, b: bool, c: bool) = meet -> a | meet -> b | meet -> c;
    }

    #[test]
    fn however_few_cores_there_are() {
        let gate = Barrier::new(64);
        let all = unless_stuck(|| Items::run(ItemsInput { gate })).all;
        assert_eq!(all.iter().filter(|is_leader| **is_leader).count(), 1);
        let gate = Barrier::new(3);
        let ThreeOutput { a, b, c } = unless_stuck(|| Three::run(ThreeInput { gate }));
        assert!(a || b || c);
    }
}

mod the_callers_thread {
    use std::thread::{self, ThreadId};

    computon::computon! {
        fn here() -> (id: ThreadId) { thread::current().id() }
        workflow Twice() -> (a: ThreadId, b: ThreadId, c: ThreadId, d: ThreadId, e: ThreadId) =
            (here -> a | here -> b) |> here -> c |> (here -> d | here -> e);
    }

    #[test]
    fn runs_first_sides_and_what_is_between_forks() {
        let TwiceOutput { a, b, c, d, e } = Twice::run(TwiceInput {});
        let is_callers = [a, b, c, d, e].map(|id| id == thread::current().id());
        assert_eq!(is_callers, [true, false, true, true, false]);
    }
}

mod callers_share_a_lock {
    use std::sync::{Condvar, Mutex};
    use std::thread;

    static FREE: Mutex<u32> = Mutex::new(1);
    static FREED: Condvar = Condvar::new();

    pub struct Connection;

    impl Drop for Connection {
        fn drop(&mut self) {
            *FREE.lock().unwrap() += 1;
            FREED.notify_one();
        }
    }

    computon::computon! {
        fn acquire() -> (connection: Connection) {
            *FREED.wait_while(FREE.lock().unwrap(), |free| *free == 0).unwrap() -= 1;
            Connection
        }
        fn query(connection: &Connection) { let _ = connection; thread::yield_now() }
        workflow Twice() = acquire |> (query | query) |> (query | query);
    }

    #[test]
    fn a_thread_that_waits_at_a_join_takes_up_no_other_run() {
        crate::support::unless_stuck(|| {
            thread::scope(|scope| {
                for _ in 0..4 {
                    scope.spawn(|| {
                        for _ in 0..20 {
                            Twice::run(TwiceInput {});
                        }
                    });
                }
            });
        });
        assert_eq!(*FREE.lock().unwrap(), 1);
    }
}
