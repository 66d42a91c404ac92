computon::computon! {
    fn total(price: u32) -> u32 { let tax: u32 = "high"; price + tax }

    workflow Priced = total;
}

fn main() {}
