//! The histories of a run that renews.

use computon_temporal::{Durable, replay};
use prost::Message;
use temporalio_client::{Client, ClientOptions, ConnectionOptions, WorkflowExecutionInfo};
use temporalio_common::{
    envconfig::ClientConfigProfile,
    protos::temporal::api::history::v1::{
        History, WorkflowExecutionStartedEventAttributes, history_event::Attributes,
    },
};

use crate::dev_server::DevServer;

/// With this setting every history is long, so that a loop renews in each round.
pub const ALWAYS_LONG: &str = "limit.historyCount.suggestContinueAsNew=1";
/// The server lets a run begin one history in this time, by default a second.
pub const PACE: &str = "history.workflowIdReuseMinimalInterval";

/// A server on which a loop renews in each round, and goes on at once.
pub fn impatient_server() -> DevServer {
    DevServer::start_with(&[ALWAYS_LONG, &format!(r#"{PACE}="0s""#)])
}

pub fn start_of(history: &History) -> &WorkflowExecutionStartedEventAttributes {
    match &history.events[0].attributes {
        Some(Attributes::WorkflowExecutionStartedEventAttributes(start)) => start,
        first => panic!("{first:?}"),
    }
}

/// From the first to the latest.
pub async fn histories(server: &DevServer, id: &str) -> Vec<History> {
    let mut profile = ClientConfigProfile::default();
    profile.address = Some(server.address.clone());
    let connection = ConnectionOptions::try_from(profile).unwrap();
    let connecting = Client::connect(connection, ClientOptions::new("default").build());
    let client = Box::pin(connecting).await.unwrap();

    let mut all = Vec::new();
    let mut run_id = None;
    while run_id.as_deref() != Some("") {
        let execution = WorkflowExecutionInfo::builder()
            .namespace("default")
            .workflow_id(id)
            .maybe_run_id(run_id);
        let handle = execution.build().bind_untyped(client.clone());
        let events = handle.fetch_history(Default::default()).into_events();
        let history = History {
            events: events.await.unwrap(),
        };
        run_id = Some(start_of(&history).continued_execution_run_id.clone());
        all.insert(0, history);
    }
    all
}

pub async fn all_replay<W: Durable>(histories: &[History]) {
    for (position, history) in histories.iter().enumerate() {
        let replayed = replay::<W>(&history.encode_to_vec()).await;
        assert_eq!(replayed, Ok(()), "history {position} of {}", W::NAME);
    }
}
