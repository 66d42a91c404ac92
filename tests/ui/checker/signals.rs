#![deny(warnings)]

mod declared {
    computon::computon! {
        signal asks(question: String) -> bool;
        signal fails -> Result<(verdict: bool), String>;
        signal borrows -> (name: &str);
        async signal slow;
    }
}

mod listed {
    fn opaque() -> u8 { 1 }

    computon::computon! {
        fn small() -> (n: u8) { 1 }
        fn large() -> (n: u64) { 1 }

        #[status(stgae)]
        workflow Misspelt() = let stage = 1 |> let _ = stage;
        #[status(n)]
        workflow Untyped() = let n = opaque();
        #[status(n)]
        workflow Both(flag: bool) = if flag { small |> let _ = n } else { large |> let _ = n };
    }
}

mod changed {
    computon::computon! {
        fn bump(n: &mut u32) { *n += 1 }

        #[status(list)]
        workflow Each(list: Vec<u32>) -> (list: Vec<u32>) = for n in &mut list { bump };

        workflow Inner(slot: &mut Option<u32>) = if let Some(n) = &mut slot { bump };
        #[status(job)]
        workflow Outer(job: &mut Option<u32>) = Inner(job);

        workflow Pass(a: u32) -> (a: u32) = let _ = a;
        #[status(a)]
        workflow Renamed(b: u32) -> (a: u32) = Pass(b);
    }
}

mod raced {
    computon::computon! {
        signal approve;
        signal reject;
        async fn pay() {}

        pub workflow Review = race(approve |> pay, reject);
    }
}

fn main() {}
