//! What runs side by side.

use std::cell::{Cell, RefCell};

use super::scopes::{interruptible, until};
use super::{Exit, Flow, Interpreter, Place, Values};
use crate::program::{Expr, For, Lattice};
use crate::values::Ids;

impl Place {
    /// For places where `#[sequential]` prescribes no order, if it reaches them at all.
    pub(super) fn unordered(&self) -> Self {
        Self {
            sequential: false,
            patient: self.patient || self.sequential,
            ..self.clone()
        }
    }
}

/// Adds to `values` what a side wrote.
fn merge(values: &mut Values, before: &Values, side: Values) {
    values.extend(
        side.into_iter()
            .filter(|(name, value)| before.get(name) != Some(value)),
    );
}

impl Interpreter<'_> {
    /// Lets the schedule say when a side starts, and when its failure stops the others.
    async fn side<T>(&self, work: impl Future<Output = Flow<T>>, at: &Place) -> Flow<T> {
        self.sleep(0, at).await;
        self.report(work.await, at).await
    }

    async fn apart(&self, expr: &Expr, mut values: Values, at: &Place) -> Flow<Values> {
        self.eval(expr, &mut values, at).await?;
        Ok(values)
    }

    pub(super) async fn parallel(&self, sides: &[Expr], values: &mut Values, at: &Place) -> Flow {
        let before = values.clone();
        if at.sequential {
            for side in sides {
                merge(values, &before, self.apart(side, before.clone(), at).await?);
            }
            return Ok(());
        }
        let (inside, _) = &at.cancellable();
        let run = |side| self.side(self.apart(side, before.clone(), inside), inside);
        for side in self.join(sides.iter().map(run), at).await? {
            merge(values, &before, side);
        }
        Ok(())
    }

    /// A failure beats a win, since a loser's `finally` can fail.
    pub(super) async fn race(&self, sides: &[Expr], values: &mut Values, at: &Place) -> Flow {
        let (inside, flag) = &at.cancellable();
        let winner = RefCell::new(None);
        let run = async |side| match self
            .side(self.apart(side, values.clone(), inside), inside)
            .await
        {
            Ok(own) => {
                winner.borrow_mut().get_or_insert(own);
                self.raise(&flag.is_lost);
                Ok(())
            }
            Err(Exit::Cancelled) => Ok(()),
            Err(exit) => Err(exit),
        };
        self.join(sides.iter().map(run), at).await?;
        *values = winner.take().ok_or(Exit::Cancelled)?;
        Ok(())
    }

    pub(super) async fn lattice(&self, lattice: &Lattice, values: &mut Values, at: &Place) -> Flow {
        let shared = &RefCell::new(values);
        let done = &vec![Cell::new(false); lattice.cells.len()];
        let (inside, flag) = &at.unordered().cancellable();
        // A cell stands after those that it waits for, so one pass over them all needs no waker.
        let cells = lattice
            .cells
            .iter()
            .zip(done)
            .map(|(cell, is_done)| async move {
                let is_ready = || cell.after.iter().all(|earlier| done[*earlier].get());
                interruptible(until(is_ready), inside).await?;
                if !matches!(cell.work, Expr::Nothing) {
                    let before = shared.borrow().clone();
                    let work = self.apart(&cell.work, before.clone(), inside);
                    // A cell that has stopped must not leave later ones waiting.
                    let side = self.side(work, inside).await;
                    let side = side.inspect_err(|_| self.raise(&flag.is_lost))?;
                    merge(&mut shared.borrow_mut(), &before, side);
                }
                is_done.set(true);
                Ok(())
            });
        self.join(cells, at).await.map(drop)
    }

    /// A `for` with `limit` slots, and what it collects.
    pub(super) async fn concurrently(
        &self,
        each: &For,
        limit: usize,
        values: &Values,
        at: &Place,
    ) -> Flow<Ids> {
        let items = &values[&each.subject.name];
        let (waiting, results) = (
            RefCell::new((0..items.len()).collect::<Vec<_>>()),
            RefCell::new(items.clone()),
        );
        let outside = at;
        let (mut inside, flag) = at.cancellable();
        inside.patient |= at.sequential;
        let at = &inside;
        let slot = || async {
            while !waiting.borrow().is_empty() {
                if !self.is_async(at) {
                    self.checkpoint(at).await?;
                } else if flag.has_failed.get() {
                    break;
                }
                if waiting.borrow().is_empty() {
                    break;
                }
                let options = if self.is_threaded(at) {
                    waiting.borrow().len()
                } else {
                    1
                };
                let index = waiting.borrow_mut().remove(self.schedule.guess(options));
                let mut own = values.clone();
                self.side(
                    self.shadowing(each.item, vec![items[index]], &each.body, &mut own, at),
                    at,
                )
                .await?;
                if let Some((result, _)) = each.collects {
                    results.borrow_mut()[index] = own[&result][0];
                }
            }
            Ok(())
        };
        self.join((0..limit).map(|_| slot()), outside).await?;
        Ok(results.take())
    }
}
