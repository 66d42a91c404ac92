//! What flows through generated workflows: numbered values that report their clones and drops.

use crate::program::Colour;
use crate::world::{World, hash};

/// The numbers in a value: one, or one for each item of a list or option.
pub type Ids = Vec<u64>;

/// What the value that a call makes at `index` holds.
pub fn contents(colour: Colour, stamp: u64, index: usize) -> Ids {
    let id = hash((stamp, index));
    let count = match colour {
        Colour::List => id % 4,
        Colour::Maybe => (id % 3).min(1),
        _ => 1,
    };
    (0..count).map(|item| id + item).collect()
}

#[derive(Debug)]
pub struct Token<const COLOUR: u8> {
    id: u64,
    world: World,
}

pub type Red = Token<0>;
pub type Blue = Token<1>;

impl<const COLOUR: u8> Token<COLOUR> {
    fn new(world: &World, id: u64) -> Self {
        world.ledger().alive += 1;
        Self {
            id,
            world: world.clone(),
        }
    }

    /// For steps that don't take `&self`.
    pub fn world(&self) -> &World {
        &self.world
    }
}

impl<const COLOUR: u8> Clone for Token<COLOUR> {
    fn clone(&self) -> Self {
        self.world.ledger().cloned.push(self.id);
        Self::new(&self.world, self.id)
    }
}

impl<const COLOUR: u8> Drop for Token<COLOUR> {
    fn drop(&mut self) {
        self.world.ledger().alive -= 1;
    }
}

/// A step's error, or without a token a timeout.
#[derive(Clone, Debug)]
pub struct Fault(Option<Red>);

impl Fault {
    pub const TIMEOUT: u64 = 0;

    pub fn new(world: &World, id: u64) -> Self {
        Self(Some(Red::new(world, id)))
    }

    pub fn id(&self) -> u64 {
        self.0.as_ref().map_or(Self::TIMEOUT, |token| token.id)
    }
}

pub fn is_even(fault: &Fault) -> bool {
    fault.id().is_multiple_of(2)
}

impl From<computon::Timeout> for Fault {
    fn from(_: computon::Timeout) -> Self {
        Self(None)
    }
}

#[derive(Debug)]
pub struct Slip(Fault);

impl From<Fault> for Slip {
    fn from(fault: Fault) -> Self {
        Self(fault)
    }
}

impl From<Slip> for Fault {
    fn from(slip: Slip) -> Self {
        slip.0
    }
}

impl From<computon::Timeout> for Slip {
    fn from(timeout: computon::Timeout) -> Self {
        Self(timeout.into())
    }
}

pub trait Contents {
    fn ids(&self) -> Ids;
}

impl<const COLOUR: u8> Contents for Token<COLOUR> {
    fn ids(&self) -> Ids {
        vec![self.id]
    }
}

impl Contents for [Red] {
    fn ids(&self) -> Ids {
        self.iter().map(|token| token.id).collect()
    }
}

impl Contents for Option<Red> {
    fn ids(&self) -> Ids {
        self.as_slice().ids()
    }
}

impl Contents for Fault {
    fn ids(&self) -> Ids {
        vec![self.id()]
    }
}

pub trait Value {
    fn make(world: &World, stamp: u64, index: usize) -> Self;
}

impl<const COLOUR: u8> Value for Token<COLOUR> {
    fn make(world: &World, stamp: u64, index: usize) -> Self {
        Self::new(world, contents(Colour::Red, stamp, index)[0])
    }
}

impl Value for Vec<Red> {
    fn make(world: &World, stamp: u64, index: usize) -> Self {
        contents(Colour::List, stamp, index)
            .into_iter()
            .map(|id| Red::new(world, id))
            .collect()
    }
}

impl Value for Option<Red> {
    fn make(world: &World, stamp: u64, index: usize) -> Self {
        contents(Colour::Maybe, stamp, index)
            .first()
            .map(|id| Red::new(world, *id))
    }
}

impl Value for Fault {
    fn make(world: &World, stamp: u64, index: usize) -> Self {
        Self::new(world, contents(Colour::Fault, stamp, index)[0])
    }
}

/// All that a step returns.
pub trait Outputs {
    fn make(world: &World, stamp: u64) -> Self;
}

impl Outputs for () {
    fn make(_: &World, _: u64) {}
}

impl<V: Value> Outputs for V {
    fn make(world: &World, stamp: u64) -> Self {
        <V as Value>::make(world, stamp, 0)
    }
}

macro_rules! tuples {
    ($(($($value:ident $index:literal),+))+) => {$(
        impl<$($value: Value),+> Outputs for ($($value),+) {
            fn make(world: &World, stamp: u64) -> Self {
                ($(<$value as Value>::make(world, stamp, $index)),+)
            }
        }
    )+};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9)
}
