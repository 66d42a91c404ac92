//! What Temporal would retry for ever ends the run instead, with the reason.

use std::{collections::BTreeMap, fmt::Debug, sync::Arc};

use computon::computon;
use computon_temporal::{Context, Durable, Error, Worker};
use serde::{Deserialize, Deserializer, Serialize};

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, with},
};

const MIB: usize = 1024 * 1024;

#[derive(Debug, Serialize, Deserialize)]
struct Reading {
    value: Option<f64>,
}

/// The usual way to tell `Some(None)` from `None` in JSON.
#[derive(Debug, Serialize, Deserialize)]
struct Patch {
    #[serde(
        default,
        deserialize_with = "present",
        skip_serializing_if = "Option::is_none"
    )]
    note: Option<Option<u8>>,
}

fn present<'de, D: Deserializer<'de>>(reader: D) -> Result<Option<Option<u8>>, D::Error> {
    Deserialize::deserialize(reader).map(Some)
}

computon! {
    context Lab;

    #[undo(unbook)]
    fn book(&self) { self.note("book"); }
    fn unbook(&self) { self.note("unbook"); }
    #[retry(attempts = 3)]
    fn explode(&self) -> Result<(), Trouble> { self.note("explode"); panic!("out of {}", "cheese") }
    fn handle(&self, err: Trouble) { self.note(format!("caught {err:?}")); }
    fn inflate(size: usize) -> (text: String) { "x".repeat(size) }
    fn compare(left: &str, right: &str) -> (same: bool) { left == right }
    fn measure(text: &str) -> (size: usize) { text.len() }
    fn complain(size: usize) -> Result<(), String> { Err("x".repeat(size)) }
    fn grid() -> (cells: BTreeMap<(u8, u8), u8>) { [((0, 0), 0)].into() }
    fn divide() -> (ratio: f64) { f64::NAN }
    fn survey() -> (_readings: Vec<Reading>) { vec![Reading { value: Some(f64::INFINITY) }] }
    fn record(level: Option<f64>) { let _ = level; }
    fn nest() -> (_patch: Option<Option<u8>>) { Some(None) }
    fn clear() -> (patch: Patch) { Patch { note: Some(None) } }

    #[durable] #[derive(Debug)]
    workflow StepPanics = book |> try { explode } catch err { handle };
    #[durable] #[derive(Debug)]
    workflow ConditionPanics(items: Vec<u8>) = book |> if items[0] > 0 { book };
    #[durable] #[derive(Debug)]
    workflow BigOutput(size: usize) -> (size: usize) = book |> inflate |> measure;
    #[durable] #[derive(Debug)]
    workflow BigInputs(size: usize) -> (same: bool) = book |> inflate -> left |> inflate -> right |> compare;
    #[durable] #[derive(Debug)]
    workflow BigOutcome(size: usize) -> (left: String, right: String) = inflate -> left |> inflate -> right;
    #[durable] #[derive(Debug)]
    workflow BigError = book |> complain;
    #[durable] #[derive(Debug)]
    workflow Unstorable = book |> grid;
    #[durable] #[derive(Debug)]
    workflow Unreadable = book |> divide;
    #[durable] #[derive(Debug)]
    workflow Surveyed = book |> survey;
    #[durable] #[derive(Debug)]
    workflow Computed(zero: f64) = book |> record(Some(1.0 / zero));
    #[durable] #[derive(Debug)]
    workflow Nested = book |> nest;
    #[durable] #[derive(Debug)]
    workflow Patched(level: Option<f64>) -> (patch: Patch) = record |> clear;
    #[durable] #[derive(Debug)]
    workflow Measure = measure |> book;
}

/// Checks that the run fails with all of `words`, and gives its journal.
async fn fails<W: Durable<Outcome: Debug>>(
    server: &DevServer,
    input: W::Input,
    words: &[&str],
) -> Vec<String>
where
    Arc<Lab>: Context<W>,
{
    let name = std::any::type_name::<W>();
    let (client, lab) = (connect(server, name).await, Lab::new());
    let run = client.start::<W>(name, input).await.unwrap();
    match with(
        Worker::new(&client).register::<W>(lab.clone()),
        run.outcome(),
    )
    .await
    {
        Err(Error::Failed(reason)) => {
            assert!(words.iter().all(|word| reason.contains(word)), "{reason}")
        }
        other => panic!("{name} gave {:.200}", format!("{other:?}")),
    }
    lab.journal()
}

#[tokio::test]
async fn a_panic_fails_the_run_and_is_neither_retried_nor_caught() {
    let server = DevServer::start();
    let journal = fails::<StepPanics>(
        &server,
        StepPanicsInput {},
        &["`explode`", "panicked: out of cheese"],
    )
    .await;
    assert_eq!(journal, ["book", "explode", "unbook"]);
    let input = ConditionPanicsInput { items: Vec::new() };
    assert_eq!(
        fails::<ConditionPanics>(&server, input, &["panicked: index out of bounds"]).await,
        ["book", "unbook"]
    );
}

#[tokio::test]
async fn a_value_that_cannot_be_stored_fails_the_run_and_is_named() {
    let server = DevServer::start();
    let journals = [
        fails::<BigOutput>(
            &server,
            BigOutputInput { size: 3 * MIB },
            &["`inflate`", "`text`", "too large"],
        )
        .await,
        fails::<BigInputs>(
            &server,
            BigInputsInput { size: MIB },
            &["`compare`", "too large"],
        )
        .await,
        fails::<BigError>(
            &server,
            BigErrorInput { size: 5 * MIB },
            &["`complain`", "`error`", "too large"],
        )
        .await,
        fails::<Unstorable>(
            &server,
            UnstorableInput {},
            &["`grid`", "`cells` can't be stored"],
        )
        .await,
        fails::<Unreadable>(
            &server,
            UnreadableInput {},
            &["`divide`", "`ratio` can't be stored: JSON has no NaN"],
        )
        .await,
    ];
    assert_eq!(journals, [["book", "unbook"]; 5]);
    fails::<BigOutcome>(&server, BigOutcomeInput { size: MIB }, &["too large"]).await;
}

#[tokio::test]
async fn the_largest_payload_that_we_accept_is_one_that_the_server_does() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let largest = 2 * MIB - 4096 - r#"{"text":""}"#.len();
    let refused = client
        .start::<Measure>(
            "over",
            MeasureInput {
                text: "x".repeat(largest + 1),
            },
        )
        .await;
    assert!(matches!(refused, Err(Error::Payload(reason)) if reason.contains("`text`")));
    let run = client
        .start::<Measure>(
            "at",
            MeasureInput {
                text: "x".repeat(largest),
            },
        )
        .await
        .unwrap();
    let outcome = with(
        Worker::new(&client).register::<Measure>(Lab::new()),
        run.outcome(),
    )
    .await;
    assert_eq!(outcome.unwrap().size, largest);
}

#[tokio::test]
async fn json_keeps_a_value_or_the_run_fails_and_names_its_port() {
    let server = DevServer::start();
    let words = ["`survey`", "`_readings[0].value`: JSON has no inf"];
    let output = fails::<Surveyed>(&server, SurveyedInput {}, &words).await;
    let words = ["`record`", "`level` can't be stored"];
    let argument = fails::<Computed>(&server, ComputedInput { zero: 0.0 }, &words).await;
    let words = ["`nest`", "`_patch`", "would come back from JSON as `None`"];
    let nested = fails::<Nested>(&server, NestedInput {}, &words).await;
    assert_eq!([output, argument, nested], [["book", "unbook"]; 3]);

    let client = connect(&server, "q").await;
    let start = async |level| client.start::<Patched>("run", PatchedInput { level }).await;
    let refused = start(Some(f64::NAN)).await;
    assert!(matches!(refused, Err(Error::Payload(why)) if why.contains("`level`")));
    let run = start(None).await.unwrap();
    let worker = Worker::new(&client).register::<Patched>(Lab::new());
    assert_eq!(
        with(worker, run.outcome()).await.unwrap().patch.note,
        Some(None)
    );
}
