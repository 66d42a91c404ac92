//! Signals and a status, in the answers that know their generated structs.

use expect_test::expect;
use serde_json::Value;

use crate::folder::Folder;
use crate::renames::renamed;

const EXPENSE: [(&str, &str); 2] = [
    (
        "src/expense.rs",
        "computon::computon! {
    /// The lead's answer.
    signal approval -> (verdict: bool, by: String);
    signal level_2 -> u8;
    fn thank(by: String, level_2: u8) {}
    fn count() -> (tries: u8) { 1 }
    workflow Retry = count;
    #[status(stage, tries, by)]
    pub workflow Expense(claim: u8) -> () =
        let stage = 1u8 |> Retry |> approval |> level_2
        |> if verdict { stage = claim |> thank };
}
",
    ),
    (
        "tests/expense.rs",
        "use my_shop::expense::{ApprovalSignal, Expense, ExpenseStatus, Level2Signal};
fn answer(by: String) {
    let handle = computon::Handle::<Expense>::new();
    handle.send(ApprovalSignal { verdict: true, by });
    handle.send(Level2Signal { level_2: 1 });
    let ExpenseStatus { stage, .. } = handle.status();
    let seen = handle.status();
    show(seen.by, seen.tries);
}
fn peek(handle: &computon::Handle<Expense>) { handle.status().stage; }
",
    ),
];

fn changes(path: &str, marked: &str, new: &str) -> String {
    renamed(&EXPENSE, path, marked, new)
}

#[test]
fn a_signal_takes_its_struct_along() {
    let signal = changes("src/expense.rs", "signal |approval", "go_ahead");
    expect![[r#"
        src/expense.rs: signal go_ahead -> (verdict: bool, by: String);
        src/expense.rs: let stage = 1u8 |> Retry |> go_ahead |> level_2
        tests/expense.rs: use my_shop::expense::{GoAheadSignal, Expense, ExpenseStatus, Level2Signal};
        tests/expense.rs: handle.send(GoAheadSignal { verdict: true, by });
    "#]].assert_eq(&signal);
    let outside = changes("tests/expense.rs", "(|ApprovalSignal", "GoAheadSignal");
    assert_eq!(outside, signal);
    expect![[r#"
        src/expense.rs: signal rank -> u8;
        src/expense.rs: fn thank(by: String, rank: u8) {}
        src/expense.rs: let stage = 1u8 |> Retry |> approval |> rank
        tests/expense.rs: use my_shop::expense::{ApprovalSignal, Expense, ExpenseStatus, RankSignal};
        tests/expense.rs: handle.send(RankSignal { rank: 1 });
    "#]].assert_eq(&changes("src/expense.rs", "signal |level_2", "rank"));
    expect![[r#"
        src/expense.rs: pub workflow Claim(claim: u8) -> () =
        tests/expense.rs: use my_shop::expense::{ApprovalSignal, Claim, ClaimStatus, Level2Signal};
        tests/expense.rs: let handle = computon::Handle::<Claim>::new();
        tests/expense.rs: let ClaimStatus { stage, .. } = handle.status();
        tests/expense.rs: fn peek(handle: &computon::Handle<Claim>) { handle.status().stage; }
    "#]]
    .assert_eq(&changes("src/expense.rs", "workflow |Expense", "Claim"));
}

#[test]
fn a_port_takes_the_fields_of_its_signal_and_of_the_status_along() {
    let by = changes("src/expense.rs", "bool, |by", "who");
    expect![[r#"
        src/expense.rs: signal approval -> (verdict: bool, who: String);
        src/expense.rs: fn thank(who: String, level_2: u8) {}
        src/expense.rs: #[status(stage, tries, who)]
        tests/expense.rs: handle.send(ApprovalSignal { verdict: true, who: by });
        tests/expense.rs: show(seen.who, seen.tries);
    "#]]
    .assert_eq(&by);
    assert_eq!(changes("src/expense.rs", "tries, |by", "who"), by);
    assert_eq!(changes("tests/expense.rs", "seen.|by", "who"), by);
    let verdict = changes("tests/expense.rs", "{ |verdict", "ok");
    expect![[r#"
        src/expense.rs: signal approval -> (ok: bool, by: String);
        src/expense.rs: |> if ok { stage = claim |> thank };
        tests/expense.rs: handle.send(ApprovalSignal { ok: true, by });
    "#]]
    .assert_eq(&verdict);
}

#[test]
fn a_name_in_a_status_is_tied_to_each_value_that_it_shows() {
    let stage = changes("src/expense.rs", "status(|stage", "phase");
    expect![[r#"
        src/expense.rs: #[status(phase, tries, by)]
        src/expense.rs: let phase = 1u8 |> Retry |> approval |> level_2
        src/expense.rs: |> if verdict { phase = claim |> thank };
        tests/expense.rs: let ExpenseStatus { phase: stage, .. } = handle.status();
        tests/expense.rs: fn peek(handle: &computon::Handle<Expense>) { handle.status().phase; }
    "#]]
    .assert_eq(&stage);
    assert_eq!(changes("src/expense.rs", "let |stage", "phase"), stage);
    expect![[r#"
        src/expense.rs: fn count() -> (rounds: u8) { 1 }
        src/expense.rs: #[status(stage, rounds, by)]
        tests/expense.rs: show(seen.by, seen.rounds);
    "#]]
    .assert_eq(&changes("src/expense.rs", "(|tries", "rounds"));
    // The status would show another value.
    expect!["cannot rename `claim` to `tries`: other values would be read"].assert_eq(&changes(
        "src/expense.rs",
        "(|claim",
        "tries",
    ));
}

#[test]
fn a_status_of_an_unknown_handle_is_not_guessed_at() {
    let other = ("src/web.rs", "fn get(app: App) { app.run.status().stage; }");
    let files = [&EXPENSE[..], &[other]].concat();
    expect!["cannot rename `stage` to `phase`: the `stage` in web.rs:1 may mean it, and rust-analyzer does not say"].assert_eq(&renamed(&files, "src/expense.rs", "let |stage", "phase"));
}

fn answer(method: &str, marked: &str) -> Value {
    let mut folder = Folder::new(&EXPENSE);
    let mut params = folder.at("src/expense.rs", marked);
    params["context"] = serde_json::json!({ "includeDeclaration": false, "triggerKind": 1 });
    let id = folder
        .client
        .request(&format!("textDocument/{method}"), params);
    folder.client.response(id).unwrap()
}

#[test]
fn hovers_say_how_to_send_a_signal_and_what_a_status_shows() {
    let hover = |marked| {
        let text = answer("hover", marked)["contents"]["value"].take();
        let lines = text.as_str().unwrap().lines();
        let lines = lines.filter(|it| !it.is_empty() && !it.starts_with("![picture]"));
        lines.map(|line| format!("{line}\n")).collect::<String>()
    };
    let places = [
        "signal |approval",
        "workflow |Expense",
        "stage, |tries",
        "#[|status",
    ];
    expect![[r#"
        signal approval -> (verdict: bool, by: String)
        The lead's answer.
        out   verdict: bool
        out   by: String
        It waits for `handle.send(ApprovalSignal { verdict, by })`.

        async workflow Expense(claim: u8)
        in    claim: u8
        shows stage: u8
        shows tries: u8
        shows by: String
        Waits for `approval`, `level_2`, so it runs under a handle.
        `Expense`: connected, deadlock-free.
        - Worst-case time: no bound
        - At most once: `approval`, `level_2`, `thank`, `count`

        tries: u8
        Comes from `count`.
        Read by `Expense`.

        status
        Lets a handle look at the latest of these values during a run.
    "#]]
    .assert_eq(&places.map(hover).join("\n"));
}

#[test]
fn a_status_is_completed_with_the_values_that_it_lacks() {
    let items = answer("completion", "tries, b|y");
    let items = items.as_array().unwrap().iter();
    let labels: Vec<_> = items.map(|it| it["label"].as_str().unwrap()).collect();
    assert_eq!(labels, ["by", "claim", "level_2", "verdict"]);
}

#[test]
fn references_to_a_signal_include_those_who_send_it() {
    let found = answer("references", "signal |approval");
    let files = found
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["uri"].as_str().unwrap());
    let is_outside: Vec<_> = files.map(|uri| uri.ends_with("tests/expense.rs")).collect();
    assert_eq!(is_outside, [false, true, true]);
}
