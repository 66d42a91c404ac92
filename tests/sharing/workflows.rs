//! `use workflow`. Each run is compared with that of the same workflow written in the caller's block.

use std::cell::RefCell;

use computon::Handle;

use crate::support::pause;

pub type Notes = RefCell<Vec<String>>;

#[derive(Debug, PartialEq)]
pub struct Error(String);

impl From<computon::Timeout> for Error {
    fn from(_: computon::Timeout) -> Self {
        Self("late".into())
    }
}

macro_rules! parts {
    ($($more:tt)*) => {
        computon::computon! {
            context Notes;
            #[undo(unbook)]
            #[uncancellable]
            async fn book(&self, seats: &mut Vec<u64>, seat: u64, name: &str) -> Result<(code: String), Error> {
                pause(seat).await;
                if seat == 13 { return Err(Error("unlucky".into())) }
                seats.push(seat);
                self.borrow_mut().push(format!("book {seat}"));
                Ok(format!("{name}{seat}"))
            }
            async fn unbook(&self, seats: &mut Vec<u64>, code: String, name: &str) -> Result<(), String> {
                pause(1).await;
                seats.pop();
                self.borrow_mut().push(format!("unbook {code} for {name}"));
                if code.ends_with('9') { Err("gone".into()) } else { Ok(()) }
            }
            fn close(&self) { self.borrow_mut().push("close".into()) }

            #[in_place]
            pub workflow Pair(seats: &mut Vec<u64>, seat: u64, name: &str) -> Result<(code: String), Error> =
                try { book |> book(seat = seat + 3) } finally { close };
            $($more)*
        }
    };
}

macro_rules! callers {
    ($block:path, $($first:tt)*) => {
        $block! {
            $($first)*
            #[undo(unpay)]
            fn pay(&self, code: &str) { self.borrow_mut().push(format!("pay {code}")) }
            fn unpay(&self, code: &str) { self.borrow_mut().push(format!("unpay {code}")) }
            fn fail(seats: &[u64]) -> Result<(), Error> { Err(Error(format!("{seats:?}"))) }
            fn see(&self, seats: &[u64]) { self.borrow_mut().push(format!("see {seats:?}")) }

            #[in_place]
            #[allow(unused_output)]
            pub workflow Trip(seats: &mut Vec<u64>, seat: u64, shape: u8) -> Result<(), Error> =
                let name = String::from("ada")
                |> match shape {
                    0 => Pair |> pay |> #[snapshot] name += "!",
                    1 => Pair | (sleep(12ms) |> pay("between")),
                    2 => race(Pair |> let code = code.clone(), sleep(12ms) |> let code = String::new()) |> pay,
                    3 => #[timeout(12ms)] Pair,
                    4 => for round in 0..2 { Pair(seat = seat + round, name = format!("r{round}")) |> pay },
                    5 => Pair |> try { Pair(seat = 1) |> fail } catch _ { see },
                    6 => #[commit] Pair |> Pair(seat = 2),
                    7 => #[retry(attempts = 2)] Pair,
                    _ => Pair | (sleep(12ms) |> throw Error("beside".into())),
                }
                |> sleep(1ms) |> fail;
        }
    };
}

mod inline {
    use super::{Error, Notes, pause};
    callers!(parts,);
}

mod shared {
    use super::{Error, Notes};

    pub mod inner {
        use super::super::{Error, Notes, pause};
        parts!();
    }
    pub use inner::Pair as Exported;

    callers! {
        computon::computon,
        context Notes;
        use async workflow Exported as Pair(name: &str, seats: &mut Vec<u64>, seat: u64) -> Result<(code: String), Error>;
    }
}

/// Its debts hold those of `Pair`.
mod nested {
    use super::{Error, Notes};

    computon::computon! {
        context Notes;
        use async workflow super::shared::Trip(seats: &mut Vec<u64>, seat: u64, shape: u8) -> Result<(), Error>;
        pub workflow Outer(seats: &mut Vec<u64>, seat: u64, shape: u8) -> Result<(), Error> = Trip;
    }
}

/// All that can be seen of a run that is cancelled after some time.
macro_rules! observe {
    ($workflow:path, $input:path, $seat:expr, $shape:expr, $cancel:expr) => {{
        use {$input as Input, $workflow as Workflow};
        let (notes, handle, mut seats) = (Notes::default(), Handle::new(), vec![0]);
        let run = Workflow::run_under(
            &notes,
            Input {
                seats: &mut seats,
                seat: $seat,
                shape: $shape,
            },
            &handle,
        );
        let (outcome, ()) = tokio::join!(run, async {
            pause($cancel).await;
            handle.cancel()
        });
        let failure = outcome.err().unwrap();
        let undos: Vec<_> = failure
            .failed_undos()
            .iter()
            .map(|it| it.step().to_owned())
            .collect();
        (
            notes.take(),
            seats,
            failure.step().map(str::to_owned),
            undos,
            failure.into_error(),
        )
    }};
}

#[tokio::test(start_paused = true)]
async fn a_shared_workflow_is_undone_as_one_of_the_same_block() {
    let mut undone = 0;
    for shape in 0..9 {
        for seat in [1, 6, 10, 13, 20] {
            for cancel in [2, 9, 15, 999] {
                let expected = observe!(inline::Trip, inline::TripInput, seat, shape, cancel);
                let case = format!("shape {shape}, seat {seat}, cancelled after {cancel}");
                assert_eq!(
                    observe!(shared::Trip, shared::TripInput, seat, shape, cancel),
                    expected,
                    "{case}"
                );
                assert_eq!(
                    observe!(nested::Outer, nested::OuterInput, seat, shape, cancel),
                    expected,
                    "{case}"
                );
                undone += expected
                    .0
                    .iter()
                    .filter(|it| it.starts_with("unbook"))
                    .count();
            }
        }
    }
    assert!(undone > 100);
}

#[tokio::test(start_paused = true)]
async fn the_steps_of_both_blocks_are_undone_latest_first() {
    let (notes, seats, ..) = observe!(shared::Trip, shared::TripInput, 8, 1, 999);
    let expected = [
        "book 8",
        "pay between",
        "book 11",
        "close",
        "unbook ada11 for ada",
        "unpay between",
        "unbook ada8 for ada",
    ];
    assert_eq!(
        (notes, seats),
        (expected.map(String::from).to_vec(), vec![0])
    );
}

mod threads {
    use std::sync::Mutex;

    pub struct Ticket(pub u32);

    computon::computon! {
        #[undo(give_back)]
        fn take(log: &Mutex<Vec<u32>>, n: u32) { log.lock().unwrap().push(n) }
        fn give_back(log: &Mutex<Vec<u32>>, n: u32) { log.lock().unwrap().retain(|it| *it != n) }
        #[undo(void)]
        fn issue(n: u32) -> Ticket { Ticket(n) }
        fn void(issue: &Ticket) { assert!(issue.0 > 0) }
        fn double(n: u32) -> u32 { 2 * n }

        pub workflow Both(log: &Mutex<Vec<u32>>, n: u32) = take | take(n = n + 100);
        /// Its ticket is not `Clone`, which matters only to a `use`.
        pub workflow Issue(n: u32) -> (issue: Ticket) = issue;
        pub(crate) workflow Doubled(n: u32) -> u32 = double -> doubled;
    }
}

#[test]
fn sync_workflows_are_shared_between_threads() {
    use std::sync::Mutex;
    computon::computon! {
        use workflow threads::Both(log: &Mutex<Vec<u32>>, n: u32);
        use workflow threads::Doubled as Twice(n: u32) -> u32;
        workflow Many(log: &Mutex<Vec<u32>>, limit: usize) -> Result<(), String> =
            #[concurrent(4)] for n in 1..5 { Twice |> Both(n = twice) }
            |> let taken = log.lock().unwrap().len()
            |> if taken > limit { throw "full".to_owned() };
    }
    let log = Mutex::default();
    assert!(
        Many::run(ManyInput {
            log: &log,
            limit: 7
        })
        .is_err()
    );
    assert_eq!(log.lock().unwrap().len(), 0);
    assert!(
        Many::run(ManyInput {
            log: &log,
            limit: 8
        })
        .is_ok()
    );
    assert_eq!(log.lock().unwrap().len(), 8);
    assert_eq!(threads::Issue::run(threads::IssueInput { n: 3 }).issue.0, 3);
}
