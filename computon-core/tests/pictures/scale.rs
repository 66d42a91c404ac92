//! Huge computons are drawn, on a test thread's small stack, in text that grows with their size.

use computon_core::render::{Format, View};
use computon_core::{GroupKind, UnitKind};

use crate::draw;
use crate::models::Model;

fn check(model: Model, steps: usize) {
    let picture = draw(&model.finish(), View::Full, Format::Svg);
    assert_eq!(picture.matches(r#"class="c-name""#).count(), steps);
    assert!(picture.len() < 4_000 * steps, "{} bytes", picture.len());
}

#[test]
fn a_long_chain_whose_steps_all_read_one_input() {
    let mut model = Model::default();
    for step in 0..50_000 {
        model.step(&format!("step: #{step} input.{step} -> #{}", step + 1));
    }
    check(model, 50_000);
}

#[test]
fn a_chain_whose_steps_each_have_an_input_and_an_output_of_their_own() {
    let mut model = Model::default();
    for step in 0..3_000 {
        model.step(&format!(
            "step: #{step} in{step} -> #{} out{step}",
            step + 1
        ));
    }
    check(model, 3_000);
}

#[test]
fn many_sides_with_and_without_a_group() {
    const SIDES: usize = 5_000;
    for is_grouped in [true, false] {
        let mut model = Model::default();
        let group = model
            .group(GroupKind::Parallel, "|", None)
            .filter(|_| is_grouped);
        model.step("side: #in0 input.0 -> #out0").notes.group = group;
        for (before, side) in (0..).zip(1..SIDES) {
            for (kind, line) in [
                (
                    UnitKind::Fork,
                    format!("fork: #in{side} -> #in{before} #start{side}"),
                ),
                (
                    UnitKind::Step,
                    format!("side: #start{side} input.{side} -> #end{side}"),
                ),
                (
                    UnitKind::Join,
                    format!("join: #out{before} #end{side} -> #out{side}"),
                ),
            ] {
                model.unit(kind, &line).notes.group = group;
            }
        }
        check(model, SIDES);
    }
}

#[test]
fn groups_nested_thousands_deep() {
    let mut model = Model::default();
    let mut group = None;
    for step in 0..5_000 {
        group = model.group(GroupKind::Loop, "loop", group);
        model
            .step(&format!("step: #{step} -> #{}", step + 1))
            .notes
            .group = group;
    }
    check(model, 5_000);
}
