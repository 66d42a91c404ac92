//! The programs, and work for them to do.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fmt, thread};

use computon_benches::project::ROOT;
use tempfile::TempDir;

use crate::model::Model;

const TARGET: &str = env!("CARGO_TARGET_TMPDIR");
const NOTES: [&str; 4] = ["a", "b", "c", "d"];

pub fn build() {
    let status = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--release", "--examples"])
        .args([
            "--package=computon-example-agent",
            "--package=computon-example-etl",
        ])
        .args(["--target-dir", TARGET])
        .current_dir(ROOT)
        .status();
    assert!(status.expect("cargo starts").success());
}

/// An input, in a folder of its own.
pub enum Workload {
    Agent { rounds: usize, notes: TempDir },
    Etl { rows: usize, input: TempDir },
}

impl Workload {
    /// In each round the model has four short files read.
    pub fn agent(rounds: usize) -> Self {
        let notes = TempDir::new().expect("a temporary folder");
        for name in NOTES {
            fs::write(notes.path().join(name), "a short note").expect("a note");
        }
        Self::Agent { rounds, notes }
    }

    /// One row in a hundred is bad.
    pub fn etl(rows: usize) -> Self {
        let input = TempDir::new().expect("a temporary folder");
        write_payments(&input.path().join("in.csv"), rows).expect("a CSV file");
        Self::Etl { rows, input }
    }

    /// Has `measure` run the program whose name ends in `suffix`, and checks that it did its work.
    pub fn run<T>(&self, suffix: &str, measure: impl FnOnce(&mut Command) -> T) -> T {
        let output = TempDir::new().expect("a temporary folder");
        let program = |name| Command::new(format!("{TARGET}/release/examples/{name}{suffix}"));
        match self {
            Self::Agent { rounds, notes } => {
                let model = Model::start();
                let mut agent = program("agent");
                agent.args([&model.url, "mock", "What do the notes say?"]);
                agent.arg("--folder").arg(notes.path());
                agent.arg("--history").arg(output.path().join("history"));
                thread::scope(|scope| {
                    scope.spawn(move || play_model(&model, *rounds));
                    measure(agent.stderr(Stdio::null()))
                })
            }
            Self::Etl { rows, input } => {
                let mut etl = program("etl");
                etl.arg(input.path().join("in.csv"));
                etl.arg(output.path().join("shop.db"));
                let measured = measure(etl.stderr(Stdio::null()));
                let rejects = fs::read_to_string(input.path().join("in.csv.rejected.csv"));
                assert_eq!(
                    rejects.expect("the rejects").lines().count(),
                    1 + rows / 100
                );
                measured
            }
        }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Agent { rounds, .. } => write!(f, "`agent`, {rounds} rounds"),
            Self::Etl { rows, .. } => write!(f, "`etl`, {rows} rows"),
        }
    }
}

fn play_model(model: &Model, rounds: usize) {
    for _ in 0..rounds {
        model.request().call(&NOTES.map(|name| ("read_file", name)));
    }
    let last = model.request();
    let results = last.body.to_string().matches("a short note").count();
    assert_eq!(results, rounds * NOTES.len());
    last.answer("Little.");
}

fn write_payments(path: &Path, rows: usize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "customer,email,amount")?;
    for row in 0..rows {
        let at = if row % 100 == 0 { " at " } else { "@" };
        writeln!(
            file,
            "Customer {row},c{row}{at}example.com,{}.50",
            row % 1000
        )?;
    }
    file.flush()
}
