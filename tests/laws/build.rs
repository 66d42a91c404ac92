//! Writes a module for each seed, and a table of them all.

#[path = "src/program/mod.rs"]
#[expect(dead_code, reason = "the judge needs more of it than printing does")]
mod program;

use std::path::PathBuf;
use std::{env, fs, io};

use program::{Options, Program};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=COMPUTON_LAW_SEEDS");
    let range = env::var("COMPUTON_LAW_SEEDS").unwrap_or("0..12".to_owned());
    let (first, end) = range
        .split_once("..")
        .and_then(|(first, end)| first.parse().ok().zip(end.parse().ok()))
        .expect("COMPUTON_LAW_SEEDS looks like `100..200`");

    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let mut modules = String::new();
    let mut table = String::new();
    for seed in first..end {
        let program = Program::new(seed, Options::of(seed));
        // With a file of its own, a program that doesn't compile is named in rustc's message.
        let file = format!("seed{seed}.rs");
        fs::write(folder.join(&file), program.module())?;
        let wait = program.options.is_async.then_some(".await");
        let wait = wait.unwrap_or_default();
        modules += &format!("mod seed{seed} {{ include!({file:?}); entry!({wait}); }}\n");
        table += &format!("({seed}, seed{seed}::run), ");
    }
    let table = format!("pub const SEEDS: &[(u64, crate::Entry)] = &[{table}];\n");
    fs::write(folder.join("seeds.rs"), modules + &table)
}
