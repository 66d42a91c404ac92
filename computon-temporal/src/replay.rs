//! Checks a saved history against today's code.

use std::sync::Arc;

use prost::Message;
use temporalio_common::protos::temporal::api::history::v1::{History, history_event::Attributes};
use temporalio_sdk::workflow_replayer::{WorkflowReplayer, WorkflowReplayerOptions};

use crate::{
    Durable, Error,
    rt::{Fault, from_json_payload},
    sdk::{Registry, STAMP_KEY, Workflow},
};

/// Checks that `W`, as compiled now, can resume the run whose [history](crate::Run::history) this
/// is. It needs no server and runs no step.
pub async fn replay<W: Durable>(history: &[u8]) -> Result<(), Error> {
    let history = History::decode(history).map_err(refuse)?;
    let mut registry = Registry::default();
    registry.add::<W>(|_, _, _| Err(Fault::new("a replay runs no step")));
    // The replay would find this too, but wrap it in a dump of the SDK's own types.
    let (name, stamp) =
        origin(&history).ok_or_else(|| refuse("it is not that of a durable run"))?;
    if name != W::NAME {
        return Err(refuse(format!(
            "it is of a run of `{name}`, not of `{}`",
            W::NAME
        )));
    }
    registry.find(name, &stamp).map_err(refuse)?;

    let registry = Arc::new(registry);
    let options = WorkflowReplayerOptions::new()
        .register_workflow_with_factory(move || Workflow::<W>::new(registry.clone()))
        .map_err(refuse)?;
    let replayer = WorkflowReplayer::new(options.build()).map_err(refuse)?;
    Box::pin(replayer.replay_workflow(history.into()))
        .await
        .map_err(refuse)
}

/// The name and the stamp under which the run started.
fn origin(history: &History) -> Option<(&str, String)> {
    let Some(Attributes::WorkflowExecutionStartedEventAttributes(start)) =
        &history.events.first()?.attributes
    else {
        return None;
    };
    let stamp = from_json_payload(start.memo.as_ref()?.fields.get(STAMP_KEY)).ok()?;
    Some((&start.workflow_type.as_ref()?.name, stamp))
}

fn refuse(error: impl ToString) -> Error {
    Error::Replay(error.to_string())
}
