//! The command line.

use std::num::NonZeroU8;
use std::path::PathBuf;

/// Loads a CSV file of payments into the table `payments` of an SQLite database.
///
/// Rows that are no payment go to FILE.rejected.csv, each with its reason.
/// After a failure or Ctrl-C, the same command goes on with the rows that are left.
#[derive(clap::Parser)]
pub struct Options {
    /// A UTF-8 file whose first row names the columns customer, email and amount
    pub file: PathBuf,
    /// The database, which is created if need be
    pub database: PathBuf,
    /// The character between fields, or `tab`
    #[arg(long, default_value = ",", value_parser = separator)]
    pub separator: u8,
    /// How many batches may be under way at once
    #[arg(long, value_name = "N", default_value = "4")]
    pub concurrency: NonZeroU8,
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" => Ok(b'\t'),
        [byte] => Ok(*byte),
        _ => Err("give one ASCII character, or `tab`"),
    }
}
