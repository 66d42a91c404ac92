computon::computon! {
    fn start() -> (n: u8) { 0 }
    fn step(n: u8) -> (n: u8) { n }
    fn limited(n: u8, limit: u8) -> (n: u8) { n.min(limit) }
    fn end(n: u8) { let _ = n; }

    workflow Extra = head(start, limited, step, end);
    workflow Lost = tail(start, step, end, end);
}

fn main() {}
