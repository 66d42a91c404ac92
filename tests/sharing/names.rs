//! What sharing adds to a module is in nobody's way, and any path leads to it.

#![deny(warnings)]

use std::fmt::Write;

use computon::computon;

mod charge {
    computon::computon! {
        #[retry(attempts = 2)]
        pub fn charge(n: u32) -> Result<u32, ()> { Ok(n) }
        #[retry(attempts = 2)]
        pub fn write(n: u32) -> Result<(), ()> { let _ = n; Ok(()) }
        #[derive(Clone, Copy)]
        pub workflow Clone = charge;
    }
}

use charge::{charge, write};

macro_rules! greet {
    () => {
        7
    };
}

fn greet() -> u32 {
    greet!()
}

#[test]
fn a_step_can_be_called_as_a_module_or_a_macro_is() {
    computon! {
        fn greet() -> u32;
        fn most(greet: u32, other: u32) -> u32 = std::cmp::max;
        fn squared(most: u32, exponent: u32) -> u32 = u32::pow;
        workflow Greet() -> (squared: u32) = greet |> most(other = 2) |> squared(exponent = 2);
    }
    let mut text = String::new();
    write!(text, "{:?} {:?}", charge(1), write(1)).unwrap();
    assert_eq!(text, "Ok(1) Ok(())");
    assert_eq!(Greet::run(GreetInput {}).squared, 49);
    assert_eq!(
        charge::Clone::run(charge::CloneInput { n: 2 })
            .unwrap()
            .charge,
        2
    );
}

mod ping {
    computon::computon! {
        use fn super::pong::double(n: u32) -> (n: u32);
        pub fn increment(n: u32) -> (n: u32) { n + 1 }
        pub workflow Ping(n: u32) -> (n: u32) = increment |> double;
    }
}

mod pong {
    computon::computon! {
        use fn super::ping::increment(n: u32) -> (n: u32);
        #[cfg(any())]
        use fn nowhere::missing(n: u32);
        #[cfg(all())]
        use workflow super::ping::Ping(n: u32) -> (n: u32);
        pub fn double(n: u32) -> (n: u32) { 2 * n }
        #[cfg(all())]
        pub workflow Pong(n: u32) -> (n: u32) = Ping |> increment;
        #[cfg(any())]
        workflow Missing = missing;
    }
}

mod front {
    pub use super::pong::*;
}

#[test]
fn blocks_use_each_other_and_through_a_glob() {
    computon! {
        use fn front::double(n: u32) -> (n: u32);
        use workflow crate::names::front::Pong(n: u32) -> (n: u32);
        workflow All(n: u32) -> (n: u32) = Pong |> double;
    }
    assert_eq!(All::run(AllInput { n: 1 }).n, 10);
}
