computon::computon! {
    fn approve() {}
    fn charge() {}
    fn pack() -> Result<(), String> { Ok(()) }
    fn ship() {}

    #[prove(approve before charge, charge leads_to ship)]
    workflow Order(total: u32) -> Result<(), String> =
        if total > 100 { approve } |> charge |> pack |> ship;

    #[prove(pack at_most 3)]
    workflow Stubborn(tries: u32) -> Result<(), String> = #[retry(attempts = tries)] pack;
}

fn main() {}
