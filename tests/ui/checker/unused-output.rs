#![deny(warnings)]

computon::computon! {
    fn split() -> (low: u8, high: u8) { (1, 2) }

    workflow Half(spare: u8) -> (low: u8) = split;
    workflow OnPurpose() -> (low: u8) = split -> (_, _high);
    #[allow(unused_output)]
    workflow Allowed() -> (low: u8) = split;
}

fn main() {}
