//! The token game of a preview. The client keeps the run, and it is played from the start each time.

use computon_core::{Computon, NetKind, PortId, TokenGame, UnitId};
use serde::Serialize;

/// A run that has been played so far.
#[derive(Debug, Serialize)]
pub struct Game {
    state: State,
    /// The moves that were made. They stop short of the first that was not possible.
    played: Vec<Move>,
    /// The moves that can be made next.
    enabled: Vec<Move>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Running,
    Finished,
    Stuck,
    Overflowed,
}

#[derive(Debug, Serialize)]
struct Move {
    unit: usize,
    label: String,
}

/// The rules for one picture.
#[derive(Clone, Copy)]
pub struct Board<'a> {
    pub computon: &'a Computon,
    pub shows_plumbing: bool,
}

impl Board<'_> {
    /// Plays a run, and returns with the game the ports that hold tokens, once for each.
    pub fn play(self, run: &[usize]) -> (Game, Vec<PortId>) {
        let mut game = self.computon.petri_net(NetKind::Whole).play();
        self.settle(&mut game);
        let mut played = Vec::new();
        for unit in run.iter().copied().map(UnitId::new) {
            if game.fire(unit).is_err() {
                break;
            }
            played.push(self.describe(unit));
            self.settle(&mut game);
        }
        let marking = self.computon.port_ids().zip(game.marking());
        let tokens = marking.flat_map(|(port, count)| std::iter::repeat_n(port, *count)).collect();
        let state = match () {
            () if game.marking().iter().any(|count| *count > 1) => State::Overflowed,
            () if game.is_final() => State::Finished,
            () if game.is_deadlocked() => State::Stuck,
            () => State::Running,
        };
        let enabled = game.enabled().into_iter().map(|unit| self.describe(unit)).collect();
        (Game { state, played, enabled }, tokens)
    }

    /// Whether a unit fires by itself, as the player can neither see it nor choose against it.
    pub fn is_automatic(self, id: UnitId) -> bool {
        let unit = self.computon.unit(id);
        let has_no_rival = |port: &PortId| self.computon.readers(*port).iter().all(|reader| *reader == id);
        unit.plumbing && !self.shows_plumbing && unit.inputs.iter().all(has_no_rival)
    }

    fn settle(self, game: &mut TokenGame) {
        // The bound ends a loop of nothing but plumbing.
        for _ in self.computon.units() {
            let next =
                self.computon.unit_ids().find(|unit| self.is_automatic(*unit) && game.is_enabled(*unit));
            if next.is_none_or(|unit| game.fire(unit).is_err()) {
                break;
            }
        }
    }

    fn describe(self, id: UnitId) -> Move {
        let unit = self.computon.unit(id);
        Move { unit: id.index(), label: format!("{} {}", unit.name, unit.notes.label).trim().to_owned() }
    }
}
