//! Embedded Rust means what it means in Rust. The build script prints the programs, with `conditions`.

use crate::{compiled, report};
use prelude::{Order, Values};

/// What the printed programs use.
pub mod prelude {
    use std::cell::RefCell;

    pub use computon::computon;

    pub const LIMIT: u32 = 1 << 31;

    #[derive(Clone, Debug)]
    pub struct Order {
        pub n: u32,
    }

    #[derive(Debug)]
    pub struct Values {
        pub n: u32,
        pub r#type: u32,
        pub lent: u32,
        pub list: Vec<u32>,
        pub order: Order,
        pub text: &'static str,
        pub opt: Option<u32>,
    }

    /// What a workflow noted, and what plain Rust noted.
    pub type Both = fn(&Values) -> [Vec<u32>; 2];

    #[derive(Default)]
    pub struct Notes(RefCell<Vec<u32>>);

    impl Notes {
        pub fn note(&self, number: u32) -> u32 {
            self.0.borrow_mut().push(number);
            number
        }

        pub fn into_list(self) -> Vec<u32> {
            self.0.into_inner()
        }
    }

    /// It depends on both and on their order, so that one wrong value shows in the result.
    pub fn mix(first: u32, second: u32) -> u32 {
        (first.rotate_left(7) ^ second).wrapping_mul(0x9e37_79b1)
    }

    pub fn digest(text: &str) -> u32 {
        text.bytes().map(u32::from).fold(1, mix)
    }

    pub fn apply(function: impl Fn(u32) -> u32, number: u32) -> u32 {
        function(number)
    }

    /// Its turbofish has a comma, which ends no closure.
    pub fn pair<A, B>(number: u32) -> u32 {
        mix(number, (size_of::<A>() + size_of::<B>()) as u32)
    }

    // Macros that the resolver doesn't know. The arguments of the first are no list of expressions.
    macro_rules! pick {
        ($test:expr => $then:expr) => {
            mix($test, $then)
        };
    }
    macro_rules! twice {
        ($number:expr) => {
            mix($number, $number)
        };
    }
    macro_rules! say {
        ($text:literal) => {
            format!($text)
        };
    }
    pub(crate) use {pick, say, twice};
}

#[test]
fn a_condition_gives_what_plain_rust_gives() {
    let failures = compiled::CONDITIONS
        .iter()
        .filter_map(|(seed, both, source)| {
            let mut random = fastrand::Rng::with_seed(*seed);
            (0..8).find_map(|round| {
                let mut number = || random.u32(..);
                let values = Values {
                    n: number(),
                    r#type: number(),
                    lent: number(),
                    list: vec![number(), number()],
                    order: Order { n: number() },
                    text: "text",
                    opt: (round % 2 == 0).then(number),
                };
                let [workflow, plain] = both(&values);
                assert_eq!(plain.len(), 3, "each expression notes its result");
                let story = || format!("{workflow:?}, not {plain:?}, with {values:?}\n{source}");
                (workflow != plain).then(|| (*seed, story()))
            })
        });
    report(failures.collect());
}
