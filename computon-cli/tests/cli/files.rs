//! Which files `check` reads, and what it does when it cannot.

use std::io::Read;
use std::process::Stdio;

use crate::{BAD, Folder, GOOD, Ran};

/// The files that have diagnostics.
fn faulty(ran: &Ran) -> Vec<String> {
    ran.records()
        .iter()
        .map(|record| record["file"].as_str().unwrap().replace('\\', "/"))
        .collect()
}

#[test]
fn ignored_folders_are_skipped_unless_named() {
    let folder = Folder::with(&[
        (".gitignore", "/generated\n"),
        ("generated/a.rs", BAD),
        (".hidden/a.rs", BAD),
        ("target/a.rs", BAD),
        ("notes.txt", BAD),
        ("src/target/mod.rs", BAD),
    ]);
    assert_eq!(
        faulty(&folder.run("check --format json")),
        ["src/target/mod.rs"]
    );
    assert_eq!(
        faulty(&folder.run("check generated target --format json")),
        ["generated/a.rs", "target/a.rs"]
    );
}

#[test]
fn a_file_is_checked_once_under_its_own_name() {
    let folder = Folder::with(&[("src/é 100% #1.rs", BAD)]);
    assert_eq!(
        faulty(&folder.run("check src . src --format json")),
        ["src/é 100% #1.rs"]
    );
}

#[test]
fn a_file_that_cannot_be_read_is_named_and_the_others_are_checked() {
    let folder = Folder::with(&[("z.rs", BAD)]);
    folder.write("latin.rs", b"// fine\n// caf\xe9\n");
    folder.write("huge.rs", vec![b' '; (16 << 20) + 1]);
    let ran = folder
        .run("check absent.rs . --format json")
        .exits(2)
        .says("cannot read `absent.rs`: ");
    let ran = ran
        .says("`latin.rs`: line 2 is not valid UTF-8")
        .says("`huge.rs`: it is too large: the limit is 16 MB");
    assert_eq!(faulty(&ran), ["z.rs"]);
}

#[cfg(unix)]
#[test]
fn bad_links_are_named_and_the_other_files_are_checked() {
    let folder = Folder::with(&[("src/z.rs", BAD)]);
    for (link, target) in [
        ("src/up", ".."),
        ("src/ring.rs", "ring.rs"),
        ("src/dangling.rs", "nowhere"),
    ] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    let ran = folder
        .run("check --format json")
        .exits(2)
        .says("`src/up`: it is a symlink loop");
    assert_eq!(
        faulty(&ran.says("`src/ring.rs`: ").says("`src/dangling.rs`: ")),
        ["src/z.rs"]
    );
}

#[test]
fn warnings_fail_only_when_denied() {
    let folder = Folder::with(&[
        ("a.rs", &GOOD.replace("fn b();", "fn b(); fn spare();")),
        ("b.rs", GOOD),
    ]);
    folder
        .run("check")
        .exits(0)
        .says("Checked 2 workflows in 2 files: no errors, 1 warning.");
    let ran = folder.run("check --deny-warnings --format json").exits(1);
    assert_eq!(ran.records()[0]["severity"], "warning");
    folder.run("check b.rs --deny-warnings").exits(0);
}

#[test]
fn a_reader_that_stops_early_is_no_failure() {
    let chain = format!(
        "computon! {{ fn a(); workflow Long = a{}; }}",
        " >> a".repeat(600)
    );
    let folder = Folder::with(&[("bad.rs", &BAD.repeat(600)), ("long.rs", &chain)]);
    for (args, status) in [
        ("check bad.rs", 1),
        ("check bad.rs --format json", 1),
        ("graph long.rs", 0),
    ] {
        let mut child = folder
            .command(args)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let ran = Ran::from(child.wait_with_output().unwrap()).exits(status);
        assert!(
            !ran.err.contains("panic") && !ran.err.contains("pipe"),
            "{}",
            ran.err
        );
    }
}
