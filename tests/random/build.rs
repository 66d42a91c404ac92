//! Writes a module for each seed, and a table of them all.

#[path = "src/generate/mod.rs"]
mod generate;
#[path = "src/program/mod.rs"]
#[expect(
    dead_code,
    reason = "the interpreter needs more of it than printing does"
)]
mod program;
#[path = "src/seeds.rs"]
mod seeds;

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=COMPUTON_RUN_SEEDS");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let (mut modules, mut table) = (String::new(), String::new());
    for seed in seeds::seeds("COMPUTON_RUN_SEEDS", seeds::COMPILED) {
        // With a file of its own, a program that doesn't compile is named in rustc's message.
        fs::write(
            folder.join(format!("seed{seed}.rs")),
            generate::program(seed).module(),
        )?;
        modules += &format!("mod seed{seed} {{ include!(\"seed{seed}.rs\"); }}\n");
        table += &format!("({seed}, seed{seed}::ENTRIES), ");
    }
    let table = format!("pub const SEEDS: &[(u64, &[crate::prelude::Entry])] = &[{table}];\n");
    fs::write(folder.join("seeds.rs"), modules + &table)
}
