//! The endings of steps and runs that release 0.1.0 handled otherwise. Each leaves a marker.
//!
//! The fixtures were recorded from this very block, so don't change its shapes.

use std::time::Duration;

use computon::computon;

use crate::lab::{Lab, Trouble};

computon! {
    context Lab;

    fn book() {}
    fn unbook() {}
    fn tidy() {}
    async fn meet(&self) { self.wait_for("stall").await; }
    async fn linger(&self) {
        self.note("stall");
        tokio::time::sleep(Duration::from_secs(4)).await;
    }
    fn grind(&self) {
        self.note("stall");
        std::thread::sleep(Duration::from_secs(2));
    }
    #[undo(void)]
    fn weigh() -> (_ticket: u32, _weight: Option<f64>) { (7, Some(f64::NAN)) }
    fn void(_ticket: u32) {}

    #[durable]
    #[allow(undo_gap)]
    pub workflow Finishing() -> Result<(), Trouble> = #[timeout(1h)] (#[undo(unbook)] linger |> book);
    #[durable]
    pub workflow HeldUp() -> Result<(), Trouble> =
        #[undo(unbook)] book |> (grind | (meet |> throw Trouble::Busy));
    #[durable]
    pub workflow LateSync() -> Result<(), Trouble> = #[undo(unbook)] #[timeout(100ms)] grind;
    #[durable]
    pub workflow Unstorable() = try { weigh } finally { tidy };
    #[durable]
    pub workflow Endless() = try { for _ in 0.. { #[undo(unbook)] book } } finally { tidy };
}
