//! Programs that must not compile, each with what rustc says. `TRYBUILD=overwrite` updates the messages.
//!
//! Those in `checker/` have mistakes that `computon check` finds too. Those in `rustc/` only rustc can find.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/errors.md")]
struct Manual;

#[test]
fn each_mistake_gets_its_message() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("checker/*.rs");
    cases.compile_fail("rustc/*.rs");
}
