//! The parts of the ETL job that are no control flow: reading, checking, storing and a command line.
//!
//! Batches may be stored in any order. Each is one transaction, which holds its payments, its
//! rejected rows and the note that it is done. So whenever a run stops, the next one knows
//! exactly what is left.

mod check;
mod database;
mod options;
mod rejects;
mod source;

use std::fmt;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use csv::ByteRecord;
use indicatif::{ProgressBar, ProgressStyle};

pub use check::{Checked, check};
use database::Database;
use options::Options;
use source::Source;
pub use source::{Batch, Batches};

/// The error of a run that Ctrl-C stopped.
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("interrupted; run the same command to go on")
    }
}

impl std::error::Error for Interrupted {}

/// Where the rows of one file go.
pub struct Job {
    database: Database,
    header: ByteRecord,
    rejects: PathBuf,
    progress: ProgressBar,
    /// How many batches may be under way at once.
    pub concurrency: usize,
}

impl Job {
    /// Stores a batch in one transaction, and moves the progress bar.
    pub fn store(&self, checked: Checked) -> Result<()> {
        self.database
            .store(&checked)
            .with_context(|| format!("cannot store the batch from row {}", checked.first_row))?;
        self.progress.inc(checked.bytes);
        Ok(())
    }

    /// Writes the file of rejected rows, with those of earlier runs.
    pub fn write_rejects(&self) -> Result<()> {
        rejects::write(&self.rejects, &self.header, &self.database)
            .with_context(|| format!("cannot write `{}`", self.rejects.display()))
    }
}

fn run(options: Options, load: impl AsyncFnOnce(&Job, Batches) -> Result<()>) -> Result<()> {
    let source = Source::open(&options.file, options.separator)
        .with_context(|| format!("cannot read `{}`", options.file.display()))?;
    let database = Database::open(&options.database, &source.identity)
        .with_context(|| format!("cannot load into `{}`", options.database.display()))?;
    let rejects = options.file.with_added_extension("rejected.csv");

    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left")?;
    let job = Job {
        header: source.header.clone(),
        rejects,
        progress: ProgressBar::new(source.size).with_style(style),
        concurrency: options.concurrency.get().into(),
        database,
    };
    let batches = source.batches(job.database.stored_batches()?, job.progress.clone());
    let outcome = tokio::runtime::Runtime::new()?.block_on(load(&job, batches));

    job.progress.finish_and_clear();
    let (loaded, rejected) = job.database.totals()?;
    println!("{loaded} rows loaded, {rejected} rejected");
    if rejected > 0 && outcome.is_ok() {
        println!("The rejected rows are in `{}`", job.rejects.display());
    }
    outcome
}

/// Reads the command line, has `load` do the job, and prints how far it got.
pub fn main(load: impl AsyncFnOnce(&Job, Batches) -> Result<()>) -> ExitCode {
    let Err(error) = run(Options::parse(), load) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error:#}");
    if error.is::<Interrupted>() {
        // What shells report for a program that SIGINT ended.
        return ExitCode::from(130);
    }
    ExitCode::FAILURE
}
