#![deny(warnings)]

computon::computon! {
    #[undo(refund)]
    async fn charge() {}
    async fn refund() {}
    async fn reserve() -> Result<(), String> { Ok(()) }

    workflow Timed() -> Result<(), String> = #[timeout(5s)] charge;
    workflow Beside = charge | reserve;
    workflow Raced() -> Result<(), String> = race(charge, sleep(5s)) |> reserve;
    workflow Waits = #[uncancellable] charge | reserve;
    workflow Started = #[undo(refund, if_started)] charge | reserve;
}

fn main() {}
