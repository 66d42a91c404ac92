//! The `computon` command: files in, reports and pictures out.

mod args;
mod check;
mod drawing;
mod excerpt;
mod explain;
mod fmt;
mod graph;
mod input;
mod markdown;
mod model;
mod output;
mod report;
mod shapes;
mod trace;
mod walk;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use computon_lang::source::STACK_SIZE;

use crate::args::{Args, Command};

/// How a command ended. The greatest of several counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Fine = 0,
    FoundErrors = 1,
    CouldNotRun = 2,
}

fn main() -> ExitCode {
    let command = Args::parse().command;
    let worker = std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(|| run(command));
    let result = match worker {
        Ok(worker) => worker.join().unwrap_or(Ok(Outcome::CouldNotRun)),
        Err(error) => Err(anyhow::Error::new(error).context("cannot start a thread")),
    };
    let outcome = result.unwrap_or_else(|error| {
        output::complain(&error);
        Outcome::CouldNotRun
    });
    ExitCode::from(outcome as u8)
}

fn run(command: Command) -> Result<Outcome> {
    let text = match command {
        Command::Check(args) => return check::run(&args),
        Command::Fmt(args) => return fmt::run(&args),
        Command::Graph(args) => return graph::run(&args),
        Command::Explain { code } => explain::page(code.as_deref())?.into_bytes(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "computon", &mut script);
            script
        }
    };
    output::print(std::io::stdout().write_all(&text))?;
    Ok(Outcome::Fine)
}
