//! How long a proof takes, beside the time to build the same computon.
//!
//! The macro runs it unoptimised: `cargo bench -p computon-core --bench verdict --profile dev`.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../src/analysis/tests/shapes.rs"]
mod shapes;

use std::time::Instant;

use computon_core::{Colimit, Computon, PortId, Unit, UnitKind, Verdict};
use shapes::{At, Builder};

fn main() {
    println!(
        "{:<36}{:>8}{:>10}{:>12}{:>12}",
        "net", "units", "verdict", "proof", "to building"
    );
    for count in [5_000, 50_000] {
        measure_workflow(&format!("chain of {count}"), |builder, at| {
            (0..count).fold(at, |at, _| builder.step(at))
        });
    }
    for count in [500, 5_000] {
        measure_workflow(&format!("{count} sides"), |builder, at| {
            builder.sides(at, count, |builder, _, at| builder.step(at))
        });
    }
    for (name, planted) in [
        ("64 loops side by side", None),
        ("the same, with a deadlock in one", Some(40)),
    ] {
        measure_workflow(name, |builder, at| {
            builder.sides(at, 64, |builder, side, at| {
                builder.repeat(
                    at,
                    if planted == Some(side) {
                        Builder::deadlock
                    } else {
                        Builder::step
                    },
                )
            })
        });
    }
    measure("2^40 markings, all needed", || shapes::switches(40));
}

fn measure_workflow(name: &str, body: impl FnOnce(&mut Builder, At) -> At) {
    measure(name, || {
        let mut builder = Builder::default();
        let start = builder.start(2);
        body(&mut builder, start);
        builder.finish().expect("the shapes are computons")
    });
}

fn measure(name: &str, build: impl FnOnce() -> Computon) {
    let start = Instant::now();
    let computon = build();
    let building = start.elapsed();
    let verdict = match computon.verdict() {
        Verdict::Sound => "sound",
        Verdict::Unproved => "unproved",
        _ => "bad run",
    };
    let proof = start.elapsed() - building;
    let (units, ratio) = (computon.units().len(), proof.div_duration_f64(building));
    println!("{name:<36}{units:>8}{verdict:>10}{proof:>12.1?}{ratio:>11.1}×");
}
