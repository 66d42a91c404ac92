computon::computon! {
    context u8;
    context u16;
    type Id = u8;
    type Id = u16;

    fn a() {}
    fn a() {}
    fn outputs() -> (x: u8, x: u8) { (1, 2) }
    fn split() -> (low: u8, high: u8) { (1, 2) }

    workflow Same = split -> (n, n);
    workflow Same = a;
}

fn main() {}
