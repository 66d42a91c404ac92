//! Step through: a run of a plan, in which the player says how each step and condition turns out.
//!
//! The token game of a computon allows more than the code does, since a net cannot count tries or
//! remember what is owed. This interprets the plan instead. Each side is a future, as in generated
//! code, and waits where it has a question. Polling them all gathers the moves on offer.

mod clock;
mod crowd;
mod decisions;
mod nodes;
mod recovery;
mod replay;
mod sides;
mod table;

use std::task::{Context, Poll, Waker};

use computon_lang::plan::SiteId;
use computon_lang::rules::EventKind;

use crate::Script;
use nodes::{Player, Way};
use table::Table;

/// Something that can happen next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// In the words of the source.
    pub label: String,
    /// The site of the step or decision that it is about.
    pub site: Option<u32>,
    /// Whether something fails by it.
    pub is_failure: bool,
    kind: EventKind,
}

/// How a run has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With its outputs.
    Success,
    /// With an error.
    Failure,
}

/// A run so far.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The moves that were made. They stop short of the first that was not on offer.
    pub played: Vec<Move>,
    /// The moves that can be made next.
    pub offered: Vec<Move>,
    /// Set once nothing more happens.
    pub ending: Option<Ending>,
}

impl Script<'_> {
    /// Plays from the start. Each choice is a position among the moves that were then on offer.
    #[must_use]
    pub fn run(&self, choices: &[usize]) -> Run {
        let mut choices = choices.iter();
        self.play(|_| choices.next().copied())
    }

    /// Plays from the start, for as long as one of the moves on offer is chosen.
    fn play(&self, mut choose: impl FnMut(&[Move]) -> Option<usize>) -> Run {
        let table = Table::new(!self.is_loose);
        let player = Player {
            tables: &self.plan.tables,
            block: &self.block.checked.block,
            script: self,
            is_async: self.workflow.ports.is_async,
            table: &table,
        };
        let mut root = Box::pin(player.whole(&self.plan.body));
        let mut context = Context::from_waker(Waker::noop());
        let mut played = Vec::new();
        loop {
            table.clear();
            if let Poll::Ready(way) = root.as_mut().poll(&mut context) {
                let ending = if way == Way::Next {
                    Ending::Success
                } else {
                    Ending::Failure
                };
                return Run {
                    played,
                    offered: Vec::new(),
                    ending: Some(ending),
                };
            }
            // What one side did may concern another that was polled before it.
            if table.has_changed() {
                continue;
            }
            let offers = table.offers();
            let offered: Vec<_> = offers.iter().map(|offer| offer.shown.clone()).collect();
            let Some(chosen) = choose(&offered).and_then(|choice| offers.get(choice)) else {
                return Run {
                    played,
                    offered,
                    ending: None,
                };
            };
            played.push(chosen.shown.clone());
            table.answer(chosen);
        }
    }
}

impl Move {
    fn new(kind: EventKind, label: impl Into<String>, site: Option<SiteId>) -> Self {
        use EventKind::{Fails, GivesUp, Throws, TimesOut};
        Self {
            label: label.into(),
            site: site.map(|site| site.0),
            is_failure: matches!(kind, Fails | GivesUp | Throws | TimesOut),
            kind,
        }
    }
}
