#![deny(warnings)]

#[derive(Clone)]
pub struct Seat(pub u32);
pub struct Transaction(pub u32);

computon::computon! {
    #[undo(unbook)]
    fn book(_seat: &Seat) {}
    fn unbook(_seat: &Seat) {}
    fn next(_seat: &mut Seat) {}
    #[undo(rollback)]
    fn begin() -> (_tx: Transaction) { Transaction(0) }
    fn rollback(_tx: Transaction) {}
    fn insert(_tx: &mut Transaction) {}

    #[in_place]
    pub workflow Wrong(_seat: Seat) -> Result<(), String> = book |> next |> throw "full";

    // None of these gets a warning. Each names the undo step itself, since rustc shows a place once.
    #[in_place]
    pub workflow Kept(_seat: Seat) -> Result<(), String> = #[undo(unbook)] book |> #[snapshot] next |> throw "full";
    #[in_place]
    pub workflow Earlier(_seat: Seat) -> Result<(), String> = next |> #[undo(unbook)] book |> throw "full";
    #[in_place]
    #[allow(undo_gap)]
    pub workflow Meant(_seat: Seat) -> Result<(), String> = #[undo(unbook)] book |> next |> throw "full";
    #[in_place]
    pub workflow Unique() -> Result<(), String> = begin |> insert |> throw "full";
}

fn main() {}
