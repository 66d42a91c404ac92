computon::computon! {
    fn a() {}
    fn b() {}

    workflow Twice = net { fork: start -> left, right; a: left -> end; b: right -> end; };
}

fn main() {}
