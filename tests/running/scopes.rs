//! A sub-workflow drops its values when a function would.

use std::rc::Rc;
use std::sync::Arc;

use computon::computon;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::support::{Error, Log};

/// Notes when it is dropped. It cannot be cloned.
struct Guard(Arc<Log>);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.note("drop");
    }
}

computon! {
    context Arc<Log>;

    fn open(&self) -> (guard: Guard) { Guard(self.clone()) }
    fn look(&self, guard: &Guard) -> Result<(), Error> { guard.0.step("look") }
    fn change(guard: &mut Guard) { guard.0.note("change"); }
    fn after(&self) { self.note("after"); }

    workflow Private = open |> look;
    workflow Takes(guard: Guard) -> Result<(), Error> = look;
    workflow Holds(_guard: Guard) = after;
    workflow Borrows(guard: &Guard) -> Result<(), Error> = look;
    workflow Changes(guard: &mut Guard) = change;
    workflow Gives() -> (guard: Guard) = open | after;

    workflow AfterPrivate = Private |> after;
    workflow AfterTakes = open |> Takes |> after;
    workflow AfterTakesTwice = open |> Takes |> Takes |> after;
    workflow AfterHolds() = open |> Holds(guard) |> after;
    workflow HoldsInNet() = net {
        open: start -> opened;
        Holds(guard): opened -> held if true;
        Holds(guard): opened -> held;
        after: held -> end;
    };
    workflow AfterBorrows = open |> Borrows |> after;
    workflow AfterChanges() = open |> Changes |> after;
    workflow AfterGives() = Gives -> _guard |> after;
    workflow Caught() -> Result<(), Error> = open |> try { Takes } catch { look } |> after;
}

fn entries<T>(log: Log, run: impl FnOnce(&Arc<Log>) -> T) -> String {
    let log = Arc::new(log);
    run(&log);
    log.entries().join(" ")
}

#[test]
fn what_it_makes_or_owns_is_dropped_at_its_end() {
    assert_eq!(
        entries(Log::new(), |log| AfterPrivate::run(
            log,
            AfterPrivateInput {}
        )),
        "look drop after"
    );
    assert_eq!(
        entries(Log::new(), |log| AfterTakes::run(log, AfterTakesInput {})),
        "look drop after"
    );
    assert_eq!(
        entries(Log::new(), |log| AfterHolds::run(log, AfterHoldsInput {})),
        "after drop after"
    );
    assert_eq!(
        entries(Log::new(), |log| HoldsInNet::run(log, HoldsInNetInput {})),
        "after drop after"
    );
}

#[test]
fn what_is_needed_later_stays_without_a_clone() {
    let twice = entries(Log::new(), |log| {
        AfterTakesTwice::run(log, AfterTakesTwiceInput {})
    });
    assert_eq!(twice, "look look drop after");
    let caught = entries(Log::failing(&["look"]), |log| {
        Caught::run(log, CaughtInput {})
    });
    assert_eq!(caught, "look look after drop");
}

#[test]
fn what_it_borrows_or_gives_stays_with_the_caller() {
    assert_eq!(
        entries(Log::new(), |log| AfterBorrows::run(
            log,
            AfterBorrowsInput {}
        )),
        "look after drop"
    );
    assert_eq!(
        entries(Log::new(), |log| AfterChanges::run(
            log,
            AfterChangesInput {}
        )),
        "change after drop"
    );
    assert_eq!(
        entries(Log::new(), |log| AfterGives::run(log, AfterGivesInput {})),
        "after after drop"
    );
}

computon! {
    fn share() -> (shared: Rc<u32>) { Rc::new(7) }
    fn send(sender: &UnboundedSender<u32>, shared: &Rc<u32>) { sender.send(**shared).unwrap(); }
    async fn count(receiver: &mut UnboundedReceiver<u32>) -> u32 {
        let mut sum = 0;
        while let Some(number) = receiver.recv().await {
            sum += number;
        }
        sum
    }

    workflow Produce(sender: UnboundedSender<u32>) = share |> send |> send;
    workflow Pipe(sender: UnboundedSender<u32>, receiver: UnboundedReceiver<u32>) -> (count: u32) = Produce |> count;
}

#[tokio::test(start_paused = true)]
async fn a_channel_closes_and_the_future_is_send() {
    let (sender, receiver) = unbounded_channel();
    let run = tokio::spawn(Pipe::run(PipeInput { sender, receiver }));
    let output = tokio::time::timeout(std::time::Duration::from_secs(1), run).await;
    assert_eq!(output.unwrap().unwrap().count, 14);
}
