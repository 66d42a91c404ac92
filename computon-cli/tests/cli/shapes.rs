//! `computon check --shapes`.
//!
//! `computon-temporal/tests/pinned` holds the macro to the hashes in the same file of shapes.

use crate::{BAD, Folder};

/// A source file, and what the first release of `--write-shapes` made of it. Never write it again.
const SOURCE: &str = include_str!("../../../computon-temporal/tests/pinned/deployed.rs");
const SHAPES: &str = include_str!("../../../computon-temporal/tests/pinned/deployed-v1.txt");

const CHECK: &str = "check --shapes shapes.txt";
const JSON: &str = "check --shapes shapes.txt --format json";
const WRITE: &str = "check --shapes shapes.txt --write-shapes";

fn edited(edits: &[(&str, &str)]) -> Folder {
    let mut source = SOURCE.to_owned();
    for (old, new) in edits {
        assert!(source.contains(old), "no `{old}`");
        source = source.replace(old, new);
    }
    Folder::with(&[("src/lib.rs", &source), ("shapes.txt", SHAPES)])
}

#[test]
fn the_stored_file_is_read_and_written_as_it_was() {
    let folder = edited(&[]);
    assert_eq!(folder.run(JSON).exits(0).out, "");
    std::fs::remove_file(folder.path("shapes.txt")).unwrap();
    folder.run(CHECK).exits(2).says("add `--write-shapes`");
    folder.run(WRITE).exits(0).says("Wrote 3 shapes");
    assert_eq!(folder.read("shapes.txt"), SHAPES);
}

#[test]
fn line_ends_and_a_byte_order_mark_change_nothing() {
    let saved = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder = Folder::with(&[("a.rs", &saved(SOURCE)), ("shapes.txt", &saved(SHAPES))]);
    assert_eq!(folder.run(JSON).exits(0).out, "");
    folder.write("shapes.txt", "");
    folder.run(WRITE).exits(0);
    assert_eq!(folder.read("shapes.txt"), SHAPES);
}

#[test]
fn numbers_bodies_and_layout_are_no_change() {
    let folder = edited(&[
        ("attempts = 3", "attempts = 2 * TRIES"),
        ("attempts = TRIES", "attempts = 9"),
        ("backoff = 10ms", "backoff = Duration::from_secs(1)"),
        ("factor = 1.5", "factor = 3"),
        ("timeout(60s)", "timeout(2h)"),
        ("concurrent(2)", "concurrent(64)"),
        ("n + 1", "n + 2"),
        (" |> ", " /* and then */\n |> "),
    ]);
    assert_eq!(folder.run(JSON).exits(0).out, "");
    folder.run(WRITE).exits(0);
    assert_eq!(folder.read("shapes.txt"), SHAPES);
}

#[test]
fn a_change_fails_and_is_shown() {
    // Each with the workflows that it changes, and a line of the diff.
    let cases = [
        ("total > 100", "total > 200", 1, "+ |> if total > 200"),
        ("sleep(10ms)", "sleep(20ms)", 1, "- |> sleep(10ms)"),
        (
            "#[child] ",
            "",
            1,
            "- |> #[concurrent(_)] for n in items { #[child]",
        ),
        (
            "attempts = TRIES",
            "attempts = n",
            2,
            "+ #[retry(attempts = n)]",
        ),
        // These are in the blocks that it uses.
        (
            "factor = 1.5",
            "factor = 1.5, jitter",
            2,
            "factor = _, jitter)] fn pay",
        ),
        (
            "#[undo(unlock)]",
            "#[undo(unlock, if_started)]",
            1,
            "+ #[undo(unlock, if_started)]",
        ),
    ];
    for (old, new, count, shown) in cases {
        let folder = edited(&[(old, new)]);
        let records = folder.run(JSON).exits(1).records();
        assert_eq!(records.len(), count, "{new}: {records:#?}");
        for record in records {
            assert_eq!(record["code"], "changed-shape");
            assert_eq!(record["file"], "src/lib.rs");
            let message = record["message"].as_str().unwrap();
            assert!(message.contains(shown), "{message}");
        }
        let out = folder.run(CHECK).exits(1).out;
        assert!(
            out.contains(shown) && out.contains("register::<v1::Order>"),
            "{out}"
        );
    }
}

#[test]
fn keeping_the_old_blocks_in_a_module_satisfies_it() {
    let folder = edited(&[("factor = 1.5", "factor = 1.5, jitter")]);
    folder.write("src/v1.rs", SOURCE);
    let records = folder.run(JSON).exits(0).records();
    let codes: Vec<_> = records.iter().map(|record| &record["code"]).collect();
    assert_eq!(codes, ["new-shape", "new-shape"]);
    folder.run(&format!("{CHECK} --deny-warnings")).exits(1);

    folder.run(WRITE).exits(0).says("Wrote 5 shapes");
    assert_eq!(folder.run(JSON).exits(0).out, "");

    folder.write("src/v1.rs", "");
    let records = folder.run(JSON).exits(1).records();
    let files: Vec<_> = records.iter().map(|record| &record["file"]).collect();
    assert_eq!(files, ["shapes.txt", "shapes.txt"]);
    folder
        .run(WRITE)
        .exits(0)
        .says("of `Order`: a run that still has it will be stuck");
    folder.run(CHECK).exits(0);
}

#[test]
fn a_use_is_followed_by_its_path_or_else_warned_about() {
    let user =
        |path: &str| format!("computon! {{ use fn {path}::a(); #[durable] workflow W = a; }}");
    let plain = "computon! { pub fn a() {} }";
    let other = "computon! { #[uncancellable] pub fn a() {} }";
    let folder = Folder::with(&[
        ("app/src/v1/main.rs", &user("crate::steps")),
        ("app/src/steps/mod.rs", plain),
        ("app/src/v1/steps.rs", other),
        ("my-lib/src/steps.rs", other),
    ]);
    folder.run(WRITE).exits(0);
    for (path, status) in [("super::steps", 0), ("steps", 1), ("my_lib::steps", 1)] {
        folder.write("app/src/v1/main.rs", user(path));
        folder.run(CHECK).exits(status);
    }
    folder.write("app/src/v1/main.rs", user("reexported"));
    assert!(folder.run(CHECK).out.contains("could be any of several"));
    let alone = folder.run("check app/src/v1/main.rs --shapes shapes.txt");
    assert!(alone.out.contains("is in none of the checked files"));
}

#[test]
fn a_file_that_it_cannot_read_is_named_and_left_alone() {
    let conflict = SHAPES.replace("version 1\n", "version 1\n<<<<<<< HEAD\n");
    let cases = [
        ("fn main() {}\n", "no file of shapes"),
        ("version 2\n", "it has version 2"),
        ("version 1\nOrder 12ab\n", "line 2 is neither"),
        ("version 1\n  0123abcd fn é()\n", "line 2 is neither"),
        (&conflict, "line 3 is the mark of a merge conflict"),
    ];
    let folder = edited(&[]);
    for (text, message) in cases {
        folder.write("shapes.txt", text);
        folder.run(CHECK).exits(2).says(message);
        folder.run(WRITE).exits(2).says(message);
        assert_eq!(folder.read("shapes.txt"), text);
    }
    folder.run("check --write-shapes").exits(2).says("--shapes");
}

#[test]
fn nothing_is_written_while_there_are_errors() {
    let folder = Folder::with(&[("a.rs", BAD), ("shapes.txt", SHAPES)]);
    folder.run(WRITE).exits(1).says("were not written");
    assert_eq!(folder.read("shapes.txt"), SHAPES);
}
