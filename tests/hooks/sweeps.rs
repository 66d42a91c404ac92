//! Failing and cancelling each step in turn.

use std::convert::Infallible;

use computon::hooks::{Fault, Faults, Script};
use computon::{Handle, computon};

use crate::{Calls, panic_of};

mod shared {
    use crate::Calls;

    computon::computon! {
        context Calls;

        #[undo(refund)]
        fn charge(&self) -> Result<(), u8> { self.note("charge"); Ok(()) }
        fn refund(&self) -> Result<(), u8> { self.note("refund"); Ok(()) }
        pub workflow Pay() -> Result<(), u8> = charge;
    }
}

computon! {
    context Calls;

    #[undo(Release)]
    fn reserve(&self) -> Result<(), u8> { self.note("reserve"); Ok(()) }
    fn release(&self) -> Result<(), u8> { self.note("release"); Ok(()) }
    fn pack(&self) { self.note("pack") }
    #[retry(attempts = 3)]
    fn ship(&self) -> Result<(), u8> { self.note("ship"); Ok(()) }
    fn mail(&self, item: u32) -> Result<(), u8> { self.note(format!("mail {item}")); Ok(()) }
    fn skip(&self, item: u32) { self.note(format!("skip {item}")) }
    fn audit() -> Result<(), u16> { Ok(()) }
    fn sure() -> Result<(), Infallible> { Ok(()) }
    fn parse(text: &str) -> Result<(), &str> { text.is_empty().then_some(()).ok_or(text) }
    use workflow shared::Pay() -> Result<(), u8>;

    workflow Release() -> Result<(), u8> = release;
    workflow Order() -> Result<(), u8> = reserve |> Pay |> pack |> ship;
    workflow Mail() = for item in 1..4 { try { #[retry(attempts = 2)] mail } catch _ { skip } };
    workflow Again() -> Result<(), u8> = #[retry(attempts = 2)] (reserve |> ship);
    workflow Recovers() = try { reserve |> Pay |> throw 1_u8 } catch _ {};
    workflow Mixed() -> Result<(), u16> = ship |> try { sure } catch _ {} |> audit;
    workflow Borrows(text: &str) = try { parse } catch _ {};
    workflow Chance() -> Result<(), u8> = for _ in 0..20 { reserve ? ship };
}

/// Each fault, with what its run did.
fn table(faults: Faults, run: impl Fn(&Calls, &Fault) -> bool) -> Vec<String> {
    let row = |fault| {
        let calls = Calls::default();
        let end = if run(&calls, &fault) { "ok" } else { "error" };
        format!("{fault}: [{}] {end}", calls.take())
    };
    faults.map(row).collect()
}

fn bytes() -> Faults {
    Faults::new(|| 0_u8)
}

fn order(calls: &Calls, fault: &Fault) -> bool {
    Order::run_under_with(calls, OrderInput {}, &Handle::new(), fault).is_ok()
}

#[test]
fn each_step_fails_on_every_try_and_then_each_is_cancelled() {
    assert_eq!(
        table(bytes().with_cancels(), order),
        [
            "no fault: [reserve, charge, pack, ship] ok",
            "a failure of `reserve`: [] error",
            "a failure of `charge`: [reserve, release] error",
            "a failure of `ship`: [reserve, charge, pack, refund, release] error",
            "a cancellation at `reserve`: [reserve, release] error",
            "a cancellation at `charge`: [reserve, charge, refund, release] error",
            "a cancellation at `pack`: [reserve, charge, pack, refund, release] error",
            "a cancellation at `ship`: [reserve, charge, pack, ship] ok",
        ]
    );
}

#[test]
fn a_fault_in_one_round_spares_the_next() {
    let mail = |calls: &Calls, fault: &Fault| {
        Mail::run_with(calls, MailInput {}, fault);
        true
    };
    assert_eq!(
        table(bytes(), mail)[1..],
        [
            "a failure of `mail` (start 1 of 3): [skip 1, mail 2, mail 3] ok",
            "a failure of `mail` (start 2 of 3): [mail 1, skip 2, mail 3] ok",
            "a failure of `mail` (start 3 of 3): [mail 1, mail 2, skip 3] ok",
        ]
    );
}

#[test]
fn a_fault_outlasts_a_retry_further_out() {
    let again = |calls: &Calls, fault: &Fault| Again::run_with(calls, AgainInput {}, fault).is_ok();
    assert_eq!(
        table(bytes(), again)[2],
        "a failure of `ship`: [reserve, release, reserve, release] error"
    );
}

#[test]
fn undo_steps_of_the_clean_run_get_no_fault() {
    let mut steps = Vec::new();
    for fault in bytes().with_cancels() {
        let calls = Calls::default();
        _ = Recovers::run_under_with(&calls, RecoversInput {}, &Handle::new(), &fault);
        match fault.step() {
            Some(step) => steps.push(step),
            None => assert_eq!(calls.take(), "reserve, charge, refund, release"),
        }
    }
    assert_eq!(steps, ["reserve", "charge", "reserve", "charge"]);
}

#[test]
fn each_type_of_error_needs_a_value() {
    let errors = |faults: Faults| {
        let run = |fault| {
            let error = Mixed::run_with(&Calls::default(), MixedInput {}, &fault).err();
            format!("{fault}: {error:?}")
        };
        Vec::from_iter(faults.map(run))
    };
    assert_eq!(
        errors(bytes().or(|| 300_u16).or(|| 1_u8)),
        [
            "no fault: None",
            "a failure of `ship` with error 1: Some(0)",
            "a failure of `ship` with error 3: Some(1)",
            "a failure of `audit`: Some(300)",
        ]
    );
    assert_eq!(errors(bytes().except("audit")).len(), 2);
    assert_eq!(
        panic_of(|| drop(errors(bytes()))),
        "`audit` fails with `u16`, but the sweep has only [\"u8\"]; add an error with `.or(|| …)`, \
        or leave the step out with `.except(\"audit\")`"
    );
}

#[test]
fn a_sweep_that_would_miss_something_panics() {
    let borrows = |calls: &Calls, fault: &Fault| {
        Borrows::run_with(calls, BorrowsInput { text: "" }, fault);
        true
    };
    let without_handle =
        |calls: &Calls, fault: &Fault| Order::run_with(calls, OrderInput {}, fault).is_ok();
    let used_up = |calls: &Calls, fault: &Fault| {
        let handle = Handle::new();
        if fault.step() == Some("ship") {
            handle.cancel();
        }
        Order::run_under_with(calls, OrderInput {}, &handle, fault).is_ok()
    };
    for (message, start) in [
        (
            panic_of(|| drop(table(bytes(), borrows))),
            "the sweep cannot fail `parse`, whose error `&str` borrows",
        ),
        (
            panic_of(|| drop(table(bytes().except("shpi"), order))),
            "the sweep leaves out `shpi`, but the clean run started only [\"charge\", ",
        ),
        (
            panic_of(|| drop(table(bytes().with_cancels(), without_handle))),
            "the hooks cancel the run, which needs `run_under_with`",
        ),
        (
            panic_of(|| drop(table(bytes(), used_up))),
            "the run for a failure of `ship` never came that far",
        ),
        (
            panic_of(|| drop(Vec::from_iter(bytes()))),
            "run each of the sweep's hooks before",
        ),
    ] {
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn open_choices_go_the_same_way_in_each_run() {
    let chance =
        |calls: &Calls, fault: &Fault| Chance::run_with(calls, ChanceInput {}, fault).is_ok();
    let rows = table(bytes(), chance);
    assert_eq!(rows.iter().filter(|row| row.ends_with("error")).count(), 20);
}

#[test]
fn a_stubbed_step_is_swept_too() {
    let stubs = Script::new().stub_with("ship", || ());
    let stubbed = |calls: &Calls, fault: &Fault| {
        Order::run_with(calls, OrderInput {}, &(&stubs, fault)).is_ok()
    };
    let rows = table(bytes(), stubbed);
    assert_eq!(rows[0], "no fault: [reserve, charge, pack] ok");
    assert_eq!(
        rows[3],
        "a failure of `ship`: [reserve, charge, pack, refund, release] error"
    );
}

computon! {
    context Calls;

    #[retry(attempts = 3, backoff = 1s)]
    async fn upload(&self, item: u64) -> Result<(), u8> {
        tokio::time::sleep(std::time::Duration::from_millis(400 * item)).await;
        self.note(item.to_string());
        Ok(())
    }
    workflow Uploads() = #[concurrent(2)] for item in 1..5_u64 { try { upload } catch _ {} } |> sleep(1s);
}

#[tokio::test(start_paused = true)]
async fn one_concurrent_item_fails_while_others_start_between_its_tries() {
    let mut rows = Vec::new();
    for fault in bytes().with_cancels() {
        let calls = Calls::default();
        let outcome =
            Uploads::run_under_with(&calls, UploadsInput {}, &Handle::new(), &fault).await;
        rows.push((calls.take(), outcome.is_ok()));
    }
    let expected = [
        ("1, 2, 3, 4", true),
        ("2, 3, 4", true),
        ("1, 3, 4", true),
        ("1, 2, 4", true),
        ("1, 2, 3", true),
        ("", false),
        ("", false),
        ("1", false),
        ("1, 2", false),
        ("1, 2, 3, 4", false),
    ];
    assert_eq!(
        rows,
        expected.map(|(calls, is_ok)| (calls.to_owned(), is_ok))
    );
}
