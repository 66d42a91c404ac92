//! The real binary, run as users run it.

mod cuts;
mod files;
mod flow;
mod fmt;
mod graph;
mod models;
mod pictures;
mod places;
mod proofs;
mod shapes;
mod usage;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const GOOD: &str = "computon! { fn a(); fn b(); workflow Good = a >> b; }\n";
const BAD: &str = "computon! { fn a(); workflow Bad = a >> missing; }\n";
const STUCK: &str = "computon! {
    fn a(); fn b(); fn c(); fn d();
    workflow Stuck = ((a + b) >> join) ? ((c + d) >> join);
}\n";

/// A temporary folder in which the binary runs.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, with arguments that are separated by spaces.
    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_computon"));
        command
            .current_dir(self.0.path())
            .args(args.split_whitespace());
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR")
            .env_remove("CLICOLOR_FORCE");
        command
    }

    fn run(&self, args: &str) -> Ran {
        self.command(args).output().unwrap().into()
    }
}

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code(),
            out,
            err,
        }
    }
}

impl Ran {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.out, self.err);
        self
    }

    /// Asserts that standard error has this text.
    #[track_caller]
    fn says(self, text: &str) -> Self {
        assert!(self.err.contains(text), "no `{text}` in:\n{}", self.err);
        self
    }

    fn records(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// `FILE:LINE:COLUMN CODE` for each record.
    fn places(&self) -> Vec<String> {
        let place = |it: &Value| {
            format!(
                "{}:{}:{} {}",
                it["file"], it["line"], it["column"], it["code"]
            )
        };
        self.records()
            .iter()
            .map(|record| place(record).replace('"', ""))
            .collect()
    }
}
