//! Pins a release: saves the shapes of the pinned workflows, and a history of each case.
//!
//! With Temporal's CLI on the `PATH`, run this in `computon-temporal/` at the release's commit:
//!
//! ```sh
//! cargo run --example pin -- tests/pinned/releases/0.2.0
//! ```
//!
//! Names of cases after the folder, such as `Race.fails`, pin only those.
//!
//! It prints what each run did. Check that against the case's name, and commit the folder.
//! `cargo test --test pinned` then holds all later code to it.

#[expect(dead_code, reason = "only the tests replay")]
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

use std::{collections::BTreeSet, error::Error, fs, path::PathBuf};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os()
        .nth(1)
        .ok_or("name a new folder for the release")?;
    let folder = PathBuf::from(folder);
    if folder.exists() {
        return Err("that folder exists, and a pinned release is never recorded again".into());
    }

    let mut cases = cases::all();
    let names: BTreeSet<_> = std::env::args().skip(2).collect();
    if !names.is_empty() {
        cases.retain(|case| names.contains(&case.name));
        if cases.len() < names.len() {
            return Err("one of those names is that of no case".into());
        }
    }
    let mut shapes = BTreeSet::new();
    for case in &cases {
        shapes.insert(format!(
            "{} {:016x} {:016x}\n",
            case.workflow, case.stamp, case.shape
        ));
    }
    let histories = case::record_all(cases).await;

    fs::create_dir_all(&folder)?;
    fs::write(folder.join("shapes.txt"), String::from_iter(shapes))?;
    for (name, history) in histories {
        println!("{name}");
        for line in summary::summary(&history) {
            println!("    {line}");
        }
        fs::write(folder.join(format!("{name}.pb")), history)?;
    }
    Ok(())
}
