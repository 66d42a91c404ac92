//! The workspace's examples and its command line, as commands.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

/// Cargo tells a test nothing about examples, and does not build them when one test target is named. After
/// `cargo test --workspace` this build has nothing left to do.
static PROGRAMS: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    let built = cargo
        .args([
            "build",
            "--workspace",
            "--bin=computon",
            "--examples",
            "--message-format=json",
        ])
        .output()
        .unwrap();
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let messages =
        serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
    let program = |it: serde_json::Value| {
        Some((
            it["target"]["name"].as_str()?.to_owned(),
            it["executable"].as_str()?.into(),
        ))
    };
    messages.map(Result::unwrap).filter_map(program).collect()
});

pub fn program(name: &str) -> Command {
    Command::new(&PROGRAMS[name])
}

/// The exit status, standard output and standard error.
pub fn run(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}
