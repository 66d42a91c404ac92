//! However a run ends, every value is dropped, and none twice.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use computon::computon;
use futures::FutureExt;

use crate::support::{Counted, Error, Log, Tally};

computon! {
    context Log;

    async fn first(&self, seed: &Counted) -> Result<(a: Counted, _spare: Counted), Error> {
        self.slow_step("first", 10).await.map(|()| (seed.next(), seed.next()))
    }
    async fn left(&self, a: Counted) -> Result<(b: Counted), Error> { self.slow_step("left", 10).await.map(|()| a.next()) }
    async fn right(&self, a: Counted) -> Result<(c: Counted), Error> { self.slow_step("right", 20).await.map(|()| a.next()) }
    async fn last(&self, b: Counted, c: &Counted) -> Result<(d: Counted), Error> {
        assert!(b.number < 50, "too large");
        self.slow_step("last", 10).await.map(|()| c.next())
    }
    async fn revert(&self, a: Counted) { self.note(format!("revert {}", a.number)); }
    fn close(&self) { self.note("close"); }

    workflow Whole(seed: Counted) -> Result<(d: Counted), Error> =
        try { #[undo(revert)] first |> (left | right) |> last } finally { close };
    workflow Tokens(a: Counted, other: Counted) -> Result<(d: Counted), Error> = net {
        fork: start -> one, two;
        left: one -> left_done;
        right(other): two -> right_done;
        last: left_done, right_done -> end;
    };

    fn next(a: Counted) -> (b: Counted) { assert!(a.number < 50, "too large"); a.next() }
    workflow Threads(a: Counted, other: Counted) -> (b: Counted, c: Counted) = next | next(other) -> c;
}

#[tokio::test(start_paused = true)]
async fn on_success_only_the_outputs_are_left() {
    let tally = Tally::new();
    let output = Whole::run(
        &Log::new(),
        WholeInput {
            seed: tally.value(0),
        },
    )
    .await
    .unwrap();
    assert_eq!((output.d.number, tally.alive()), (3, 1));
    let output = Tokens::run(
        &Log::new(),
        TokensInput {
            a: output.d,
            other: tally.value(7),
        },
    )
    .await
    .unwrap();
    assert_eq!((output.d.number, tally.alive()), (9, 1));
}

#[tokio::test(start_paused = true)]
async fn on_an_error_nothing_is_left() {
    for step in ["first", "left", "right", "last"] {
        let tally = Tally::new();
        let result = Whole::run(
            &Log::failing(&[step]),
            WholeInput {
                seed: tally.value(0),
            },
        )
        .await;
        assert_eq!((result.err(), tally.alive()), (Some(Error::Step(step)), 0));
    }
    for step in ["left", "right", "last"] {
        let tally = Tally::new();
        let input = TokensInput {
            a: tally.value(0),
            other: tally.value(0),
        };
        let result = Tokens::run(&Log::failing(&[step]), input).await;
        assert_eq!((result.err(), tally.alive()), (Some(Error::Step(step)), 0));
    }
}

#[tokio::test(start_paused = true)]
async fn a_panic_reaches_the_caller_and_runs_neither_undo_nor_finally() {
    let (log, tally) = (Log::new(), Tally::new());
    let result = AssertUnwindSafe(Whole::run(
        &log,
        WholeInput {
            seed: tally.value(50),
        },
    ))
    .catch_unwind()
    .await;
    assert_eq!(result.err().unwrap().downcast_ref(), Some(&"too large"));
    assert_eq!(log.entries(), ["first", "left", "right"]);
    assert_eq!(tally.alive(), 0);
}

#[test]
fn a_panic_on_either_side_reaches_the_caller() {
    for (a, other) in [(50, 0), (0, 50)] {
        let tally = Tally::new();
        let input = ThreadsInput {
            a: tally.value(a),
            other: tally.value(other),
        };
        let result = catch_unwind(|| Threads::run(&Log::new(), input));
        assert_eq!(result.err().unwrap().downcast_ref(), Some(&"too large"));
        assert_eq!(tally.alive(), 0);
    }
}

#[tokio::test(start_paused = true)]
async fn a_dropped_future_runs_neither_undo_nor_finally() {
    for (time, last_entry) in [
        (5, "first dropped"),
        (25, "right dropped"),
        (35, "last dropped"),
    ] {
        let (log, tally) = (Log::new(), Tally::new());
        let run = Whole::run(
            &log,
            WholeInput {
                seed: tally.value(0),
            },
        );
        assert!(
            tokio::time::timeout(Duration::from_millis(time), run)
                .await
                .is_err()
        );
        assert_eq!(log.entries().last().unwrap(), last_entry);
        assert_eq!(tally.alive(), 0);
    }
}

#[test]
fn a_future_that_is_never_polled_starts_nothing() {
    let (log, tally) = (Log::new(), Tally::new());
    drop(Whole::run(
        &log,
        WholeInput {
            seed: tally.value(0),
        },
    ));
    assert_eq!((log.entries().len(), tally.alive()), (0, 0));
}
