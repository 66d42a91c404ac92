//! Signals queue in order, may come early, and are each taken by one wait.

use computon::{Handle, computon};
use tokio::join;

use crate::support::{Error, Log, pause};

computon! {
    context Log;

    signal vote -> (voter: String, is_for: bool);
    signal item -> u32;
    signal close;
    signal other;

    fn count(&self, voter: &str, is_for: bool) { self.note(format!("{voter} {is_for}")) }
    fn add(&self, item: u32) { self.note(format!("item {item}")) }
    fn closed(&self) { self.note("closed") }
    fn late(&self) { self.note("late") }
    async fn work(&self) -> Result<(), Error> { self.slow_step("work", 10).await }
    fn reserve(&self) { self.note("reserve") }
    fn release(&self) { self.note("release") }

    workflow Vote = vote |> count;
    workflow Twice = Vote |> Vote;
    workflow Patient() -> Result<(), Error> = try { #[timeout(10ms)] vote |> count } catch _ { late |> Vote };
    workflow Raced() -> Result<(), Error> = race(work, Vote) |> Vote;
    workflow Both(items: Vec<u32>) = #[concurrent(3)] for _ in items { item |> add };
    workflow Closing = close |> closed;
    workflow Cart =
        loop { race(Closing |> let is_done = true, item |> add |> let is_done = false) |> if is_done { break } }
        |> other;
    workflow Booked = #[undo(release)] (reserve |> Vote);
    workflow Held = #[undo(release)] reserve |> Vote;
    workflow Polling() -> (rounds: u32) =
        let rounds: u32 = 0
        |> while rounds < 9 {
            race(close |> let is_done = true, sleep(1ms) |> let is_done = false) |> if is_done { break } |> rounds += 1
        }
        |> other;
    workflow Retried() -> Result<(), Error> = #[retry(attempts = 3, backoff = 5ms)] #[timeout(10ms)] vote |> count;
    workflow Farewell() -> Result<(), Error> = try { race(work, item |> add) } finally { item |> add };
}

fn voting(voter: &str) -> VoteSignal {
    VoteSignal {
        voter: voter.to_owned(),
        is_for: true,
    }
}

#[tokio::test(start_paused = true)]
async fn early_signals_wait_in_order() {
    let (log, handle) = (Log::new(), Handle::new());
    for voter in ["a", "b", "c"] {
        handle.send(voting(voter));
    }
    Twice::run_under(&log, TwiceInput {}, &handle)
        .await
        .unwrap();
    assert_eq!(log.entries(), ["a true", "b true"]);
}

#[tokio::test(start_paused = true)]
async fn no_signal_is_lost_or_taken_twice_around_a_timeout() {
    for sent_at in 0..20 {
        let (log, handle) = (Log::new(), Handle::new());
        let send = async {
            pause(sent_at).await;
            handle.send(voting("a"));
        };
        let (outcome, ()) = join!(biased; Patient::run_under(&log, PatientInput {}, &handle), send);
        outcome.unwrap();
        let expected = if sent_at < 10 {
            &["a true"][..]
        } else {
            &["late", "a true"]
        };
        assert_eq!(log.entries(), expected, "sent at {sent_at}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_wait_that_loses_a_race_takes_none() {
    let (log, handle) = (Log::new(), Handle::new());
    // Both sides can go on in one poll, and the first wins.
    let send = async {
        pause(10).await;
        handle.send(voting("a"));
    };
    let ((), outcome) = join!(biased; send, Raced::run_under(&log, RacedInput {}, &handle));
    outcome.unwrap();
    assert_eq!(log.entries(), ["work", "a true"]);
}

#[tokio::test(start_paused = true)]
async fn waits_side_by_side_take_one_each() {
    let (log, handle) = (Log::new(), Handle::new());
    let send = async {
        for batch in [0..2, 2..3, 3..7] {
            pause(1).await;
            batch.for_each(|item| handle.send(ItemSignal { item }));
        }
    };
    let (outcome, ()) = join!(
        Both::run_under(&log, BothInput { items: vec![0; 5] }, &handle),
        send
    );
    outcome.unwrap();
    assert_eq!(
        log.entries(),
        ["item 0", "item 1", "item 2", "item 3", "item 4"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_race_goes_to_the_signal_that_was_sent_first() {
    for delay in [None, Some(5)] {
        let (log, handle) = (Log::new(), Handle::new());
        let send = async {
            if let Some(delay) = delay {
                pause(delay).await;
            }
            handle.send(OtherSignal);
            handle.send(ItemSignal { item: 1 });
            handle.send(ItemSignal { item: 2 });
            handle.send(CloseSignal);
            handle.send(ItemSignal { item: 3 });
        };
        let ((), outcome) = join!(biased; send, Cart::run_under(&log, CartInput {}, &handle));
        outcome.unwrap();
        assert_eq!(log.entries(), ["item 1", "item 2", "closed"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_signal_for_a_later_wait_holds_no_race_up() {
    let (log, handle) = (Log::new(), Handle::new());
    handle.send(OtherSignal);
    handle.send(CloseSignal {});
    let output = Polling::run_under(&log, PollingInput {}, &handle).await;
    assert_eq!(output.unwrap().rounds, 0);
}

#[tokio::test(start_paused = true)]
async fn a_cancellation_ends_a_wait() {
    let (log, handle) = (Log::new(), Handle::new());
    let cancel = async {
        pause(5).await;
        handle.cancel();
    };
    let (outcome, ()) = join!(Held::run_under(&log, HeldInput {}, &handle), cancel);
    assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
    assert_eq!(log.entries(), ["reserve", "release"]);
    assert!(handle.running().is_empty());
}

#[tokio::test(start_paused = true)]
async fn it_also_ends_one_inside_a_part_with_an_undo() {
    let (log, handle) = (Log::new(), Handle::new());
    let cancel = async {
        pause(5).await;
        handle.cancel();
    };
    let (outcome, ()) = join!(Booked::run_under(&log, BookedInput {}, &handle), cancel);
    assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
    assert_eq!(log.elapsed(), 5);
}

#[tokio::test(start_paused = true)]
async fn a_signal_between_two_tries_goes_to_the_next() {
    let (log, handle) = (Log::new(), Handle::new());
    let send = async {
        pause(12).await;
        handle.send(voting("a"));
    };
    let (outcome, ()) = join!(Retried::run_under(&log, RetriedInput {}, &handle), send);
    outcome.unwrap();
    assert_eq!(
        (log.entries(), log.times()),
        (vec!["a true".to_owned()], vec![15])
    );
}

#[tokio::test(start_paused = true)]
async fn a_wait_that_is_gone_is_in_no_later_one_s_way() {
    let (log, handle) = (Log::new(), Handle::new());
    let send = async {
        pause(20).await;
        handle.send(ItemSignal { item: 1 });
    };
    let (outcome, ()) = join!(Farewell::run_under(&log, FarewellInput {}, &handle), send);
    outcome.unwrap();
    assert_eq!(log.entries(), ["work", "item 1"]);
}

/// Signals where the compiler takes other ways than in a plain row.
mod in_other_forms {
    use computon::{Handle, computon};

    use crate::support::{Error, Log};

    computon! {
        context Log;

        #[timeout(5ms)]
        signal hurried -> u32;
        signal item -> u32;
        signal r#type -> (r#in: u32);
        #[cfg(any())]
        signal absent -> Missing;
        #[cfg(any())]
        workflow Absent = absent;

        fn add(&self, item: u32) { self.note(format!("item {item}")) }
        fn book(&self) { self.note("book") }
        fn fail(&self) -> Result<(), Error> { self.step("fail") }

        workflow Renamed() = (item -> first | item -> second) |> add(first * 10 + second);
        workflow Declared() -> Result<(), Error> = hurried |> add(hurried);
        workflow Raw() = r#type |> add(r#in);
        workflow Confirm = item |> add;
        workflow Undone() -> Result<(), Error> = #[undo(Confirm)] book |> fail;
        workflow Forked() = fork |> (item + book) |> join |> add;
        workflow Firm() -> Result<(), Error> = #[uncancellable] item |> add;
    }

    macro_rules! entries {
        ($workflow:ident, $input:expr, $($signal:expr),*) => {{
            let (log, handle) = (Log::failing(&["fail"]), Handle::<$workflow>::new());
            $(handle.send($signal);)*
            let is_ok = $workflow::run_under(&log, $input, &handle).await.is_ok();
            (is_ok, log.entries().join(", "))
        }};
    }

    #[tokio::test(start_paused = true)]
    async fn they_wait_as_a_step_would() {
        let item = |item| ItemSignal { item };
        let found = [
            entries!(Renamed, RenamedInput {}, item(1), item(2)),
            entries!(Declared, DeclaredInput {},),
            entries!(Declared, DeclaredInput {}, HurriedSignal { hurried: 3 }),
            entries!(Raw, RawInput {}, TypeSignal { r#in: 4 }),
            entries!(Undone, UndoneInput {}, item(5)),
            entries!(Forked, ForkedInput {}, item(6)),
            entries!(Firm, FirmInput {}, item(7)),
        ];
        let expected = [
            (true, "item 12"),
            (false, ""),
            (true, "item 3"),
            (true, "item 4"),
            (false, "book, fail, item 5"),
            (true, "book, item 6"),
            (true, "item 7"),
        ];
        assert_eq!(found, expected.map(|(is_ok, log)| (is_ok, log.to_owned())));
    }
}

mod private {
    computon::computon! {
        #[derive(Clone, Debug, PartialEq)]
        signal number -> (value: u64);

        pub workflow Sum(count: u64) -> (sum: u64) =
            let sum: u64 = 0 |> for _ in 0..count { number |> sum += value };
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn threads_send_to_a_spawned_run() {
    use private::{NumberSignal, Sum, SumInput};

    let handle = Handle::<Sum>::new();
    let own = handle.clone();
    let run = tokio::spawn(async move { Sum::run_under(SumInput { count: 4000 }, &own).await });
    for _ in 0..4 {
        let handle = handle.clone();
        std::thread::spawn(move || {
            (1..=1000).for_each(|value| handle.send(NumberSignal { value }))
        });
    }
    assert_eq!(run.await.unwrap().unwrap().sum, 4 * 500_500);
}

mod not_reserved {
    computon::computon! {
        fn signal(status: u8) -> u8 { status + 1 }
        fn child(signal: u8) -> (renew: u8) { signal + 1 }
        workflow Words = signal |> child;
    }

    #[test]
    fn the_new_words_are_names_like_any() {
        assert_eq!(Words::run(WordsInput { status: 1 }).renew, 3);
    }
}
