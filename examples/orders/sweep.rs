//! Fails and cancels each step of the checkout in turn, and audits the database after each run.

use computon::hooks::{Faults, Script};
use computon::{Handle, Hooks};

use crate::checkout::{Checkout, CheckoutInput};
use crate::shop::{Error, Order, Shop};

/// The kettles in stock, the customer's cents, and the orders that are not cancelled.
fn books(shop: &Shop) -> (i64, i64, i64) {
    let sql = "SELECT (SELECT stock FROM items),
        (SELECT cents FROM accounts WHERE customer = 'rich'),
        (SELECT count(*) FROM orders WHERE state != 'cancelled')";
    shop.db().query_row(sql, [], |row| row.try_into()).unwrap()
}

fn sweep(stubs: &impl Hooks) {
    let error = || Error::Database(rusqlite::Error::InvalidQuery);
    for fault in Faults::new(error).with_cancels() {
        let shop = Shop::open(":memory:").unwrap();
        let order = Order {
            customer: "rich".into(),
            item: "kettle".into(),
            quantity: 2.try_into().unwrap(),
        };
        let hooks = (stubs, &fault);
        let outcome =
            Checkout::run_under_with(&shop, CheckoutInput { order }, &Handle::new(), &hooks);
        let expected = match outcome {
            Ok(_) => (8, 95_000, 1),
            Err(_) => (10, 100_000, 0),
        };
        assert_eq!(books(&shop), expected, "after {fault}");
    }
}

#[test]
fn a_checkout_happens_in_full_or_not_at_all() {
    sweep(&());
}

// An undo step that is stubbed does nothing, as if its `#[undo]` had been forgotten.

#[test]
#[should_panic = "after a failure of `record`"]
fn the_sweep_notices_stock_that_is_not_released() {
    sweep(&Script::new().stub_with("release", || ()));
}

#[test]
#[should_panic = "after a failure of `charge`"]
fn the_sweep_notices_an_order_that_is_not_cancelled() {
    sweep(&Script::new().stub_with("cancel", || ()));
}

#[test]
#[should_panic = "after a failure of `confirm`"]
fn the_sweep_notices_money_that_is_not_refunded() {
    sweep(&Script::new().stub_with("refund", || ()));
}
