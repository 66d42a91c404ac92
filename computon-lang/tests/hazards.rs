//! `lost-change`, `undo-gap` and `no-effect`: when they come, what they offer, and when they don't.

use computon_lang::Code;
use computon_lang::source::{self, Repair, Report};

const STEPS: &str = "
    pub fn idle(); pub async fn wait(); pub fn risk() -> Result<(), E>;
    pub fn look(n: &u32); pub fn bump(n: &mut u32); pub async fn turn(n: &mut u32);
    pub fn spend(n: &mut u32) -> Result<(), E>;
    #[undo(idle)] pub async fn charge(); #[undo(idle)] pub fn book();
    pub async fn open() -> (file: File); pub fn close(file: File);
";

const CHANGES: &[&str] = &["Add `#[in_place]`", "Add `#[snapshot]`"];
const GAP: &[&str] = &["Add `#[uncancellable]`", "Undo it if it has started"];

fn file(items: &str) -> String {
    format!("computon! {{ {STEPS} {items} }}")
}

fn reports(file: &str) -> Vec<Report> {
    source::blocks(file).remove(0).reports
}

fn repaired(file: &str, repair: &Repair) -> String {
    let mut file = file.to_owned();
    let mut edits = repair.edits.clone();
    edits.sort_by_key(|(range, _)| range.start);
    for (range, text) in edits.into_iter().rev() {
        file.replace_range(range, &text);
    }
    file
}

#[track_caller]
fn assert_quiet(file: &str) {
    let found = Vec::from_iter(reports(file).into_iter().map(|report| report.message));
    assert_eq!(found, [""; 0], "{}", file.replace(STEPS, ""));
}

/// There is just this warning. Each of its fixes removes it, as does `#[allow]` on the last workflow.
#[track_caller]
fn assert_warns(items: &str, code: Code, part: &str, fixes: &[&str]) {
    let text = file(items);
    let found = reports(&text);
    let [warning] = &found[..] else {
        panic!("{items}\n{found:#?}")
    };
    assert_eq!(warning.code, code, "{items}");
    assert!(warning.message.contains(part), "{}", warning.message);
    let titles = Vec::from_iter(warning.repairs.iter().map(|repair| &repair.title));
    assert_eq!(titles, fixes, "{items}");
    for repair in &warning.repairs {
        assert_quiet(&repaired(&text, repair));
    }
    let (before, last) = text.split_at(text.rfind("workflow ").unwrap());
    let lint = code.name().replace('-', "_");
    assert_quiet(&format!("{before} #[allow({lint})] {last}"));
}

fn workflow(expression: &str) -> String {
    format!("workflow W(n: &mut u32) -> Result<(), E> = look |> ({expression});")
}

#[test]
fn a_change_that_a_failure_or_lost_race_throws_away() {
    for (expression, part) in [
        (
            "try { for _i in 0..5 { spend } } finally { look }",
            "the `try` fails",
        ),
        ("try { bump |> risk } catch _ { look }", "the `try` fails"),
        ("try { spend } catch _ { idle }", "the `try` fails"),
        ("#[retry(attempts = 3)] spend", "a try fails"),
        ("#[retry(attempts = 3)] (bump |> risk)", "a try fails"),
        ("race(sleep(1s) |> throw E, turn) |> look", "copy of `n`"),
    ] {
        assert_warns(&workflow(expression), Code::LostChange, part, CHANGES);
    }
}

#[test]
fn each_side_of_a_race_that_changes_one_value() {
    let found = reports(&file(&workflow("race(turn, while n < 9 { turn })")));
    let codes = Vec::from_iter(found.iter().map(|report| report.code));
    assert_eq!(codes, [Code::LostChange; 2]);
    assert_quiet(&file(&workflow("#[snapshot] race(turn, turn)")));
    assert_quiet(&file(&workflow("#[in_place] race(wait, turn)")));
    let both = reports(&file(&workflow("#[in_place] race(turn, turn)")));
    assert!(both[0].message.contains("another side"), "{both:?}");
}

#[test]
fn a_change_to_what_is_only_borrowed() {
    assert_warns(
        "workflow W(n: &u32) = bump;",
        Code::LostChange,
        "only borrows it",
        &["Take `n` as `&mut`", "Add `#[snapshot]`"],
    );
    assert_warns(
        "pub fn reset() -> (hits: RefCell<u32>); pub fn hit(hits: &RefCell<u32>);
         workflow W(hits: &RefCell<u32>, fresh: bool) = if fresh { reset } |> hit;",
        Code::LostChange,
        "is cloned here",
        &[],
    );
}

#[test]
fn a_change_to_an_item_or_a_part() {
    for expression in [
        "for n in &order.lines { bump }",
        "if let Some(n) = order.first { bump }",
    ] {
        assert_warns(
            &format!("workflow W(order: &mut Order) = {expression};"),
            Code::LostChange,
            "so `order` stays as it is",
            &["Add `#[snapshot]`"],
        );
    }
}

#[test]
fn a_change_that_a_subworkflow_keeps() {
    for signature in ["", "(n: u32)"] {
        assert_warns(
            &format!(
                "workflow Inner{signature} = bump |> look; workflow W(n: u32) = Inner |> look;"
            ),
            Code::LostChange,
            "which `Inner` does not give back",
            &["Have `Inner` give `n` back", "Add `#[snapshot]`"],
        );
    }
}

#[test]
fn changes_that_cannot_be_lost_are_left_alone() {
    for expression in [
        "spend |> spend",
        "for _i in 0..n { spend }",
        "bump |> #[retry(attempts = 3)] risk |> bump",
        "try { risk } catch _ { bump }",
        "try { risk } finally { bump }",
        "bump |> race(wait, look)",
        "turn | wait",
        "#[timeout(1s)] turn",
    ] {
        assert_quiet(&file(&workflow(expression)));
    }
    for items in [
        "workflow W(ns: Vec<u32>) -> (all: Vec<u32>) = for n in ns { bump } -> all;",
        "workflow Inner(n: u32) = bump |> look; workflow W(n: u32) = Inner;",
        "pub fn zero() -> (n: u32);
         workflow W() -> Result<(), E> = #[retry(attempts = 2)] (zero |> spend |> look);",
    ] {
        assert_quiet(&file(items));
    }
}

#[test]
fn a_step_with_an_undo_that_can_be_dropped() {
    for (expression, part) in [
        (
            "race(charge |> wait, sleep(1s) |> risk)",
            "it loses the `race`",
        ),
        ("#[timeout(1s)] (charge |> wait)", "its time is up"),
        ("#[timeout(1s)] charge", "its time is up"),
        ("charge | risk", "`risk` fails beside it"),
        (
            "#[concurrent(2)] for _i in 0..4 { charge |> risk }",
            "fails",
        ),
        ("#[undo(idle)] wait | risk", "`wait` can be dropped"),
    ] {
        assert_warns(&workflow(expression), Code::UndoGap, part, GAP);
    }
}

#[test]
fn a_worker_waits_for_a_sync_step_whose_time_is_up() {
    let items = "#[durable] workflow W() -> Result<(), E> = #[timeout(1s)] book;";
    assert_quiet(&file(items));
    let items = items.replace("book", "charge");
    assert_warns(&items, Code::UndoGap, "its time is up", GAP);
}

#[test]
fn an_undo_that_reads_its_steps_output_cannot_be_owed_earlier() {
    let items = workflow("#[undo(close)] open | risk");
    assert_warns(&items, Code::UndoGap, "`open`", &GAP[..1]);
}

#[test]
fn steps_that_nothing_drops_are_left_alone() {
    for expression in [
        "charge |> risk",
        "charge | wait",
        "(book |> wait) | risk",
        "(charge |> risk) | wait",
        "charge | try { risk } catch _ { idle }",
        "#[timeout(1s)] wait |> charge",
        "race(try { wait } finally { charge }, wait)",
        "#[uncancellable] (charge |> wait) | risk",
        "#[undo(wait)] #[blocking] idle | risk",
    ] {
        assert_quiet(&file(&workflow(expression)));
    }
}

#[test]
fn a_timeout_that_cannot_fire() {
    let fixes = &["Add `#[blocking]`"];
    let declared = "#[timeout(20ms)] pub fn slow(); workflow W() -> Result<(), E> = slow;";
    assert_warns(declared, Code::NoEffect, "`slow` is sync", fixes);
    let used = workflow("#[timeout(1s)] idle");
    assert_warns(&used, Code::NoEffect, "`idle` is sync", fixes);
    let several = workflow("#[timeout(1s)] (idle |> idle)");
    assert_warns(&several, Code::NoEffect, "can never fire", &[]);
    assert_quiet(&file(&workflow("#[timeout(1s)] (idle |> wait)")));
}

#[test]
fn compute_without_sync_sides() {
    let lone = workflow("#[compute] idle");
    assert_warns(&lone, Code::NoEffect, "nothing runs side by side", &[]);
    let waits = workflow("#[compute] (idle | wait)");
    assert_warns(&waits, Code::NoEffect, "which is async", &[]);
    assert_quiet(&file(&workflow("#[compute] (idle | idle)")));
}

#[test]
fn a_try_that_cannot_be_stopped() {
    let timed = workflow("#[timeout(1s)] (try { open } finally { close })");
    assert_warns(&timed, Code::NoEffect, "is not stopped", &[]);
    assert_quiet(&file(&workflow("try { open } finally { close }")));
}

#[test]
fn a_jump_cannot_leave_a_commit() {
    let found = reports(&file(&workflow(
        "loop { #[commit] (book |> if n > 1 { break }) }",
    )));
    assert_eq!(found[0].code, Code::Unsupported, "{found:?}");
}

#[test]
fn a_change_to_a_copy_that_never_gets_to_the_caller() {
    let mixed = "try { #[snapshot] bump |> #[in_place] spend } catch _ { look }";
    let found = reports(&file(&workflow(mixed)));
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| it.code)),
        [Code::LostChange]
    );

    let replaced = format!(
        "pub fn new() -> (n: u32); {}",
        workflow("new |> bump |> risk")
    );
    assert_warns(
        &replaced,
        Code::LostChange,
        "replaced",
        &["Add `#[snapshot]`"],
    );
}

#[test]
fn a_snapshot_does_not_excuse_a_copy_that_no_retry_or_handler_asks_for() {
    for expression in [
        "for _i in f(n) { n += 1 |> risk }",
        "for _i in f(n) { spend }",
        "for _i in f(n) { #[retry(attempts = 2)] spend }",
        "for _i in f(n) { try { spend } catch _ { idle } |> risk }",
        "book |> for _i in f(n) { spend }",
        "(turn | look) |> risk",
        "(#[retry(attempts = 2)] spend | (wait |> look)) |> risk",
    ] {
        for attribute in ["", "#[snapshot]"] {
            let items = workflow(&format!("{attribute} ({expression})"));
            assert_warns(&items, Code::LostChange, "a failure would throw away", &[]);
        }
    }
    for expression in [
        "#[snapshot] #[retry(attempts = 2)] for _i in f(n) { spend }",
        "#[snapshot] try { for _i in f(n) { spend } } catch _ { look } |> risk",
        "#[snapshot] race(turn, turn) |> risk",
        "let first = n.clone() |> for _i in f(first) { spend }",
        "#[in_place] for _i in f(n) { spend }",
    ] {
        assert_quiet(&file(&workflow(expression)));
    }
    let inner = "#[snapshot] workflow Inner(n: u32) = bump |> look;";
    assert_quiet(&file(&format!("{inner} {}", workflow("Inner |> risk"))));
}

#[test]
fn a_commit_that_can_complete_after_its_time_is_up() {
    let steps = "#[uncancellable] #[undo(idle)] pub async fn pay();";
    for body in [
        "#[commit] pay",
        "book |> #[commit] (book |> pay)",
        "#[commit] #[blocking] book",
        "#[commit] for _i in 0..2 { pay }",
        "#[commit] try { book } finally { wait }",
        "#[uncancellable] (#[commit] book |> wait)",
        "if n > 1 { #[commit] pay }",
        "#[commit] pay | wait",
    ] {
        let items = steps.to_owned() + &workflow(&format!("#[timeout(1s)] ({body})"));
        assert_warns(&items, Code::UndoGap, "commit after its time is up", &[]);
    }
    for expression in [
        "#[commit] (#[timeout(1s)] pay)",
        "#[timeout(1s)] #[commit] pay",
        "#[timeout(1s)] pay",
        "#[timeout(1s)] (#[commit] (pay |> idle))",
        "#[timeout(1s)] (#[commit] (pay |> let _x = 1))",
        "#[timeout(1s)] (#[commit] (book |> wait))",
        "#[timeout(1s)] (#[commit] pay |> wait)",
        "#[timeout(1s)] for _i in 0..2 { #[commit] pay }",
    ] {
        assert_quiet(&file(&(steps.to_owned() + &workflow(expression))));
    }
}

const SIGNALS: &str = "pub signal yes; pub signal no;";

#[test]
fn a_side_that_has_taken_a_signal_can_still_lose() {
    for (workflows, dropped) in [
        ("workflow W = race(yes |> wait, no);", "`wait`"),
        ("workflow W = race(no, yes |> idle |> yes);", "`yes`"),
        ("workflow W = race(loop { yes |> wait }, no);", "`wait`"),
        (
            "workflow A = yes |> wait; workflow W = race(A, no);",
            "`wait`",
        ),
        (
            "workflow A = no; workflow W = race(yes |> wait, A);",
            "`wait`",
        ),
        ("#[durable] workflow W = race(yes |> idle, no);", "`idle`"),
        ("workflow W = race(wait | yes, no);", "`wait`"),
        (
            "workflow W = race(yes |> #[uncancellable] wait |> idle, no);",
            "what follows `wait`",
        ),
        (
            "workflow W = race(yes |> #[uncancellable] wait |> let go = true, no |> let go = false) |> if go { idle };",
            "what follows `wait`",
        ),
        (
            "workflow W = race(try { yes |> let go = true } finally { wait }, no |> let go = false) |> if go { idle };",
            "what follows `wait`",
        ),
    ] {
        let message = format!("{dropped} can be dropped after `yes` was taken, since `no` can");
        let items = format!("{SIGNALS} {workflows}");
        assert_warns(&items, Code::LostSignal, &message, &[]);
    }
}

#[test]
fn a_timer_can_use_up_a_signal_too() {
    for (body, message) in [
        (
            "race(yes |> wait, sleep(1s))",
            "`wait` can be dropped after `yes` was taken, since another side can",
        ),
        (
            "loop { try { #[timeout(1h)] (yes | no) |> break } catch _ { idle } }",
            "`no` can be dropped after `yes` was taken, and the next round",
        ),
        (
            "#[retry(attempts = 2)] #[timeout(1h)] (yes |> wait)",
            "`wait` can be dropped after `yes` was taken, and the next round",
        ),
    ] {
        let items = format!("{SIGNALS} workflow W = {body};");
        assert_warns(&items, Code::LostSignal, message, &[]);
    }
}

#[test]
fn other_races_and_timeouts_with_signals_are_quiet() {
    for body in [
        "race(yes |> let go = true, no |> let go = false) |> if go { wait }",
        "race(yes |> idle, no |> idle)",
        "race(yes |> #[uncancellable] (wait |> wait), no)",
        "race(race(yes, no), sleep(1s))",
        "let go = true |> race(if go { yes } else { no }, sleep(1s))",
        "race(try { #[timeout(1s)] yes } catch _ { wait }, no)",
        "race(yes |> wait, loop { sleep(1s) })",
        "#[timeout(1h)] (yes | no)",
        "loop { #[timeout(1h)] race(yes, no) |> wait }",
        "loop { (#[timeout(1h)] yes | #[timeout(1h)] no) |> wait }",
        "race(wait |> yes |> wait, no)",
    ] {
        assert_quiet(&file(&format!("{SIGNALS} workflow W = {body};")));
    }
}
