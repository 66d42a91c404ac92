//! The steps on items and their stock.

use computon::computon;
use rusqlite::OptionalExtension;

use crate::shop::{Error, Order, Shop};

computon! {
    context Shop;

    /// What the whole order costs.
    pub fn price(&self, order: &Order) -> Result<(cents: i64), Error> {
        let sql = "SELECT cents * ?2 FROM items WHERE name = ?1";
        let cents = self
            .db()
            .query_row(sql, (&order.item, order.quantity), |row| row.get(0));
        cents.optional()?.ok_or(Error::UnknownItem)
    }

    /// Takes the items off the shelf. They go back if the caller fails later.
    #[undo(release)]
    pub fn reserve(&self, order: &Order) -> Result<(), Error> {
        let sql = "UPDATE items SET stock = stock - ?2 WHERE name = ?1 AND stock >= ?2";
        let changed = self.db().execute(sql, (&order.item, order.quantity))?;
        if changed == 1 {
            Ok(())
        } else {
            Err(Error::OutOfStock)
        }
    }

    fn release(&self, order: &Order) -> Result<(), Error> {
        let sql = "UPDATE items SET stock = stock + ?2 WHERE name = ?1";
        self.db().execute(sql, (&order.item, order.quantity))?;
        Ok(())
    }
}
