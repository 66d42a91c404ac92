//! What runs side by side. To drop a side's future is to cancel it.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::task::Poll;

use futures::FutureExt;
use futures::future::{select_all, try_join_all};

use super::schedule::Want;
use super::{Flow, Interpreter, Place, Values};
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
        let flow = work.await;
        if flow.is_err() {
            self.schedule
                .wait(
                    Want::Alarm {
                        one_thread: !self.is_threaded(at),
                    },
                    false,
                )
                .await;
        }
        flow
    }

    async fn apart(&self, expr: &Expr, mut values: Values, at: &Place) -> Flow<Values> {
        self.eval(expr, &mut values, at).await?;
        Ok(values)
    }

    pub(super) async fn parallel(&self, sides: &[Expr], values: &mut Values, at: &Place) -> Flow {
        let before = values.clone();
        let sides = sides
            .iter()
            .map(|side| self.apart(side, before.clone(), at));
        if at.sequential {
            for side in sides {
                merge(values, &before, side.await?);
            }
        } else {
            for side in try_join_all(sides.map(|side| self.side(side, at))).await? {
                merge(values, &before, side);
            }
        }
        Ok(())
    }

    pub(super) async fn race(&self, sides: &[Expr], values: &mut Values, at: &Place) -> Flow {
        let sides = sides.iter().map(|side| {
            self.side(self.apart(side, values.clone(), at), at)
                .boxed_local()
        });
        let (winner, ..) = select_all(sides).await;
        *values = winner?;
        Ok(())
    }

    pub(super) async fn lattice(&self, lattice: &Lattice, values: &mut Values, at: &Place) -> Flow {
        let shared = &RefCell::new(values);
        let done = &vec![Cell::new(false); lattice.cells.len()];
        let at = &at.unordered();
        // A cell stands after those that it waits for, so one pass over them all needs no waker.
        let mut cells: Vec<_> = (lattice.cells.iter().zip(done))
            .map(|(cell, is_done)| async move {
                let is_ready = || cell.after.iter().all(|earlier| done[*earlier].get());
                poll_fn(|_| {
                    if is_ready() {
                        Poll::Ready(())
                    } else {
                        Poll::Pending
                    }
                })
                .await;
                if !matches!(cell.work, Expr::Nothing) {
                    let before = shared.borrow().clone();
                    let side = self
                        .side(self.apart(&cell.work, before.clone(), at), at)
                        .await?;
                    merge(&mut shared.borrow_mut(), &before, side);
                }
                is_done.set(true);
                Ok(())
            })
            .map(FutureExt::boxed_local)
            .collect();
        poll_fn(|context| {
            for (cell, _) in cells
                .iter_mut()
                .zip(done)
                .filter(|(_, is_done)| !is_done.get())
            {
                let _ = cell.poll_unpin(context)?;
            }
            if done.iter().all(Cell::get) {
                Poll::Ready(Ok(()))
            } else {
                Poll::Pending
            }
        })
        .await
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
        let at = &Place {
            patient: at.patient || at.sequential,
            ..at.clone()
        };
        let slot = || async {
            while !waiting.borrow().is_empty() {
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
        try_join_all((0..limit).map(|_| slot())).await?;
        Ok(results.take())
    }
}
