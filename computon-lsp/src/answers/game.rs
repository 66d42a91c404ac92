//! Step through. The client keeps the run, and it is played from the start each time.
//!
//! A [`Script`] offers only what the code can do. The token game of the computon is played where it
//! is just as exact and can also show its tokens, for a net, and when plumbing is shown.

use std::collections::HashMap;

use computon_chart::{Ending, Script};
use computon_core::{Computon, GroupKind, NetKind, PortId, TokenGame, Unit, UnitId, UnitKind};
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
    Failed,
    Stuck,
    Overflowed,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Move {
    /// What the client adds to the run to make it.
    id: usize,
    label: String,
    is_failure: bool,
    /// What it is about: a `data-unit` in the views of a computon, and one of `data-sites` in `flow`.
    units: Vec<usize>,
    site: Option<u32>,
}

/// Plays a script. The moves name their units if there is a computon.
pub fn step_through(script: &Script, choices: &[usize], computon: Option<&Computon>) -> Game {
    let mut units = HashMap::<u32, Vec<usize>>::new();
    for (index, unit) in computon.map_or(&[][..], Computon::units).iter().enumerate() {
        if let Some(site) = unit.notes.site {
            units.entry(site).or_default().push(index);
        }
    }
    let describe = |(id, made): (usize, computon_chart::Move)| Move {
        id,
        label: made.label,
        is_failure: made.is_failure,
        units: made
            .site
            .and_then(|site| units.get(&site))
            .cloned()
            .unwrap_or_default(),
        site: made.site,
    };
    let run = script.run(choices);
    let mut enabled: Vec<_> = run.offered.into_iter().enumerate().map(describe).collect();
    number_namesakes(&mut enabled);
    Game {
        state: match run.ending {
            None => State::Running,
            Some(Ending::Success) => State::Finished,
            Some(Ending::Failure) => State::Failed,
        },
        played: choices
            .iter()
            .copied()
            .zip(run.played)
            .map(describe)
            .collect(),
        enabled,
    }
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

    /// Whether the token game has runs that the code does not, or moves that no user wrote. Neither
    /// matters to one who asks for the plumbing.
    pub fn allows_too_much(self) -> bool {
        let is_exact = |id: UnitId| {
            let unit = self.computon.unit(id);
            match unit.kind {
                UnitKind::Condition => unit.name == "if",
                UnitKind::Glue => !unit.plumbing || self.is_automatic(id),
                UnitKind::Failure | UnitKind::Detour | UnitKind::Jump | UnitKind::Undo => false,
                _ => true,
            }
        };
        !self.shows_plumbing && !self.computon.unit_ids().all(is_exact)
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
        // Outside a net, the rivals for a value are jumps, of which control reaches only one.
        let is_in_net = unit
            .notes
            .group
            .is_some_and(|it| self.computon.groups()[it.index()].kind == GroupKind::Net);
        let mut contested = unit
            .inputs
            .iter()
            .filter(|port| is_in_net || self.computon.port(**port).is_control());
        unit.plumbing && !self.shows_plumbing && contested.all(has_no_rival)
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
            id: id.index(),
            label,
            is_failure: unit.kind == UnitKind::Failure,
            units: vec![id.index()],
            site: unit.notes.site,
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
