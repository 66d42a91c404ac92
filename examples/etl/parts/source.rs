//! Reads a CSV file as a stream of batches.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;
use std::thread;
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result};
use csv::{ByteRecord, Reader, ReaderBuilder};
use futures_util::stream::{self, BoxStream};
use indicatif::ProgressBar;
use tokio::sync::mpsc;

use crate::check::Columns;

/// The rows of a batch. A run can only go on from an earlier one that had the same number.
const ROWS: usize = 1000;

/// Rows as they were read.
pub struct Batch {
    /// The header is row 1, and empty lines do not count.
    pub(crate) first_row: u64,
    pub(crate) records: Vec<ByteRecord>,
    pub(crate) columns: Columns,
    /// How much of the file it is.
    pub(crate) bytes: u64,
}

/// The batches of a file. A failure to read is the last item.
pub type Batches = BoxStream<'static, Result<Batch>>;

/// Tells a later run whether it has the same file.
pub struct Identity {
    pub path: String,
    pub version: String,
}

pub struct Source {
    reader: Reader<File>,
    columns: Columns,
    pub header: ByteRecord,
    pub identity: Identity,
    pub size: u64,
}

impl Source {
    pub fn open(path: &Path, separator: u8) -> Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let changed = metadata.modified()?.duration_since(UNIX_EPOCH);
        let identity = Identity {
            path: path.canonicalize()?.display().to_string(),
            version: format!("{} {:?}", metadata.len(), changed.unwrap_or_default()),
        };

        // A row of the wrong length is rejected later, and does not end the job.
        let mut reader = ReaderBuilder::new()
            .delimiter(separator)
            .flexible(true)
            .from_reader(file);
        let header = reader.byte_headers()?.clone();
        Ok(Self {
            columns: Columns::find(&header)?,
            size: metadata.len(),
            reader,
            header,
            identity,
        })
    }

    /// Reads on a thread, which waits while nobody takes its batches. It passes over those whose
    /// first rows are in `stored`.
    pub fn batches(mut self, stored: HashSet<u64>, progress: ProgressBar) -> Batches {
        let (sender, mut receiver) = mpsc::channel(1);
        thread::spawn(move || {
            while let Some(batch) = self.read_batch().transpose() {
                if let Ok(batch) = &batch
                    && stored.contains(&batch.first_row)
                {
                    progress.inc(batch.bytes);
                    continue;
                }
                let has_failed = batch.is_err();
                if sender.blocking_send(batch).is_err() || has_failed {
                    break;
                }
            }
        });
        Box::pin(stream::poll_fn(move |task| receiver.poll_recv(task)))
    }

    fn read_batch(&mut self) -> Result<Option<Batch>> {
        let start = self.reader.position().clone();
        let first_row = start.record() + 1;
        let records = self.reader.byte_records().take(ROWS);
        let records: Vec<_> = records
            .collect::<Result<_, _>>()
            .with_context(|| format!("cannot read the batch from row {first_row}"))?;
        if records.is_empty() {
            return Ok(None);
        }
        Ok(Some(Batch {
            first_row,
            records,
            columns: self.columns,
            bytes: self.reader.position().byte() - start.byte(),
        }))
    }
}
