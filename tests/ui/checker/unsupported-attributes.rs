computon::computon! {
    fn sure() {}
    fn risky() -> Result<(), String> { Ok(()) }
    fn reads(text: &str) { let _ = text; }
    async fn waits() {}

    workflow Sure = #[retry(attempts = 3)] sure;
    workflow Never = #[retry(attempts = 0)] risky;
    workflow Zero(items: Vec<u8>) = #[concurrent(0)] for _item in items { sure };
    workflow NoLoop = #[concurrent(2)] sure;
    workflow Borrows = #[blocking] reads;
    workflow Async = #[blocking] waits;
    workflow Composite = #[blocking] (sure >> sure);
    workflow TwoEnds = #[timeout(1s)] (waits + waits);
}

fn main() {}
