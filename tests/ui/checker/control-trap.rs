#![deny(warnings)]

computon::computon! {
    fn make(seed: u8) -> (x: u8) { seed }
    fn spin() {}

    workflow Trapped = net { fork: start -> round, end; make: round -> round; spin: round -> round; };
}

fn main() {}
