//! The steps that no run reached.

use computon::computon;
use computon::hooks::Coverage;

computon! {
    fn small() {}
    fn large() {}
    workflow Sizes(n: u8) = if n > 5 { large } else { small };
}

mod other {
    computon::computon! {
        fn small() {}
        pub workflow Sizes = small;
    }
}

computon! {
    extern workflow Sizes(n: u8);

    #[undo(release)]
    fn hold() {}
    fn release() {}
    fn note() {}
    fn check(n: u8) -> Result<(), String> { if n == 0 { Err("zero".into()) } else { Ok(()) } }

    workflow Odd(n: u8) = if n % 2 == 1 { note };
    workflow Main(n: u8) -> Result<(), String> = try { hold |> check |> Odd |> Sizes } finally { note };
}

#[test]
fn runs_add_up_until_nothing_is_left() {
    let coverage = Coverage::new();
    let left = || [Main::model(), Sizes::model()].map(|model| coverage.unreached(&model).join(" "));
    assert_eq!(
        left(),
        ["hold release check Odd::note Sizes note", "large small"]
    );
    for (n, expected) in [
        (2, ["release Odd::note", "large"]),
        (7, ["release", ""]),
        (0, ["", ""]),
    ] {
        assert_eq!(Main::run_with(MainInput { n }, &coverage).is_ok(), n > 0);
        assert_eq!(left(), expected);
    }
}

#[test]
fn a_namesake_is_another_workflow() {
    let coverage = Coverage::new();
    other::Sizes::run_with(other::SizesInput {}, &coverage);
    assert_eq!(coverage.unreached(&other::Sizes::model()), [""; 0]);
    assert_eq!(coverage.unreached(&Sizes::model()), ["large", "small"]);
}
