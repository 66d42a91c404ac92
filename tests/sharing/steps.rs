//! `use fn`.

use std::cell::RefCell;

use computon::{Handle, computon};
use tokio::time::Instant;

use crate::support::{Error, Log, pause};

/// It is not `Clone`.
pub struct Receipt(u64);

#[derive(Debug, PartialEq)]
pub enum PayError {
    Busy,
    Declined,
}

impl From<PayError> for Error {
    fn from(error: PayError) -> Self {
        Self::Step(if error == PayError::Busy {
            "busy"
        } else {
            "declined"
        })
    }
}

mod payment {
    use std::time::Duration;

    use super::{Log, PayError, Receipt, pause};

    const TRIES: u8 = 3;
    const PATIENCE: Duration = Duration::from_millis(100);

    fn is_busy(error: &PayError) -> bool {
        *error == PayError::Busy
    }

    computon::computon! {
        context Log;

        #[retry(attempts = TRIES, backoff = 10ms, factor = 3, when = is_busy)]
        #[undo(refund)]
        pub async fn charge(&self, cents: u64) -> Result<(receipt: Receipt), PayError> {
            self.note("charge");
            match cents {
                0 => Err(PayError::Busy),
                1 => Err(PayError::Declined),
                _ => Ok(Receipt(cents)),
            }
        }

        #[retry(attempts = 2)]
        async fn refund(&self, receipt: &Receipt) -> Result<(), String> {
            self.note("refund");
            if receipt.0 == 13 { Err("unlucky".into()) } else { Ok(()) }
        }

        #[timeout(PATIENCE)]
        #[undo(refund_any, if_started)]
        pub(super) async fn verify(&self, wait: u64) { pause(wait).await; self.note("verify") }
        fn refund_any(&self) { self.note("forget") }
    }
}

computon! {
    context Log;

    use async fn payment::charge(&self, cents: u64) -> Result<(receipt: Receipt), PayError>;
    use async fn payment::verify(&self, wait: u64);

    fn refund(&self) { self.note("the caller's own refund") }
    fn ship(&self, receipt: &Receipt) -> Result<(), Error> { if receipt.0 > 9 { self.fail("ship") } else { Ok(()) } }

    workflow Checkout(cents: u64) -> Result<(), Error> = charge |> ship;
    workflow Verified(wait: u64) -> Result<(), Error> = verify;
    workflow Overridden(cents: u64) -> Result<(), Error> = #[retry(attempts = 2)] #[undo(refund)] charge |> ship;
    workflow Committed(cents: u64) -> Result<(), Error> = #[commit] charge(cents + 1) |> ship;
}

#[tokio::test(start_paused = true)]
async fn a_step_brings_its_retry() {
    let (log, start) = (Log::default(), Instant::now());
    assert_eq!(
        Checkout::run(&log, CheckoutInput { cents: 0 }).await.err(),
        Some(Error::Step("busy"))
    );
    assert_eq!(
        (log.take(), start.elapsed().as_millis()),
        (vec!["charge"; 3], 40)
    );
    assert_eq!(
        Checkout::run(&log, CheckoutInput { cents: 1 }).await.err(),
        Some(Error::Step("declined"))
    );
    assert_eq!(log.take(), ["charge"]);
}

#[tokio::test(start_paused = true)]
async fn a_step_brings_its_private_undo_step_with_that_ones_retry() {
    let log = Log::default();
    assert!(
        Checkout::run(&log, CheckoutInput { cents: 5 })
            .await
            .is_ok()
    );
    assert!(
        Checkout::run(&log, CheckoutInput { cents: 10 })
            .await
            .is_err()
    );
    assert_eq!(log.take(), ["charge", "charge", "ship", "refund"]);

    let handle = Handle::new();
    let failure = Checkout::run_under(&log, CheckoutInput { cents: 13 }, &handle)
        .await
        .err()
        .unwrap();
    assert_eq!(log.take(), ["charge", "ship", "refund", "refund"]);
    let undo = &failure.failed_undos()[0];
    assert_eq!(
        (failure.step(), undo.step(), undo.message()),
        (Some("ship"), "refund", "unlucky")
    );
}

#[tokio::test(start_paused = true)]
async fn a_step_brings_its_timeout() {
    let log = Log::default();
    assert!(
        Verified::run(&log, VerifiedInput { wait: 99 })
            .await
            .is_ok()
    );
    assert_eq!(
        Verified::run(&log, VerifiedInput { wait: 101 }).await.err(),
        Some(Error::Timeout)
    );
    assert_eq!(log.take(), ["verify", "forget"]);
}

#[tokio::test(start_paused = true)]
async fn an_attribute_on_a_use_replaces_the_one_of_its_kind() {
    let log = Log::default();
    assert!(
        Overridden::run(&log, OverriddenInput { cents: 1 })
            .await
            .is_err()
    );
    assert_eq!(log.take(), ["charge"; 2]);
    assert!(
        Overridden::run(&log, OverriddenInput { cents: 10 })
            .await
            .is_err()
    );
    assert_eq!(log.take(), ["charge", "ship", "the caller's own refund"]);
    assert!(
        Committed::run(&log, CommittedInput { cents: 10 })
            .await
            .is_err()
    );
    assert_eq!(log.take(), ["charge", "ship"]);
}

type Notes = RefCell<Vec<String>>;

mod stock {
    use super::Notes;

    fn count(item: &str) -> usize {
        item.len()
    }

    computon::computon! {
        #[undo(release(amount = reserve + 100))]
        pub fn reserve(shelf: &mut Vec<String>, item: &str) -> usize { shelf.push(item.into()); shelf.len() }
        fn release(shelf: &mut Vec<String>, item: String, notes: &Notes, amount: usize) {
            shelf.pop();
            notes.borrow_mut().push(format!("{item} {amount}"));
        }
        #[retry(attempts = limit)]
        pub fn probe(limit: u32, notes: &Notes) -> Result<(), String> { notes.borrow_mut().push(limit.to_string()); Err("no".into()) }
        pub fn count(item: &str) -> usize;
    }
}

#[test]
fn an_undo_step_reads_and_changes_the_callers_values() {
    computon! {
        use fn stock::reserve as hold(shelf: &mut Vec<String>, item: &str) -> usize;
        use fn stock::probe(limit: u32, notes: &Notes) -> Result<(), String>;
        use fn stock::count(item: &str) -> usize as letters;
        workflow Fill(shelf: &mut Vec<String>, notes: &Notes) -> Result<(), String> =
            for item in ["nut", "bolt"] { hold } |> letters("ab") |> probe(letters as u32);
    }
    let (shelf, notes) = (&mut vec!["old".to_owned()], &Notes::default());
    assert!(Fill::run(FillInput { shelf, notes }).is_err());
    assert_eq!(*shelf, ["old"]);
    assert_eq!(notes.take(), ["2", "2", "bolt 103", "nut 102"]);
}

#[test]
fn the_undo_step_of_a_fault_that_was_once_lost_runs() {
    type Log = RefCell<Vec<&'static str>>;
    mod payment {
        computon::computon! {
            #[undo(refund)]
            pub fn charge(log: &std::cell::RefCell<Vec<&'static str>>) { log.borrow_mut().push("charge") }
            pub fn refund(log: &std::cell::RefCell<Vec<&'static str>>) { log.borrow_mut().push("refund") }
        }
    }
    computon! {
        use fn payment::charge(log: &Log);
        fn ship() -> Result<(), String> { Err("no van".into()) }
        workflow Checkout(log: &Log) -> Result<(), String> = charge |> ship;
    }
    let log = Log::default();
    assert!(Checkout::run(CheckoutInput { log: &log }).is_err());
    assert_eq!(*log.borrow(), ["charge", "refund"]);
}
