//! Writes a module for each seed, and a table of them all.

#[path = "tests/proofs/program.rs"]
#[expect(dead_code, reason = "the tests need more of it than printing does")]
mod program;

use std::path::PathBuf;
use std::{env, fs, io};

use program::Program;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=COMPUTON_RULE_PROGRAMS");
    let mut modules = String::new();
    let mut table = String::new();
    for seed in program::seeds("COMPUTON_RULE_PROGRAMS", 0..24) {
        let program = Program::compilable(seed);
        let block = program.block("");
        let wait = if program.is_async { ".await" } else { "" };
        modules += &format!(
            "mod seed{seed} {{ use super::*; computon::computon! {{\n{block}}} entry!({wait}); }}\n"
        );
        table += &format!("({seed}, seed{seed}::run), ");
    }
    let table = format!("const SEEDS: &[(u64, Entry)] = &[{table}];\n");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(folder.join("seeds.rs"), modules + &table)
}
