computon::computon! {
    fn name() -> (text: String) { String::new() }
    fn a() {}

    workflow Moves = name |> if text.into_bytes().is_empty() { a };
}

fn main() {}
