//! `computon graph --trace`, on what the recorder saves.

use std::fs;

use tempfile::TempDir;

use crate::programs::{program, run};
use crate::traces::{Shop, record};

const SOURCE: &str = include_str!("fixtures/shop.rs");
const TRACE: &str = include_str!("fixtures/trace-v1.json");

/// Draws a source with a trace, which must come out unchanged.
fn graph(file: &str, source: &str, trace: &str, options: &str) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join(file), source).unwrap();
    fs::write(folder.path().join("run.json"), trace).unwrap();
    let args = ["graph", file, "--trace", "run.json"]
        .into_iter()
        .chain(options.split_whitespace());
    let outcome = run(program("computon")
        .args(args)
        .current_dir(&folder)
        .env("NO_COLOR", "1"));
    assert_eq!(
        fs::read_to_string(folder.path().join("run.json")).unwrap(),
        trace
    );
    outcome
}

/// The line of a Mermaid picture that declares a step.
fn node(file: &str, source: &str, trace: &str, options: &str, step: &str) -> String {
    let (status, picture, err) = graph(file, source, trace, &format!("--format mermaid {options}"));
    assert_eq!((status, err.as_str()), (0, ""));
    picture
        .lines()
        .find(|line| line.contains(&format!("\"{step}")))
        .expect(&picture)
        .to_owned()
}

#[tokio::test]
async fn each_step_shows_its_runs_and_failures() {
    let trace = record(3).await.to_json();
    for (file, source) in [("shop.rs", SOURCE), ("shop.json", &Shop::model().to_json())] {
        for (step, shown) in [
            ("quote", "3×"),
            ("Packing", "3×"),
            ("charge", "6×"),
            ("charge", "6 failed"),
            ("ship", "not run"),
        ] {
            let node = node(file, source, &trace, "", step);
            assert!(
                node.contains(shown) && node.contains("failed") == (step == "charge"),
                "{node}"
            );
        }
    }
    assert!(node("shop.rs", SOURCE, &trace, "--workflow Packing", "pack").contains("3×"));
}

#[test]
fn the_stored_trace_still_fits_after_an_edit_to_a_body() {
    let edited = SOURCE.replace("fn ship() {}", "fn ship() { println!() }");
    assert!(node("shop.rs", &edited, TRACE, "", "quote").contains("1× 21.3ms"));
    let (status, svg, _) = graph("shop.rs", &edited, TRACE, "");
    assert!(
        status == 0 && svg.starts_with("<svg") && svg.contains("2 failed"),
        "{svg}"
    );
}

mod sharing {
    include!("fixtures/sharing.rs");
}

#[test]
fn a_trace_fits_a_workflow_whose_use_items_are_known_by_their_signatures() {
    let source = include_str!("fixtures/sharing.rs");
    let recorder = computon::hooks::Recorder::new();
    assert!(sharing::Order::run_with(sharing::OrderInput {}, &recorder).is_err());
    let trace = recorder.to_json();
    for (step, shown) in [
        ("hold", "1×"),
        ("Pay", "1×"),
        ("note", "1×"),
        ("erase", "1×"),
        ("ship", "1 failed"),
        ("wave", "not run"),
    ] {
        let node = node("a.rs", source, &trace, "", step);
        assert!(node.contains(shown), "{node}");
    }
    let folded = node("a.rs", source, &trace, "--view flow", "Send");
    assert!(folded.contains("1 failed"), "{folded}");
    let reordered = source.replace("Pay |> note", "note |> Pay");
    assert!(refusal(&reordered, &trace, "").contains("has another shape"));
}

fn refusal(source: &str, trace: &str, options: &str) -> String {
    let (status, out, err) = graph("shop.rs", source, trace, options);
    assert_eq!((status, out.as_str()), (2, ""), "{err}");
    err.trim().trim_start_matches("error: ").to_owned()
}

#[tokio::test]
async fn a_trace_of_something_else_is_refused() {
    let check = |source: &str, trace: &str, options, why: &str| {
        assert_eq!(
            refusal(source, trace, options),
            format!("cannot show the trace `run.json`: {why}")
        );
    };
    for (before, after) in [
        ("charge >> ship", "ship >> charge"),
        ("charge >> ship", "(charge | ship)"),
        ("ship", "send"),
    ] {
        check(
            &SOURCE.replace(before, after),
            TRACE,
            "",
            "its `Shop` has another shape; record it again",
        );
    }
    let renamed = &SOURCE.replace("Shop", "Store");
    check(
        renamed,
        TRACE,
        "",
        "`shop.rs` has no workflow `Shop`; it has Packing, Store",
    );
    check(
        renamed,
        TRACE,
        "--workflow Store",
        "it holds no run of `Store`, only of `Shop`, `Packing`",
    );
    for options in ["", "--workflow Shop"] {
        check(
            SOURCE,
            &record(0).await.to_json(),
            options,
            "it holds no run",
        );
    }
}

#[tokio::test]
async fn a_broken_trace_is_refused() {
    let with = |pointer: &str, value: i64| {
        let mut trace: serde_json::Value = serde_json::from_str(TRACE).unwrap();
        *trace.pointer_mut(pointer).unwrap() = value.into();
        trace.to_string()
    };
    for (trace, why) in [
        (String::new(), "EOF while parsing a value at line 1"),
        (TRACE[..TRACE.len() / 2].to_owned(), "EOF while parsing"),
        (
            "7".to_owned(),
            "invalid type: integer `7`, expected a trace",
        ),
        ("{}".to_owned(), "it has no `version`"),
        (Shop::model().to_json(), "missing field `workflows`"),
        (
            record(1).await.to_chrome_json(),
            "it holds Chrome trace events; save `Recorder::to_json` instead",
        ),
        (with("/version", 2), "only version 1 can be read, not 2"),
        (
            with("/spans/1/workflow", 9),
            "`spans[1]` belongs to a workflow that is not listed",
        ),
        (
            with("/spans/1/parent", 1),
            "`spans[1]` does not come after its parent",
        ),
        (
            with("/spans/1/end_ns", 0),
            "`spans[1]` ends before it starts",
        ),
        (with("/spans/1/end_ns", -1), "invalid value: integer `-1`"),
    ] {
        let said = refusal(SOURCE, &trace, "");
        assert!(
            said.starts_with(&format!("`run.json` is not a trace: {why}")),
            "{said}"
        );
    }
}

#[test]
fn the_trace_is_neither_overwritten_nor_ignored() {
    let said = refusal(SOURCE, TRACE, "--format svg -o ./run.json");
    assert_eq!(
        said,
        "cannot write `./run.json`: it would overwrite the input `run.json`"
    );
    assert_eq!(
        refusal(SOURCE, TRACE, "-o run.json"),
        "json cannot show a trace; use svg, dot or mermaid"
    );
    assert_eq!(
        refusal(SOURCE, TRACE, "--format bpmn"),
        "bpmn cannot show a trace; use svg, dot or mermaid"
    );
}
