//! The checkout saga. Each step commits on its own, as it would if stock and payment were separate services.

use std::fmt;
use std::num::NonZeroU16;
use std::sync::{Mutex, MutexGuard, PoisonError};

use computon::computon;
use rusqlite::{Connection, OptionalExtension};

computon! {
    context Shop;

    fn price(&self, order: &Order) -> Result<(cents: i64), Error> {
        let sql = "SELECT cents * ?2 FROM items WHERE name = ?1";
        let cents = self.db().query_row(sql, (&order.item, order.quantity), |row| row.get(0));
        cents.optional()?.ok_or(Error::UnknownItem)
    }

    #[undo(release)]
    fn reserve(&self, order: &Order) -> Result<(), Error> {
        let sql = "UPDATE items SET stock = stock - ?2 WHERE name = ?1 AND stock >= ?2";
        let changed = self.db().execute(sql, (&order.item, order.quantity))?;
        if changed == 1 { Ok(()) } else { Err(Error::OutOfStock) }
    }

    fn release(&self, order: &Order) -> Result<(), Error> {
        let sql = "UPDATE items SET stock = stock + ?2 WHERE name = ?1";
        self.db().execute(sql, (&order.item, order.quantity))?;
        Ok(())
    }

    #[undo(cancel)]
    fn record(&self, order: &Order) -> Result<(id: i64), Error> {
        let sql = "INSERT INTO orders (customer, item, quantity) VALUES (?1, ?2, ?3) RETURNING id";
        Ok(self.db().query_row(sql, (&order.customer, &order.item, order.quantity), |row| row.get(0))?)
    }

    fn cancel(&self, id: i64) -> Result<(), Error> {
        self.db().execute("UPDATE orders SET state = 'cancelled' WHERE id = ?1", [id])?;
        Ok(())
    }

    #[undo(refund)]
    fn charge(&self, order: &Order, cents: i64) -> Result<(), Error> {
        let sql = "UPDATE accounts SET cents = cents - ?2 WHERE customer = ?1 AND cents >= ?2";
        let changed = self.db().execute(sql, (&order.customer, cents))?;
        if changed == 1 { Ok(()) } else { Err(Error::Declined) }
    }

    fn refund(&self, order: &Order, cents: i64) -> Result<(), Error> {
        let sql = "UPDATE accounts SET cents = cents + ?2 WHERE customer = ?1";
        self.db().execute(sql, (&order.customer, cents))?;
        Ok(())
    }

    fn confirm(&self, id: i64) -> Result<(), Error> {
        self.db().execute("UPDATE orders SET state = 'paid' WHERE id = ?1", [id])?;
        Ok(())
    }

    #[derive(serde::Serialize)]
    pub workflow Checkout(order: Order) -> Result<(id: i64, cents: i64), Error> =
        price |> reserve |> record |> charge |> confirm;
}

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Order {
    customer: String,
    item: String,
    quantity: NonZeroU16,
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

    fn db(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
