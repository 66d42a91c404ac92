//! A key to the signs that a picture cannot spell out at each place.

use super::card::{Card, Look};
use super::piece::{Item, Piece};

#[derive(Clone, Copy)]
pub enum Sign {
    CanFail,
    Undo,
    Data,
}

impl Sign {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::CanFail => {
                "can fail: the run ends with its error, unless a retry or catch takes it"
            }
            Self::Undo => "runs if its step is done and something later fails, the latest first",
            Self::Data => "what a step reads → what it writes",
        }
    }
}

/// The signs that a picture has.
pub fn of(piece: &Piece) -> Vec<Sign> {
    let has = |holds: fn(&Card) -> bool| {
        piece.items.iter().any(|item| match item {
            Item::Card(_, card) | Item::Frame(_, card) => holds(card),
            Item::Line { .. } => false,
        })
    };
    let mut signs = Vec::new();
    if has(|card| card.look == Look::Step && card.reads.len() + card.writes.len() > 0) {
        signs.push(Sign::Data);
    }
    if has(|card| card.can_fail) {
        signs.push(Sign::CanFail);
    }
    if has(|card| card.is_undo) {
        signs.push(Sign::Undo);
    }
    signs
}
