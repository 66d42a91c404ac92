//! Scripts that answer in a step's place.

use std::rc::Rc;
use std::sync::mpsc;

use computon::hooks::{Paths, Script, Seeded};
use computon::{Handle, computon};

use crate::{Calls, Log, panic_of};

mod shared {
    use crate::Calls;

    computon::computon! {
        context Calls;

        #[undo(refund)]
        pub fn charge(&self) -> Result<(receipt: u32), String> { self.note("charge"); Ok(1) }
        fn refund(&self, receipt: u32) -> Result<(), u8> { self.note(format!("refund {receipt}")); Ok(()) }
        pub workflow Pay() -> Result<(receipt: u32), String> = charge;
    }
}

computon! {
    context Calls;

    #[undo(release)]
    fn quote(&self) -> (cents: u64, by: String) { self.note("quote"); (1, "real".into()) }
    fn release(&self, cents: u64) -> Result<(), String> { self.note(format!("release {cents}")); Ok(()) }
    #[retry(attempts = 3)]
    fn ship(&self) -> Result<(), String> { self.note("ship"); Ok(()) }
    use fn shared::charge(&self) -> Result<(receipt: u32), String>;
    use workflow shared::Pay() -> Result<(receipt: u32), String>;

    workflow Ship() -> Result<(), String> = ship;
    #[derive(Debug)]
    workflow Sell() -> Result<(cents: u64, by: String), String> = quote |> Ship;
    workflow Charges() -> Result<(), String> = charge |> ship;
    workflow Pays() -> Result<(receipt: u32), String> = Pay |> ship;
}

fn down() -> String {
    "down".into()
}

#[test]
fn a_stub_gives_the_outputs_and_the_step_does_not_run() {
    let calls = Calls::default();
    let log = Log::default();
    let script = Script::new().stub("quote", (7_u64, "stub".to_owned()));
    let output = Sell::run_with(&calls, SellInput {}, &(&script, &log)).unwrap();
    assert_eq!((output.cents, output.by.as_str()), (7, "stub"));
    assert_eq!(calls.take(), "ship");
    assert_eq!(log.tree(), "Sell(quote Ship(ship))");
}

#[test]
fn each_answer_is_for_one_try() {
    let calls = Calls::default();
    let script = Script::new().fail("ship", down()).fail("ship", down());
    assert!(Sell::run_with(&calls, SellInput {}, &script).is_ok());
    assert_eq!(calls.take(), "quote, ship");

    let script = Script::new().fail("ship", down()).stub("ship", ());
    assert!(Sell::run_with(&calls, SellInput {}, &script).is_ok());
    assert_eq!(calls.take(), "quote");
    assert_eq!(script.to_string(), "failed `ship`, stubbed `ship`");
}

#[test]
fn a_failure_undoes_a_stubbed_step_with_its_outputs() {
    let calls = Calls::default();
    let script = Script::new()
        .fail_with("ship", down)
        .stub("quote", (7_u64, String::new()));
    let failure = Sell::run_under_with(&calls, SellInput {}, &Handle::new(), &script).unwrap_err();
    assert_eq!(failure.to_string(), "`ship` failed: down");
    assert_eq!(calls.take(), "release 7");
}

#[test]
fn an_undo_step_can_be_failed() {
    let calls = Calls::default();
    let script = Script::new()
        .fail_with("ship", down)
        .fail("release", "stuck".to_owned());
    let failure = Sell::run_under_with(&calls, SellInput {}, &Handle::new(), &script).unwrap_err();
    assert_eq!(
        failure.to_string(),
        "`ship` failed: down; the undo step `release` failed: stuck"
    );
    assert_eq!(calls.take(), "quote");
}

#[test]
fn shared_steps_and_their_undo_steps_go_by_their_names() {
    let calls = Calls::default();
    let stubbed = || Script::new().stub("charge", 9_u32).fail_with("ship", down);
    assert!(Charges::run_with(&calls, ChargesInput {}, &stubbed()).is_err());
    assert!(Pays::run_with(&calls, PaysInput {}, &stubbed()).is_err());
    assert_eq!(calls.take(), "refund 9, refund 9");

    let stuck = || Script::new().fail("refund", 3_u8).fail_with("ship", down);
    let (charges, pays) = (Handle::new(), Handle::new());
    assert!(Charges::run_under_with(&calls, ChargesInput {}, &charges, &stuck()).is_err());
    assert!(Pays::run_under_with(&calls, PaysInput {}, &pays, &stuck()).is_err());
    assert_eq!(charges.failed_undos()[0].message(), "3");
    assert_eq!(pays.failed_undos()[0].message(), "3");
    assert_eq!(calls.take(), "charge, charge");
}

#[test]
fn an_answer_that_does_not_fit_is_a_panic() {
    let sell = |script: Script| {
        panic_of(move || drop(Sell::run_with(&Calls::default(), SellInput {}, &script)))
    };
    assert_eq!(
        sell(Script::new().stub("ship", 5_u8)),
        "`ship` gives `()`, but the hooks answer with `u8`"
    );
    let wrong_error = sell(Script::new().fail("ship", "down"));
    assert!(wrong_error.starts_with("`ship` fails with `"));
    assert!(wrong_error.ends_with("String`, but the hooks answer with `&str`"));
    assert_eq!(
        sell(Script::new().fail("quote", down())),
        "the hooks fail `quote`, but its function returns no `Result`"
    );
    for name in ["shpi", "Ship"] {
        assert_eq!(
            sell(Script::new().fail_with(name, down)),
            format!(
                r#"the script's answers ["{name}"] were never used; the run asked about ["quote", "ship"]"#
            )
        );
    }
}

/// Does its work when it is called, not when it is polled.
fn eager() -> std::future::Ready<u32> {
    panic!("a stubbed function is not called")
}

computon! {
    async fn eager() -> (a: u32);
    #[retry(attempts = 2, backoff = 1s)]
    #[timeout(5s)]
    async fn fetch(a: u32) -> Result<(b: &'static str), Box<dyn std::error::Error + Send + Sync>> {
        panic!("{a}")
    }
    #[blocking]
    fn crunch(a: u32) -> (c: u32) { panic!("{a}") }

    workflow Remote() -> Result<(b: &'static str, c: u32), Box<dyn std::error::Error + Send + Sync>> =
        eager |> (fetch | crunch) |> sleep(1h);
}

#[tokio::test(start_paused = true)]
async fn async_and_blocking_steps_and_sleeps_are_answered_in_a_future_that_is_send() {
    let began = tokio::time::Instant::now();
    let script = Script::new()
        .stub("eager", 1_u32)
        .fail(
            "fetch",
            Box::<dyn std::error::Error + Send + Sync>::from("down"),
        )
        .stub("fetch", "page")
        .stub("crunch", 3_u32)
        .stub("sleep", ());
    let run = tokio::spawn(async move { Remote::run_with(RemoteInput {}, &script).await });
    let output = run.await.unwrap().unwrap();
    assert_eq!((output.b, output.c), ("page", 3));
    assert_eq!(began.elapsed().as_secs(), 1, "only the backoff takes time");
}

computon! {
    fn open() -> (sender: mpsc::Sender<u32>, receiver: mpsc::Receiver<u32>) { mpsc::channel() }
    fn send(sender: mpsc::Sender<u32>) { sender.send(1).unwrap() }
    fn is_closed(receiver: mpsc::Receiver<u32>) -> bool {
        receiver.try_recv() == Err(mpsc::TryRecvError::Disconnected)
    }
    workflow Channel() -> (is_closed: bool) = open |> send |> is_closed;
}

#[test]
fn what_a_stubbed_step_would_have_taken_is_dropped() {
    assert!(Channel::run_with(ChannelInput {}, &Script::new().stub("send", ())).is_closed);
}

/// It is invariant, so that no `'static` one could stand for it.
struct Cursor<'a>(std::cell::Cell<&'a str>);

mod unusual {
    #![allow(mismatched_lifetime_syntaxes)]

    use std::error::Error;
    use std::marker::PhantomData;
    use std::rc::Rc;

    use super::Cursor;

    computon::computon! {
        context impl Sync;

        fn hidden(text: &str) -> Result<(cursor: Cursor), Box<dyn Error>> { Ok(Cursor(text.into())) }
        fn named<'a>(text: &'a str) -> (word: Box<dyn Fn() -> usize + 'a>) { Box::new(|| text.len()) }
        fn picky(text: &str) -> Result<(), &str> { text.is_empty().then_some(()).ok_or(text) }
        fn generic(&self) -> (_marker: PhantomData<Self>) { PhantomData }
        fn count() -> (count: Rc<usize>) { Rc::new(0) }

        pub workflow Unusual(text: &str) -> Result<(total: usize), Box<dyn Error>> =
            hidden |> named |> generic |> count |> try { picky } catch _ {}
            |> let total = cursor.0.get().len() + word() + *count ;
    }
}

#[test]
fn types_that_borrow_or_are_not_send_still_compile() {
    use unusual::{Unusual, UnusualInput};

    let text = &String::from("abc");
    let run = |script: Script| {
        Unusual::run_with(&0_u8, UnusualInput { text }, &script)
            .map(|output| output.total)
            .map_err(|error| error.to_string())
    };
    assert_eq!(run(Script::new()), Ok(6));
    assert_eq!(
        run(Script::new().stub_with("count", || Rc::new(4_usize))),
        Ok(10)
    );
    let error = || Box::<dyn std::error::Error>::from("down");
    assert_eq!(run(Script::new().fail_with("hidden", error)), Err(down()));
    for script in [
        Script::new().stub_with("hidden", || Cursor("".into())),
        Script::new().fail("picky", "static"),
        Script::new().stub("generic", std::marker::PhantomData::<u8>),
    ] {
        assert!(panic_of(|| drop(run(script))).ends_with("which borrows or is generic"));
    }
}

computon! {
    fn left() {}
    fn right() {}
    workflow Turn(is_late: bool) = (left ? right) |> if is_late { left ? left };
}

#[test]
fn hooks_display_as_what_they_did() {
    let words = Paths::new(1).with_conditions().map(|path| {
        Turn::run_with(TurnInput { is_late: false }, &path);
        path.to_string()
    });
    assert_eq!(
        Vec::from_iter(words)[1..4],
        [
            "took `left`, assumed that `is_late` is true, took alternative 1",
            "took `left`, assumed that `is_late` is false",
            "took `right`, assumed that `is_late` is true, took alternative 0",
        ]
    );
    assert_eq!(Script::new().to_string(), "did nothing");
    assert_eq!(Seeded::new(7).to_string(), "seed 7");
}
