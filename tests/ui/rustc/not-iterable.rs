computon::computon! {
    fn a(item: u8) { let _ = item; }

    workflow Each(count: u8) = for item in count { a };
}

fn main() {}
