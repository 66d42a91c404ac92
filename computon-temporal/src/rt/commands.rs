//! Asks the server for activities and timers, within its limits.

use std::{cell::Cell, time::Duration};

use temporalio_common::{RetryPolicy, UntypedActivity, data_converters::RawValue};
use temporalio_sdk::{
    ActivityCancellationType, ActivityExecutionError, ActivityOptions, TimerOptions, TimerResult,
    WorkflowCancellationToken, WorkflowContext,
};

use super::{Fault, Ports, Terms, arrivals::Command};

/// As long as it takes. The server wants a number, and adds it to times that end in the year 2262.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
/// A workflow task's answer must fit into 4 MiB.
const BYTES_PER_TASK: usize = 3 * 1024 * 1024;
/// What an activity takes of that besides its arguments, generously.
const BYTES_PER_ACTIVITY: usize = 1024;
/// The server allows a run 2,000 pending activities, and cancelled ones count until they have stopped.
const MOST_PENDING: usize = 1000;

type ActivityResult = Result<RawValue, ActivityExecutionError>;

/// The SDK's `WorkflowContext<W>`, without the `W`.
trait Sdk {
    fn activity(
        &self,
        name: &str,
        input: RawValue,
        options: ActivityOptions,
    ) -> Command<'_, ActivityResult>;
    fn timer(&self, options: TimerOptions) -> Command<'_, TimerResult>;
    fn random(&self) -> u64;
    fn is_cancelled(&self) -> bool;
    fn history_length(&self) -> u32;
    fn patched(&self, marker: &str) -> bool;
}

impl<W> Sdk for WorkflowContext<W> {
    fn activity(
        &self,
        name: &str,
        input: RawValue,
        options: ActivityOptions,
    ) -> Command<'_, ActivityResult> {
        Box::pin(self.execute_activity(UntypedActivity::new(name), input, options))
    }

    fn timer(&self, options: TimerOptions) -> Command<'_, TimerResult> {
        Box::pin(self.timer(options))
    }

    fn random(&self) -> u64 {
        self.random()
    }

    fn is_cancelled(&self) -> bool {
        self.cancellation_token().is_cancelled()
    }

    fn history_length(&self) -> u32 {
        self.history_length()
    }

    fn patched(&self, marker: &str) -> bool {
        self.patched(marker)
    }
}

/// What one run can ask of the server. Nothing that it starts follows the run's cancellation by itself.
pub(crate) struct Commands {
    sdk: Box<dyn Sdk>,
    stamp: String,
    crash_timeout: Duration,
    pending: Cell<usize>,
    task: Cell<Task>,
}

/// What the current workflow task has sent.
#[derive(Clone, Copy, Default)]
struct Task {
    history_length: u32,
    bytes: usize,
    full: bool,
}

/// One of the run's pending activities.
pub(super) struct Slot<'a>(&'a Cell<usize>);

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        self.0.update(|pending| pending - 1);
    }
}

impl Commands {
    pub fn new<W: 'static>(
        context: WorkflowContext<W>,
        stamp: String,
        crash_timeout: Duration,
    ) -> Self {
        Self {
            sdk: Box::new(context),
            stamp,
            crash_timeout,
            pending: Cell::new(0),
            task: Cell::default(),
        }
    }

    pub(super) fn arguments(
        &self,
        inputs: &Ports,
        timeout: Option<Duration>,
    ) -> Result<RawValue, Fault> {
        Terms {
            shape: self.stamp.clone(),
            timeout,
        }
        .after(inputs)
    }

    /// Room for one more activity with these arguments. Without room, a later task is sure to come.
    pub(super) fn admit(&self, arguments: &RawValue) -> Option<Slot<'_>> {
        if self.pending.get() >= MOST_PENDING {
            return None;
        }
        let (mut task, history_length) = (self.task.get(), self.sdk.history_length());
        if task.history_length != history_length {
            task = Task {
                history_length,
                ..Task::default()
            };
        }
        let bytes = task.bytes
            + BYTES_PER_ACTIVITY
            + arguments
                .payloads
                .iter()
                .map(|p| p.data.len())
                .sum::<usize>();
        if bytes > BYTES_PER_TASK {
            if !task.full {
                // Nobody awaits this timer. It only brings on the next task.
                drop(self.timer(Duration::ZERO));
            }
            self.task.set(Task { full: true, ..task });
            return None;
        }
        self.task.set(Task { bytes, ..task });
        self.pending.update(|pending| pending + 1);
        Some(Slot(&self.pending))
    }

    pub(super) fn activity(&self, name: &str, arguments: RawValue) -> Command<'_, ActivityResult> {
        // These retries are for lost workers. The SDK reports a server's lower payload limit as retryable.
        let retries = RetryPolicy::builder()
            .initial_interval(Duration::from_millis(200))
            .maximum_interval(Duration::from_secs(10))
            .non_retryable_error_types(["PayloadsTooLarge"]);
        let options = ActivityOptions::with_start_to_close_timeout(CENTURY)
            .heartbeat_timeout(self.crash_timeout)
            .retry_policy(retries.build())
            .cancellation_type(ActivityCancellationType::WaitCancellationCompleted)
            .cancellation_token(WorkflowCancellationToken::new());
        self.sdk.activity(name, arguments, options.build())
    }

    pub(super) fn timer(&self, duration: Duration) -> Command<'_, TimerResult> {
        // The server refuses a timer of no length.
        let options = TimerOptions::builder(duration.clamp(Duration::from_millis(1), CENTURY));
        self.sdk.timer(
            options
                .cancellation_token(WorkflowCancellationToken::new())
                .build(),
        )
    }

    /// From a generator whose seed is in the history.
    pub(super) fn random(&self) -> u64 {
        self.sdk.random()
    }

    /// Whether the history has a marker. One that is being written gets it now.
    pub(super) fn patched(&self, marker: &str) -> bool {
        self.sdk.patched(marker)
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.sdk.is_cancelled()
    }
}
