//! What a run does about a step that ends badly, what it keeps room for, and how it ends itself.

use std::{future::pending, task::Poll, time::Duration};

use computon::__private::{Exit, Info, Outcome, Reasons};
use temporalio_common::data_converters::RawValue;

use super::{Call, Flow, Halt};
use crate::rt::{Cause, Change, Ending, Fault, Ports, Reply, Reserve, Size};

/// No worker is given up on sooner: it is the least `crash_timeout`.
const SHORTEST_SILENCE: Duration = Duration::from_secs(2);

/// What can be stored of the outputs of a step that completed, for its undo step.
pub struct Remains {
    outputs: Ports,
    /// Whether its `&mut` inputs have been written back.
    is_updated: bool,
}

impl Remains {
    pub(super) fn new(outputs: Ports, is_updated: bool) -> Self {
        Self {
            outputs,
            is_updated,
        }
    }
}

impl Flow {
    /// Ends the run because of a step. The step only returns if the run can leave through its scopes.
    pub(super) async fn fail<T, E>(&self, call: &Call<'_>, fault: Fault) -> Outcome<T, E> {
        self.give_up(fault.in_step(call.name)).await;
        Outcome::Cancelled
    }

    /// The same for a fault that is no step's.
    pub(in crate::rt) async fn give_up(&self, fault: Fault) {
        self.note_fault(fault);
        self.leave().await;
    }

    /// The same for a step that completed, and so has to be undone too.
    pub(super) async fn spoilt<T, E>(
        &self,
        call: &Call<'_>,
        remains: Remains,
        fault: Fault,
    ) -> Outcome<T, E> {
        if call.leaves_remains && self.commands.has(Change::Values) {
            self.note_fault(fault.in_step(call.name));
            self.remains.set(Some(remains));
            return Outcome::Cancelled;
        }
        if let Some(undo) = call.undo {
            let message = format!("it did not run, although `{}` completed", call.name);
            self.account.add(&self.commands, undo, message);
        }
        self.fail(call, fault).await
    }

    /// In a run of release 0.1.0, a value that can't be read may never have been readable. That release
    /// failed the run, and so must its replay.
    fn judged(&self, mut fault: Fault) -> Fault {
        if fault.cause == Cause::ChangedType && self.commands.origin.is_unchecked {
            fault.cause = Cause::Value;
        }
        fault
    }

    fn note_fault(&self, fault: Fault) {
        let fault = self.judged(fault);
        if fault.cause == Cause::ChangedType {
            return self.refuse(fault);
        }
        if fault.cause == Cause::Value
            && self.has_cleanup.get()
            && self.commands.has(Change::Values)
        {
            self.flag.raise(Reasons::HALTED);
            self.fault.borrow_mut().get_or_insert(fault);
            self.again.set(true);
        } else {
            self.raise(fault);
        }
    }

    /// The commands of a task that fails are thrown away, so it doesn't matter what follows.
    pub(in crate::rt) fn refuse(&self, fault: Fault) {
        if !self.refused.replace(true) {
            self.commands.sdk().refuse(fault.into_refusal());
        }
    }

    /// Ends at once if the run can leave through its scopes after a fault, and otherwise never. Nor does
    /// it end in an undo step, which [`undo`](Self::undo) drops.
    pub async fn leave(&self) {
        if self.crashed.get() || self.refused.get() || self.undoing.get() {
            pending().await
        }
    }

    /// What the step that has just ended left for its undo step, if it has a fault although it
    /// completed. The caller is then to [`rescue`](Self::rescue) that, and [`leave`](Self::leave).
    pub fn remains(&self) -> Option<Remains> {
        self.remains.take()
    }

    /// The outputs that `read` takes for the undo step at a site, unless that can't run.
    pub fn rescue<T>(
        &self,
        remains: Remains,
        site: u32,
        needs_changes: bool,
        read: impl FnOnce(&Ports) -> Result<T, Fault>,
    ) -> Option<T> {
        let outputs = read(&remains.outputs).ok();
        let outputs = outputs.filter(|_| remains.is_updated || !needs_changes);
        if outputs.is_none() {
            let message = "it did not run, since it needs a value that can't be stored";
            self.account
                .add(&self.commands, &self.account.name(site), message.to_owned());
        }
        outputs
    }

    /// Notes the undo step of a step that may have completed without our hearing of it.
    pub(super) fn note_doubt(&self, call: &Call<'_>, ending: &Ending, asked: Duration) {
        let Some(undo) = call.undo else { return };
        let waited = self.clock().saturating_sub(asked);
        let why = match ending {
            Ending::Lost => "its worker died after it was told to stop",
            // The server doesn't say whether it waited for its first worker or for another.
            Ending::Unclaimed if waited >= SHORTEST_SILENCE => {
                "it was told to stop while no worker had it, which may be because one had died"
            }
            _ => return,
        };
        let message = format!(
            "it did not run, but `{}` may have had its effect: {why}",
            call.name
        );
        self.account.add(&self.commands, undo, message);
    }

    /// Keeps room in the history for some steps of cleanup, each of which reads so many bytes.
    pub fn reserve(&self, steps: u64, bytes: u64) -> Reserve {
        self.commands.room.reserve(Size::of_steps(steps, bytes))
    }

    /// The same until the run ends, for the undo step at a site, which is never owed twice at once.
    pub fn reserve_single(&self, site: u32, steps: u64, bytes: u64) {
        self.commands
            .room
            .reserve_single(site, Size::of_steps(steps, bytes));
    }

    /// Awaits the generated body of the workflow that `info` is about, and notes where it failed.
    pub async fn account_for<T, E>(
        &self,
        info: &'static Info,
        body: impl Future<Output = Result<T, Exit<E>>>,
    ) -> Result<T, Exit<E>> {
        self.account.info.set(Some(info));
        let ended = body.await;
        if let Err(Some((_, site))) = &ended {
            self.account.culprit.set(*site);
        }
        ended
    }

    /// Whether the run can end with these outputs. If not, it is to undo its steps, and
    /// [`halt`](Self::halt).
    pub fn accepts(&self, outputs: Result<Ports, Fault>) -> bool {
        match outputs.and_then(|outputs| outputs.to_payload()) {
            Err(fault) if self.commands.has(Change::Values) => {
                self.account.has_completed.set(true);
                self.fault.replace(Some(fault));
                false
            }
            _ => true,
        }
    }

    /// Notes that a fault leaves a `try` whose `finally` can't run.
    pub fn skip_finally(&self) {
        let message = "it did not run, since it reads a value that only its `try` writes";
        self.account
            .add(&self.commands, "finally", message.to_owned());
    }

    /// How a run ends that has no reply.
    pub(super) fn end(&self, fault: Option<Fault>) -> Poll<Halt> {
        let fault = fault.map(|fault| self.judged(fault));
        match fault.or_else(|| self.commands.room.full().map(Fault::new)) {
            Some(fault) if fault.cause == Cause::ChangedType => {
                self.refuse(fault);
                Poll::Pending
            }
            Some(fault) => Poll::Ready(Halt::Failed(self.account.failure(&self.commands, &fault))),
            None => Poll::Ready(self.account.cancellation(&self.commands)),
        }
    }

    /// What the server is told of a run that has a reply.
    pub(crate) fn close(&self, reply: &Reply) -> Result<RawValue, Halt> {
        self.account
            .close(&self.commands, reply)
            .map_err(Halt::Failed)
    }
}
