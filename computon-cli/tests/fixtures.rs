//! `computon check` agrees with the macro on the fixtures that rustc compiles, and with the manual.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use computon_lang::Code;

fn computon(arguments: &[&str]) -> (Option<i32>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_computon"))
        .args(arguments)
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

/// Each diagnostic as `[code] message at line:column`, and the exit status.
fn check(file: &Path) -> (BTreeSet<String>, Option<i32>) {
    let (status, lines) = computon(&["check", "--format", "json", file.to_str().unwrap()]);
    let describe = |line| {
        let found: serde_json::Value = serde_json::from_str(line).unwrap();
        let [code, message] =
            ["code", "message"].map(|key| found[key].as_str().unwrap().lines().next().unwrap());
        format!(
            "[{code}] {message} at {}:{}",
            found["line"], found["column"]
        )
    };
    (lines.lines().map(describe).collect(), status)
}

/// The same from what rustc printed. An error that is not ours comes out as it is.
fn compiled(file: &Path) -> BTreeSet<String> {
    let printed = std::fs::read_to_string(file.with_extension("stderr")).unwrap();
    let describe = |report: &str| {
        let (_, message) = report.lines().next()?.split_once(": ")?;
        let message = message
            .strip_prefix("use of deprecated macro `computon_warning`: ")
            .unwrap_or(message);
        let (_, place) = report
            .lines()
            .find(|line| line.contains("--> "))?
            .split_once(".rs:")?;
        Some(format!("{message} at {place}"))
    };
    printed.split("\n\n").filter_map(describe).collect()
}

fn fixtures(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/ui")
        .join(folder);
    let files = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|file| file.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

#[test]
fn the_macro_gives_the_same_diagnostics_at_the_same_places_and_no_others() {
    let mut all = String::new();
    for file in fixtures("checker") {
        let (found, status) = check(&file);
        assert_eq!(found, compiled(&file), "{}", file.display());
        let is_warning = Code::from_name(file.file_stem().unwrap().to_str().unwrap())
            .is_some_and(Code::is_warning);
        assert_eq!(status, Some(i32::from(!is_warning)), "{}", file.display());
        all.extend(found);
    }
    for code in Code::ALL {
        assert!(
            all.contains(&format!("[{}]", code.name())),
            "no fixture has `{}`",
            code.name()
        );
    }
}

#[test]
fn the_readme_shows_a_real_message() {
    let (_, shown) = include_str!("../../README.md")
        .split_once("```text\n")
        .unwrap();
    let (shown, _) = shown.split_once("```").unwrap();
    assert!(include_str!("../../tests/ui/checker/readme.stderr").starts_with(shown));
}

#[test]
fn what_only_rustc_can_know_is_not_guessed() {
    let files = fixtures("rustc");
    assert!(!files.is_empty());
    for file in files {
        assert_eq!(
            check(&file),
            (BTreeSet::new(), Some(0)),
            "{}",
            file.display()
        );
    }
}

#[test]
fn each_explanation_shows_its_mistake_and_then_a_fix() {
    let folder = tempfile::tempdir().unwrap();
    for code in Code::ALL.iter().map(|code| code.name()) {
        let (_, page) = computon(&["explain", code]);
        let examples = page.split("```").skip(1).step_by(2).map(|example| {
            let file = folder.path().join("example.rs");
            let lines = example.lines().skip(1).map(|line| format!("{line}\n"));
            std::fs::write(&file, lines.collect::<String>()).unwrap();
            Vec::from_iter(check(&file).0)
        });
        let [mistake, fix] = &Vec::from_iter(examples)[..] else {
            panic!("`{code}` needs two examples")
        };
        assert!(
            matches!(&mistake[..], [only] if only.starts_with(&format!("[{code}]"))),
            "{code}: {mistake:?}"
        );
        assert!(fix.is_empty(), "{code}: {fix:?}");
    }
}
