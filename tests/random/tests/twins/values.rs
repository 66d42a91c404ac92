//! What the programs compute with, and what their callers see.

use std::ops::AddAssign;

use computon::{Failure, Timeout};

use crate::world::World;

#[derive(Clone)]
pub struct Bag(pub u32);

pub struct Lone(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault(pub u32);

impl Fault {
    pub const TIMEOUT: Self = Self(0);
}

impl From<Timeout> for Fault {
    fn from(_: Timeout) -> Self {
        Self::TIMEOUT
    }
}

/// Why a run did not succeed. Only a handle tells more than the error.
#[derive(Debug, PartialEq, Eq)]
pub struct Stop {
    /// `None` after a cancellation.
    pub error: Option<Fault>,
    pub step: Option<String>,
    pub failed_undos: Vec<String>,
}

impl From<Fault> for Stop {
    fn from(error: Fault) -> Self {
        Self {
            error: Some(error),
            step: None,
            failed_undos: Vec::new(),
        }
    }
}

impl From<Failure<Fault>> for Stop {
    fn from(failure: Failure<Fault>) -> Self {
        let failed_undos = failure.failed_undos().iter();
        Self {
            error: failure.error().copied(),
            step: failure.step().map(str::to_owned),
            failed_undos: failed_undos.map(|it| it.step().to_owned()).collect(),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Seen {
    /// The digests of the outputs.
    pub result: Result<Vec<u32>, Stop>,
    /// The digests of the borrowed and `&mut` inputs after the run.
    pub lent: Vec<u32>,
}

/// It depends on both and on their order, so that one wrong value shows in the result.
pub fn mix(first: u32, second: u32) -> u32 {
    (first.rotate_left(7) ^ second).wrapping_mul(0x9e37_79b1) % 9973
}

pub trait Contents {
    fn digest(&self) -> u32;
    fn of(number: u32) -> Self;
}

impl Contents for () {
    fn digest(&self) -> u32 {
        0
    }

    fn of(_: u32) {}
}

impl Contents for u32 {
    fn digest(&self) -> u32 {
        self % 9973
    }

    fn of(number: u32) -> Self {
        number
    }
}

impl Contents for Bag {
    fn digest(&self) -> u32 {
        self.0.digest()
    }

    fn of(number: u32) -> Self {
        Self(number)
    }
}

impl Contents for Lone {
    fn digest(&self) -> u32 {
        self.0.digest()
    }

    fn of(number: u32) -> Self {
        Self(number)
    }
}

impl Contents for Vec<u32> {
    fn digest(&self) -> u32 {
        self.iter().copied().fold(1, mix)
    }

    fn of(number: u32) -> Self {
        vec![number]
    }
}

impl AddAssign<u32> for Bag {
    fn add_assign(&mut self, number: u32) {
        self.0 = mix(self.0, number);
    }
}

impl Bag {
    /// Changes the bag, as `pop` would.
    pub fn draw(&mut self, world: &World, id: u32) -> Option<u32> {
        *self += id;
        world.ask(id, self.0).then_some(self.0)
    }
}
