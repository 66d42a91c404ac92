//! Fails and cancels each step in turn, and looks at the folder after each run.

use std::{env, fs, io, process};

use computon::hooks::{Faults, Script};
use computon::{Handle, Hooks};

use crate::{Archive, ArchiveInput};

fn sweep(name: &str, stubs: &impl Hooks) {
    let folder = env::temp_dir().join(format!("archive-{name}-{}", process::id()));
    for fault in Faults::new(|| io::Error::from(io::ErrorKind::StorageFull)).with_cancels() {
        fs::create_dir(&folder).unwrap();
        let path = &folder.join("notes");
        fs::write(path, "text").unwrap();

        let hooks = (stubs, &fault);
        let outcome = Archive::run_under_with(ArchiveInput { path }, &Handle::new(), &hooks);
        let has_archive = folder.join("notes.gz").exists();
        fs::remove_dir_all(&folder).unwrap();
        assert_eq!(has_archive, outcome.is_ok(), "after {fault}");
    }
}

#[test]
fn only_a_verified_archive_is_left() {
    sweep("whole", &());
}

/// An undo step that is stubbed does nothing, as if its `#[undo]` had been forgotten.
#[test]
#[should_panic = "after a failure of `write`"]
fn the_sweep_notices_a_file_that_is_not_removed() {
    sweep("broken", &Script::new().stub_with("remove", || ()));
}
