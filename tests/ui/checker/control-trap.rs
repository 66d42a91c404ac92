#![deny(warnings)]

computon::computon! {
    fn make() -> (x: u8) { 1 }
    fn take(x: u8) { let _ = x; }
    fn spin() {}

    workflow Trapped = net { fork: start -> one, two; make: one -> round; spin: round -> round; take: two -> end; };
}

fn main() {}
