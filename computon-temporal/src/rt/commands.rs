//! Asks the server for activities and timers, within its limits.

use std::{
    cell::Cell,
    pin::Pin,
    task::{Context, Poll, Waker},
    time::{Duration, SystemTime},
};

use temporalio_common::{
    RetryPolicy, UntypedActivity, data_converters::RawValue,
    protos::temporal::api::common::v1::Memo,
};
use temporalio_sdk::{
    ActivityCancellationType, ActivityExecutionError, ActivityOptions, CancellableFuture,
    TimerOptions, WorkflowCancellationToken, WorkflowContext,
};

use temporalio_workflow::MemoValue;

use super::{
    Address, Call, Change, Fault, Origin, Ports, Report, Reserve, Size, Terms, Time,
    child::{self, Started},
    markers::Markers,
    report::TOO_LARGE,
    room::Room,
};

/// As long as it takes. The server wants a number, and adds it to times that end in the year 2262.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
/// A workflow task's answer must fit into 4 MiB.
const BYTES_PER_TASK: usize = 3 * 1024 * 1024;
/// What an activity takes of that besides its arguments, generously.
const BYTES_PER_ACTIVITY: usize = 1024;
/// The server allows a run 2,000 pending activities, and cancelled ones count until they have
/// stopped.
const MOST_PENDING: usize = 1000;

/// An activity or a timer that was asked for.
pub trait Command<T> {
    /// Gives its result, or keeps the waker until that has come in.
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<T>;
    /// Asks for it to stop. An activity still has a result after that.
    fn cancel(&self);
    /// When it ended, if that is known. It is asked only once the result has come in.
    fn time(&mut self) -> Option<Time> {
        None
    }
}

/// The SDK's future for an activity, and its report if that was needed before its turn.
struct Activity<F>(Pin<Box<F>>, Option<Report>);

impl<F> Command<Report> for Activity<F>
where
    F: CancellableFuture<Output = Result<RawValue, ActivityExecutionError>>,
{
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<Report> {
        match self.1.take() {
            Some(report) => Poll::Ready(report),
            None => self.0.as_mut().poll(context).map(Report::from_result),
        }
    }

    fn cancel(&self) {
        self.0.cancel();
    }

    fn time(&mut self) -> Option<Time> {
        if let Poll::Ready(report) = self.poll(&mut Context::from_waker(Waker::noop())) {
            self.1 = Some(report);
        }
        self.1.as_ref()?.returned.map(Time::Returned)
    }
}

/// The SDK's future for a timer, and the earliest time at which that can fire.
struct Timer<F>(Pin<Box<F>>, Option<SystemTime>);

impl<F: CancellableFuture> Command<()> for Timer<F> {
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.0.as_mut().poll(context).map(drop)
    }

    fn cancel(&self) {
        self.0.cancel();
    }

    fn time(&mut self) -> Option<Time> {
        self.1.map(Time::Due)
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
    /// Starts a child run on the same task queue.
    fn child(&self, name: &str, input: RawValue) -> Box<dyn Command<Started<'_>> + '_>;
    /// Asks a child that has started to stop.
    fn cancel_child(&self, id: &str, reason: &str);
    /// Starts a timer.
    fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_>;
    /// From a generator whose seed is in the history.
    fn random(&self) -> u64;
    /// Whether the run is cancelled.
    fn is_cancelled(&self) -> bool;
    /// The reason that was given for that.
    fn cancel_reason(&self) -> Option<String>;
    /// The number of events up to the current workflow task.
    fn history_length(&self) -> u32;
    /// Whether the history has a marker. One that is being written gets it now.
    /// The first answer for a marker holds for the whole run.
    fn patched(&self, marker: &str) -> bool;
    /// Whether the current workflow task is in the history already.
    fn is_replaying(&self) -> bool;
    /// When the current workflow task began.
    fn now(&self) -> Option<SystemTime>;
    /// The run's memo as it is now.
    fn memo(&self) -> Memo;
    /// Adds or replaces a field of that.
    fn set_memo(&self, key: String, value: serde_json::Value);
    /// Fails the current workflow task, which leaves the run as it was for another worker.
    fn refuse(&self, reason: String);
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
            .non_retryable_error_types([TOO_LARGE]);
        let options = ActivityOptions::with_start_to_close_timeout(CENTURY)
            .heartbeat_timeout(crash_timeout)
            .retry_policy(retries.build())
            .cancellation_type(ActivityCancellationType::WaitCancellationCompleted)
            .cancellation_token(WorkflowCancellationToken::new());
        let activity = self.execute_activity(UntypedActivity::new(name), input, options.build());
        Box::new(Activity(Box::pin(activity), None))
    }

    fn child(&self, name: &str, input: RawValue) -> Box<dyn Command<Started<'_>> + '_> {
        child::start(self, name, input)
    }

    fn cancel_child(&self, id: &str, reason: &str) {
        child::cancel(self, id, reason);
    }

    fn timer(&self, duration: Duration) -> Box<dyn Command<()> + '_> {
        let options =
            TimerOptions::builder(duration).cancellation_token(WorkflowCancellationToken::new());
        let due = self.workflow_time().map(|now| now + duration);
        Box::new(Timer(Box::pin(self.timer(options.build())), due))
    }

    fn random(&self) -> u64 {
        self.random()
    }

    fn is_cancelled(&self) -> bool {
        self.cancellation_token().is_cancelled()
    }

    fn cancel_reason(&self) -> Option<String> {
        self.cancellation_token().reason()
    }

    fn history_length(&self) -> u32 {
        self.history_length()
    }

    fn patched(&self, marker: &str) -> bool {
        self.patched(marker)
    }

    fn is_replaying(&self) -> bool {
        self.is_replaying()
    }

    fn now(&self) -> Option<SystemTime> {
        self.workflow_time()
    }

    fn memo(&self) -> Memo {
        self.memo().into_raw()
    }

    fn set_memo(&self, key: String, value: serde_json::Value) {
        if let Err(error) = self.upsert_memo([(key, Some(MemoValue::new(value)))]) {
            self.force_task_fail(error);
        }
    }

    fn refuse(&self, reason: String) {
        self.force_task_fail(reason);
    }
}

/// What one run can ask of the server. Nothing that it starts follows the run's cancellation by
/// itself.
pub struct Commands {
    sdk: Box<dyn Sdk>,
    pub(super) origin: Origin,
    crash_timeout: Duration,
    pending: Cell<usize>,
    markers: Markers,
    pub(super) room: Room,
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
pub(super) struct Slot<'a> {
    pending: &'a Cell<usize>,
    _reserve: Reserve,
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        self.pending.update(|pending| pending - 1);
    }
}

impl Commands {
    /// For a run that started with this origin.
    pub fn new(sdk: impl Sdk + 'static, origin: Origin, crash_timeout: Duration) -> Self {
        Self {
            sdk: Box::new(sdk),
            origin,
            crash_timeout,
            pending: Cell::new(0),
            markers: Markers::default(),
            room: Room::new(Size::LIMIT, || 0),
            task: Cell::default(),
        }
    }

    /// Sets the limit of the history, and what tells its size in bytes.
    pub(crate) fn within(self, limit: Size, history_bytes: impl Fn() -> u64 + 'static) -> Self {
        Self {
            room: Room::new(limit, history_bytes),
            ..self
        }
    }

    pub(super) fn sdk(&self) -> &dyn Sdk {
        &*self.sdk
    }

    pub(super) fn arguments(
        &self,
        inputs: &Ports,
        call: &Call<'_>,
        address: Address,
    ) -> Result<RawValue, Fault> {
        let terms = Terms {
            version: self.origin.version.clone(),
            address,
            timeout: call.limit,
            in_place: call.is_in_place,
            // Release 0.1.0 can't read the report of a late step, and the marker keeps it from this
            // run.
            outlasts: call.outlasts && self.cleans_up(),
            detaches: call.limit.is_some() && call.is_blocking && !call.outlasts,
            dated: call.is_in_race || call.deadline.is_some(),
        };
        let payload = inputs
            .to_payload()
            .or_else(|fault| match inputs.to_unchecked_payload() {
                Ok(altered) if !self.has(Change::Values) => Ok(altered),
                _ => Err(fault),
            });
        terms.after(payload?)
    }

    /// Room for one more activity with these arguments. Without room, a later task is sure to come.
    pub(super) fn admit(&self, step: &str, arguments: &RawValue) -> Option<Slot<'_>> {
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
        let own: usize = arguments.payloads.iter().map(|it| it.data.len()).sum();
        let bytes = task.bytes + BYTES_PER_ACTIVITY + own;
        if bytes > BYTES_PER_TASK {
            if !task.full {
                // Nobody awaits this timer. It only brings on the next task.
                drop(self.timer(Duration::ZERO));
            }
            self.task.set(Task { full: true, ..task });
            return None;
        }
        let reserve = self.room.admit(
            self.sdk(),
            Size::of(1, own as u64),
            self.room.expected(step),
        )?;
        self.task.set(Task { bytes, ..task });
        self.pending.update(|pending| pending + 1);
        Some(Slot {
            pending: &self.pending,
            _reserve: reserve,
        })
    }

    /// Room for a timer, which is started, and then fires or is cancelled.
    pub(super) fn admit_timer(&self) -> Option<Reserve> {
        self.room.admit(self.sdk(), Size::of(1, 0), Size::of(1, 0))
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

    /// Whether this run does what release 0.1.0 didn't. The first time leaves a marker.
    pub(super) fn has(&self, change: Change) -> bool {
        self.markers.has(self.sdk(), change)
    }

    /// Whether a cancellation that begins now runs `finally` blocks.
    pub(super) fn cleans_up(&self) -> bool {
        self.has(Change::Cleanup)
    }

    /// Whether the run is to clean up and end: it was asked to, or its history is full.
    pub(super) fn is_cancelled(&self) -> bool {
        self.sdk.is_cancelled() || self.room.full().is_some()
    }
}
