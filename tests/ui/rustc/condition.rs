computon::computon! {
    fn count() -> (n: u32) { 1 }
    fn a() {}

    workflow Types = count |> if n > "nine" { a };
    workflow NotBool = count |> while n { a };
    workflow Unknown = count |> if n > LIMIT { a };
}

fn main() {}
