//! Whether a run's steps are a firing sequence of the workflow's model, with silent units in between.

use std::collections::{BTreeSet, HashSet};

use computon_core::{Computon, NetKind, PortId, TokenGame, UnitId, UnitKind};

use crate::program::Program;
use crate::world::{Event, Trace};

/// A step that ended. Its unit must fire, unless it is an undo step that failed.
struct Firing {
    units: Vec<UnitId>,
    optional: bool,
}

/// A run that succeeds must also reach the final marking.
pub fn check(program: &Program, model: &Computon, trace: &Trace) -> Result<(), String> {
    let ends = trace
        .iter()
        .enumerate()
        .filter_map(|(position, (_, event))| match event {
            Event::End { step, failed, .. } if program.steps[*step].block == 0 => {
                let named = model
                    .unit_ids()
                    .filter(|unit| model.unit(*unit).name == format!("s{step}"));
                let kinds = if *failed {
                    &[UnitKind::Undo][..]
                } else {
                    &[UnitKind::Undo, UnitKind::Step]
                };
                let units = named
                    .filter(|unit| kinds.contains(&model.unit(*unit).kind))
                    .collect();
                Some((
                    position,
                    Firing {
                        units,
                        optional: *failed,
                    },
                ))
            }
            _ => None,
        });
    let (positions, firings): (Vec<_>, Vec<_>) = ends.unzip();
    let must_finish = matches!(trace.last(), Some((_, Event::Finish(Ok(_)))));
    let (mut seen, mut furthest) = (HashSet::new(), 0);
    let mut open = vec![(0, model.petri_net(NetKind::Whole).play())];
    while let Some((done, game)) = open.pop() {
        if !seen.insert((done, game.marking().to_vec())) {
            continue;
        }
        furthest = furthest.max(done);
        let goals = match firings.get(done) {
            Some(firing) => firing.units.clone(),
            None if !must_finish || game.is_final() => return Ok(()),
            None => finishers(model, &game),
        };
        let after = |unit: UnitId| {
            let mut game = game.clone();
            game.fire(unit).ok().map(|()| game)
        };
        let silent = helpers(model, &game, &goals)
            .into_iter()
            .filter(|unit| is_silent(model, *unit));
        open.extend(silent.filter_map(after).map(|game| (done, game)));
        if let Some(firing) = firings.get(done) {
            open.extend(firing.optional.then(|| (done + 1, game.clone())));
            open.extend(
                firing
                    .units
                    .iter()
                    .filter_map(|unit| after(*unit))
                    .map(|game| (done + 1, game)),
            );
        }
    }
    Err(match positions.get(furthest) {
        Some(position) => format!("the model cannot fire the step of event {position}"),
        None => "the model cannot reach its final marking".into(),
    })
}

/// An extern workflow's steps are not in the model, so its own unit counts as silent too.
fn is_silent(model: &Computon, unit: UnitId) -> bool {
    !matches!(model.unit(unit).kind, UnitKind::Step | UnitKind::Undo)
}

/// Units of which one must fire before the marking is final.
fn finishers(model: &Computon, game: &TokenGame<'_>) -> Vec<UnitId> {
    let is_inside =
        |port: &PortId| game.marking()[port.index()] > 0 && !model.readers(*port).is_empty();
    model
        .port_ids()
        .find(is_inside)
        .map(|port| model.readers(port).to_vec())
        .unwrap_or_default()
}

/// The units that bear on whether a goal can fire. All others can wait, which keeps the search small.
fn helpers(model: &Computon, game: &TokenGame<'_>, goals: &[UnitId]) -> BTreeSet<UnitId> {
    let (mut found, mut open) = (BTreeSet::new(), goals.to_vec());
    while let Some(unit) = open.pop() {
        if found.insert(unit) {
            let inputs = &model.unit(unit).inputs;
            let next: Vec<_> = match inputs.iter().find(|port| game.marking()[port.index()] == 0) {
                Some(empty) => model.writers(*empty).to_vec(),
                None => inputs
                    .iter()
                    .flat_map(|port| model.readers(*port))
                    .copied()
                    .collect(),
            };
            open.extend(next.into_iter().filter(|unit| is_silent(model, *unit)));
        }
    }
    found
}
