//! What `graph` picks, and how it writes.

use std::fs;

use crate::{BAD, Folder, GOOD, STUCK};

#[test]
fn a_workflow_is_picked_by_its_name_and_line() {
    let text = [
        GOOD,
        &GOOD.replace("a >> b", "a | b"),
        &GOOD.replace("Good", "Other"),
        BAD,
    ]
    .concat();
    let folder = Folder::with(&[("a.rs", &text), ("none.rs", "fn main() {}")]);
    folder
        .run("graph a.rs")
        .exits(2)
        .says("pass --workflow with one of");
    folder
        .run("graph a.rs --workflow Good")
        .exits(2)
        .says("Good:1, Good:2");
    folder
        .run("graph a.rs --workflow Lost")
        .exits(2)
        .says("has no workflow `Lost`");
    folder.run("graph none.rs").exits(2).says("has no workflow");
    assert!(
        folder
            .run("graph a.rs --workflow Good:2 --format json")
            .exits(0)
            .out
            .contains("fork")
    );
    assert!(
        folder
            .run("graph a.rs --workflow Other")
            .exits(0)
            .out
            .contains("<title>Other</title>")
    );
    assert_eq!(
        folder
            .run("graph a.rs --workflow Bad")
            .exits(1)
            .says("`missing`")
            .out,
        ""
    );
}

#[test]
fn a_deadlock_is_drawn_and_marked() {
    let ran = Folder::with(&[("a.rs", STUCK)])
        .run("graph a.rs")
        .exits(0)
        .says("error[deadlock]");
    assert_eq!(
        ran.out.matches("c-built-in c-marked").count(),
        2,
        "both joins wait"
    );
}

#[test]
fn the_extension_gives_the_format_and_the_bytes_are_always_the_same() {
    let folder = Folder::with(&[("a.rs", include_str!("workflows/forms.rs"))]);
    for (extension, format) in [
        ("svg", "svg"),
        ("gv", "dot"),
        ("mmd", "mermaid"),
        ("json", "json"),
        ("bpmn", "bpmn"),
        ("pnml", "pnml"),
    ] {
        assert_eq!(
            folder
                .run(&format!("graph a.rs --workflow Saga -o out.{extension}"))
                .exits(0)
                .out,
            ""
        );
        let printed = folder
            .run(&format!("graph a.rs --workflow Saga --format {format}"))
            .exits(0)
            .out;
        assert_eq!(folder.read(&format!("out.{extension}")), printed);
    }
}

#[test]
fn a_failure_leaves_the_old_file() {
    let folder = Folder::with(&[("a.rs", GOOD), ("bad.rs", BAD), ("out", "old")]);
    folder.run("graph bad.rs -o out").exits(1);
    folder
        .run("graph a.rs --format bpmn --view dfg -o out")
        .exits(2)
        .says("cannot show the view `dfg`");
    folder
        .run("graph a.rs -o absent/out")
        .exits(2)
        .says("cannot write `absent/out`");
    assert_eq!(folder.read("out"), "old");
}

#[cfg(unix)]
#[test]
fn a_write_that_stops_halfway_leaves_the_old_file_and_no_other() {
    let folder = Folder::with(&[("a.rs", GOOD), ("out", "old")]);
    let script = r#"trap "" XFSZ; ulimit -f 1; exec "$0" graph a.rs -o out"#;
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_computon")])
        .current_dir(folder.path("."));
    crate::Ran::from(shell.output().unwrap())
        .exits(2)
        .says("cannot write `out`");
    assert_eq!(folder.read("out"), "old");
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 2);
}

#[test]
fn the_input_is_not_overwritten_under_any_name() {
    let folder = Folder::with(&[("src/a.rs", GOOD)]);
    fs::hard_link(folder.path("src/a.rs"), folder.path("hard")).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("src/a.rs", folder.path("soft")).unwrap();
    for name in ["src/a.rs", "src/../src/a.rs", "hard"]
        .into_iter()
        .chain(cfg!(unix).then_some("soft"))
    {
        folder
            .run(&format!("graph src/a.rs -o {name}"))
            .exits(2)
            .says("would overwrite the input");
    }
    assert_eq!(folder.read("src/a.rs"), GOOD);
}
