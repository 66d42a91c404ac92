computon::computon! {
    fn total(order: &u8) -> u32 { u32::from(*order) }
    fn ship(order: u8, total: u32) { let _ = (order, total); }
    fn log() {}

    workflow Inport = total >> ship;
    workflow Outport = total >> log;
    workflow Control = fork >> log;
}

fn main() {}
