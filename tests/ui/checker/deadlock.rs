computon::computon! {
    fn a() {}
    fn b() {}
    fn c() {}
    fn d() {}

    workflow Crossed = ((a + b) >> join) ? ((c + d) >> join);
    workflow Caller = fork >> Crossed;
}

fn main() {}
