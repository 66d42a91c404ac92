computon::computon! {
    fn total(price: u32) -> u32 { price + "tax" }

    workflow Priced = total;
}

fn main() {}
