computon::computon! {
    fn price() -> (total: u32) { 1 }
    fn charge(totl: u32) { let _ = totl; }
    fn ship(order: &str) { let _ = order; }
    fn a() {}

    workflow Absent() = ship |> ship;
    workflow Misspelt() = price |> charge;
    workflow Beside() = price -> _price | charge(_price);
    workflow Untyped = match kind { 0 => a, _ => {} };
}

fn main() {}
