//! Starts and cancels a child run through the SDK, and reads how it ended.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use futures_util::FutureExt;
use temporalio_common::{
    UntypedWorkflow,
    data_converters::RawValue,
    protos::temporal::api::failure::v1::{Failure, failure::FailureInfo},
};
use temporalio_sdk::{
    ChildWorkflowExecutionError, ChildWorkflowOptions, ParentClosePolicy,
    WorkflowCancellationToken, WorkflowContext,
};

use super::{Command, Fault, Ports, Reply, account::Statement};

/// How much of its parent's id a child's id repeats. The server limits the length of an id.
const LONGEST_PREFIX: usize = 150;

/// The id of a child that is under way and the wait for its end, or why it didn't start.
pub type Started<'a> = Result<(String, Box<dyn Command<End> + 'a>), Fault>;

/// The end of a child run.
pub struct End {
    pub(super) fate: Fate,
    pub(super) statement: Statement,
}

/// Its faults have [`Cause::Value`], so that the parent runs its `finally` blocks.
pub(super) enum Fate {
    Replied(Reply),
    Cancelled,
    /// It had a fault, and has undone its steps.
    Broken(Fault),
    /// The server has ended it, so it has undone nothing.
    Killed(Fault),
}

impl From<Fate> for End {
    fn from(fate: Fate) -> Self {
        Self {
            fate,
            statement: Statement::default(),
        }
    }
}

impl End {
    fn from_result(result: Result<RawValue, ChildWorkflowExecutionError>) -> Self {
        match result {
            Ok(value) => Self::replied(
                Ports::from_payloads(&value.payloads).map(Reply::Done),
                Statement::on(&value.payloads),
            ),
            Err(error) => match error.failure() {
                Some(failure) => Self::from_failure(failure),
                None => Fate::Killed(Fault::bad_value(error)).into(),
            },
        }
    }

    fn from_failure(failure: &Failure) -> Self {
        match &failure.failure_info {
            Some(FailureInfo::ChildWorkflowExecutionFailureInfo(_))
                if let Some(cause) = &failure.cause =>
            {
                Self::from_failure(cause)
            }
            Some(FailureInfo::ApplicationFailureInfo(info)) => {
                let details = info.details.as_ref().map_or(&[][..], |it| &it.payloads);
                let reply = Reply::from_failure(failure)
                    .unwrap_or_else(|| Err(Fault::new(&failure.message)));
                Self::replied(reply, Statement::on(details))
            }
            Some(FailureInfo::CanceledFailureInfo(_)) => Fate::Cancelled.into(),
            _ => {
                let message = format_args!(
                    "the server has ended it, without its undo steps: {}",
                    failure.message
                );
                Fate::Killed(Fault::bad_value(message)).into()
            }
        }
    }

    fn replied(reply: Result<Reply, Fault>, statement: Statement) -> Self {
        let fate = match reply {
            Ok(reply) => Fate::Replied(reply),
            Err(fault) => Fate::Broken(Fault::bad_value(fault)),
        };
        Self { fate, statement }
    }

    /// About how many bytes of the parent's history it takes.
    pub(super) fn bytes(&self) -> u64 {
        match &self.fate {
            Fate::Replied(Reply::Done(ports) | Reply::Failed(ports)) => ports.bytes(),
            Fate::Cancelled | Fate::Broken(_) | Fate::Killed(_) => 0,
        }
    }
}

pub(super) fn start<'a, W>(
    parent: &'a WorkflowContext<W>,
    name: &str,
    input: RawValue,
) -> Box<dyn Command<Started<'a>> + 'a> {
    // A count would begin again in each history of a parent that renews.
    let prefix = parent.workflow_id();
    let prefix = &prefix[..prefix.floor_char_boundary(LONGEST_PREFIX)];
    let id = format!("{prefix}/{name}-{:016x}", parent.random::<u64>());
    // A parent ends before its child only if it is terminated, or has a panic in a condition.
    let options = ChildWorkflowOptions::builder()
        .workflow_id(id.clone())
        .parent_close_policy(ParentClosePolicy::RequestCancel)
        .cancellation_token(WorkflowCancellationToken::new());
    let future = parent.start_child_workflow(UntypedWorkflow::new(name), input, options.build());
    let started = async move {
        let child = future.await.map_err(Fault::bad_value)?;
        let end = child.result().map(End::from_result);
        Ok((id, Box::new(Wait(Box::pin(end))) as Box<dyn Command<End>>))
    };
    Box::new(Wait(Box::pin(started)))
}

/// The SDK's own way to cancel a child names its first history, which may have been renewed.
pub(super) fn cancel<W>(parent: &WorkflowContext<W>, id: &str, reason: &str) {
    let child = parent.external_workflow(id, None);
    drop(child.cancel(Some(reason.to_owned())));
}

/// The wait for a child to start or to end. To give it up leaves the child alone.
struct Wait<F>(Pin<Box<F>>);

impl<F: Future> Command<F::Output> for Wait<F> {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<F::Output> {
        self.0.as_mut().poll(context)
    }

    fn cancel(&self) {}
}
