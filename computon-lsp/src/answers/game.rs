//! The token game of a preview. The client keeps the run, and it is played from the start each
//! time.

use std::collections::HashMap;

use computon_core::{Computon, NetKind, PortId, TokenGame, Unit, UnitId, UnitKind};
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
        let tokens = marking
            .flat_map(|(port, count)| std::iter::repeat_n(port, *count))
            .collect();
        let state = match () {
            () if game.marking().iter().any(|count| *count > 1) => State::Overflowed,
            () if game.is_final() => State::Finished,
            () if game.is_deadlocked() => State::Stuck,
            () => State::Running,
        };
        let mut enabled: Vec<_> = game
            .enabled()
            .into_iter()
            .map(|unit| self.describe(unit))
            .collect();
        number_namesakes(&mut enabled);
        (
            Game {
                state,
                played,
                enabled,
            },
            tokens,
        )
    }

    /// Whether a unit fires by itself, as the player can neither see it nor choose against it.
    pub fn is_automatic(self, id: UnitId) -> bool {
        let unit = self.computon.unit(id);
        let has_no_rival = |port: &PortId| {
            self.computon
                .readers(*port)
                .iter()
                .all(|reader| *reader == id)
        };
        unit.plumbing && !self.shows_plumbing && unit.inputs.iter().all(has_no_rival)
    }

    fn settle(self, game: &mut TokenGame) {
        // The bound ends a loop of nothing but plumbing.
        for _ in self.computon.units() {
            let next = self
                .computon
                .unit_ids()
                .find(|unit| self.is_automatic(*unit) && game.is_enabled(*unit));
            if next.is_none_or(|unit| game.fire(unit).is_err()) {
                break;
            }
        }
    }

    fn describe(self, id: UnitId) -> Move {
        let unit = self.computon.unit(id);
        // A failure or a cancellation competes with the step that it is about.
        let is_mishap =
            |unit: &Unit| unit.kind == UnitKind::Failure || (unit.plumbing && unit.name == "skip");
        let rivals = unit
            .inputs
            .iter()
            .flat_map(|port| self.computon.readers(*port));
        let mut rivals = rivals
            .map(|id| self.computon.unit(*id))
            .filter(|rival| !is_mishap(rival));
        let label = match (
            is_mishap(unit).then(|| rivals.next()).flatten(),
            &*unit.notes.label,
        ) {
            (Some(step), "") => format!("{} fails", step.name),
            (Some(step), detail) => format!("{} {detail}", step.name),
            (None, "else") => "else".to_owned(),
            (None, detail) => format!("{} {detail}", unit.name).trim().to_owned(),
        };
        Move {
            unit: id.index(),
            label,
        }
    }
}

/// Tells apart moves that read alike.
fn number_namesakes(moves: &mut [Move]) {
    let mut counts = HashMap::<String, usize>::new();
    for Move { label, .. } in moves {
        let count = counts.entry(label.clone()).or_default();
        *count += 1;
        if *count > 1 {
            *label += &format!(" ({count})");
        }
    }
}
