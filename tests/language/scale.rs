//! Large blocks that must compile. `computon-core/tests/limits.rs` has those that are only checked.

/// Doubles a chain once for each `x`, and ends with two thousand and forty-eight steps.
macro_rules! chain {
    ([] $($chain:tt)*) => {
        computon::computon! {
            fn inc(n: u32) -> (n: u32) { n + 1 }
            workflow Long = $($chain)*;
        }
    };
    ([x $($more:tt)*] $($chain:tt)*) => { chain!([$($more)*] $($chain)* >> $($chain)*); };
}

chain!([x x x x x x x x x x x] inc);

#[test]
fn a_long_chain_is_not_nesting() {
    assert_eq!(Long::run(LongInput { n: 0 }).n, 2048);
    assert_eq!(Long::model().units().len(), 2048);
}
