//! Straight-line code allocates nothing.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use computon::computon;

computon! {
    fn double(n: u64) -> (n: u64) { n * 2 }
    fn square(n: &u64) -> u64 { n * n }
    fn negate(n: &u64) -> u64 { !n }
    fn add(square: u64, negate: u64) -> (n: u64) { square.wrapping_add(negate) }
    fn check(n: &u64) -> Result<(), u64> { if *n > 100 { Err(*n) } else { Ok(()) } }
    fn recover(err: u64) -> (n: u64) { err / 2 }
    fn revert(n: &u64) { std::hint::black_box(n); }
    async fn wait(n: &u64) -> (waited: u64) { pending_once().await; *n }

    workflow Chain = double >> double >> double;
    workflow Diamond = #[sequential] (square | negate) >> add;
    workflow Open = tail(double, double, double, double ? (double >> double)) while (n < 50);
    workflow Rounds(n: u64) -> (n: u64) = while n < 50 { if n.is_multiple_of(3) { double } else { double |> double } };
    workflow Saga(n: u64) -> (n: u64) =
        try { #[undo(revert)] double |> #[undo(revert)] double |> #[retry(attempts = 2)] check } catch err { recover };
    workflow Sides(n: u64) -> (n: u64) = (wait -> square | negate | wait -> _extra) |> add;
    workflow Raced(n: u64) -> (waited: u64) = race(wait, wait);
}

async fn pending_once() {
    let mut is_first = true;
    let poll = |context: &mut Context<'_>| {
        context.waker().wake_by_ref();
        if std::mem::take(&mut is_first) {
            Poll::Pending
        } else {
            Poll::Ready(())
        }
    };
    std::future::poll_fn(poll).await;
}

/// An executor that allocates nothing itself.
fn spin<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return output;
        }
    }
}

#[track_caller]
fn without_allocating(run: impl FnOnce() -> u64) -> u64 {
    let mut result = 0;
    assert_eq!(
        allocation_counter::measure(|| result = run()).count_total,
        0
    );
    result
}

#[test]
fn sequences_branches_and_loops() {
    assert_eq!(without_allocating(|| Chain::run(ChainInput { n: 1 }).n), 8);
    assert_eq!(
        without_allocating(|| Diamond::run(DiamondInput { n: 3 }).n),
        5
    );
    assert_eq!(
        without_allocating(|| Rounds::run(RoundsInput { n: 1 }).n),
        64
    );
    assert!([128, 256].contains(&without_allocating(|| Open::run(OpenInput { n: 1 }).n)));
}

#[test]
fn a_saga_whether_it_fails_or_not() {
    assert_eq!(without_allocating(|| Saga::run(SagaInput { n: 1 }).n), 4);
    assert_eq!(without_allocating(|| Saga::run(SagaInput { n: 30 }).n), 60);
}

#[test]
fn async_sides_and_races() {
    assert_eq!(
        without_allocating(|| spin(Sides::run(SidesInput { n: 3 })).n),
        u64::MAX
    );
    assert_eq!(
        without_allocating(|| spin(Raced::run(RacedInput { n: 3 })).waited),
        3
    );
}
