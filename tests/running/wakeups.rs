//! Among a thousand sides or items, a wake-up polls only its own.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::task::{Context, Poll, Waker};

use computon::computon;

/// Steps wait here until they are let go, one by one.
#[derive(Default)]
struct Gates {
    waiting: RefCell<Vec<Option<Waker>>>,
    polls: Cell<usize>,
}

impl Gates {
    async fn pass(&self) {
        let mut gate = None;
        let poll = |context: &mut Context<'_>| {
            self.polls.set(self.polls.get() + 1);
            let mut waiting = self.waiting.borrow_mut();
            let Some(gate) = gate else {
                gate = Some(waiting.len());
                waiting.push(Some(context.waker().clone()));
                return Poll::Pending;
            };
            waiting[gate].as_mut().map_or(Poll::Ready(()), |waker| {
                waker.clone_from(context.waker());
                Poll::Pending
            })
        };
        std::future::poll_fn(poll).await;
    }

    /// Lets a thousand steps go in random order, and expects one poll for each.
    fn open_all(&self, run: impl Future) {
        let mut run = Box::pin(run);
        let mut poll = || {
            run.as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_ready()
        };
        // A fair future may yield before it has started everything.
        assert!((0..1000).any(|_| !poll() && self.waiting.borrow().len() == 1000));
        let mut order: Vec<_> = (0..1000).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut order);
        for (opened, gate) in (1..).zip(order) {
            self.polls.set(0);
            self.waiting.borrow_mut()[gate].take().unwrap().wake();
            assert_eq!((poll(), self.polls.get()), (opened == 1000, 1));
        }
    }
}

/// Writes a block whose workflow `Sides` has ten times as many sides for each `x`.
macro_rules! block {
    (x $($more:ident)* [$($sides:tt)*]) => {
        block! { $($more)* [
            $($sides)* | $($sides)* | $($sides)* | $($sides)* | $($sides)* |
            $($sides)* | $($sides)* | $($sides)* | $($sides)* | $($sides)*
        ] }
    };
    ([$($sides:tt)*]) => {
        computon! {
            context Gates;

            async fn pass(&self);

            workflow Sides = $($sides)*;
            workflow Items(items: Range<u32>) = #[concurrent(1000)] for _item in items { pass };
        }
    };
}

block! { x x x [pass] }

#[test]
fn among_sides() {
    let gates = Gates::default();
    gates.open_all(Sides::run(&gates, SidesInput {}));
}

#[test]
fn among_items() {
    let gates = Gates::default();
    gates.open_all(Items::run(&gates, ItemsInput { items: 0..1000 }));
}
