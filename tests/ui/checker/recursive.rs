computon::computon! {
    type Tree = Vec<Tree>;

    fn a() {}

    workflow Ping = a >> Pong;
    workflow Pong = a >> Ping;
    workflow Caller = Ping;
}

fn main() {}
