//! What all steps share: the order, the errors and the database.

use std::fmt;
use std::num::NonZeroU16;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rusqlite::Connection;

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Order {
    pub customer: String,
    pub item: String,
    pub quantity: NonZeroU16,
}

pub enum Error {
    UnknownItem,
    OutOfStock,
    Declined,
    Database(rusqlite::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownItem => f.write_str("there is no such item"),
            Self::OutOfStock => f.write_str("there are not enough in stock"),
            Self::Declined => f.write_str("the payment was declined"),
            Self::Database(error) => error.fmt(f),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error)
    }
}

pub struct Shop(Mutex<Connection>);

impl Shop {
    /// Opens a database. A new one gets an item to sell and two accounts.
    pub fn open(path: &str) -> rusqlite::Result<Self> {
        let db = Connection::open(path)?;
        db.execute_batch(
            "CREATE TABLE IF NOT EXISTS items (name TEXT PRIMARY KEY, cents INTEGER, stock INTEGER);
             CREATE TABLE IF NOT EXISTS accounts (customer TEXT PRIMARY KEY, cents INTEGER);
             CREATE TABLE IF NOT EXISTS orders (
                 id INTEGER PRIMARY KEY, customer TEXT, item TEXT, quantity INTEGER, state TEXT DEFAULT 'open'
             );
             INSERT OR IGNORE INTO items VALUES ('kettle', 2500, 10);
             INSERT OR IGNORE INTO accounts VALUES ('rich', 100000), ('poor', 100);",
        )?;
        Ok(Self(Mutex::new(db)))
    }

    pub fn db(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
