//! The forms of failure and cancellation that release 0.1.0 did not have.
//!
//! The fixtures were recorded from this very block, so don't change its shapes.

use std::{future::pending, time::Duration};

use computon::computon;

use crate::lab::{Lab, Trouble};

computon! {
    context Lab;

    fn book() {}
    fn unbook() {}
    fn tidy() {}
    fn show(log: &[u32]) { let _ = log; }
    async fn meet(&self) { self.wait_for("stall").await; }
    async fn linger(&self) {
        self.note("stall");
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    fn spoil(log: &mut Vec<u32>) -> Result<(), Trouble> {
        log.push(1);
        Err(if log.len() < 2 { Trouble::Busy } else { Trouble::TooBig { n: 2 } })
    }
    async fn stall(&self, log: &mut Vec<u32>) {
        log.push(2);
        self.note("stall");
        pending::<()>().await;
    }
    #[blocking]
    #[undo(refund)]
    #[timeout(100ms)]
    fn charge() -> (receipt: u32) {
        std::thread::sleep(Duration::from_secs(2));
        7
    }
    fn refund(receipt: u32) { let _ = receipt; }

    #[durable]
    pub workflow Shielded() -> Result<(), Trouble> =
        #[commit] (#[undo(tidy)] book)
        |> (#[uncancellable] #[undo(unbook)] linger | (meet |> throw Trouble::Busy));
    #[durable]
    #[in_place]
    pub workflow InPlace(log: Vec<u32>) -> Result<(log: Vec<u32>), Trouble> =
        try {
            #[undo(unbook, if_started)]
            #[retry(attempts = 3, backoff = 10ms, factor = 1.5, when = |it| *it == Trouble::Busy)]
            #[retry(attempts = 2, backoff = 1ms, when = |it| matches!(it, Trouble::TooBig { .. }))]
            spoil
        }
        catch Trouble::Busy { tidy }
        catch Trouble::TooBig { n } if n == 2 { show }
        |> race(stall, meet);
    #[durable]
    pub workflow Late() -> Result<(receipt: u32), Trouble> = charge;
}
