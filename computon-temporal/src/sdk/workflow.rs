//! A durable workflow as one of the SDK's.

use std::{any::Any, future::pending, marker::PhantomData, rc::Rc, sync::Arc};

use futures_util::future::LocalBoxFuture;
use temporalio_common::{
    WorkflowDefinition,
    data_converters::{PayloadConverter, RawValue},
    protos::temporal::api::common::v1::Payloads,
};
use temporalio_sdk::{WorkflowContext, WorkflowContextView, WorkflowTermination};
use temporalio_workflow::{
    workflow_interceptors::WorkflowOutputValue,
    workflows::{WorkflowDefinitionDescriptor, WorkflowError, WorkflowImplementation},
};

use super::{
    Registry, STUCK_SIGNAL,
    attendance::{attend, unfit},
    queries,
    renewal::{self, Renewer},
};
use crate::{
    Durable,
    rt::{Board, Commands, Flow, Halt, Next, Origin},
};

type Output = Box<dyn WorkflowOutputValue>;

/// Every registered shape of the workflows that have the name of `W`.
pub(crate) struct Workflow<W> {
    registry: Arc<Registry>,
    board: Rc<Board>,
    name: PhantomData<fn() -> W>,
}

impl<W: Durable> Workflow<W> {
    pub fn new(registry: Arc<Registry>) -> Self {
        Self {
            registry,
            board: Rc::default(),
            name: PhantomData,
        }
    }

    /// Gives the run's output, or else the history in which it goes on.
    async fn resume(
        context: WorkflowContext<Self>,
        input: RawValue,
    ) -> Result<Result<RawValue, Next>, Halt> {
        let info = context.info();
        let origin = Origin::from_start(W::NAME, info.raw().memo.as_ref(), &input.payloads)?;
        let registry = context.state(|workflow| workflow.registry.clone());
        let entry = match registry.locate(W::NAME, &origin.version, &origin.address) {
            Ok(entry) => entry,
            // Failing the task leaves the run as it is, for a worker that has its shape.
            Err(reason) => {
                context.force_task_fail(reason);
                return pending().await;
            }
        };
        let renewer = Renewer {
            context: context.clone(),
            registry: registry.clone(),
            version: origin.version.clone(),
            board: context.state(|workflow| workflow.board.clone()),
        };
        let commands = Commands::new(context.clone(), origin.clone(), registry.crash_timeout);
        let history_bytes = registry.sizes.of(info.run_id());
        let mut flow = Flow::new(commands.within(registry.history_limit, history_bytes));
        renewer.install(&mut flow);
        let input = match renewal::begin(entry, &flow, &input.payloads) {
            Ok(input) => input,
            Err(fault) if renewal::is_renewed(&input.payloads) => {
                context.force_task_fail(unfit(fault));
                return pending().await;
            }
            Err(fault) => return Err(fault.into()),
        };
        let body = (entry.body)(&flow, input);
        let driving = registry.watchdog.watch(&info, flow.drive(body));
        match attend(&context, &flow, driving).await {
            Ok(ended) => flow.close(&ended?).map(Ok),
            Err(mut next) => {
                origin.attach(&mut next.input);
                Ok(Err(next))
            }
        }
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
            match Self::resume(context.clone(), input.unwrap_or_else(RawValue::empty)).await {
                Ok(Ok(output)) => Ok(Box::new(output) as Output),
                Ok(Err(next)) => Err(renewal::leave(&context, next)),
                Err(Halt::Cancelled) => Err(WorkflowTermination::cancelled()),
                Err(Halt::Failed(failure)) => Err((*failure).into()),
            }
        })
    }

    // Which names and types there are depends on the run's shape, so the run reads each itself.
    fn decode_signal_input(
        _: &str,
        payloads: Payloads,
        _: &PayloadConverter,
    ) -> Result<Option<Box<dyn Any>>, WorkflowError> {
        Ok(Some(Box::new(payloads)))
    }

    fn dispatch_signal(
        context: WorkflowContext<Self>,
        name: &str,
        input: Box<dyn Any>,
    ) -> LocalBoxFuture<'static, Result<(), WorkflowError>> {
        let input = input.downcast::<Payloads>().unwrap_or_default();
        if name != STUCK_SIGNAL {
            context.state(|workflow| workflow.board.deliver(name, input.payloads));
        }
        Box::pin(async { Ok(()) })
    }

    fn decode_query_input(
        _: &str,
        _: &Payloads,
        _: &PayloadConverter,
    ) -> Result<Option<Box<dyn Any>>, WorkflowError> {
        Ok(Some(Box::new(())))
    }

    fn dispatch_query(
        &self,
        _: WorkflowContextView,
        name: &str,
        _: Box<dyn Any>,
    ) -> Result<Output, WorkflowError> {
        match queries::answer(&self.board, name) {
            Ok(answer) => Ok(Box::new(answer)),
            Err(fault) => Err(WorkflowError::Execution(fault.to_string().into())),
        }
    }

    fn dispatch_update(
        _: WorkflowContext<Self>,
        _: &str,
        _: Box<dyn Any>,
    ) -> LocalBoxFuture<'static, Result<Output, WorkflowError>> {
        Box::pin(async { Err(no_updates()) })
    }

    fn validate_update(
        &self,
        _: WorkflowContextView,
        _: &str,
        _: Box<dyn Any>,
    ) -> Result<(), WorkflowError> {
        Err(no_updates())
    }
}

fn no_updates() -> WorkflowError {
    WorkflowError::Execution("a computon workflow has no updates".into())
}
