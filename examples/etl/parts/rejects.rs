//! The file of rejected rows. Each has its number and the reason, and then its fields as they were.
//! Once they are mended, that file can be loaded like any other.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use csv::{ByteRecord, Writer};

use crate::check::Reject;
use crate::database::Database;

pub fn line(reject: &Reject) -> Result<Vec<u8>> {
    encode(&reject.row.to_string(), &reject.reason, &reject.record)
}

pub fn write(path: &Path, header: &ByteRecord, database: &Database) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    file.write_all(&encode("row", "reason", header)?)?;
    database.each_reject(|line| file.write_all(line))?;
    Ok(file.flush()?)
}

fn encode(row: &str, reason: &str, record: &ByteRecord) -> Result<Vec<u8>> {
    let mut writer = Writer::from_writer(Vec::new());
    writer.write_field(row)?;
    writer.write_field(reason)?;
    writer.write_record(record)?;
    Ok(writer.into_inner()?)
}
