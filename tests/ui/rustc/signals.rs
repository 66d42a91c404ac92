use computon::Handle;

pub struct Ticket;

mod waiting {
    computon::computon! {
        signal approval -> bool;
        signal close;
        fn ticket() -> super::Ticket { super::Ticket }

        pub workflow Review = approval;
        pub workflow Closing = close;
        #[status(ticket)]
        pub workflow Unclonable() = ticket;
    }
}

mod opaque {
    computon::computon! {
        extern async workflow super::waiting::Review() -> (approval: bool);
        pub workflow Outer = Review;
    }
}

mod shared {
    computon::computon! {
        use async workflow super::waiting::Closing();
        pub workflow Outer = Closing;
    }
}

fn main() {
    let handle = Handle::<waiting::Review>::new();
    handle.send(waiting::CloseSignal);
    handle.status();
    waiting::Review::run(waiting::ReviewInput {});
}
