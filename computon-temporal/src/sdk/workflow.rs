//! A durable workflow as one of the SDK's.

use std::{any::Any, future::pending, marker::PhantomData, sync::Arc};

use futures_util::future::LocalBoxFuture;
use temporalio_common::{WorkflowDefinition, data_converters::RawValue};
use temporalio_sdk::{WorkflowContext, WorkflowContextView, WorkflowTermination};
use temporalio_workflow::{
    workflow_interceptors::WorkflowOutputValue,
    workflows::{WorkflowDefinitionDescriptor, WorkflowError, WorkflowImplementation},
};

use super::{Registry, STAMP_KEY};
use crate::{
    Durable,
    rt::{Commands, Fault, Flow, Halt, Ports},
};

type Output = Box<dyn WorkflowOutputValue>;

/// Every registered shape of the workflows that have the name of `W`.
pub(crate) struct Workflow<W> {
    registry: Arc<Registry>,
    name: PhantomData<fn() -> W>,
}

impl<W: Durable> Workflow<W> {
    pub fn new(registry: Arc<Registry>) -> Self {
        Self {
            registry,
            name: PhantomData,
        }
    }

    async fn resume(context: WorkflowContext<Self>, input: RawValue) -> Result<RawValue, Halt> {
        let Ok(Some(stamp)) = context.info().memo().get::<String>(STAMP_KEY) else {
            return Err(
                Fault::new("it has no shape: start it with `computon_temporal::Client`").into(),
            );
        };
        let registry = context.state(|workflow| workflow.registry.clone());
        let entry = match registry.find(W::NAME, &stamp) {
            Ok(entry) => entry,
            // Failing the task leaves the run as it is, for a worker that has its shape.
            Err(reason) => {
                context.force_task_fail(reason);
                return pending().await;
            }
        };
        let flow = Flow::new(Commands::new(context, stamp, registry.crash_timeout));
        let body = (entry.body)(&flow, Ports::from_payloads(&input.payloads)?);
        flow.drive(body)
            .await?
            .into_result(None)
            .map_err(Halt::Failed)
    }
}

impl<W: Durable> WorkflowDefinition for Workflow<W> {
    type Input = RawValue;
    type Output = RawValue;

    fn name(&self) -> &str {
        W::NAME
    }
}

impl<W: Durable> WorkflowImplementation for Workflow<W> {
    type Run = Self;
    const HAS_INIT: bool = false;
    const INIT_TAKES_INPUT: bool = false;

    fn name() -> &'static str {
        W::NAME
    }

    fn definition() -> WorkflowDefinitionDescriptor {
        WorkflowDefinitionDescriptor {
            workflow_type: W::NAME.to_owned(),
            has_init: false,
            init_takes_input: false,
            signals: Vec::new(),
            queries: Vec::new(),
            updates: Vec::new(),
        }
    }

    // The SDK calls our factory instead.
    fn init(_: WorkflowContextView, _: Option<RawValue>) -> Self {
        Self::new(Arc::default())
    }

    fn run(
        context: WorkflowContext<Self>,
        input: Option<RawValue>,
    ) -> LocalBoxFuture<'static, Result<Output, WorkflowTermination>> {
        Box::pin(async move {
            match Self::resume(context, input.unwrap_or_else(RawValue::empty)).await {
                Ok(output) => Ok(Box::new(output) as Output),
                Err(Halt::Cancelled) => Err(WorkflowTermination::cancelled()),
                Err(Halt::Failed(failure)) => Err((*failure).into()),
            }
        })
    }

    fn dispatch_signal(
        _: WorkflowContext<Self>,
        _: &str,
        _: Box<dyn Any>,
    ) -> LocalBoxFuture<'static, Result<(), WorkflowError>> {
        Box::pin(async { Ok(()) })
    }

    fn dispatch_query(
        &self,
        _: WorkflowContextView,
        _: &str,
        _: Box<dyn Any>,
    ) -> Result<Output, WorkflowError> {
        Err(no_handlers())
    }

    fn dispatch_update(
        _: WorkflowContext<Self>,
        _: &str,
        _: Box<dyn Any>,
    ) -> LocalBoxFuture<'static, Result<Output, WorkflowError>> {
        Box::pin(async { Err(no_handlers()) })
    }

    fn validate_update(
        &self,
        _: WorkflowContextView,
        _: &str,
        _: Box<dyn Any>,
    ) -> Result<(), WorkflowError> {
        Err(no_handlers())
    }
}

fn no_handlers() -> WorkflowError {
    WorkflowError::Execution("a computon workflow has no queries or updates".into())
}
