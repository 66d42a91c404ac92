computon::computon! {
    fn a(shared: std::rc::Rc<u8>) { drop(shared); }
    fn b() {}

    workflow Threads = a | b;
}

fn main() {}
