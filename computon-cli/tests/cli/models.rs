//! Models as JSON, written by `graph` and read back.

use serde_json::{Value, json};

use crate::{Folder, STUCK};

fn double() -> Value {
    let source = "computon! { fn twice(n: u32) -> u32 { 2 * n } workflow Double = twice; }";
    Folder::with(&[("a.rs", source)])
        .run("graph a.rs --format json")
        .exits(0)
        .records()
        .remove(0)
}

#[test]
fn a_model_has_the_documented_fields() {
    let model = double();
    assert_eq!(
        [&model["version"], &model["name"]],
        [&json!(1), &json!("Double")]
    );
    assert_eq!(model["colours"], json!(["control", "u32"]));
    let unit = &model["units"][0];
    assert_eq!(
        [&unit["name"], &unit["kind"], &unit["plumbing"]],
        [&json!("twice"), &json!("step"), &json!(false)]
    );
    for (side, name) in [("in", "n"), ("out", "twice")] {
        let ports = unit[side]
            .as_array()
            .unwrap()
            .iter()
            .map(|port| &model["ports"][port.as_u64().unwrap() as usize]);
        assert_eq!(
            Value::from_iter(ports.cloned()),
            json!([{"name": "", "colour": 0}, {"name": name, "colour": 1}])
        );
    }
}

#[test]
fn a_saved_model_is_checked_and_drawn_as_its_source() {
    let folder = Folder::with(&[
        ("a.rs", include_str!("workflows/forms.rs")),
        ("stuck.rs", STUCK),
    ]);
    for workflow in ["Checkout", "Saga", "Load", "Persist"] {
        folder
            .run(&format!("graph a.rs --workflow {workflow} -o a.json"))
            .exits(0);
        folder.run("check a.json --deny-warnings").exits(0);
        assert_eq!(
            folder.run("graph a.json").out,
            folder.run(&format!("graph a.rs --workflow {workflow}")).out
        );
    }
    folder.run("graph stuck.rs -o stuck.json").exits(0);
    assert_eq!(
        folder
            .run("check stuck.json --format json")
            .exits(1)
            .places(),
        ["stuck.json:1:1 deadlock"]
    );
}

#[test]
fn a_broken_model_gets_an_error_that_names_the_place() {
    let changed = |pointer: &str, value: Value| {
        let mut model = double();
        *model.pointer_mut(pointer).unwrap() = value;
        model.to_string()
    };
    for (text, place) in [
        (String::new(), "a.json"),
        ("{\"version\": 1,\n \"name\": é}".to_owned(), "a.json:2:10"),
        ("[".repeat(100_000), "a.json:1:"),
        (changed("/version", json!(2)), "version"),
        (changed("/units/0/out/1", json!(9)), "units[0].out[1]"),
        (changed("/units/0/in", json!([])), "units[0]"),
        (changed("/units/0/kind", json!("stpe")), "stpe"),
        (changed("/ports/1/colour", json!(7)), "ports[1].colour"),
    ] {
        let folder = Folder::with(&[("a.json", &text)]);
        let report = folder.run("check a.json").exits(1).out;
        assert!(
            report.contains("error[syntax]")
                && report.lines().take(2).any(|line| line.contains(place)),
            "{report}"
        );
        assert_eq!(folder.run("graph a.json").exits(1).says(place).out, "");
    }
}
