//! In the model, a failure leads to the undo steps that can be owed there, and to no others.

use std::collections::{BTreeSet, HashSet};

use computon_core::{Computon, NetKind, UnitKind};

fn model(expression: &str) -> Computon {
    let source = format!(
        "#[undo(unbook)] pub async fn book() -> Result<(seat: u8), E>; pub fn unbook(seat: u8);
         #[undo(refund)] pub async fn charge(n: &u8) -> Result<(), E>; pub fn refund(n: &u8);
         pub async fn ship() -> Result<(), E>;
         #[allow(unused_output)] workflow W(n: u8) -> Result<(), E> = {expression};"
    );
    let mut checked = computon_lang::check(source.parse().unwrap());
    checked
        .workflows
        .remove(0)
        .model
        .expect("no errors")
        .computon
}

/// The steps and undo steps of each whole run of the token game that has at most six.
fn runs(expression: &str) -> Vec<String> {
    let model = model(expression);
    let mut runs = BTreeSet::new();
    let mut seen = HashSet::new();
    let mut pending = vec![(Vec::new(), model.petri_net(NetKind::Whole).play())];
    while let Some((names, game)) = pending.pop() {
        if names.len() > 6 || !seen.insert((names.clone(), game.marking().to_vec())) {
            continue;
        }
        assert!(
            game.is_final() || !game.is_deadlocked(),
            "stuck after {names:?}"
        );
        if game.is_final() {
            runs.insert(names.join(" "));
        }
        for id in game.enabled() {
            let mut next = (names.clone(), game.clone());
            next.1.fire(id).unwrap();
            if matches!(model.unit(id).kind, UnitKind::Step | UnitKind::Undo) {
                next.0.push(model.unit(id).name.as_str());
            }
            pending.push(next);
        }
    }
    runs.into_iter().collect()
}

#[test]
fn a_row_is_undone_from_where_it_failed() {
    let expected = [
        "",
        "book charge refund unbook",
        "book charge ship",
        "book unbook",
    ];
    assert_eq!(runs("book |> charge |> ship"), expected);
}

#[test]
fn a_failure_in_one_arm_does_not_lead_to_the_undo_steps_of_another() {
    let expected = [
        "",
        "book ship",
        "book unbook",
        "charge refund",
        "charge ship",
    ];
    assert_eq!(
        runs("if n > 1 { book |> ship } else { charge |> ship }"),
        expected
    );
}

#[test]
fn what_is_committed_or_already_undone_is_not_owed() {
    assert_eq!(
        runs("#[commit] charge |> ship"),
        ["", "charge", "charge ship"]
    );
    let mended = runs("try { charge |> throw E } catch _: E { } |> ship");
    assert_eq!(mended, ["", "charge refund", "charge refund ship", "ship"]);
}

#[test]
fn an_undo_step_that_is_owed_from_the_start_follows_its_own_failure() {
    assert_eq!(runs("#[undo(refund, if_started)] ship"), ["refund", "ship"]);
}

#[test]
fn sides_are_undone_at_most_once_each() {
    let runs = runs("(book | charge) |> ship");
    assert!(runs.iter().any(|run| run == "charge book unbook refund"));
    for run in runs {
        assert!(
            run.matches("refund").count() <= 1 && run.matches("unbook").count() <= 1,
            "{run}"
        );
    }
}

#[test]
fn undo_steps_and_errors_name_the_values_that_they_read() {
    let model = model("book |> charge |> (ship | if n > 2 { return Err(E(n)) }) |> throw E(seat)");
    let mut found = Vec::new();
    for unit in model
        .units()
        .iter()
        .filter(|it| matches!(it.kind, UnitKind::Undo | UnitKind::Jump))
    {
        let reads: Vec<_> = unit
            .notes
            .reads
            .iter()
            .map(|port| &*model.port(*port).name)
            .collect();
        found.push(format!("{} {}", unit.name, reads.join(" ")));
    }
    found.sort();
    assert_eq!(
        found,
        ["refund n", "return Err n", "throw seat", "unbook seat"]
    );
}
