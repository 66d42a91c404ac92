#![deny(warnings)]

mod payment {
    computon::computon! {
        #[undo(refund)]
        pub fn charge() {}
        fn refund() {}
    }
}

mod bank {
    computon::computon! {
        context u8;
        #[retry(attempts = 2)]
        pub fn transfer(&self) -> Result<(), String> { Ok(()) }
    }
}

use bank::TransferStep;
use payment::charge;

computon::computon! {
    context u8;
    fn charge();
    fn transfer(&self) -> Result<(), String>;
    workflow Checkout = charge |> transfer;
}

fn main() {}
