//! What rules add to the check of a large workflow. The baseline is the same block without them.
//!
//! `cargo bench -p computon-lang --bench rules`. It reads the thread's CPU time from Linux's `/proc`.

use std::hint::black_box;

use computon_lang::rules::{self, Outcome};
use proc_macro2::TokenStream;

const REPEATS: u32 = if cfg!(debug_assertions) { 1 } else { 10 };

const STEPS: usize = 1_000;
const LOOPS: usize = 64;

/// The average CPU time of some work, in milliseconds.
fn milliseconds<T>(work: impl Fn() -> T) -> f64 {
    let nanoseconds = || {
        let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
        let first = statistics.split(' ').next().unwrap();
        first.parse::<f64>().unwrap()
    };
    let start = nanoseconds();
    for _ in 0..REPEATS {
        black_box(work());
    }
    (nanoseconds() - start) / 1e6 / f64::from(REPEATS)
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(separator)
}

fn block(attributes: &str, count: usize, body: &str, rules: &str) -> TokenStream {
    let step = |n| format!("{attributes} async fn s{n}() -> Result<(), E>;");
    let steps = joined(count, "", step);
    let block = format!(
        "{steps} pub fn first(); pub fn last(); pub fn back();
        {rules} #[allow(undo_gap)] workflow W(n: u32) -> Result<(), E> =
            #[undo(back)] first |> ({body}) |> if n > 0 {{ last }} else {{ last }};"
    );
    block.parse().unwrap()
}

fn measure(title: &str, attributes: &str, count: usize, body: &str) {
    let check = |rules: &str| {
        let tokens = block(attributes, count, body, rules);
        let time = milliseconds(|| computon_lang::check(tokens.clone()));
        (time, computon_lang::check(tokens))
    };
    let (baseline, plain) = check("");
    let hover = milliseconds(|| rules::bounds(&plain, &plain.workflows[0]).unwrap());
    print!("| {title} | {baseline:.1} ms ");

    let end = count - 1;
    let holding = format!("first before s{end}, first leads_to last or back, last at_most 1");
    let broken = format!("last before back, first leads_to last, s{end} at_most 0, within 1s");
    for (rules, holds) in [(holding + ", within 9d", true), (broken, false)] {
        let (time, checked) = check(&format!("#[prove({rules})]"));
        assert_eq!(checked.verdicts.len(), 4);
        for verdict in &checked.verdicts {
            let is_proved = matches!(verdict.outcome, Outcome::Proved);
            assert_eq!(is_proved, holds, "{title}: {}", verdict.rule);
        }
        print!("| {:+.1} ms, {:.1}× ", time - baseline, time / baseline);
    }
    println!("| {hover:.1} ms |");
}

fn main() {
    println!("| Workflow | No rules | Four that hold | Four that are broken | Hover |");
    println!("|---|---|---|---|---|");
    let timed = "#[timeout(5s)]";
    let guarded = "#[retry(attempts = 3, backoff = 1s)] #[timeout(5s)] #[undo(back)]";
    let row = joined(STEPS, " |> ", |n| format!("s{n}"));
    measure(
        "1,000 steps in a row, each with a timeout",
        timed,
        STEPS,
        &row,
    );
    measure(
        "The same, each also with a retry and an undo",
        guarded,
        STEPS,
        &row,
    );
    let pairs = joined(STEPS / 2, " |> ", |n| {
        format!("(s{} | s{})", 2 * n, 2 * n + 1)
    });
    measure("1,000 steps in pairs of sides", timed, STEPS, &pairs);

    let round = |n| format!("s{} |> s{}", 2 * n, 2 * n + 1);
    let open = joined(LOOPS, " | ", |n| {
        format!("while n > {n} {{ {} }}", round(n))
    });
    let open = format!("#[timeout(1h)] ({open})");
    measure("64 `while` loops side by side", "", 2 * LOOPS, &open);
    let counted = joined(LOOPS, " | ", |n| {
        format!("for _ in 0..100 {{ {} }}", round(n))
    });
    measure(
        "64 `for` loops side by side, with retries and undos",
        guarded,
        2 * LOOPS,
        &counted,
    );
}
