computon::computon! {
    fn a() {}
    fn b() {}

    workflow Sink = net { a: start -> end; b: start -> spin; b: spin -> spin; };
    workflow Endless = loop { a };
    workflow Dead = a |> return |> b;
}

fn main() {}
