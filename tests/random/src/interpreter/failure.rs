//! `try`, retries, timeouts and undo.

use std::pin::pin;

use futures::future::{Either, select};

use super::schedule::Want;
use super::scopes::interruptible;
use super::{Exit, Flow, Interpreter, Place, Values, read};
use crate::program::{Attributes, Call, Callee, Expr, Try};
use crate::values::{Fault, Ids};

/// An undo step that runs if one of its scopes fails.
pub(super) struct Debt {
    id: usize,
    scopes: Vec<usize>,
    step: usize,
    reads: Vec<Ids>,
}

/// What attributes can stand on.
#[derive(Clone, Copy)]
pub(super) enum Work<'a> {
    Operand(&'a Expr),
    Callee(Callee),
}

impl Interpreter<'_> {
    fn next_serial(&self) -> usize {
        self.serial.replace(self.serial.get() + 1)
    }

    fn scope_within(&self, at: &Place) -> Place {
        Place {
            scopes: [&at.scopes[..], &[self.next_serial()]].concat(),
            ..at.clone()
        }
    }

    pub(super) async fn owe(&self, undo: &Call, values: &Values, at: &Place) {
        let Callee::Step(step) = undo.callee else {
            unreachable!("only steps undo")
        };
        let (id, reads) = (self.next_serial(), read(values, &undo.inputs));
        self.copyable.borrow_mut().extend(reads.iter().flatten());
        self.debts.borrow_mut().push(Debt {
            id,
            scopes: at.scopes.clone(),
            step,
            reads,
        });
        if self.is_threaded(at) {
            // Another thread may end its step later than this one, and still be the first to say so.
            self.sleep(0, at).await;
            self.debts.borrow_mut().sort_by_key(|debt| debt.id == id);
        }
    }

    /// Runs the undo steps of the innermost scope of `at`, the latest first.
    async fn undo(&self, at: &Place) {
        let scope = at.scopes.last().expect("undo is of a scope");
        loop {
            let Some(last) = self
                .debts
                .borrow()
                .iter()
                .rposition(|debt| debt.scopes.contains(scope))
            else {
                break;
            };
            let Debt { step, reads, .. } = self.debts.borrow_mut().remove(last);
            let Ok(stamp) = self.start(step, reads, &at.shielded()).await else {
                unreachable!("nothing cancels an undo step")
            };
            self.schedule.wait(Want::End { stamp }, true).await;
        }
    }

    async fn perform(&self, work: Work<'_>, values: &mut Values, at: &Place) -> Flow {
        let workflow = match work {
            Work::Operand(expr) => return self.eval(expr, values, at).await,
            Work::Callee(Callee::Step(step)) => return self.step(step, values, at).await,
            Work::Callee(Callee::Workflow(workflow)) => workflow,
        };
        let inside = self.scope_within(at);
        match self
            .eval(&self.program.workflows[workflow].body, values, &inside)
            .await
        {
            Ok(()) => {}
            Err(Exit::Return(at_return)) => *values = at_return,
            Err(Exit::Raise(error) | Exit::Fail(error)) => {
                self.undo_now_or_outside(&inside).await;
                return Err(Exit::Fail(error));
            }
            Err(Exit::Cancelled) => {
                // Nothing outside an extern workflow knows of its steps.
                let is_extern = at.scopes.len() == 1;
                if is_extern && at.must_undo() {
                    self.undo(&inside).await;
                }
                return Err(Exit::Cancelled);
            }
            Err(Exit::Break | Exit::Continue) => unreachable!("no jump leaves a loop"),
        }
        Ok(())
    }

    /// A part whose failure also fails the scope around it may leave its undo steps to that. Only their
    /// order among those of other sides tells the two apart.
    async fn undo_now_or_outside(&self, at: &Place) {
        let owes = self
            .debts
            .borrow()
            .iter()
            .any(|debt| debt.scopes.starts_with(&at.scopes));
        let is_apart = at.scopes.len() <= 1;
        if owes && (is_apart || self.schedule.guess(2) == 0) {
            self.undo(at).await;
        }
    }

    async fn timed(
        &self,
        limit: Option<u64>,
        work: Work<'_>,
        values: &mut Values,
        at: &Place,
    ) -> Flow {
        let Some(limit) = limit else {
            return self.perform(work, values, at).await;
        };
        let (inside, flag) = at.cancellable();
        let body = pin!(self.perform(work, values, &inside));
        let body = match select(body, pin!(self.sleep(limit, at))).await {
            Either::Left((flow, _)) => return flow,
            Either::Right(((), body)) => body,
        };
        self.raise(&flag.has_failed);
        match body.await {
            Ok(()) | Err(Exit::Cancelled) => Err(Exit::Fail(Fault::TIMEOUT)),
            exit => exit,
        }
    }

    pub(super) async fn guarded(
        &self,
        attributes: &Attributes,
        work: Work<'_>,
        values: &mut Values,
        at: &Place,
    ) -> Flow {
        let within = Place {
            sequential: at.sequential || attributes.sequential,
            ..at.clone()
        };
        let (before, mut wait) = (
            values.clone(),
            attributes.retry.as_ref().and_then(|retry| retry.backoff),
        );
        if attributes.retry.is_some() {
            self.copyable.borrow_mut().extend(
                values
                    .values()
                    .filter(|_| matches!(work, Work::Callee(_)))
                    .flatten(),
            );
        }
        for attempt in 1.. {
            let inside = self.scope_within(&within);
            let error = match self.timed(attributes.timeout, work, values, &inside).await {
                Ok(()) => break,
                Err(Exit::Fail(error)) => error,
                Err(jump) => return Err(jump),
            };
            let retry = attributes.retry.as_ref();
            let Some(retry) =
                retry.filter(|it| attempt < it.attempts && (!it.when || error.is_multiple_of(2)))
            else {
                self.undo_now_or_outside(&inside).await;
                return Err(Exit::Fail(error));
            };
            self.undo(&inside).await;
            self.checkpoint(at).await?;
            values.clone_from(&before);
            // A sync workflow sleeps on its thread, which the paused clock doesn't see.
            if let Some(time) = wait.filter(|_| self.is_async(at) || self.schedule.guess(2) == 1) {
                let time = time.min(retry.max_backoff.unwrap_or(time));
                interruptible(self.sleep(time, at), at).await?;
            }
            wait = wait.map(|time| time * 2);
        }
        if let Some(undo) = &attributes.undo {
            self.owe(undo, values, at).await;
        }
        Ok(())
    }

    pub(super) async fn attempt(&self, it: &Try, values: &mut Values, at: &Place) -> Flow {
        let (before, inside) = (values.clone(), self.scope_within(at));
        let mut flow = self.eval(&it.body, values, &inside).await;
        if let Err(Exit::Fail(error)) = flow {
            self.undo(&inside).await;
            values.clone_from(&before);
            if let Some(catch) = &it.catch {
                flow = self
                    .shadowing(catch.error, vec![error], &catch.body, values, &inside)
                    .await;
                if let Err(Exit::Fail(_)) = flow {
                    if it.finally.is_some() {
                        self.undo(&inside).await;
                    } else {
                        self.undo_now_or_outside(&inside).await;
                    }
                }
            }
        }
        let Some(finally) = &it.finally else {
            return flow;
        };
        let is_cancelled = matches!(flow, Err(Exit::Cancelled));
        if is_cancelled && at.must_undo() {
            self.undo(&inside).await;
        }
        if let Err(Exit::Fail(_) | Exit::Cancelled) = flow {
            *values = before;
        }
        match self.eval(finally, values, &at.shielded()).await {
            Err(Exit::Break | Exit::Continue | Exit::Return(_) | Exit::Raise(_))
                if is_cancelled => {}
            cleaned => cleaned?,
        }
        // The outputs were taken at the `return`, but a `&mut` input is updated in place.
        if let Err(Exit::Return(at_return)) = &mut flow {
            at_return.extend(
                self.program.workflows[at.workflow]
                    .ports
                    .changed()
                    .map(|name| (name, values[&name].clone())),
            );
        }
        flow
    }
}
