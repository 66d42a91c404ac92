//! The archiver, on real files.

use std::fs;
use std::io::Read;

use tempfile::TempDir;

use crate::programs::{program, run};

fn archive(folder: &TempDir, name: &str) -> (i32, String, String) {
    run(program("archive").arg(name).current_dir(folder))
}

#[test]
fn saves_a_gzip_file_and_prints_the_checksum() {
    let folder = TempDir::new().unwrap();
    // The first is CRC-32's published check value.
    for (name, text, checksum) in [
        ("digits.txt", "123456789", "cbf43926"),
        ("empty", "", "00000000"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
        let said = format!("Saved and verified {name}.gz (CRC-32 {checksum})\n");
        assert_eq!(archive(&folder, name), (0, said, String::new()));

        let (saved, mut unpacked) = (
            fs::read(folder.path().join(format!("{name}.gz"))).unwrap(),
            String::new(),
        );
        flate2::read::GzDecoder::new(&saved[..])
            .read_to_string(&mut unpacked)
            .unwrap();
        assert_eq!(unpacked, text);
    }
}

#[test]
fn names_a_missing_file_and_leaves_nothing_behind() {
    let folder = TempDir::new().unwrap();
    let (status, _, err) = archive(&folder, "absent.txt");
    assert!(
        status == 1 && err.starts_with("error: cannot read `absent.txt`: "),
        "{status}, {err}"
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn neither_replaces_nor_removes_an_older_archive() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("notes"), "new").unwrap();
    fs::write(folder.path().join("notes.gz"), "old").unwrap();
    let (status, _, err) = archive(&folder, "notes");
    assert!(
        status == 1 && err.starts_with("error: cannot create `notes.gz`: "),
        "{status}, {err}"
    );
    assert_eq!(fs::read(folder.path().join("notes.gz")).unwrap(), b"old");
}
