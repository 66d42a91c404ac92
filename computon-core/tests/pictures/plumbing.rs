//! Pictures hide plumbing, and still show where control and each value go.

use std::collections::BTreeSet;

use computon_core::render::View;
use computon_core::{Computon, UnitKind};
use fastrand::Rng;

use crate::Drawn;
use crate::models::Model;

#[test]
fn a_decision_is_one_point_that_reads_only_what_its_condition_names() {
    let mut model = Model::default();
    model.step("price: #0 -> #1 total order");
    let total = model.port("total");
    for (label, line) in [
        ("total > 9", "if: #1 total order -> #2 order.2"),
        ("else", "if: #1 total order -> #3 order.3"),
    ] {
        let notes = &mut model.plumbing(UnitKind::Condition, line).notes;
        (notes.label, notes.reads) = (label.to_owned(), vec![total]);
    }
    model.step("approve: #2 order.2 -> #3 order.3");
    model.step("ship: #3 order.3 -> #4");
    let expected = [
        "<> -else-> ship",
        "<> -total > 9-> approve",
        "approve -> ship",
        "approve -order-> ship",
        "price -> <>",
        "price -order-> approve",
        "price -order-> ship",
        "price -total-> <>",
    ];
    assert_eq!(Drawn::new(&model.finish(), View::Full).paths(), expected);
}

#[test]
fn failures_are_error_edges_and_copies_are_drawn_once() {
    let mut model = Model::default();
    model.step("pay: #0 -> #1").notes.site = Some(0);
    model
        .plumbing(UnitKind::Failure, "failure: #0 -> #2")
        .notes
        .site = Some(0);
    model.step("refund: #2 -> #3");
    model.step("close: #1 -> #4").notes.site = Some(1);
    model.step("close: #3 -> #4").notes.site = Some(1);
    model.plumbing(UnitKind::Detour, "skip: #2 -> #5");
    model.plumbing(UnitKind::Jump, "leave: #5 -> #4");
    let drawn = Drawn::new(&model.finish(), View::Cfg);
    assert_eq!(
        drawn.paths(),
        ["pay -> close", "pay -error-> refund", "refund -> close"]
    );
    assert_eq!(drawn.nodes.iter().filter(|node| !node.1).count(), 3);
}

/// Steps and glue in a row, whose data ports are wired at random, cycles included.
fn tangle(rng: &mut Rng) -> Computon {
    let mut model = Model::default();
    for index in 0..rng.usize(2..20) {
        let (mut inputs, mut outputs) = (format!("#{index}"), format!("#{}", index + 1));
        for name in ["x", "y"] {
            if rng.u8(..4) > 0 {
                inputs += &format!(" {name}.{}", rng.u8(..12));
                (0..rng.u8(..3)).for_each(|_| outputs += &format!(" {name}.{}", rng.u8(..12)));
            }
        }
        let line = format!("s{index}: {inputs} -> {outputs}");
        _ = if rng.bool() {
            model.step(&line)
        } else {
            model.plumbing(UnitKind::Glue, &line)
        };
    }
    model.finish()
}

#[test]
fn a_value_is_drawn_from_its_writer_to_exactly_the_steps_that_it_can_reach() {
    let mut total = 0;
    for seed in 0..500 {
        let computon = tangle(&mut Rng::with_seed(seed));
        let mut expected = BTreeSet::new();
        for writer in computon.units().iter().filter(|unit| !unit.plumbing) {
            let (mut pending, mut seen) = (writer.outputs[1..].to_vec(), BTreeSet::new());
            while let Some(port) = pending.pop() {
                let name = &computon.port(port).name;
                for reader in computon
                    .readers(port)
                    .iter()
                    .map(|reader| computon.unit(*reader))
                {
                    if reader.plumbing {
                        let onward = reader
                            .outputs
                            .iter()
                            .filter(|next| computon.port(**next).name == *name);
                        pending.extend(onward.filter(|next| seen.insert(**next)));
                    } else {
                        expected.insert(format!("{} -{name}-> {}", writer.name, reader.name));
                    }
                }
            }
        }
        total += expected.len();
        for view in [View::Dfg, View::StandardDfg] {
            assert_eq!(
                Drawn::new(&computon, view).paths(),
                Vec::from_iter(expected.clone()),
                "seed {seed}"
            );
        }
    }
    assert!(total > 1000, "only {total} flows were compared");
}
