//! A step as one of the SDK's activities.

use std::{
    future::pending,
    io,
    marker::PhantomData,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::pin,
    sync::Arc,
    thread,
    time::Duration,
};

use futures_util::future::BoxFuture;
use temporalio_common::{ActivityDefinition, data_converters::RawValue};
use temporalio_sdk::{
    ApplicationFailure, WorkerOptions,
    activities::{
        ActivityContext, ActivityDefinitions, ActivityError, ActivityImplementer,
        ExecutableActivity,
    },
};
use tokio::{
    runtime::Handle,
    sync::oneshot,
    time::{Instant, MissedTickBehavior, interval_at, sleep},
};

use super::Registry;
use crate::{
    Durable,
    rt::{Cause, Ending, Fault, Job, Ports, Report, Terms},
};

pub(crate) const SHORTEST_HEARTBEAT: Duration = Duration::from_secs(1);
/// As much as a main thread has on Linux. Only what a step uses of it takes memory.
const STACK: usize = 8 * 1024 * 1024;

/// Takes the names of a workflow's steps. The SDK wants a type for each name, hence the const
/// index.
pub struct StepNames<'a> {
    pub(super) registry: &'a Arc<Registry>,
    pub(super) options: &'a mut WorkerOptions,
}

impl StepNames<'_> {
    /// Serves activities that have the name of `W::STEPS[STEP]`.
    pub fn add<W: Durable, const STEP: usize>(&mut self) {
        self.options
            .register_activity::<Activity<W, STEP>>(self.registry.clone());
    }
}

struct Activity<W, const STEP: usize>(PhantomData<W>);

impl<W: Durable, const STEP: usize> ActivityDefinition for Activity<W, STEP> {
    type Input = RawValue;
    type Output = RawValue;

    fn name(&self) -> &str {
        W::STEPS[STEP]
    }
}

impl<W: Durable, const STEP: usize> ExecutableActivity for Activity<W, STEP> {
    type Implementer = Registry;
    const REQUIRES_INSTANCE: bool = true;

    fn definition() -> Self {
        Self(PhantomData)
    }

    fn execute(
        registry: Option<Arc<Registry>>,
        context: ActivityContext,
        input: RawValue,
    ) -> BoxFuture<'static, Result<RawValue, ActivityError>> {
        Box::pin(execute(registry.unwrap_or_default(), context, input))
    }
}

// Activities are registered one at a time, by `StepNames`.
impl ActivityImplementer for Registry {
    fn register_all(self: Arc<Self>, _: &mut ActivityDefinitions) {}
}

async fn execute(
    registry: Arc<Registry>,
    context: ActivityContext,
    input: RawValue,
) -> Result<RawValue, ActivityError> {
    let received = Instant::now();
    let fail = |fault: Fault| ActivityError::Application(fault.into_failure());
    // Unlike every other failure this one is retried, since another worker may have the step.
    let pass_on = |reason: String| ActivityError::application(ApplicationFailure::new(reason));

    let terms = Terms::from_payloads(&input.payloads).map_err(fail)?;
    let info = context.info();
    let workflow = info.workflow_type.as_deref().unwrap_or_default();
    let entry = registry.locate(workflow, &terms.version, &terms.address);
    let entry = entry.map_err(pass_on)?;
    let step = entry.steps.iter().position(|it| *it == info.activity_type);
    let step = step.ok_or_else(|| fail(Fault::new("the workflow has no such step")))?;

    let (job, interrupt) = Job::new(&terms);
    let perform = entry.perform.clone();
    let thread = spawn(&info.activity_type, move || {
        let mut is_async = false;
        let report = job.run(|job| {
            let reply = perform(step, &Ports::from_payloads(&input.payloads)?, job);
            is_async = job.is_async();
            reply
        });
        (report, is_async)
    });
    let mut thread =
        thread.map_err(|error| pass_on(format!("the worker can't start a thread: {error}")))?;

    let mut interrupt = Some(interrupt);
    let mut deadline = pin!(async {
        match terms.timeout {
            Some(timeout) => sleep(timeout).await,
            None => pending().await,
        }
    });
    // The worker that asked for the step chose its `crash_timeout`, and may not be this one.
    let pause = heartbeat(info.heartbeat_timeout.unwrap_or_default());
    let mut beats = interval_at(received + pause, pause);
    beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut is_late = false;
    let ended = loop {
        // A sync step can't be interrupted. It is waited for all the same, so that it overlaps
        // neither its retry nor an undo step, and can be undone itself.
        tokio::select! {
            biased;
            ended = &mut thread => break ended,
            () = &mut deadline, if !is_late => {
                if terms.detaches {
                    return Report::from(Ending::Expired).into_result();
                }
                is_late = true;
                interrupt = None;
            }
            () = context.cancelled(), if interrupt.is_some() => interrupt = None,
            _ = beats.tick() => context.record_heartbeat(()).await?,
        }
    };
    let ended = ended.map_err(|_| pass_on("the step's thread is gone".into()))?;
    let (mut report, is_async) = ended.map_err(|panic| fail(Fault::from_panic(&*panic)))?;
    // As in process, an async step that returns before it can be dropped is in time.
    if is_late && !(is_async && matches!(report.ending, Ending::Replied(_))) {
        report = report.late(&terms);
    }
    if terms.dated {
        report.returned = info.started_time.map(|start| start + received.elapsed());
    }
    match report.ending {
        Ending::Faulty(fault) if fault.cause == Cause::ChangedType => {
            Err(pass_on(fault.in_step(&info.activity_type).into_refusal()))
        }
        _ => report.into_result(),
    }
}

/// How often a running step tells the server that it is alive, and learns whether it is to stop.
/// Temporal Cloud bills each time.
fn heartbeat(crash_timeout: Duration) -> Duration {
    (crash_timeout / 5).max(SHORTEST_HEARTBEAT)
}

/// On a thread of its own a step may block without silencing its heartbeat, and need not be `Send`.
/// That can't be one of tokio's blocking threads: steps need those for `tokio::fs`, and would wait
/// for each other for ever once they had taken them all.
fn spawn<T: Send + 'static>(
    name: &str,
    step: impl FnOnce() -> T + Send + 'static,
) -> io::Result<oneshot::Receiver<thread::Result<T>>> {
    let (sender, receiver) = oneshot::channel();
    let runtime = Handle::current();
    let builder = thread::Builder::new().name(name.to_owned());
    builder.stack_size(STACK).spawn(move || {
        let _entered = runtime.enter();
        // Nobody listens to a step that was left to end by itself.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(step)));
    })?;
    Ok(receiver)
}
