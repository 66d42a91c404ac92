computon::computon! {
    context ();

    fn generic<T>(value: T) -> u8 { drop(value); 1 }
    fn opaque(value: impl ToString) -> String { value.to_string() }
    workflow First(text: &str) -> (text: &str) = glue;
    fn pattern((a, b): (u8, u8)) {}
    fn changes(&mut self) {}
    unsafe fn risky() {}

    workflow Generic<T>(value: u8) = generic;
}

fn main() {}
