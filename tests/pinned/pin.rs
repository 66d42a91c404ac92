//! Records runs, and compares them and their model with the fixtures.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use computon::Computon;
use computon::hooks::{Choice, Hooks, Recorder};
use computon::model::trace::Trace;
use computon::model::{Notes, UnitKind};
use computon::render::{Format, Options, View, render};
use serde_json::Value;

/// The runs of one workflow.
#[derive(Default)]
pub struct Pin {
    recorder: Recorder,
    choices: InTurn,
}

impl Pin {
    pub fn hooks(&self) -> impl Hooks {
        (&self.recorder, &self.choices)
    }

    pub fn check(&self, model: &Computon) {
        self.check_with_more(model, &[]);
    }

    /// The same for runs that have gained some spans, each given by its position and name.
    pub fn check_with_more(&self, model: &Computon, gained: &[(usize, &str)]) {
        let trace_file = format!("{}.trace.json", model.name());
        let model_file = format!("{}.model.json", model.name());
        let trace = self.recorder.to_json();
        save(&trace_file, &trace);
        save(&model_file, &model.to_json());

        // What users would notice comes first: an old trace that no longer opens.
        let stored_trace = stored(&trace_file);
        assert_lies_over(&stored_trace, model);
        assert_lies_over(&trace, model);
        let mut today = timeless(&trace);
        for &(position, name) in gained.iter().rev() {
            assert_eq!(remove_span(&mut today, position)["name"], name);
        }
        assert_same(&trace_file, &today, &timeless(&stored_trace));

        let stored_model = stored(&model_file);
        let opened = Computon::from_json(&stored_model).expect("the stored model opens");
        assert_eq!(
            parse(&opened.to_json()),
            parse(&stored_model),
            "it opens whole"
        );
        assert_lies_over(&stored_trace, &opened);
        assert_lies_over(
            &stored_trace,
            &Computon::from_json(&model.to_json()).unwrap(),
        );
        if model
            .groups()
            .iter()
            .any(|group| group.label == "undo what completed")
        {
            // The release led each failure to every undo step, also to those that cannot be owed.
            assert_eq!(steps(model), steps(&opened));
            return;
        }

        let today = Computon::from_json(&without_errors(model)).unwrap();
        let model = &today;
        assert_same(&model_file, &parse(&model.to_json()), &parse(&stored_model));
        // JSON leaves out what is empty, so only this notices a label or badge that has appeared.
        assert!(
            opened.to_json() == model.to_json(),
            "today's {model_file} has more in it"
        );
    }
}

/// The units that are steps, without their ports.
fn steps(model: &Computon) -> Vec<(&str, &Notes)> {
    let steps = model
        .units()
        .iter()
        .filter(|unit| unit.kind == UnitKind::Step);
    steps.map(|unit| (&*unit.name, &unit.notes)).collect()
}

/// A model's JSON without the text and the reads of each `return Err`, which the release lacked.
fn without_errors(model: &Computon) -> String {
    let mut json = parse(&model.to_json());
    for unit in json["units"].as_array_mut().unwrap() {
        if unit["name"] == "return Err" {
            let unit = unit.as_object_mut().unwrap();
            unit.remove("label");
            unit.remove("reads");
        }
    }
    json.to_string()
}

/// Decides open choices without random numbers, which would tie the fixtures to their generator.
#[derive(Default)]
struct InTurn {
    made: AtomicUsize,
}

impl Hooks for InTurn {
    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        // A period of three, so that a run with two choices doesn't repeat the run before it.
        let turn = self.made.fetch_add(1, Ordering::Relaxed) % 3;
        Some(turn.min(choice.alternatives.len() - 1))
    }
}

/// Does what `computon graph --trace` does.
pub fn assert_lies_over(trace: &str, model: &Computon) {
    let trace = Trace::from_json(trace).expect("the stored trace opens");
    let activity = trace
        .activity(model)
        .expect("the stored trace fits the model");

    let mut options = Options::new(View::Full, Format::Mermaid);
    let plain = render(model, &options).unwrap();
    options.activity = activity;
    let overlaid = render(model, &options).unwrap();
    assert_ne!(overlaid, plain, "the picture shows nothing of the trace");
}

pub fn stored(file: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/pinned/fixtures")
        .join(file);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn save(file: &str, json: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pinned");
    fs::create_dir_all(&folder).unwrap();
    // One span, port or unit a line, so that `diff` is of use.
    let lines = json.replace("},{\"", "},\n{\"");
    fs::write(folder.join(file), lines + "\n").unwrap();
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

fn timeless(trace: &str) -> Value {
    let mut trace = parse(trace);
    for span in trace["spans"].as_array_mut().unwrap() {
        span["start_ns"].take();
        span["end_ns"].take();
    }
    // Release 0.1.0 did not list them.
    for workflow in trace["workflows"].as_array_mut().unwrap() {
        workflow.as_object_mut().unwrap().remove("steps");
    }
    trace
}

fn remove_span(trace: &mut Value, position: usize) -> Value {
    let spans = trace["spans"].as_array_mut().unwrap();
    for span in spans.iter_mut() {
        if let Some(parent) = span["parent"].as_u64().filter(|it| *it > position as u64) {
            span["parent"] = (parent - 1).into();
        }
    }
    spans.remove(position)
}

/// Names the first difference, since a whole file is too long to read in a failure.
fn assert_same(place: &str, today: &Value, stored: &Value) {
    match (today, stored) {
        // Both formats allow new fields, so only the stored ones count.
        (Value::Object(_), Value::Object(fields)) => {
            for (key, field) in fields {
                assert_same(&format!("{place}/{key}"), &today[key], field);
            }
        }
        (Value::Array(today), Value::Array(stored)) => {
            for (index, (today, stored)) in today.iter().zip(stored).enumerate() {
                assert_same(&format!("{place}/{index}"), today, stored);
            }
            assert_eq!(
                today.len(),
                stored.len(),
                "the length of {place}: today's, then stored"
            );
        }
        _ => assert_eq!(today, stored, "{place}: today's, then stored"),
    }
}
