//! What a wake-up costs among many async sides or items, beside `FuturesUnordered`.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::task::{Context, Poll, Waker};

use computon_benches::{instructions, table};
use futures::stream::{FuturesUnordered, StreamExt};

/// Steps wait here for ever, and are woken in turn.
#[derive(Default)]
struct Gates {
    waiting: RefCell<VecDeque<Waker>>,
    polls: Cell<u64>,
}

impl Gates {
    async fn pass(&self) {
        std::future::poll_fn(|context| {
            self.polls.set(self.polls.get() + 1);
            self.waiting.borrow_mut().push_back(context.waker().clone());
            Poll::Pending
        })
        .await
    }

    /// Starts so many steps, and returns how many polls of steps some wake-ups then cause.
    fn wake(&self, steps: usize, times: u64, run: impl Future) -> u64 {
        let mut run = Box::pin(run);
        let mut poll = || {
            assert!(
                run.as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_pending()
            )
        };
        while self.waiting.borrow().len() < steps {
            poll();
        }
        self.polls.set(0);
        for _ in 0..times {
            self.waiting
                .borrow_mut()
                .pop_front()
                .expect("a step waits")
                .wake();
            poll();
        }
        self.polls.get()
    }
}

include!(concat!(env!("OUT_DIR"), "/sides.rs"));

computon::computon! {
    context Gates;

    async fn pass(&self);

    workflow Items(items: Range<u32>) = #[concurrent(1000)] for _item in items { pass };
}

type Case = (&'static str, fn(&Gates, u64) -> u64);

const CASES: [Case; 4] = [
    ("100 sides", |gates, times| {
        gates.wake(100, times, Hundred::run(gates, HundredInput {}))
    }),
    ("1,000 sides", |gates, times| {
        gates.wake(1000, times, Thousand::run(gates, ThousandInput {}))
    }),
    ("1,000 items", |gates, times| {
        gates.wake(
            1000,
            times,
            Items::run(gates, ItemsInput { items: 0..1000 }),
        )
    }),
    ("`FuturesUnordered` of 1,000", |gates, times| {
        gates.wake(
            1000,
            times,
            FuturesUnordered::from_iter((0..1000).map(|_| gates.pass())).count(),
        )
    }),
];

fn main() {
    instructions::serve(|case, times| _ = CASES[case].1(&Gates::default(), times));
    table("A wake-up among | Steps polled | Instructions");
    for (case, (name, wake)) in CASES.iter().enumerate() {
        let polls = wake(&Gates::default(), 10_000) as f64 / 10_000.0;
        println!(
            "| {name} | {polls} | {:.0} |",
            instructions::count(case, 10_000)
        );
    }
}
