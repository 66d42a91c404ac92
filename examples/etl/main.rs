//! Loads a CSV file of payments into SQLite, in memory that does not depend on its size. After a
//! failure or Ctrl-C, the same command goes on with the rows that are left.
//!
//! ```sh
//! printf 'customer,email,amount\nZoë,zoe@example.com,12.50\nAl,al,3\n' > payments.csv
//! cargo run --example etl -- payments.csv shop.db
//! cat payments.csv.rejected.csv
//! ```

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use etl_parts::{Batch, Batches, Checked, Interrupted, Job, check};
use tokio::signal::ctrl_c;

computon::computon! {
    context Job;

    #[blocking]
    fn check(batch: Batch) -> (checked: Checked);
    // SQLite has one writer at a time, so this stays on the workflow's own task.
    fn store(&self, checked: Checked) -> Result<()>;
    fn write_rejects(&self) -> Result<()>;
    async fn ctrl_c() -> io::Result<()>;

    workflow Load(batches: Batches) -> Result<()> =
        try {
            race(
                ctrl_c |> throw Interrupted,
                #[concurrent(self.concurrency)] for await batch in batches {
                    match batch {
                        Ok(batch) => check |> store,
                        Err(error) => throw error,
                    }
                },
            )
        } finally {
            write_rejects
        };
}

fn main() -> ExitCode {
    etl_parts::main(async |job, batches| Load::run(job, LoadInput { batches }).await.map(drop))
}
