computon::computon! {
    fn a() -> (n: u8) { 1 }
    fn add(sum: &mut u8, item: u8) { *sum += item; }
    fn look(n: &u8) { let _ = n; }

    workflow Sides = a | a;
    workflow Later = (a >> look) | (a >> look);
    workflow Read = ((a >> look) | (a >> look)) |> look;
    workflow Items(items: Vec<u8>, sum: u8) = #[concurrent(2)] for item in items { add };
}

fn main() {}
