//! What the recorder saves.

use computon::hooks::Recorder;
use futures::FutureExt;
use serde_json::{Value, json};

include!("fixtures/shop.rs");

/// A recorder that has seen some runs of `Shop`, side by side.
pub async fn record(runs: usize) -> Recorder {
    let recorder = Recorder::new();
    let results =
        futures::future::join_all((0..runs).map(|_| Shop::run_with(ShopInput {}, &recorder))).await;
    assert!(results.iter().all(Result::is_err));
    recorder
}

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[tokio::test]
async fn a_trace_is_the_stored_one_but_for_its_times() {
    let timeless = |text: &str| {
        let mut trace = parse(text);
        for span in trace["spans"].as_array_mut().unwrap() {
            assert!(
                span["start_ns"].take().as_u64().unwrap()
                    <= span["end_ns"].take().as_u64().unwrap()
            );
        }
        trace
    };
    let text = record(1).await.to_json();
    let mut trace = timeless(&text);
    // The stored one is of 0.1.0, which did not list them.
    for workflow in trace["workflows"].as_array_mut().unwrap() {
        let steps = workflow.as_object_mut().unwrap().remove("steps").unwrap();
        assert_eq!(steps[0][0], 1);
    }
    assert_eq!(trace, timeless(include_str!("fixtures/trace-v1.json")));
}

#[tokio::test]
async fn a_step_lasts_as_long_as_it_waits_in_both_formats() {
    let recorder = record(1).await;
    let (span, event) = (
        &parse(&recorder.to_json())["spans"][1],
        &parse(&recorder.to_chrome_json())["traceEvents"][1],
    );
    assert_eq!([&span["name"], &event["name"]], ["quote"; 2]);
    let nanos = span["end_ns"].as_f64().unwrap() - span["start_ns"].as_f64().unwrap();
    assert!(
        nanos >= 19e6 && (event["dur"].as_f64().unwrap() * 1e3 - nanos).abs() < 1.0,
        "{span} {event}"
    );
}

#[tokio::test]
async fn what_still_runs_has_no_outcome() {
    let recorder = Recorder::new();
    let mut run = Box::pin(Shop::run_with(ShopInput {}, &recorder));
    assert!((&mut run).now_or_never().is_none());
    let outcomes = || {
        let spans = parse(&recorder.to_json())["spans"].take();
        spans
            .as_array()
            .unwrap()
            .iter()
            .map(|span| span["outcome"].clone())
            .collect::<Value>()
    };
    assert_eq!(outcomes(), json!([null, null, null]));
    drop(run);
    assert_eq!(outcomes(), json!(["cancelled", "cancelled", "cancelled"]));
}

#[tokio::test]
async fn chrome_events_on_one_thread_nest() {
    let trace = parse(&record(3).await.to_chrome_json());
    let (slices, instants): (Vec<_>, Vec<_>) = trace["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .partition(|it| it["ph"] == "X");
    assert_eq!((slices.len(), instants.len()), (21, 3));
    assert!(
        instants
            .iter()
            .all(|it| it["ph"] == "i" && it["name"] == "charge" && it["args"]["attempt"] == 2)
    );
    for (index, outer) in slices.iter().enumerate() {
        let end = |it: &Value| it["ts"].as_f64().unwrap() + it["dur"].as_f64().unwrap();
        let overlaps =
            |it: &&&Value| it["tid"] == outer["tid"] && it["ts"].as_f64().unwrap() < end(outer);
        for inner in slices[index + 1..].iter().filter(overlaps) {
            assert!(
                outer["cat"] == "workflow" && end(inner) <= end(outer) + 1e-3,
                "{inner} is in {outer}"
            );
        }
    }
    let threads: std::collections::HashSet<_> =
        slices.iter().map(|it| it["tid"].as_u64()).collect();
    assert_eq!(threads.len(), 6, "each run has two steps at once");
}
