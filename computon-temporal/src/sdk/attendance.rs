//! Attends to a run while its body is at work: signals go in, details come out, and it may renew.

use std::{future::poll_fn, pin::pin, task::Poll};

use temporalio_sdk::WorkflowContext;

use super::queries;
use crate::rt::{Flow, Next, Stop};

/// Gives what `driving` does, or else the history in which the run goes on.
pub(super) async fn attend<W, T>(
    context: &WorkflowContext<W>,
    flow: &Flow,
    driving: impl Future<Output = T>,
) -> Result<T, Next> {
    let mut driving = pin!(driving);
    let mut details = queries::Details::default();
    poll_fn(|cx| {
        flow.read_signals();
        let polled = driving.as_mut().poll(cx);
        context.set_current_details(details.text(&flow.board));
        if polled.is_ready() {
            queries::record_untaken(context, &flow.board);
        }
        match flow.renewal.take_stop() {
            Some(Stop::Renewed(next)) => return Poll::Ready(Err(next)),
            Some(Stop::Unfit(fault)) => context.force_task_fail(unfit(fault)),
            Some(Stop::Fits) | None => {}
        }
        polled.map(Ok)
    })
    .await
}

/// Why a worker leaves a run as it is, which can't read what its last history has handed on.
pub(super) fn unfit(fault: impl std::fmt::Display) -> String {
    format!("it can't go on after `#[renew]`: {fault}. It does when a worker can read that")
}
