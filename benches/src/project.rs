//! A user's crate in a temporary folder, and what building it costs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;
use wait4::Wait4;

/// The folder of the package `computon`.
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// What a process and its children used.
#[derive(Clone, Copy)]
pub struct Cost {
    pub cpu_seconds: f64,
    pub seconds: f64,
    pub bytes: f64,
}

impl Cost {
    pub fn of(command: &mut Command) -> Self {
        let start = Instant::now();
        let used = command
            .stdout(Stdio::null())
            .spawn()
            .and_then(|mut child| child.wait4());
        let used = used.unwrap_or_else(|error| panic!("{command:?}: {error}"));
        assert!(used.status.success(), "{command:?} failed");
        Self {
            cpu_seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            seconds: start.elapsed().as_secs_f64(),
            bytes: used.rusage.maxrss as f64,
        }
    }

    /// The cheapest of some tries.
    pub fn least(tries: usize, measure: impl FnMut() -> Self) -> Self {
        let costs = std::iter::repeat_with(measure).take(tries);
        costs
            .min_by(|a, b| a.cpu_seconds.total_cmp(&b.cpu_seconds))
            .expect("at least one try")
    }
}

pub struct Project(TempDir);

impl Project {
    /// A library with one dependency, at the versions that the repository locks.
    pub fn new(dependency: &str, source: &str) -> Self {
        let project = Self(TempDir::new().expect("a temporary folder"));
        let package = "[package]\nname = 'user'\nedition = '2024'\n[lib]\npath = 'lib.rs'";
        project.write(
            "Cargo.toml",
            &format!("{package}\n[dependencies]\n{dependency}\n"),
        );
        project.write("lib.rs", source);
        fs::copy(
            Path::new(ROOT).join("Cargo.lock"),
            project.path("Cargo.lock"),
        )
        .expect("the lock file");
        project.cargo("fetch");
        project
    }

    pub fn with_computon(source: &str) -> Self {
        Self::new(&format!("computon.path = '{ROOT}'"), source)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).expect("a file in the temporary folder");
    }

    pub fn cargo(&self, command: &str) -> Cost {
        let mut cargo = Command::new("cargo");
        cargo
            .args([command, "--quiet"])
            .current_dir(&self.0)
            .env("CARGO_TARGET_DIR", self.path("target"));
        // Cargo would build ours incrementally, as it has a path, but not serde, nor ours from a
        // registry.
        Cost::of(cargo.env(
            "CARGO_INCREMENTAL",
            if command == "build" { "0" } else { "1" },
        ))
    }

    /// Has rustc expand the macros and resolve the names of some source, and no more. Follows a
    /// `build`.
    pub fn expand(&self, source: &str) -> Cost {
        self.write("expanded.rs", source);
        let mut rustc = Command::new("rustc");
        rustc.args([
            "expanded.rs",
            "--edition=2024",
            "--crate-type=lib",
            "--emit=dep-info",
            "-Awarnings",
        ]);
        Cost::of(
            rustc
                .args(["--extern=computon", "-Ltarget/debug/deps"])
                .current_dir(&self.0),
        )
    }
}
