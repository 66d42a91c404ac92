mod payment {
    pub struct Hold;

    computon::computon! {
        #[undo(refund)]
        pub async fn charge(from: u32, to: u32) -> Result<(receipt: u32), String> { Ok(from + to) }
        fn refund() {}
        #[undo(Back)]
        pub fn odd() {}
        workflow Back = refund;
        #[undo(release)]
        fn hold() -> Hold { Hold }
        fn release(hold: &Hold) { let _ = hold; }

        pub workflow Held() -> (hold: Hold) = hold;
        pub workflow Pay(from: u32, to: u32) -> Result<(receipt: u32), String> = charge;
    }
}

computon::computon! {
    use async fn payment::charge(to: u32, from: u32) -> Result<(receipt: u32), String>;
    use fn payment::odd();
    use workflow payment::Pay(from: u32, to: u32) -> Result<(receipt: u32), String>;
    workflow All = charge | odd | Pay -> paid;
}
computon::computon! {
    use workflow payment::Held() -> (hold: payment::Hold);
    use async workflow payment::Pay(from: u32, to: u32) -> Result<(receipt: u32), String>;
    async fn charge(from: u32, to: u32) -> Result<(receipt: u32), String> = payment::charge;

    workflow NotClone = Held;
    workflow Dropped = race(Pay, charge);
}

fn main() {}
