fn real() {}

computon::computon! {
    #[cfg(any())]
    fn off() = real;
    fn partly(#[cfg(any())] n: u32) = drop;

    workflow Step = off;
    workflow Port = partly;
}

fn main() {}
