//! A durable workflow costs no more history than the same one written directly on the SDK.

use computon::computon;
use computon_temporal::Worker;
use temporalio_client::{ClientOptions, ConnectionOptions, Url, WorkflowStartOptions};
use temporalio_common::protos::temporal::api::history::v1::history_event::Attributes;
use temporalio_sdk::{Runtime, WorkerOptions};

use crate::{
    dev_server::DevServer,
    lab::{Trouble, connect, events, with},
};

computon! {
    #[undo(unbump)]
    #[retry(attempts = 3, backoff = 1s)]
    #[timeout(1m)]
    #[allow(undo_gap)]
    async fn bump(n: u32) -> Result<(n: u32), Trouble> { Ok(n + 1) }
    fn unbump() {}

    #[durable]
    workflow Ours(n: u32, row: u32, width: u32) -> Result<(), Trouble> =
        for _ in 0..row { bump } |> #[concurrent(8)] for item in 0..width { bump(item) -> _item };
}

mod direct {
    use std::time::Duration;

    use temporalio_sdk::{
        ActivityOptions, WorkflowContext, WorkflowResult,
        activities::{ActivityContext, ActivityError, activities},
    };
    use temporalio_workflow::{join_all, workflow, workflow_methods};

    pub struct Steps;

    #[activities]
    impl Steps {
        #[activity]
        pub async fn bump(_: ActivityContext, n: u32) -> Result<u32, ActivityError> {
            Ok(n + 1)
        }
    }

    #[workflow]
    #[derive(Default)]
    pub struct Direct;

    #[workflow_methods]
    impl Direct {
        #[run]
        pub async fn run(
            context: &mut WorkflowContext<Self>,
            size: (u32, u32),
        ) -> WorkflowResult<()> {
            let (row, width) = size;
            let options = || ActivityOptions::start_to_close_timeout(Duration::from_secs(60));
            let bump = |n| context.execute_activity(Steps::bump, n, options());
            for n in 0..row {
                bump(n).await?;
            }
            for result in join_all((0..width).map(bump)).await {
                result?;
            }
            Ok(())
        }
    }
}

fn is_of_task(event: &Attributes) -> bool {
    matches!(
        event,
        Attributes::WorkflowTaskScheduledEventAttributes(_)
            | Attributes::WorkflowTaskStartedEventAttributes(_)
            | Attributes::WorkflowTaskCompletedEventAttributes(_)
            | Attributes::WorkflowTaskTimedOutEventAttributes(_)
    )
}

#[tokio::test]
async fn a_run_has_at_most_a_tenth_more_events_than_on_the_bare_sdk() {
    let server = DevServer::start();
    let client = connect(&server, "ours").await;
    let url = Url::parse(&format!("http://{}", server.address)).unwrap();
    let options = ClientOptions::new("default").build();
    let sdk = temporalio_client::Client::connect(ConnectionOptions::new(url).build(), options);
    let sdk = sdk.await.unwrap();
    let options = WorkerOptions::new("direct").register_workflow::<direct::Direct>();
    let options = options.unwrap().register_activities(direct::Steps).build();
    let runtime = Runtime::from_current_tokio(Default::default()).unwrap();
    let mut direct = temporalio_sdk::Worker::new(&runtime, sdk.clone(), options).unwrap();
    let stop_direct = direct.shutdown_handle();

    let both = async |row, width| {
        let input = OursInput { n: 0, row, width };
        let ours = client
            .start::<Ours>(&format!("ours {row}"), input)
            .await
            .unwrap();
        let options = WorkflowStartOptions::new("direct", format!("direct {row}")).build();
        let theirs = sdk.start_workflow(direct::Direct::run, (row, width), options);
        let theirs = theirs.await.unwrap();
        ours.outcome().await.unwrap().unwrap();
        theirs.get_result(Default::default()).await.unwrap();
        let history = theirs.fetch_history(Default::default()).into_events().await;
        let theirs = history.unwrap().into_iter().filter_map(|it| it.attributes);
        [events(&ours).await, theirs.collect()]
    };
    let comparing = async {
        let [ours, theirs] = both(10, 0).await.map(|events| events.len());
        assert!(
            theirs >= 60 && 10 * ours <= 11 * theirs,
            "{ours} and {theirs}"
        );
        // How many results share a workflow task is up to chance.
        let others = |events: Vec<_>| events.iter().filter(|it| !is_of_task(it)).count();
        let [ours, theirs] = both(1, 8).await.map(others);
        assert_eq!(ours, theirs);
        stop_direct();
    };
    let worker = Worker::new(&client).register::<Ours>(());
    let ((), ended) = tokio::join!(with(worker, comparing), direct.run());
    ended.unwrap();
}
