//! What the plain twins use in place of the language.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::pin::pin;
use std::time::Duration;

use futures::future::{LocalBoxFuture, select};
use futures::{Stream, StreamExt, TryStreamExt};

use crate::values::{Fault, Stop};

/// A way out of a block other than its end.
pub enum Exit {
    Failed(Fault),
    /// Of the loop with this id.
    Break(usize),
    Continue(usize),
    Return,
    ReturnErr(Fault),
}

pub fn ok<T>(value: T) -> Result<T, Exit> {
    Ok(value)
}

pub fn is_failure<T>(exit: &Result<T, Exit>) -> bool {
    matches!(exit, Err(Exit::Failed(_)))
}

/// What the loop with this id does after a round.
pub fn round<T>(id: usize, exit: Result<T, Exit>) -> Result<ControlFlow<(), Option<T>>, Exit> {
    match exit {
        Ok(value) => Ok(ControlFlow::Continue(Some(value))),
        Err(Exit::Continue(target)) if target == id => Ok(ControlFlow::Continue(None)),
        Err(Exit::Break(target)) if target == id => Ok(ControlFlow::Break(())),
        Err(other) => Err(other),
    }
}

pub async fn within<T>(limit: u64, work: impl Future<Output = Result<T, Exit>>) -> Result<T, Exit> {
    let outcome = tokio::time::timeout(Duration::from_millis(limit), work).await;
    outcome.unwrap_or(Err(Exit::Failed(Fault::TIMEOUT)))
}

pub async fn first_of<T>(one: impl Future<Output = T>, other: impl Future<Output = T>) -> T {
    select(pin!(one), pin!(other)).await.factor_first().0
}

/// The results of the items that were not skipped, in the order of the items.
pub async fn two_at_once<T>(
    id: usize,
    items: impl Stream<Item = u32>,
    body: impl AsyncFn(u32) -> Result<T, Exit>,
) -> Result<Vec<T>, Exit> {
    let body = &body;
    let runs = items.enumerate().map(|(position, item)| async move {
        let result = round(id, body(item).await)?.continue_value().flatten();
        ok((position, result))
    });
    let mut results: Vec<_> = runs.buffer_unordered(2).try_collect().await?;
    results.sort_by_key(|(position, _)| *position);
    Ok(results.into_iter().filter_map(|(_, it)| it).collect())
}

/// The undo steps that are owed, the latest last.
#[derive(Default)]
pub struct Debts<'a>(RefCell<Vec<LocalBoxFuture<'a, Result<(), Exit>>>>);

impl<'a> Debts<'a> {
    pub fn owe(&self, undo: impl Future<Output = Result<(), Exit>> + 'a) {
        self.0.borrow_mut().push(Box::pin(undo));
    }

    pub fn mark(&self) -> usize {
        self.0.borrow().len()
    }

    pub fn forget(&self, mark: usize) {
        self.0.borrow_mut().truncate(mark);
    }

    pub async fn pay(&self, mark: usize) {
        let due = self.0.borrow_mut().split_off(mark);
        for undo in due.into_iter().rev() {
            // One that fails stops no other.
            _ = undo.await;
        }
    }

    /// Ends the run.
    pub async fn close(&self, exit: Result<(), Exit>) -> Result<(), Stop> {
        match exit {
            Ok(()) | Err(Exit::Return) => Ok(()),
            Err(Exit::Failed(fault) | Exit::ReturnErr(fault)) => {
                self.pay(0).await;
                Err(fault.into())
            }
            Err(Exit::Break(_) | Exit::Continue(_)) => panic!("a jump has missed its loop"),
        }
    }
}
