//! Stubs, sweeps and paths of workflows that wait for signals.

use std::time::Duration;

use computon::hooks::{Faults, Paths, Script};
use computon::{Handle, Hooks, computon};
use futures::executor::block_on;

use crate::{Calls, panic_of};

computon! {
    context Calls;

    signal approval -> (verdict: bool, by: String);
    signal item -> u32;
    signal close;

    #[undo(release)]
    fn hold(&self) -> Result<(), String> { self.note("hold"); Ok(()) }
    fn release(&self) { self.note("release") }
    fn pay(&self, by: &str) -> Result<(), String> { self.note(format!("pay {by}")); Ok(()) }
    fn add(&self, item: u32) { self.note(format!("add {item}")) }

    workflow Expense() -> Result<(), String> = hold |> #[timeout(3d)] approval |> if verdict { pay };
    workflow Cart() = loop {
        race(item |> add |> let is_done = false, close |> let is_done = true) |> if is_done { break }
    };
    workflow Either() = race(item |> add, close) |> close;
    workflow Bare() = race(close, close) |> close;
}

fn approving(verdict: bool) -> Script {
    Script::new().stub_with("approval", move || (verdict, String::from("lead")))
}

/// The steps that ran, and how the run ended.
async fn expense(handle: Handle<Expense>, hooks: &impl Hooks) -> String {
    let calls = Calls::default();
    let outcome = Expense::run_under_with(&calls, ExpenseInput {}, &handle, hooks).await;
    let end = match outcome {
        Ok(_) => "done",
        Err(failure) if failure.is_cancelled() => "cancelled",
        Err(_) => "failed",
    };
    format!("{}: {end}", calls.take())
}

fn approved() -> Handle<Expense> {
    let handle = Handle::new();
    handle.send(ApprovalSignal {
        verdict: true,
        by: "lead".into(),
    });
    handle
}

#[tokio::test(start_paused = true)]
async fn a_stub_answers_a_wait_at_once() {
    let start = tokio::time::Instant::now();
    let answered = expense(Handle::new(), &approving(true)).await;
    assert_eq!(answered, "hold, pay lead: done");
    assert_eq!(start.elapsed(), Duration::ZERO);
    assert_eq!(expense(Handle::new(), &()).await, "hold, release: failed");
}

#[test]
fn a_stub_takes_no_signal_that_was_sent() {
    let (calls, handle) = (Calls::default(), Handle::new());
    handle.send(ItemSignal { item: 2 });
    handle.send(CloseSignal {});
    let script = Script::new().stub("item", 1_u32);
    block_on(Cart::run_under_with(&calls, CartInput {}, &handle, &script)).unwrap();
    assert_eq!(calls.take(), "add 1, add 2");
}

#[test]
fn a_wait_that_loses_a_race_leaves_its_stub_for_the_next() {
    use futures::FutureExt;

    let calls = Calls::default();
    let script = Script::new().stub("item", 1_u32).stub("item", 2_u32);
    let script = script.stub("close", ());
    let handle = Handle::new();
    let run = Cart::run_under_with(&calls, CartInput {}, &handle, &script);
    assert!(run.now_or_never().is_some());
    assert_eq!(calls.take(), "add 1, add 2");

    let script = Script::new().stub("item", 7_u32).stub("close", ());
    let handle = Handle::new();
    let run = Either::run_under_with(&calls, EitherInput {}, &handle, &script);
    assert!(run.now_or_never().is_some());
    assert_eq!(calls.take(), "add 7");

    let script = Script::new().stub("close", ()).stub("close", ());
    let handle = Handle::new();
    let run = Bare::run_under_with(&calls, BareInput {}, &handle, &script);
    assert!(run.now_or_never().is_some());
}

#[test]
fn a_signal_cannot_be_failed() {
    let message = panic_of(|| {
        let script = Script::new().fail("item", String::new());
        let (calls, handle) = (Calls::default(), Handle::new());
        _ = block_on(Cart::run_under_with(&calls, CartInput {}, &handle, &script));
    });
    assert!(message.contains("`item`"), "{message}");
    assert!(message.contains("no `Result`"), "{message}");
}

#[tokio::test(start_paused = true)]
async fn a_sweep_cancels_at_a_wait_whether_the_signal_is_sent_or_stubbed() {
    let expected = [
        "no fault: hold, pay lead: done",
        "a failure of `hold`: : failed",
        "a failure of `pay`: hold, release: failed",
        "a cancellation at `hold`: hold, release: cancelled",
        "a cancellation at `approval`: hold, release: cancelled",
        "a cancellation at `pay`: hold, pay lead: done",
    ];
    let stubs = approving(true);
    let mut sent = Vec::new();
    let mut stubbed = Vec::new();
    for fault in Faults::new(String::new).with_cancels() {
        sent.push(format!("{fault}: {}", expense(approved(), &fault).await));
    }
    for fault in Faults::new(String::new).with_cancels() {
        let run = expense(Handle::new(), &(&stubs, &fault)).await;
        stubbed.push(format!("{fault}: {run}"));
    }
    assert_eq!(sent, expected);
    assert_eq!(stubbed, expected);
}

#[tokio::test(start_paused = true)]
async fn paths_take_a_signals_verdict_both_ways() {
    let mut runs = Vec::new();
    for path in Paths::new(1).with_conditions() {
        runs.push(expense(approved(), &path).await);
    }
    assert_eq!(runs, ["hold, pay lead: done", "hold: done"]);
}
