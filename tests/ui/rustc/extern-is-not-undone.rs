#![deny(warnings)]

mod payment {
    computon::computon! {
        #[undo(refund)]
        fn charge() {}
        fn refund() {}
        pub workflow Pay = charge;
    }
}

computon::computon! {
    extern workflow payment::Pay();
    fn ship() -> Result<(), String> { Err("no van".into()) }

    workflow Before = Pay |> ship;
    workflow Beside = ship | Pay;
    workflow NextRound() -> Result<(), String> = for _round in 0..2 { ship |> Pay };
    workflow Caught() = try { Pay |> ship } catch _ {};
    workflow Refused(is_bad: bool) -> Result<(), String> = Pay |> if is_bad { return Err("bad") };
}

fn main() {}
