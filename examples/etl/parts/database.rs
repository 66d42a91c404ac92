//! The tables, as one file's load sees them.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, ensure};
use rusqlite::Connection;

use crate::source::Identity;
use crate::{Checked, rejects};

const SCHEMA: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS files (
        id INTEGER PRIMARY KEY, path TEXT UNIQUE, version TEXT
    );
    CREATE TABLE IF NOT EXISTS batches (
        file INTEGER, first_row INTEGER, loaded INTEGER, rejected INTEGER,
        PRIMARY KEY (file, first_row)
    );
    CREATE TABLE IF NOT EXISTS payments (
        file INTEGER, row INTEGER, customer TEXT, email TEXT, cents INTEGER
    );
    CREATE TABLE IF NOT EXISTS rejects (
        file INTEGER, row INTEGER, csv BLOB, PRIMARY KEY (file, row)
    );";

pub struct Database {
    connection: Connection,
    file: i64,
}

impl Database {
    pub fn open(path: &Path, source: &Identity) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(SCHEMA)?;
        // A file of which nothing is stored yet may still change.
        connection.execute(
            "INSERT INTO files (path, version) VALUES (?1, ?2)
             ON CONFLICT DO UPDATE SET version = ?2 WHERE id NOT IN (SELECT file FROM batches)",
            (&source.path, &source.version),
        )?;
        let sql = "SELECT id, version FROM files WHERE path = ?1";
        let (file, version): (i64, String) =
            connection.query_row(sql, [&source.path], |row| row.try_into())?;
        ensure!(
            version == source.version,
            "it has rows of `{}`, which has changed since; \
             to add all its rows once more, give the file another name",
            source.path
        );
        Ok(Self { connection, file })
    }

    /// The first row of each batch that is stored.
    pub fn stored_batches(&self) -> Result<HashSet<u64>> {
        let sql = "SELECT first_row FROM batches WHERE file = ?1";
        let mut query = self.connection.prepare(sql)?;
        let rows = query.query_map([self.file], |row| row.get(0))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    /// Stores all of a batch, or nothing.
    pub fn store(&self, batch: &Checked) -> Result<()> {
        let tx = self.connection.unchecked_transaction()?;
        tx.execute(
            "INSERT INTO batches VALUES (?1, ?2, ?3, ?4)",
            (
                self.file,
                batch.first_row,
                batch.payments.len(),
                batch.rejects.len(),
            ),
        )?;
        let sql = "INSERT INTO payments VALUES (?1, ?2, ?3, ?4, ?5)";
        let mut insert = self.connection.prepare_cached(sql)?;
        for it in &batch.payments {
            insert.execute((self.file, it.row, &it.customer, &it.email, it.cents))?;
        }
        let sql = "INSERT INTO rejects VALUES (?1, ?2, ?3)";
        let mut insert = self.connection.prepare_cached(sql)?;
        for reject in &batch.rejects {
            insert.execute((self.file, reject.row, rejects::line(reject)?))?;
        }
        Ok(tx.commit()?)
    }

    /// Visits the line of each rejected row, in the order of the file.
    pub fn each_reject(&self, mut visit: impl FnMut(&[u8]) -> std::io::Result<()>) -> Result<()> {
        let sql = "SELECT csv FROM rejects WHERE file = ?1 ORDER BY row";
        let mut query = self.connection.prepare(sql)?;
        let mut rows = query.query([self.file])?;
        while let Some(row) = rows.next()? {
            visit(row.get_ref(0)?.as_blob()?)?;
        }
        Ok(())
    }

    /// How many rows are loaded and how many rejected, by this run and earlier ones.
    pub fn totals(&self) -> Result<(u64, u64)> {
        let sql = "SELECT ifnull(sum(loaded), 0), ifnull(sum(rejected), 0)
                   FROM batches WHERE file = ?1";
        Ok(self
            .connection
            .query_row(sql, [self.file], |row| row.try_into())?)
    }
}
