//! Runs a workflow in process and on the server, to hold the one against the other.

use std::{fmt::Debug, sync::Arc, time::Duration};

use computon::{FailedUndo, Failure};
use computon_temporal::{Context, Durable, Error, Run, Worker, replay};

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, with},
};

/// All that a caller can tell of a run.
#[derive(Debug, PartialEq)]
pub struct Seen {
    pub journal: String,
    pub result: String,
    pub failed_undos: Vec<String>,
}

impl Seen {
    pub fn new<T: Debug, E: Debug>(
        lab: &Lab,
        result: &Result<T, Failure<E>>,
        failed_undos: &[FailedUndo],
    ) -> Self {
        let result = match result {
            Ok(output) => format!("{output:?}"),
            Err(failure) => match failure.error() {
                Some(error) => format!("{error:?} in {}", failure.step().unwrap_or("no step")),
                None => "cancelled".to_owned(),
            },
        };
        Self {
            journal: lab.journal().join(", "),
            result,
            failed_undos: failed_undos.iter().map(ToString::to_string).collect(),
        }
    }
}

/// Starts a run on a queue of its own, and has a worker serve it until `test` ends.
pub async fn serve<W: Durable, T>(
    server: &DevServer,
    id: &str,
    input: W::Input,
    test: impl AsyncFnOnce(&Run<W>, &Lab) -> T,
) -> T
where
    Arc<Lab>: Context<W>,
{
    let client = Box::pin(connect(server, id)).await;
    let lab = Lab::new();
    let run = client.start::<W>(id, input).await.unwrap();
    // A busy machine must not look like a crash, after which a step may run twice.
    let worker = Worker::new(&client).crash_timeout(Duration::from_secs(15));
    let worker = worker.register::<W>(lab.clone());
    // Boxed, since several of these futures would not fit on the stack of a test.
    let seen = with(worker, Box::pin(test(&run, &lab)));
    let seen = Box::pin(seen).await;
    let history = Box::pin(run.history()).await.unwrap();
    assert_eq!(Box::pin(replay::<W>(&history)).await, Ok(()));
    seen
}

/// The message of a run that ends with a fault.
pub async fn fault<W: Durable>(run: &Run<W>) -> String {
    match run.outcome().await {
        Err(Error::Failed(why)) => why,
        Err(error) => panic!("{error:?}"),
        Ok(_) => panic!("`{}` has an outcome", W::NAME),
    }
}

/// A future that checks that both runs end alike, with this journal and result, and gives what it saw.
/// Each is cancelled once its journal has "cancel me".
macro_rules! twins {
    ($server:expr, $workflow:ty, $input:expr, $journal:expr, $result:expr) => {
        Box::pin(async {
            use $crate::{lab::Lab, twins::Seen};

            let lab = Lab::new();
            let handle = computon::Handle::new();
            let cancel = async {
                lab.wait_for("cancel me").await;
                handle.cancel();
                std::future::pending().await
            };
            let result = tokio::select! {
                result = <$workflow>::run_under(&lab, $input, &handle) => result,
                never = cancel => never,
            };
            let in_process = Seen::new(&lab, &result, &handle.failed_undos());

            let id = format!("{}-{}", stringify!($workflow), stringify!($input));
            let durable =
                $crate::twins::serve::<$workflow, _>($server, &id, $input, async |run, lab| {
                    let cancel = async {
                        lab.wait_for("cancel me").await;
                        run.cancel().await.unwrap();
                        std::future::pending().await
                    };
                    let end = tokio::select! {
                        end = run.conclusion() => end.unwrap(),
                        never = cancel => never,
                    };
                    Seen::new(lab, &end.result, &end.failed_undos)
                })
                .await;
            assert_eq!(durable, in_process, "{id}: durable, then in process");
            assert_eq!(
                (&*durable.journal, &*durable.result),
                ($journal, $result),
                "{id}"
            );
            durable
        })
    };
}
pub(crate) use twins;
