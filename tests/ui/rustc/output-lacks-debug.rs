computon::computon! {
    fn charge() -> Result<(), String> { Err("no".into()) }

    /// Pays.
    pub workflow Pay() -> Result<(), String> = charge;
}

fn main() {
    assert_eq!(Pay::run(PayInput {}).unwrap_err(), "no");
}
