//! What users wait for: a first build, beside serde's, and checks, beside hand-written code.

use computon_benches::project::{Cost, Project, ROOT};
use computon_benches::services::Service;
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

    let chain = [programs::chain(1000), programs::chain_by_hand(1000)];
    row(
        "`cargo check` of 1,000 sync steps",
        check(&user, &chain[0], 5),
        check(&user, &chain[1], 5),
    );

    let user = Project::new(
        &format!("computon.path = '{ROOT}'\ntokio = {{ version = '1', features = ['time'] }}"),
        "",
    );
    let services = [
        ("async steps with retry and timeout", Service::Retried),
        ("async steps with undo and `try` mixed in", Service::Mixed),
    ];
    let mut growth = Vec::new();
    for (name, service) in services {
        let hundred = check(&user, &service.workflow(100), 5);
        row(
            &format!("`cargo check` of 100 {name}"),
            hundred,
            check(&user, &service.by_hand(100), 5),
        );
        let ten = check(&user, &service.workflow(10), 5);
        let thousand = check(&user, &service.workflow(1000), 2);
        growth.push((name, [ten, hundred, thousand].map(|cost| cost.cpu_seconds)));
    }
    table("`cargo check` of | 10, CPU s | 100 | 1,000 | 100 over 10 | 1,000 over 100");
    for (name, [ten, hundred, thousand]) in growth {
        println!(
            "| {name} | {ten:.2} | {hundred:.2} | {thousand:.2} | {:.1} | {:.1} |",
            hundred / ten,
            thousand / hundred
        );
    }
}

/// The cheapest of some checks of a crate whose dependencies are checked already.
fn check(user: &Project, source: &str, tries: usize) -> Cost {
    user.cargo("check");
    Cost::least(tries, || {
        // Nothing is kept from the try before.
        _ = std::fs::remove_dir_all(user.path("target/debug/incremental"));
        user.write("lib.rs", source);
        user.cargo("check")
    })
}
