computon::computon! {
    fn reserve(order: u8) -> (hold: u8) { order }
    fn method(&self) {}

    workflow Misspelt = resreve;
    workflow Absent(order: u8) -> (parcel: u8) = reserve >> ship;
    workflow Undo = #[undo(release)] reserve;
}

fn main() {
    // The step that was probably meant gives the interface.
    let _: u8 = Misspelt::run(MisspeltInput { order: 1 }).hold;
}
