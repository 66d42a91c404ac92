//! The sync shapes by hand.

use rayon_core::join;

use crate::Shape;
use crate::steps::plain::*;

workflows!([compute]);

fn chain(n: u64) -> u64 {
    next(next(next(next(next(next(next(next(next(next(n))))))))))
}

fn diamond(n: u64) -> u64 {
    let n = next(n);
    let (a, b) = join(|| square(&n), || negate(&n));
    add(a, b)
}

fn diamond_in_order(n: u64) -> u64 {
    let n = next(n);
    add(square(&n), negate(&n))
}

fn rounds(mut n: u64) -> u64 {
    while n > 1 {
        n = if n.is_multiple_of(2) {
            halve(n)
        } else {
            next(n)
        };
    }
    n
}

fn lstm(h: u64, x: u64, c: u64) -> u64 {
    let remember = || {
        let (i, g) = join(|| gate(&h, &x), || gate(&h, &x));
        multiply(i, g)
    };
    let (kept, new) = join(|| multiply(gate(&h, &x), c), remember);
    let c = add(kept, new);
    let (o, t) = join(|| gate(&h, &x), || square(&c));
    c ^ multiply(o, t)
}

fn lstm_in_order(h: u64, x: u64, c: u64) -> u64 {
    let c = add(
        multiply(gate(&h, &x), c),
        multiply(gate(&h, &x), gate(&h, &x)),
    );
    c ^ multiply(gate(&h, &x), square(&c))
}

fn saga(n: u64) -> Result<u64, u64> {
    let hold = reserve(&n)?;
    let receipt = charge(&n).inspect_err(|_| release(&hold))?;
    ship(&hold, &receipt).inspect_err(|_| {
        refund(&receipt);
        release(&hold);
    })
}

pub fn shapes() -> Vec<Shape> {
    let shape = |name, workflow, by_hand| Shape {
        name,
        forms: [workflow, by_hand],
        future_sizes: None,
    };
    vec![
        shape("Chain", |n| Chain::run(ChainInput { n }).n, chain),
        shape(
            "Diamond, `#[compute]`",
            |n| Diamond::run(DiamondInput { n }).n,
            diamond,
        ),
        shape(
            "Diamond, `#[sequential]`",
            |n| DiamondInOrder::run(DiamondInOrderInput { n }).n,
            diamond_in_order,
        ),
        shape(
            "Loop with a branch",
            |n| Rounds::run(RoundsInput { n }).n,
            rounds,
        ),
        shape(
            "LSTM, `#[compute]`",
            |n| {
                let LstmOutput { c, h } = Lstm::run(LstmInput {
                    h: n,
                    x: !n,
                    c: n / 2,
                });
                c ^ h
            },
            |n| lstm(n, !n, n / 2),
        ),
        shape(
            "LSTM, `#[sequential]`",
            |n| {
                let LstmInOrderOutput { c, h } = LstmInOrder::run(LstmInOrderInput {
                    h: n,
                    x: !n,
                    c: n / 2,
                });
                c ^ h
            },
            |n| lstm_in_order(n, !n, n / 2),
        ),
        shape(
            "Saga",
            |n| Saga::run(SagaInput { n }).map_or_else(|error| error, |output| output.parcel),
            |n| saga(n).unwrap_or_else(|error| error),
        ),
    ]
}
