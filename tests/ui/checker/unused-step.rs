#![deny(warnings)]

computon::computon! {
    fn used() {}
    fn forgotten() {}
    #[allow(unused_step, clippy::all)]
    fn allowed() {}

    workflow Only = used;
}

fn main() {}
