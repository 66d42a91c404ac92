computon::computon! {
    fn a(n: u8) { let _ = n; }

    workflow Partial(found: Option<u8>) = match found { Some(n) => a };
}

fn main() {}
