//! Checks a saved history against today's code.

use std::sync::Arc;

use prost::Message;
use temporalio_common::protos::temporal::api::history::v1::{History, history_event::Attributes};
use temporalio_sdk::workflow_replayer::{WorkflowReplayer, WorkflowReplayerOptions};

use crate::{
    Durable, Error,
    rt::{Fault, Origin},
    sdk::{Entry, Registry, Workflow},
};

/// Checks that `W`, as compiled now, can resume the run whose [history](crate::Run::history) this
/// is. It needs no server and runs no step.
pub async fn replay<W: Durable>(history: &[u8]) -> Result<(), Error> {
    let history = History::decode(history).map_err(refuse)?;
    let mut registry = Registry::default();
    registry.ignores_parents = true;
    registry.add(Entry::new::<W>(|_, _, _| {
        Err(Fault::new("a replay runs no step"))
    }));
    // The replay would find this too, but wrap it in a dump of the SDK's own types.
    let (name, origin) =
        origin(&history).ok_or_else(|| refuse("it is not that of a durable run"))?;
    if name != W::NAME {
        return Err(refuse(format!(
            "it is of a run of `{name}`, not of `{}`",
            W::NAME
        )));
    }
    registry.find(name, &origin.version).map_err(refuse)?;

    let registry = Arc::new(registry);
    let options = WorkflowReplayerOptions::new()
        .register_workflow_with_factory(move || Workflow::<W>::new(registry.clone()))
        .map_err(refuse)?;
    let replayer = WorkflowReplayer::new(options.build()).map_err(refuse)?;
    Box::pin(replayer.replay_workflow(history.into()))
        .await
        .map_err(refuse)
}

/// The name and the origin under which the run started.
fn origin(history: &History) -> Option<(&str, Origin)> {
    let Some(Attributes::WorkflowExecutionStartedEventAttributes(start)) =
        &history.events.first()?.attributes
    else {
        return None;
    };
    let name = &start.workflow_type.as_ref()?.name;
    let input = start.input.as_ref().map_or(&[][..], |it| &it.payloads);
    let origin = Origin::from_start(name, start.memo.as_ref(), input).ok()?;
    Some((name, origin))
}

fn refuse(error: impl ToString) -> Error {
    Error::Replay(error.to_string())
}
