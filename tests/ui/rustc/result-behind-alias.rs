#![deny(warnings)]

type Outcome<T> = Result<T, String>;

computon::computon! {
    fn charge() -> Outcome<()> { Err("declined".into()) }
    fn ship() {}

    workflow Checkout = charge |> ship;
}

fn main() {}
