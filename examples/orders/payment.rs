//! The steps on customers' accounts.

use computon::computon;

use crate::shop::{Error, Order, Shop};

computon! {
    context Shop;

    /// Takes the money. It is paid back if the caller fails later.
    #[undo(refund)]
    pub fn charge(&self, order: &Order, cents: i64) -> Result<(), Error> {
        let sql = "UPDATE accounts SET cents = cents - ?2 WHERE customer = ?1 AND cents >= ?2";
        let changed = self.db().execute(sql, (&order.customer, cents))?;
        if changed == 1 {
            Ok(())
        } else {
            Err(Error::Declined)
        }
    }

    fn refund(&self, order: &Order, cents: i64) -> Result<(), Error> {
        let sql = "UPDATE accounts SET cents = cents + ?2 WHERE customer = ?1";
        self.db().execute(sql, (&order.customer, cents))?;
        Ok(())
    }
}
