fn length(text: &str) -> usize {
    text.len()
}

fn twice(n: u32) -> u32 {
    2 * n
}

computon::computon! {
    fn length(text: u32) -> usize;
    fn double(n: u32) -> String = twice;
    fn absent();

    workflow Bound = length | double | absent;
}

fn main() {}
