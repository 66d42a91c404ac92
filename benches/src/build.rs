//! Writes out the workflows that are too long to keep as source.

#[expect(dead_code, reason = "the benchmarks use the rest")]
mod programs;

use std::path::Path;
use std::{env, fs};

use programs::repeat;

fn main() -> std::io::Result<()> {
    let folder = env::var("OUT_DIR").expect("cargo sets it");
    let write = |name: &str, text: String| fs::write(Path::new(&folder).join(name), text);
    println!("cargo::rerun-if-changed=src/programs.rs");

    let (steps, calls) = (
        repeat(100, " >> ", |_| "step".into()),
        "let n = step(n).await;".repeat(100),
    );
    write(
        "chain.rs",
        format!(
            "computon::computon! {{ async fn step(n: u64) -> (n: u64); workflow Chain = {steps}; }}
            #[allow(clippy::let_and_return)]
            async fn chain(n: u64) -> u64 {{ {calls} n }}"
        ),
    )?;

    let sides = |count| repeat(count, " | ", |_| "pass".into());
    let (hundred, thousand) = (sides(100), sides(1000));
    write(
        "sides.rs",
        format!(
            "computon::computon! {{
                context Gates;
                async fn pass(&self);
                workflow Hundred = {hundred};
                workflow Thousand = {thousand};
            }}"
        ),
    )?;

    // The guard makes each a token game. With `Forked`, two units can fire at once.
    let ring = |name: &str, step: &str, units: usize, (before, after): (&str, &str)| {
        let lines = repeat(units - 1, " ", |unit| {
            format!("{step}: p{unit} -> p{};", unit + 1)
        });
        let last = units - 1;
        format!(
            "workflow {name} = net {{
                {before} {lines} {step}: p{last} -> p0 if self.goes_on(); glue: p{last} -> left; {after}
            }};"
        )
    };
    let plain = ("glue: start -> p0;", "");
    let forked = ("fork: start -> p0, right;", "join: left, right -> end;");
    let rings = [
        ring("Ring10", "step", 10, plain),
        ring("Ring100", "step", 100, plain),
        ring("Ring1000", "step", 1000, plain),
        ring("AsyncRing", "wait", 100, plain),
        ring("Forked", "step", 100, forked),
        ring("AsyncForked", "wait", 100, forked),
    ];
    let steps = "context Laps; fn step(&self); async fn wait(&self);";
    write(
        "rings.rs",
        format!("computon::computon! {{ {steps} {} }}", rings.concat()),
    )
}
