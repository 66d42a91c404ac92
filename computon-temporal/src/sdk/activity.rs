//! A step as one of the SDK's activities.

use std::{future::pending, marker::PhantomData, pin::pin, sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use temporalio_common::{ActivityDefinition, data_converters::RawValue};
use temporalio_sdk::{
    ApplicationFailure, WorkerOptions,
    activities::{
        ActivityContext, ActivityDefinitions, ActivityError, ActivityImplementer,
        ExecutableActivity,
    },
};
use tokio::{task::spawn_blocking, time::sleep};

use super::Registry;
use crate::{
    Durable,
    rt::{Ending, Fault, Job, Ports, Report, Terms},
};

/// How often a running step is reported as alive. The SDK passes on only some of these reports.
const PULSE: Duration = Duration::from_millis(250);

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
    let fail = |fault: Fault| ActivityError::Application(fault.into_failure());
    // Unlike every other failure this one is retried, since another worker may have the step.
    let pass_on = |reason: String| ActivityError::application(ApplicationFailure::new(reason));

    let terms = Terms::from_payloads(&input.payloads).map_err(fail)?;
    let (workflow, name) = (
        context.info().workflow_type.as_deref(),
        &context.info().activity_type,
    );
    let entry = registry
        .find(workflow.unwrap_or_default(), &terms.shape)
        .map_err(pass_on)?;
    let step = entry.steps.iter().position(|step| step == name);
    let step = step.ok_or_else(|| fail(Fault::new("the workflow has no such step")))?;

    // On a thread of its own a step may block without silencing the heartbeat, and need not be
    // `Send`.
    let (job, interrupt) = Job::new(&terms);
    let mut interrupt = Some(interrupt);
    let perform = entry.perform.clone();
    let mut thread = spawn_blocking(move || {
        job.run(|job| perform(step, &Ports::from_payloads(&input.payloads)?, job))
    });
    let mut deadline = pin!(async {
        match terms.timeout {
            Some(timeout) => sleep(timeout).await,
            None => pending().await,
        }
    });
    let mut is_late = false;
    let ended = loop {
        tokio::select! {
            biased;
            ended = &mut thread => break ended,
            () = &mut deadline, if !is_late => {
                if !terms.in_place && !terms.outlasts {
                    return Report::from(Ending::Expired).into_result();
                }
                is_late = true;
                interrupt = None;
            }
            // A sync step can't be interrupted. Its result is still reported, so that it can be
            // undone.
            () = context.cancelled(), if interrupt.is_some() => interrupt = None,
            () = sleep(PULSE) => context.record_heartbeat(()).await?,
        }
    };
    match ended {
        Ok(report) if is_late => report.late(&terms).into_result(),
        Ok(report) => report.into_result(),
        Err(error) => match error.try_into_panic() {
            Ok(panic) => Err(fail(Fault::from_panic(&*panic))),
            Err(_) => Err(pass_on("the worker shut down".into())),
        },
    }
}
