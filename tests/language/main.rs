//! The language as users write it, and the inputs that break macros.

mod case_studies;
mod conditions;
mod data;
#[allow(clippy::manual_contains, reason = "the closure is under test")]
mod forms;
mod fragments;
mod hygiene;
mod manual;
mod operators;
mod scale;

/// The strictest lints, under this package's edition.
#[deny(warnings, missing_docs, clippy::pedantic)]
#[allow(dead_code)]
#[path = "../strict/src/shop.rs"]
mod shop;

use computon::computon;
use computon::model::{Computon, Verdict};

/// The numbers of units, ports, control ports and edges, of a computon that must be connected and sound.
fn counts(model: &Computon) -> [usize; 4] {
    assert!(model.is_connected());
    assert_eq!(model.verdict(), Verdict::Sound);
    let control = model
        .ports()
        .iter()
        .filter(|port| port.is_control())
        .count();
    [
        model.units().len(),
        model.ports().len(),
        control,
        model.edge_count(),
    ]
}
