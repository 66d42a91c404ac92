//! What users wait for: a first build, beside serde's, and a check of 1,000 steps, beside plain functions.

use computon_benches::project::{Cost, Project};
use computon_benches::{programs, table};

fn row(name: &str, ours: Cost, baseline: Cost) {
    let compare =
        |ours: f64, baseline: f64| format!("{ours:.2} | {baseline:.2} | {:.2}", ours / baseline);
    let (cpu, wall) = (
        compare(ours.cpu_seconds, baseline.cpu_seconds),
        compare(ours.seconds, baseline.seconds),
    );
    println!("| {name} | {cpu} | {wall} |");
}

fn main() {
    table("Build | CPU, s | Baseline | Ratio | Elapsed, s | Baseline | Ratio");
    let user = Project::with_computon(&programs::chain(3));
    let serde = Project::new(
        "serde = { version = '1', features = ['derive'] }",
        "#[derive(serde::Serialize, serde::Deserialize)] pub struct Order { id: u64, lines: Vec<String> }",
    );
    row(
        "A first `cargo build`",
        user.cargo("build"),
        serde.cargo("build"),
    );

    user.cargo("check");
    let check = |source: String| {
        Cost::least(5, || {
            // Nothing is kept from the try before.
            _ = std::fs::remove_dir_all(user.path("target/debug/incremental"));
            user.write("lib.rs", &source);
            user.cargo("check")
        })
    };
    row(
        "`cargo check` of 1,000 steps",
        check(programs::chain(1000)),
        check(programs::chain_by_hand(1000)),
    );
}
