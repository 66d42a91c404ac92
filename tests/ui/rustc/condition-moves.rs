computon::computon! {
    fn name() -> (text: String) { String::new() }
    fn a() {}

    workflow Moves = name |> if is_empty(text) { a };
}

fn is_empty(text: String) -> bool {
    text.is_empty()
}

fn main() {}
