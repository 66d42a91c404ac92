//! Numbers that a run keeps, child runs, and items from other blocks.
//!
//! The tests of `computon check --shapes` read this file too, and `deployed-v1.txt` has its shapes.

use computon::computon;

use crate::lab::{Lab, Trouble};

const TRIES: u32 = 2;

pub mod payments {
    use super::*;

    computon! {
        context Lab;

        #[undo(unlock)]
        pub fn lock(&self, total: &u32) -> (key: u32) { total + 7 }
        fn unlock(&self, key: u32) { assert!(key > 7); self.note("unlock"); }

        #[undo(refund)]
        #[retry(attempts = 3, backoff = 10ms, factor = 1.5)]
        fn pay(&self, total: &u32) -> Result<(receipt: u32), Trouble> {
            match self.note("pay") {
                1 | 2 => Err(Trouble::Busy),
                _ => Ok(total * 10),
            }
        }
        fn refund(&self, receipt: u32) { assert!(receipt > 0); self.note("refund"); }

        #[durable]
        pub workflow Pay(total: u32) -> Result<(receipt: u32), Trouble> = pay;
    }
}

computon! {
    context Lab;

    use fn payments::lock(&self, total: &u32) -> (key: u32);
    use workflow payments::Pay(total: u32) -> Result<(receipt: u32), Trouble>;

    #[retry(attempts = TRIES)]
    #[timeout(60s)]
    async fn price(n: u32) -> Result<(cents: u32), Trouble> {
        if n == 0 { Err(Trouble::Busy) } else { Ok(n + 1) }
    }

    #[durable]
    pub workflow Price(n: u32) -> Result<(cents: u32), Trouble> = price;

    #[durable]
    pub workflow Order(items: Vec<u32>) -> Result<(receipt: u32), Trouble> =
        sleep(1ms)
        |> #[concurrent(2)] for n in items { #[child] Price } -> prices
        |> let total: u32 = prices.iter().sum()
        |> Pay
        |> sleep(10ms)
        |> lock
        |> if total > 100 { return Err(Trouble::Busy) };
}
