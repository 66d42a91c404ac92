computon::computon! {
    fn a(n: u8) { let _ = n; }

    workflow Partial(found: Found) = match found { Found::One(n) => a };
}

enum Found {
    One(u8),
    Nothing,
}

fn main() {}
