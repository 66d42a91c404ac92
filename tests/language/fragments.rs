//! Blocks that a `macro_rules!` writes.

macro_rules! pipeline {
    ($(#[$meta:meta])* $v:vis $name:ident, $step:ident, $ty:ty, $text:ty, $start:expr, $limit:expr, $flow:expr, $body:block, $wait:literal, $path:path, $pattern:pat, $item:item) => {
        computon::computon! {
            $(#[$meta])*
            $v fn $step(n: $ty, text: $text) -> (n: $ty) { n + text.len() as $ty }
            fn start() -> Result<(n: $ty), String> { Ok($start * 2 - 2) }
            fn idle() $body
            fn twice(n: $ty) -> $ty = $path;
            $item

            $v workflow $name(text: $text) -> Result<(twice: $ty), String> =
                #[retry(attempts = $wait)] start |> while n * 2 < $limit * 2 { $step } |> $flow |> match n { $pattern => twice, _ => twice };
        }
    };
}

fn double(n: u32) -> u32 {
    2 * n
}

pipeline!(
    /// Adds a length.
    pub(crate) Counted, grow, u32, &str, 1 + 1, 5 + 5, idle >> other, {}, 2, self::double, 0..=3, fn other() {}
);

#[test]
fn fragments_are_seen_through() {
    assert_eq!(
        Counted::run(CountedInput { text: "abc" }).unwrap().twice,
        22
    );
}

macro_rules! passed_in {
    ($($tokens:tt)*) => { computon::computon!( $($tokens)* ); };
}

passed_in! {
    fn one() -> u8 { 1 }
    fn more(one: u8) -> u8 { one + 1 }
    workflow Passed = one|>if one > 0 { more } else { more };
}

#[test]
fn tokens_can_be_handed_on() {
    assert_eq!(Passed::run(PassedInput {}).more, 2);
}
