//! The async shapes by hand.

use std::time::Duration;

use computon_benches::spin;
use futures::future::join;

use crate::Shape;
use crate::steps::waiting::*;

workflows!(async);

async fn chain(n: u64) -> u64 {
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    let n = next(n).await;
    next(n).await
}

async fn diamond(n: u64) -> u64 {
    let n = next(n).await;
    let (a, b) = join(square(&n), negate(&n)).await;
    add(a, b).await
}

async fn rounds(mut n: u64) -> u64 {
    while n > 1 {
        n = if n.is_multiple_of(2) {
            halve(n).await
        } else {
            next(n).await
        };
    }
    n
}

async fn lstm(h: u64, x: u64, c: u64) -> (u64, u64) {
    let keep = async { multiply(gate(&h, &x).await, c).await };
    let remember = async {
        let (i, g) = join(gate(&h, &x), gate(&h, &x)).await;
        multiply(i, g).await
    };
    let (kept, new) = join(keep, remember).await;
    let c = add(kept, new).await;
    let (o, t) = join(gate(&h, &x), square(&c)).await;
    (c, multiply(o, t).await)
}

async fn saga(n: u64) -> Result<u64, u64> {
    let hold = reserve(&n).await?;
    let error = match charge(&n).await {
        Ok(receipt) => {
            let error = match ship(&hold, &receipt).await {
                Ok(parcel) => return Ok(parcel),
                Err(error) => error,
            };
            refund(&receipt).await;
            error
        }
        Err(error) => error,
    };
    release(&hold).await;
    Err(error)
}

computon::computon! {
    #[retry(attempts = 3, backoff = 10ms)]
    #[timeout(5s)]
    async fn fetch(n: u64) -> Result<(n: u64), Trouble>;

    workflow Retried(n: u64) -> Result<(n: u64), Trouble> = fetch >> fetch >> fetch >> fetch >> fetch;
}

struct Trouble;

impl From<computon::Timeout> for Trouble {
    fn from(_: computon::Timeout) -> Self {
        Self
    }
}

async fn fetch(n: u64) -> Result<u64, Trouble> {
    let n = next(n).await;
    if n == 0 { Err(Trouble) } else { Ok(n) }
}

async fn retry<T, F: Future<Output = Result<T, Trouble>>>(
    attempts: u32,
    mut wait: Duration,
    limit: Duration,
    mut start: impl FnMut() -> F,
) -> Result<T, Trouble> {
    let mut made = 0;
    loop {
        made += 1;
        match tokio::time::timeout(limit, start())
            .await
            .unwrap_or(Err(Trouble))
        {
            Err(_) if made < attempts => tokio::time::sleep(wait).await,
            ended => return ended,
        }
        wait *= 2;
    }
}

async fn retried(n: u64) -> Result<u64, Trouble> {
    const WAIT: Duration = Duration::from_millis(10);
    const LIMIT: Duration = Duration::from_secs(5);
    let n = retry(3, WAIT, LIMIT, || fetch(n)).await?;
    let n = retry(3, WAIT, LIMIT, || fetch(n)).await?;
    let n = retry(3, WAIT, LIMIT, || fetch(n)).await?;
    let n = retry(3, WAIT, LIMIT, || fetch(n)).await?;
    retry(3, WAIT, LIMIT, || fetch(n)).await
}

/// Each form is a future made from `n`, and how to get a number from its output.
macro_rules! shape {
    ($name:literal, $n:ident, $($future:expr => $number:expr),*) => {
        Shape {
            name: $name,
            forms: [$(|$n| ($number)(spin($future))),*],
            future_sizes: Some([$({ let $n = 0_u64; size_of_val(&$future) }),*]),
        }
    };
}

pub fn shapes() -> Vec<Shape> {
    vec![
        shape!("Async chain", n, Chain::run(ChainInput { n }) => |it: ChainOutput| it.n, chain(n) => |n| n),
        shape!("Async diamond", n, Diamond::run(DiamondInput { n }) => |it: DiamondOutput| it.n, diamond(n) => |n| n),
        shape!("Async loop with a branch", n,
            Rounds::run(RoundsInput { n }) => |it: RoundsOutput| it.n,
            rounds(n) => |n| n),
        shape!("Async LSTM", n,
            Lstm::run(LstmInput { h: n, x: !n, c: n / 2 }) => |LstmOutput { c, h }| c ^ h,
            lstm(n, !n, n / 2) => |(c, h)| c ^ h),
        shape!("Async saga", n,
            Saga::run(SagaInput { n }) => |it: Result<SagaOutput, u64>| it.map_or_else(|error| error, |it| it.parcel),
            saga(n) => |it: Result<u64, u64>| it.unwrap_or_else(|error| error)),
        shape!("Async retry and timeout", n,
            Retried::run(RetriedInput { n }) => |it: Result<RetriedOutput, Trouble>| it.map_or(0, |it| it.n),
            retried(n) => |it: Result<u64, Trouble>| it.unwrap_or(0)),
    ]
}
