//! Whether a whole run is a firing sequence of its model, with silent units in between.

use std::collections::HashSet;

use computon::Computon;
use computon::model::{NetKind, UnitKind};

use crate::world::Event;

pub fn check(model: &Computon, log: &[Event]) -> Result<(), String> {
    let is_undo = |name: &str| {
        let mut units = model.units().iter();
        units.any(|unit| unit.kind == UnitKind::Undo && unit.name == name)
    };
    // A step that fails has a silent unit, and an undo step has the same unit either way.
    let mut names = Vec::new();
    for (name, succeeded) in log {
        if !name.starts_with('c') && (*succeeded || is_undo(name)) {
            names.push(name);
        }
    }
    let mut seen = HashSet::new();
    let mut pending = vec![(0, model.petri_net(NetKind::Whole).play())];
    while let Some((done, game)) = pending.pop() {
        if done == names.len() && game.is_final() {
            return Ok(());
        }
        if !seen.insert((done, game.marking().to_vec())) {
            continue;
        }
        for id in game.enabled() {
            let unit = model.unit(id);
            let is_silent = !matches!(unit.kind, UnitKind::Step | UnitKind::Undo);
            if is_silent || names.get(done) == Some(&&unit.name) {
                let mut after = game.clone();
                after.fire(id).unwrap();
                pending.push((done + usize::from(!is_silent), after));
            }
        }
    }
    let furthest = seen.iter().map(|(done, _)| *done).max().unwrap_or(0);
    Err(format!(
        "the model gets no further than {:?}",
        &names[..furthest]
    ))
}
