computon::computon! {
    fn left() {}
    fn right() {}

    #[compute]
    workflow Both = left | right;
}

fn main() {}
