//! Runs that an earlier release started can go on under today's code.
//!
//! Each folder of `releases/` was saved by that release, with `record.rs`; `0.1.0` is commit
//! c260a8d. A failure here means that users' open runs would get stuck. Mend the code, and never
//! record a folder again.
//!
//! Release 0.1.0 ran no `finally` in a part that was cancelled. Its histories still replay that way,
//! but a fresh run rightly differs: it leaves a marker and cleans up. `0.1.0-cleanup` has such runs,
//! and `0.1.0-endings` has those with the other markers.

mod case;
mod cases;
mod cleanup;
mod deployed;
#[expect(dead_code, reason = "it is shared with tests that restart the server")]
#[path = "../server/dev_server.rs"]
mod dev_server;
mod endings;
mod forms;
mod lab;
mod spellings;
mod summary;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use computon_temporal::Error;
use summary::summary;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    paths
}

fn releases() -> Vec<PathBuf> {
    entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned/releases"))
}

/// A history of one release.
struct Stored {
    path: PathBuf,
    case: String,
    history: Vec<u8>,
}

fn stored_histories() -> Vec<Stored> {
    let mut histories = Vec::new();
    for path in releases().iter().flat_map(|release| entries(release)) {
        let file = path.file_name().unwrap().to_str().unwrap();
        if let Some(case) = file.strip_suffix(".pb") {
            let case = case.to_owned();
            let history = fs::read(&path).unwrap();
            histories.push(Stored {
                path,
                case,
                history,
            });
        }
    }
    assert!(!histories.is_empty(), "no release has a history");
    histories
}

#[test]
fn shapes_are_the_stored_ones() {
    let cases = cases::all();
    let mut changed = Vec::new();
    for release in releases() {
        let shapes = fs::read_to_string(release.join("shapes.txt")).unwrap();
        for line in shapes.lines() {
            let (workflow, stored) = line.split_once(' ').unwrap();
            let case = cases
                .iter()
                .find(|case| case.workflow == workflow)
                .expect(workflow);
            // Release 0.1.0 had only the first of the two.
            let today = format!("{:016x} {:016x}", case.stamp, case.shape);
            if !today.starts_with(stored) {
                changed.push(format!("{workflow} was {stored}, and is {today}"));
            }
        }
    }
    assert!(changed.is_empty(), "{changed:#?}");
}

#[tokio::test]
async fn stored_histories_replay() {
    let cases = cases::all();
    let mut refused = Vec::new();
    for stored in stored_histories() {
        let case = cases
            .iter()
            .find(|case| case.name == stored.case)
            .expect(&stored.case);
        if let Err(error) = (case.replay)(&stored.history).await {
            refused.push(format!("{}: {error}", stored.path.display()));
        }
    }
    assert!(refused.is_empty(), "{}", refused.join("\n\n"));
}

/// Shows that the test above can fail for another reason than a changed shape.
#[tokio::test]
async fn a_history_with_another_step_does_not_replay() {
    let mut history = include_bytes!("releases/0.1.0/Undos.fails.pb").to_vec();
    let position = history
        .windows(6)
        .position(|bytes| bytes == b"unbook")
        .unwrap();
    history[position..position + 6].copy_from_slice(b"rebook");

    let replayed = computon_temporal::replay::<forms::Undos>(&history).await;
    assert!(
        matches!(&replayed, Err(Error::Replay(why)) if why.contains("rebook")),
        "{replayed:?}"
    );
}

/// The cases have only the histories of parents. This is that of the child in `Order.fails-in-a-child`.
#[tokio::test]
async fn a_childs_own_history_replays() {
    let history = include_bytes!("../fixtures/child-v1.pb");
    let replayed = computon_temporal::replay::<deployed::Price>(history).await;
    assert_eq!(replayed, Ok(()));
}

/// A replay compares the order of steps and timers, but neither their values nor their lengths.
/// Those pass between old and new workers too, and only a real run shows them.
#[tokio::test]
async fn runs_on_a_server_send_the_stored_values() {
    // Sides may end in either order.
    let sorted = |mut lines: Vec<String>| {
        lines.sort();
        lines
    };
    let mut cases = cases::all();
    cases.retain(|case| case.is_repeatable);
    let once_skipped: BTreeMap<_, _> = cases
        .iter()
        .map(|case| (case.name.clone(), case.once_skipped))
        .collect();
    let stored_histories = stored_histories();
    for (name, history) in case::record_all(cases).await {
        let mut pins = stored_histories
            .iter()
            .filter(|stored| stored.case == name)
            .peekable();
        assert!(pins.peek().is_some(), "no release has {name}");
        for stored in pins {
            let mut today = summary(&history);
            if stored.path.parent().unwrap().ends_with("0.1.0") {
                remove_cleanup(&mut today, once_skipped[&name]);
                today.retain(|line| !line.contains("computon-account"));
            }
            if !summary(&stored.history).concat().contains(WITHOUT_NUMBERS) {
                today.iter_mut().for_each(remove_second_hash);
            }
            let path = stored.path.display();
            assert_eq!(
                sorted(today),
                sorted(summary(&stored.history)),
                "today's, then {path}"
            );
        }
    }
}

/// Takes some steps without ports out of a summary, and the marker that allowed them.
fn remove_cleanup(lines: &mut Vec<String>, steps: &[&str]) {
    let mut remove = |start: &str| {
        let position = lines.iter().position(|line| line.starts_with(start));
        lines.remove(position.unwrap_or_else(|| panic!("no `{start}` in {lines:#?}")));
    };
    for step in steps {
        remove(&format!("step {step} "));
        remove("result {}");
    }
    if !steps.is_empty() {
        remove("marker");
    }
}

/// A field of a step's terms that release 0.1.0 neither sends nor minds.
const WITHOUT_NUMBERS: &str = r#","without_numbers":"#;

fn remove_second_hash(line: &mut String) {
    if let Some(start) = line.find(WITHOUT_NUMBERS) {
        let length = WITHOUT_NUMBERS.len() + r#""1-0123456789abcdef""#.len();
        line.replace_range(start..start + length, "");
    }
}
