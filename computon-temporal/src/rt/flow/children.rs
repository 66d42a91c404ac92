//! `#[child]`, as the parent sees it.
//!
//! A child is never dropped. One that is no longer wanted is cancelled, cleans up by itself, and is
//! waited for.

use std::future::{pending, poll_fn};

use computon::__private::{Exit, Scope, is_cancelled};
use temporalio_common::data_converters::RawValue;

use super::{Flow, Mode, Part};
use crate::Durable;
use crate::rt::{
    Command, Fault, Reply,
    account::Statement,
    child::{End, Fate},
};

/// The reason that a child is given when its parent ends. It then lets a step with an undo finish.
const HALTED: &str = "its parent is ending";
/// The reason when a timeout, a failing side or a lost race stops it. This text is stored.
const CUT_SHORT: &str = "its parent has cut it short";

impl Flow {
    /// Runs a workflow as a child run.
    pub async fn child<W: Durable>(
        &self,
        part: Part,
        scope: impl Scope,
        input: W::Input,
    ) -> Result<W::Output, Exit<W::Error>> {
        let ended = match self.run_child::<W>(part, scope, input).await {
            Ok(end) => self.child_ended::<W>(part, scope, end).await,
            Err(fault) => Err(fault),
        };
        match ended {
            Ok(ended) => ended,
            Err(fault) => {
                let fault = fault.at(format_args!("child `{}`", part.name));
                self.give_up(fault).await;
                Err(None)
            }
        }
    }

    /// Whether this run is a child that its parent no longer wants, although that goes on.
    pub(super) fn is_cut_short(&self) -> bool {
        // The SDK puts words of its own before a reason.
        let reason = self.commands.sdk().cancel_reason();
        reason.is_some_and(|reason| reason.ends_with(CUT_SHORT))
    }

    async fn run_child<W: Durable>(
        &self,
        part: Part,
        scope: impl Scope,
        input: W::Input,
    ) -> Result<End, Fault> {
        self.proceed().await;
        let _running = self.board.start(part.name);
        let origin = self.setting().of(part).into_origin::<W>();
        let mut input = RawValue::new(vec![W::write_input(&input)?.to_payload()?]);
        origin.attach(&mut input);

        let Some(_slot) = self.admission(scope, part.name, &input).await else {
            return Ok(Fate::Cancelled.into());
        };
        // Beyond what a step takes, the start and a cancellation each bring on a workflow task.
        let _reserve = self.reserve(2, 0);
        let sdk = self.commands.sdk();
        // The server would lose a cancellation that overtakes the start.
        let (id, run) = self
            .await_child(scope, sdk.child(W::NAME, input), || {})
            .await?;
        let cancel = || {
            let reason = if self.is_only_halted(scope) {
                HALTED
            } else {
                CUT_SHORT
            };
            sdk.cancel_child(&id, reason);
        };
        let end = self.await_child(scope, run, cancel).await;
        self.commands.room.note_result(part.name, end.bytes());
        Ok(end)
    }

    /// Waits also in a part that stops, but calls `cancel` first.
    async fn await_child<T>(
        &self,
        scope: impl Scope,
        command: Box<dyn Command<T> + '_>,
        cancel: impl FnOnce(),
    ) -> T {
        let mut command = self.arrivals.expect(command);
        let mut cancel = Some(cancel);
        poll_fn(|_| {
            let polled = command.poll();
            if polled.is_pending() && self.mode_in(scope) != Mode::Running {
                self.busy.set(true);
                if let Some(cancel) = cancel.take() {
                    cancel();
                }
            }
            polled
        })
        .await
    }

    async fn child_ended<W: Durable>(
        &self,
        part: Part,
        scope: impl Scope,
        End { fate, statement }: End,
    ) -> Result<Result<W::Output, Exit<W::Error>>, Fault> {
        let Statement {
            failed_undos,
            step,
            was_cancelled,
            has_completed,
            is_only_cancelled,
        } = statement;
        for (step, message) in failed_undos {
            self.account.add(&self.commands, &step, message);
        }
        let read = |reply: Reply| {
            let site = step.map_or(0, |step| self.account.site_for(&step));
            let ended = W::split(W::read_outcome(&reply)?);
            Ok(ended.map_err(|error| Some((error, site))))
        };
        match fate {
            Fate::Replied(reply @ Reply::Done(_)) => read(reply),
            // The error of a `finally` is not lost, as in process.
            Fate::Replied(reply) if was_cancelled && is_cancelled(scope) => read(reply),
            Fate::Broken(fault) if has_completed => {
                if let Some(undo) = self.setting().of(part).part.undo {
                    let message = format!("it did not run, although `{}` completed", part.name);
                    self.account.add(&self.commands, undo, message);
                }
                Err(fault)
            }
            Fate::Broken(fault) if !is_only_cancelled => Err(fault),
            Fate::Killed(fault) => Err(fault),
            // A part that stops has no use for any other error.
            _ if is_cancelled(scope) => Ok(Err(None)),
            _ if self.mode_in(scope) != Mode::Running => pending().await,
            Fate::Replied(reply) => read(reply),
            Fate::Broken(fault) => Err(fault),
            Fate::Cancelled => Err(Fault::bad_value("it was cancelled from outside the run")),
        }
    }
}
