//! A saved run that takes signals, renews and moves to another shape. If a test here fails, users'
//! open runs would get stuck: mend the code, and leave the fixtures and the workflow as they are.

use std::{fs, path::PathBuf};

use computon_temporal::Worker;
use prost::Message;
use serde_json::Value;
use temporalio_common::protos::temporal::api::history::v1::History;

use crate::{
    chain::{all_replay, histories, impatient_server, start_of},
    lab::{connect, until, with},
};

macro_rules! shape {
    ($module:ident, $bonus:literal) => {
        mod $module {
            computon::computon! {
                signal vote -> (weight: u32, by: String);
                signal close;

                fn count(weight: u32, n: u32, by: &str) -> (score: u32) { weight * n * by.len() as u32 }

                #[durable] #[status(stage, by)]
                pub workflow Poll(topics: Vec<u32>) -> Result<(all: Vec<Vec<u32>>), computon::Timeout> =
                    let stage = "open"
                    |> for topic in topics {
                        #[renew] for n in topic..=topic + 1 {
                            #[timeout(1h)] vote |> count(weight + $bonus)
                        } -> scores
                    } -> all
                    |> race(close, sleep(1h))
                    |> stage = "closed";
            }
        }
    };
}

shape!(before, 0);
shape!(after, 100);

/// How many of the histories have the first shape.
const BEFORE: usize = 2;

fn fixtures() -> Vec<History> {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/renewal-v1");
    let read = |position| fs::read(folder.join(format!("{position}.pb"))).unwrap();
    let decode = |bytes: Vec<u8>| History::decode(&*bytes).unwrap();
    (0..7).map(read).map(decode).collect()
}

/// What each history starts with, less the reasons for rejections, which may be reworded.
fn inputs(histories: &[History]) -> Vec<Value> {
    let mut all = Vec::new();
    for history in histories {
        for payload in start_of(history).input.iter().flat_map(|it| &it.payloads) {
            let mut input: Value = serde_json::from_slice(&payload.data).unwrap();
            if let Some(Value::Array(rejections)) = input.pointer_mut("/rejected/latest") {
                for rejection in rejections {
                    rejection["reason"].take();
                }
            }
            all.push(input);
        }
    }
    all
}

#[tokio::test]
async fn its_histories_replay() {
    let fixtures = fixtures();
    all_replay::<before::Poll>(&fixtures[..BEFORE]).await;
    all_replay::<after::Poll>(&fixtures[BEFORE..]).await;
}

/// A replay doesn't compare what a history hands on, and an older worker may have to read that.
#[tokio::test]
async fn the_same_run_hands_on_the_same_values_today() {
    let server = impatient_server();
    let client = connect(&server, "q").await;
    let input = before::PollInput { topics: vec![1, 5] };
    let run = client.start::<before::Poll>("id", input).await.unwrap();
    // One is unknown, and the other has no input.
    for name in ["veto", "vote"] {
        server.cli(&["workflow", "signal", "-w", "id", "--name", name]);
    }
    run.send(before::CloseSignal).await.unwrap();
    let only_before = Worker::new(&client).cached_runs(0);
    let waiting = until(async || run.running().await.is_ok_and(|it| it == ["vote"]));
    with(only_before.register::<before::Poll>(()), waiting).await;

    // One more than it takes.
    for (weight, by) in (1..).zip(["a", "b", "c", "d", "e"]) {
        let by = by.to_owned();
        run.send(before::VoteSignal { weight, by }).await.unwrap();
    }
    let worker = Worker::new(&client).retire::<before::Poll>(());
    let outcome = with(worker.register::<after::Poll>(()), run.outcome()).await;
    assert_eq!(outcome.unwrap().unwrap().all, [[1, 204], [515, 624]]);
    let today = histories(&server, "id").await;
    assert_eq!(inputs(&today), inputs(&fixtures()));
}
