//! The job of `main.rs` in plain async Rust. It passes the same tests, and is the benchmark's
//! baseline.

use std::process::ExitCode;

use anyhow::Result;
use etl_parts::{Batches, Interrupted, Job, check};
use futures_util::TryStreamExt;
use tokio::signal::ctrl_c;
use tokio::task::spawn_blocking;

async fn load(job: &Job, batches: Batches) -> Result<()> {
    let loading = batches.try_for_each_concurrent(job.concurrency, async |batch| {
        job.store(spawn_blocking(|| check(batch)).await?)
    });
    let outcome = tokio::select! {
        biased;
        Ok(()) = ctrl_c() => Err(Interrupted.into()),
        outcome = loading => outcome,
    };
    job.write_rejects()?;
    outcome
}

fn main() -> ExitCode {
    etl_parts::main(load)
}
