//! Asks the server for activities and timers, within its limits.

use std::{
    cell::Cell,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use temporalio_common::{RetryPolicy, UntypedActivity, data_converters::RawValue};
use temporalio_sdk::{
    ActivityCancellationType, ActivityOptions, CancellableFuture, TimerOptions,
    WorkflowCancellationToken, WorkflowContext,
};

use super::{Call, Fault, Ports, Report, Terms};

/// As long as it takes. The server wants a number, and adds it to times that end in the year 2262.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
/// A workflow task's answer must fit into 4 MiB.
const BYTES_PER_TASK: usize = 3 * 1024 * 1024;
/// What an activity takes of that besides its arguments, generously.
const BYTES_PER_ACTIVITY: usize = 1024;
/// The server allows a run 2,000 pending activities, and cancelled ones count until they have
/// stopped.
const MOST_PENDING: usize = 1000;
/// The marker in a history from which on a cancelled part runs its `finally`. Release 0.1.0 ran
/// none, and its histories replay with the commands that they have.
const CLEANUP: &str = "computon-cleanup";

/// An activity or a timer that was asked for.
pub trait Command<T> {
    /// Gives its result, or keeps the waker until that has come in.
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<T>;
    /// Asks for it to stop. An activity still has a result after that.
    fn cancel(&self);
}

/// One of the SDK's futures, and how to read its output.
struct Sent<F: Future, T>(Pin<Box<F>>, fn(F::Output) -> T);

impl<F: CancellableFuture, T> Command<T> for Sent<F, T> {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<T> {
        self.0.as_mut().poll(context).map(self.1)
    }

    fn cancel(&self) {
        self.0.cancel();
    }
}

/// The SDK's `WorkflowContext<W>`, without the `W`. Tests put an engine of their own in its place.
pub trait Sdk {
    /// Starts an activity, which goes to another worker when its own is silent for `crash_timeout`.
    fn activity(
        &self,
        name: &str,
        input: RawValue,
        crash_timeout: Duration,
    ) -> Box<dyn Command<Report> + '_>;
    /// Starts a timer.
    fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_>;
    /// From a generator whose seed is in the history.
    fn random(&self) -> u64;
    /// Whether the run is cancelled.
    fn is_cancelled(&self) -> bool;
    /// The number of events up to the current workflow task.
    fn history_length(&self) -> u32;
    /// Whether the history has a marker. One that is being written gets it now.
    /// The first answer for a marker holds for the whole run.
    fn patched(&self, marker: &str) -> bool;
}

impl<W> Sdk for WorkflowContext<W> {
    fn activity(
        &self,
        name: &str,
        input: RawValue,
        crash_timeout: Duration,
    ) -> Box<dyn Command<Report> + '_> {
        // These retries are for lost workers. The SDK reports a server's lower payload limit as
        // retryable.
        let retries = RetryPolicy::builder()
            .initial_interval(Duration::from_millis(200))
            .maximum_interval(Duration::from_secs(10))
            .non_retryable_error_types(["PayloadsTooLarge"]);
        let options = ActivityOptions::with_start_to_close_timeout(CENTURY)
            .heartbeat_timeout(crash_timeout)
            .retry_policy(retries.build())
            .cancellation_type(ActivityCancellationType::WaitCancellationCompleted)
            .cancellation_token(WorkflowCancellationToken::new());
        let activity = self.execute_activity(UntypedActivity::new(name), input, options.build());
        Box::new(Sent(Box::pin(activity), Report::from_result))
    }

    fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_> {
        let options =
            TimerOptions::builder(duration).cancellation_token(WorkflowCancellationToken::new());
        Box::new(Sent(Box::pin(self.timer(options.build())), drop))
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

/// What one run can ask of the server. Nothing that it starts follows the run's cancellation by
/// itself.
pub struct Commands {
    sdk: Box<dyn Sdk>,
    stamp: String,
    crash_timeout: Duration,
    pending: Cell<usize>,
    /// How often the history has gone without [`CLEANUP`] where today's code would leave it.
    unmarked: Cell<u64>,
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
    /// For a run with this stamp.
    pub fn new(sdk: impl Sdk + 'static, stamp: String, crash_timeout: Duration) -> Self {
        Self {
            sdk: Box::new(sdk),
            stamp,
            crash_timeout,
            pending: Cell::new(0),
            unmarked: Cell::new(0),
            task: Cell::default(),
        }
    }

    pub(super) fn arguments(&self, inputs: &Ports, call: &Call<'_>) -> Result<RawValue, Fault> {
        let terms = Terms {
            shape: self.stamp.clone(),
            timeout: call.limit,
            in_place: call.is_in_place,
            // Release 0.1.0 can't read the report of a late step, and the marker keeps it from this
            // run.
            outlasts: call.outlasts && self.cleans_up(),
        };
        terms.after(inputs)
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

    pub(super) fn activity(
        &self,
        name: &str,
        arguments: RawValue,
    ) -> Box<dyn Command<Report> + '_> {
        self.sdk.activity(name, arguments, self.crash_timeout)
    }

    pub(super) fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_> {
        // The server refuses a timer of no length.
        self.sdk
            .timer(duration.clamp(Duration::from_millis(1), CENTURY))
    }

    pub(super) fn random(&self) -> u64 {
        self.sdk.random()
    }

    /// Whether a cancellation that begins now runs `finally` blocks. The first that does leaves a
    /// marker.
    ///
    /// The SDK keeps its first answer for a marker. So each cancellation that the history has
    /// without one moves on to another name, and an old run cleans up as soon as it is past its
    /// recorded part.
    pub(super) fn cleans_up(&self) -> bool {
        let is_marked = match self.unmarked.get() {
            0 => self.sdk.patched(CLEANUP),
            count => self.sdk.patched(&format!("{CLEANUP}-{count}")),
        };
        self.unmarked.update(|count| count + u64::from(!is_marked));
        is_marked
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.sdk.is_cancelled()
    }
}
