//! A thread for each side but the first, so that any of them may block.
//!
//! Where no thread can be started, the work waits for the thread that wanted to hand it on.

use std::sync::Mutex;
use std::thread::{Builder, Scope, ScopedJoinHandle, scope};

use super::{Advance, Threads};
use crate::runtime::{lock, take};

#[derive(Clone, Copy)]
pub struct Spawned;

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    Builder::new().spawn_scoped(scope, work).ok()
}

/// A panic goes on with its own message, which the scope would replace.
fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Threads for Spawned {
    fn both<A: Send, B: Send>(
        self,
        left: impl FnOnce() -> A + Send,
        right: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        // A thread that fails to start drops its closure, so the side is only lent to it.
        let waiting = Mutex::new(Some(right));
        let right = || {
            let side = take(&mut lock(&waiting));
            side()
        };
        scope(|scope| {
            let thread = spawn(scope, right);
            (left(), thread.map_or_else(right, join))
        })
    }

    fn spread(self, most: usize, work: &(impl Fn(&mut dyn FnMut()) + Sync)) {
        scope(|scope| {
            let mut helper = None;
            work(&mut || {
                if most > 1 && helper.is_none() {
                    helper = spawn(scope, || self.spread(most - 1, work));
                }
            });
            helper.into_iter().for_each(join);
        });
    }

    fn turns(self, advance: &Advance<'_>) {
        take_turns(advance, None);
    }
}

fn take_turns(advance: &Advance<'_>, first: Option<usize>) {
    scope(|scope| {
        let mut helpers: Vec<ScopedJoinHandle<'_, ()>> = Vec::new();
        let mut own = vec![first];
        while let Some(unit) = own.pop() {
            let next = advance(unit, &mut |other| match spawn(scope, move || {
                take_turns(advance, Some(other))
            }) {
                Some(helper) => helpers.push(helper),
                None => own.push(Some(other)),
            });
            own.extend(next.map(Some));
            // A net can go round for ever.
            helpers
                .extract_if(.., |helper| helper.is_finished())
                .for_each(join);
        }
        helpers.into_iter().for_each(join);
    });
}
