//! What Step through knows without asking: counts, and the order of timers.

use super::{with_script, workflow};

/// The labels on offer after the moves with some labels, or how the run has ended.
fn after(expression: &str, labels: &[&str]) -> String {
    with_script(&workflow(expression), |script| {
        let mut choices = Vec::new();
        for label in labels {
            let offered = script.run(&choices).offered;
            let position = offered.iter().position(|it| it.label == *label);
            choices.push(position.unwrap_or_else(|| panic!("no `{label}` in {offered:?}")));
        }
        let run = script.run(&choices);
        let labels: Vec<_> = run.offered.into_iter().map(|it| it.label).collect();
        run.ending
            .map_or(labels.join(", "), |ending| format!("{ending:?}"))
    })
}

#[test]
fn a_timer_is_offered_only_if_it_can_be_the_next() {
    assert_eq!(after("race(sleep(2s), sleep(1s))", &[]), "sleep 1s");
    assert_eq!(after("#[timeout(5s)] sleep(1s)", &[]), "sleep 1s");
    assert_eq!(
        after("#[timeout(9s)] (#[timeout(1s)] a |> b)", &[]),
        "a, a times out"
    );
    // `a` may have taken any time up to the outer limit.
    let nested = "#[timeout(9s)] (a |> #[timeout(1s)] b)";
    assert_eq!(after(nested, &["a"]), "b, b times out, time is up after 9s");
    let thrice = "#[timeout(5s)] (sleep(2s) |> sleep(2s) |> sleep(2s))";
    assert_eq!(after(thrice, &["sleep 2s"]), "sleep 2s");
    assert_eq!(
        after(thrice, &["sleep 2s", "sleep 2s"]),
        "time is up after 5s"
    );
}

#[test]
fn a_backoff_grows() {
    let retried = "#[timeout(5s)] (#[retry(attempts = 9, backoff = 2s)] risk |> a)";
    let once = ["risk fails", "wait, and try again", "risk fails"];
    assert_eq!(after(retried, &once), "time is up after 5s");
}

#[test]
fn tries_and_literal_items_are_counted() {
    let twice = "#[retry(attempts = 2)] risk";
    assert_eq!(after(twice, &["risk fails"]), "risk, risk fails");
    assert_eq!(after(twice, &["risk fails", "risk fails"]), "Failure");
    assert_eq!(
        after("#[retry(attempts = n)] risk", &["risk fails"]),
        "retry, give up"
    );
    assert_eq!(
        after("#[retry(attempts = 2, when = busy)] risk", &["risk fails"]),
        "retry, as busy, give up"
    );
    for items in ["0..2", "1..=2u8", "[4, 7]"] {
        assert_eq!(
            after(&format!("for _i in {items} {{ a }} |> b"), &["a", "a"]),
            "b"
        );
    }
    assert_eq!(after("for _i in list { a }", &[]), "next _i, no more _i");
}

#[test]
fn a_sync_step_holds_its_task() {
    assert_eq!(after("a | quick | b", &[]), "quick");
    assert_eq!(after("a | quick | b", &["quick"]), "a, b");
    assert_eq!(after("#[sequential] (a | b)", &[]), "a");
    // Without an async step, each side has a thread.
    assert_eq!(after("quick | count(n)", &[]), "quick, count");
}

#[test]
fn a_loop_without_steps_still_gives_the_player_a_turn() {
    let empty = "for _i in 0..999_999_999_999u64 { let _x = 1 }";
    assert_eq!(after(empty, &["next round"]), "next round");
}

#[test]
fn a_shared_step_may_owe_what_cannot_be_seen() {
    let undo = "undo: whatever charge owes";
    assert_eq!(after("charge |> risk", &["charge", "risk fails"]), undo);
    assert_eq!(after("charge |> risk", &["charge fails"]), "Failure");
    assert_eq!(
        after("#[commit] charge |> risk", &["charge", "risk fails"]),
        "Failure"
    );
    let caught = "try { charge |> risk } catch _ { a }";
    assert_eq!(after(caught, &["charge", "risk fails", undo]), "a");
}

#[test]
fn a_label_says_which_loop_is_left() {
    let nested = "'outer: loop { loop { if n > 1 { break 'outer } else { break } } |> a } |> b";
    assert_eq!(after(nested, &["if n > 1"]), "b");
    assert_eq!(after(nested, &["else"]), "a");
}

#[test]
fn a_signal_arrives_or_its_time_runs_out() {
    assert_eq!(after("go |> a", &[]), "go arrives");
    let limited = "#[undo(b)] a |> #[timeout(3d)] go";
    assert_eq!(after(limited, &["a"]), "go arrives, go times out");
    assert_eq!(after(limited, &["a", "go times out"]), "undo: b");
    assert_eq!(after("race(go, sleep(1s))", &["go arrives"]), "Success");
}
