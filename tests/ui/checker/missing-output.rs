computon::computon! {
    fn price() -> (total: u32) { 1 }
    fn a() {}

    workflow Absent() -> (parcel: String) = a;
    workflow Misspelt() -> (totl: u32) = price;
    workflow Unnamed() -> u32 = price;
    workflow Early() -> (total: u32) = if true { return } |> price;
    workflow Collected(items: Vec<u8>) = for _item in items { a } -> results;
}

fn main() {}
