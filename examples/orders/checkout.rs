//! The checkout saga. Each step commits on its own, as it would if stock and payment were separate services.

use computon::computon;

use crate::shop::{Error, Order, Shop};
use crate::{payment, stock};

computon! {
    context Shop;

    // Each comes with the undo step that its own module gave it.
    use fn stock::price(&self, order: &Order) -> Result<(cents: i64), Error>;
    use fn stock::reserve(&self, order: &Order) -> Result<(), Error>;
    use fn payment::charge(&self, order: &Order, cents: i64) -> Result<(), Error>;

    #[undo(cancel)]
    fn record(&self, order: &Order) -> Result<(id: i64), Error> {
        let sql = "INSERT INTO orders (customer, item, quantity) VALUES (?1, ?2, ?3) RETURNING id";
        Ok(self
            .db()
            .query_row(sql, (&order.customer, &order.item, order.quantity), |row| {
                row.get(0)
            })?)
    }

    fn cancel(&self, id: i64) -> Result<(), Error> {
        self.db()
            .execute("UPDATE orders SET state = 'cancelled' WHERE id = ?1", [id])?;
        Ok(())
    }

    fn confirm(&self, id: i64) -> Result<(), Error> {
        self.db()
            .execute("UPDATE orders SET state = 'paid' WHERE id = ?1", [id])?;
        Ok(())
    }

    #[derive(serde::Serialize)]
    pub workflow Checkout(order: Order) -> Result<(id: i64, cents: i64), Error> =
        price |> reserve |> record |> charge |> confirm;
}
