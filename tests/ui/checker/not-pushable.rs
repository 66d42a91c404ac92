computon::computon! {
    fn a() -> (x: u8) { 1 }
    fn b(x: u8) { let _ = x; }
    fn c(x: u8) { let _ = x; }
    fn risky() -> Result<(), String> { Ok(()) }
    fn p() {}
    fn q() {}

    workflow Inner = a >> b;
    workflow Private() = Inner |> c;
    workflow OneArm = if true { a } |> b;
    workflow Alternative = ((a >> b) ? p) |> c;
    workflow Loop = while false { a >> b } |> c;
    workflow Handler = try { risky |> a } catch _ { b };
    workflow Merged = merge(a >> b, a >> c);
    workflow Ring = merge(net { p: one -> two; }, net { q: two -> one; });
}

fn main() {}
