//! The examples `agent` and `etl` beside their twins in plain async Rust: how long each is, and
//! what a run of the whole program costs.

mod length;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../../tests/examples/src/model.rs"]
mod model;
mod runs;

use computon_benches::project::Cost;
use computon_benches::{instructions, table};

use length::{Length, Source};
use runs::Workload;

/// How often each program is counted, and how often it is timed.
const COUNTS: usize = 3;
const SAMPLES: usize = 9;

fn main() {
    print_lengths();
    print_costs();
}

fn print_lengths() {
    table("Source | Lines | By hand | Ratio | Tokens | By hand | Ratio");
    for example in ["agent", "etl"] {
        let row = |what: &str, ours: &str, by_hand: &str| {
            let ours = Length::of(ours);
            let by_hand = Length::of(by_hand);
            let lines = compare(ours.lines as f64, by_hand.lines as f64, 2);
            let tokens = compare(ours.tokens as f64, by_hand.tokens as f64, 2);
            println!("| `{example}`, {what} | {lines} | {tokens} |");
        };
        let source = Source::of(example);
        row("control flow", &source.ours, &source.by_hand);
        row(
            "whole program",
            &(source.parts.clone() + &source.ours_without_repeats()),
            &(source.parts.clone() + &source.by_hand),
        );
    }
}

fn print_costs() {
    runs::build();
    let workloads = [
        Workload::agent(20),
        Workload::etl(100_000),
        Workload::etl(1_000_000),
    ];
    table(
        "Run | Instructions, thousands | By hand | Ratio | CPU ms | By hand | Ratio \
         | Peak MB | By hand",
    );
    for workload in &workloads {
        // Threads wake one another in varying order, so even the instructions vary.
        let count = |suffix| {
            let sample = |_| workload.run(suffix, |command| instructions::of(command)) / 1e3;
            (0..COUNTS).map(sample).fold(f64::INFINITY, f64::min)
        };
        let counts = compare(count(""), count("-by-hand"), 3);

        // By turns, so that a busy spell of the machine meets both.
        let mut ours = Vec::new();
        let mut by_hand = Vec::new();
        for _ in 0..SAMPLES {
            ours.push(workload.run("", Cost::of));
            by_hand.push(workload.run("-by-hand", Cost::of));
        }
        println!(
            "| {workload} | {counts} | {} | {:.1} | {:.1} |",
            compare(least_ms(&ours), least_ms(&by_hand), 2),
            most_mb(&ours),
            most_mb(&by_hand)
        );
    }
}

/// Three cells of a table.
fn compare(ours: f64, by_hand: f64, decimals: usize) -> String {
    format!("{ours:.0} | {by_hand:.0} | {:.decimals$}", ours / by_hand)
}

fn least_ms(costs: &[Cost]) -> f64 {
    let times = costs.iter().map(|cost| cost.cpu_seconds * 1e3);
    times.fold(f64::INFINITY, f64::min)
}

fn most_mb(costs: &[Cost]) -> f64 {
    let peaks = costs.iter().map(|cost| cost.bytes / 1e6);
    peaks.fold(0.0, f64::max)
}
