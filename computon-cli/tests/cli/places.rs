//! Which blocks `check` finds, and where it says that their mistakes are.

use serde_json::json;

use crate::{BAD, Folder};

/// The places of the diagnostics, without the file's name. The human format must agree with them.
#[track_caller]
fn check(text: &str) -> Vec<String> {
    let folder = Folder::with(&[("a.rs", text)]);
    let places = folder.run("check a.rs --format json").places();
    let human = folder
        .run("check a.rs")
        .exits(i32::from(!places.is_empty()))
        .out;
    for (place, _) in places.iter().filter_map(|place| place.split_once(' ')) {
        assert!(
            human.contains(&format!("--> {place}\n")),
            "no {place} in:\n{human}"
        );
    }
    places
        .iter()
        .map(|place| place.replace("a.rs:", ""))
        .collect()
}

#[test]
fn a_record_has_the_documented_fields() {
    let mut records = Folder::with(&[("src/a.rs", BAD)])
        .run("check --format json")
        .exits(1)
        .records();
    let message = records[0]
        .as_object_mut()
        .unwrap()
        .remove("message")
        .unwrap();
    assert!(message.as_str().unwrap().contains("`missing`"));
    let expected = json!({
        "file": std::path::Path::new("src").join("a.rs"), "line": 1, "column": 41, "end_line": 1, "end_column": 48,
        "severity": "error", "code": "unknown-name",
    });
    assert_eq!(records, [expected]);
}

#[test]
fn marks_line_ends_and_odd_blanks_move_nothing() {
    let plain = "// first\ncomputon! {\n fn a(); // note\n workflow Bad = a >> missing;\n}\n";
    for text in [
        plain.to_owned(),
        format!("\u{feff}{plain}"),
        plain.replace('\n', "\r\n"),
        plain.replace("// first", "#!/usr/bin/env -S cargo '\"{"),
        plain.replace(' ', "\t"),
        plain.replace("note", "a \u{c} b \u{2028} c"),
    ] {
        assert_eq!(check(&text), ["4:22 unknown-name"], "{text:?}");
    }
    assert_eq!(check(&format!("\u{feff}{BAD}")), ["1:41 unknown-name"]);
}

#[test]
fn columns_count_characters() {
    assert_eq!(check(&format!("/*🦀日本語*/{BAD}")), ["1:49 unknown-name"]);
    assert_eq!(check(&BAD.replace("Bad", "日本語")), ["1:41 unknown-name"]);
}

#[test]
fn every_block_is_checked() {
    let text = "computon! { workflow A = a; }
fn f() { computon!(workflow A = a;); }
mod m { computon::computon![workflow A = a;]; }
use computon::computon as flow; flow! { workflow A = a; }";
    assert_eq!(
        check(text),
        ["1:26", "2:33", "3:42", "4:54"].map(|place| format!("{place} unknown-name"))
    );
}

#[test]
fn what_only_looks_like_a_block_is_ignored() {
    let text = format!(
        "// {BAD} /* /* */ {BAD} */ const A: &str = \"\\\" {BAD}\"; const B: &str = r#\"\" {BAD}\"#;
        macro_rules! m {{ () => {{ {BAD} }} }}\n{BAD}"
    );
    assert_eq!(check(&text), ["8:41 unknown-name"]);
}

#[test]
fn something_unclosed_is_at_most_one_error_and_hides_no_other() {
    for unclosed in ["{", "(", "\"text", "/* note"] {
        let inside = format!(
            "computon! {{\n    fn b() {{\n        {unclosed}\n    }}\n    workflow B = b >> lost;\n}}\n"
        );
        let outside = format!("fn f() {{\n    {unclosed}\n}}\n");
        for (before, unknown, most) in [(inside, 2, 1), (outside, 1, 0)] {
            let places = check(&format!("{before}{BAD}"));
            let count = |code| places.iter().filter(|place| place.ends_with(code)).count();
            assert_eq!(
                (count("unknown-name"), count("syntax")),
                (unknown, most),
                "{before}: {places:?}"
            );
        }
    }
}
