//! In the model, a failure leads to the undo steps that can be owed there, and to no others.

use std::collections::{BTreeSet, HashSet};

use computon_core::{Computon, NetKind, UnitKind};

fn model(expression: &str) -> Computon {
    let source = format!(
        "#[undo(unbook)] pub async fn book() -> Result<(seat: u8), E>; pub fn unbook(seat: u8);
         #[undo(refund)] pub async fn charge(n: &u8) -> Result<(), E>; pub fn refund(n: &u8);
         pub async fn ship() -> Result<(), E>; pub async fn note();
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

/// What is undone in each run, leaving out the steps. A marking does not tell how far a cancelled
/// part has come, so only this can be exact.
fn undone(expression: &str) -> Vec<String> {
    undone_after(expression, "")
}

/// The same, of the runs in which a step has completed.
fn undone_after(expression: &str, step: &str) -> Vec<String> {
    let undos = |run: &String| {
        let names = run
            .split(' ')
            .filter(|it| ["unbook", "refund"].contains(it));
        names.collect::<Vec<_>>().join(" ")
    };
    let runs = runs(expression);
    let runs = runs.iter().filter(|run| run.contains(step));
    BTreeSet::from_iter(runs.map(undos)).into_iter().collect()
}

#[test]
fn after_sides_that_succeed_all_of_their_steps_are_owed() {
    assert_eq!(
        undone_after("(book | charge) |> note |> throw E", "note"),
        ["refund unbook", "unbook refund"]
    );
    assert_eq!(
        undone_after("#[timeout(1s)] (book |> charge) |> note |> throw E", "note"),
        ["refund unbook"]
    );
}

#[test]
fn the_side_that_has_failed_owes_only_what_came_before() {
    assert_eq!(undone("book | note"), [""]);
    assert_eq!(undone("book | charge"), ["", "refund", "unbook"]);
    assert_eq!(undone("(book |> charge) | note"), ["", "unbook"]);
    assert_eq!(undone("(book |> throw E) | note"), ["", "unbook"]);
    // A side that is cancelled has done a first part of its steps.
    assert_eq!(
        undone("(book |> charge) | ship"),
        ["", "refund unbook", "unbook"]
    );
}

#[test]
fn the_last_step_under_a_timeout_is_owed_only_if_it_can_outlast_that() {
    assert_eq!(undone("#[timeout(1s)] (book |> charge)"), ["", "unbook"]);
    assert_eq!(
        undone("#[timeout(1s)] (book |> #[uncancellable] charge)"),
        ["", "refund unbook", "unbook"]
    );
}

#[test]
fn after_a_race_the_winner_owes_all_of_its_steps() {
    assert_eq!(
        undone_after(
            "race(#[undo(unbook(1))] ship, charge) |> note |> throw E",
            "note"
        ),
        ["refund", "refund unbook", "unbook", "unbook refund"]
    );
}

#[test]
fn a_try_that_is_cancelled_is_undone_before_its_finally() {
    let runs = runs("(try { book |> sleep(1s) } finally { note }) | ship");
    assert!(runs.iter().any(|run| run == "book unbook note"), "{runs:?}");
}

#[test]
fn sides_that_are_nested_deeply_have_few_undo_units() {
    let mut expression = "charge".to_owned();
    for _ in 0..12 {
        expression = format!("race(({expression}) | charge, charge) |> charge");
    }
    let model = model(&expression);
    let undos = model.units().iter().filter(|it| it.kind == UnitKind::Undo);
    assert!(undos.count() < 37 * 16);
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
