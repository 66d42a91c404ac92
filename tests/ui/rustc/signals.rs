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

mod changed {
    computon::computon! {
        fn bump(n: &mut u32) { *n += 1 }
        fn fill(list: &mut Vec<u32>) { list.push(1) }

        #[status(list)]
        pub workflow Needed(list: Vec<u32>) -> (list: Vec<u32>) = for n in list.iter_mut() { bump };
        #[status(list)]
        pub workflow Drained(list: Vec<u32>) = while let Some(_) = list.pop() {};
        #[status(list)]
        pub workflow Last(list: Vec<u32>) = fill |> let _ = list.pop();
    }
}

fn main() {
    let handle = Handle::<waiting::Review>::new();
    handle.send(waiting::CloseSignal);
    handle.status();
    waiting::Review::run(waiting::ReviewInput {});
}
