computon::computon! {
    fn approve(order: u8) -> (receipt: u8) { order }
    fn reject(order: u8) { let _ = order; }
    fn ignore() -> (receipt: u8) { 0 }
    fn a() {}

    workflow Outputs = approve ? reject;
    workflow Inputs = approve ? ignore;
    workflow Control = a ? fork;
    workflow Race = race(ignore, sleep(1s));
    workflow Braces = if true { a + a };
}

fn main() {}
