//! Writes a module for each seed, and a table of them all.

#[path = "src/laws/conditions.rs"]
mod conditions;
#[path = "src/generate/mod.rs"]
mod generate;
#[path = "src/program/mod.rs"]
#[expect(
    dead_code,
    reason = "the interpreter needs more of it than printing does"
)]
mod program;
#[path = "src/laws/renaming.rs"]
mod renaming;
#[path = "src/seeds.rs"]
mod seeds;
#[path = "tests/twins/program/mod.rs"]
#[expect(dead_code, reason = "the judge needs more of it than printing does")]
mod twins;

use std::path::{Path, PathBuf};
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
        modules += &format!(
            "#[allow(clippy::ptr_arg)] mod seed{seed} {{ include!(\"seed{seed}.rs\"); }}\n"
        );
        table += &format!("({seed}, seed{seed}::ENTRIES), ");
    }
    let table = format!("pub const SEEDS: &[(u64, &[crate::prelude::Entry])] = &[{table}];\n");
    let all = [modules, table, renamed(&folder)?, conditions(&folder)?];
    fs::write(folder.join("seeds.rs"), all.concat())?;
    fs::write(folder.join("twins.rs"), twins(&folder)?)
}

fn twins(folder: &Path) -> io::Result<String> {
    println!("cargo::rerun-if-env-changed=COMPUTON_TWIN_SEEDS");
    let mut modules = String::new();
    let mut table = String::new();
    for seed in seeds::seeds("COMPUTON_TWIN_SEEDS", seeds::TWINS) {
        let name = format!("twins{seed}");
        let text = twins::Program::new(seed).module();
        fs::write(folder.join(format!("{name}.rs")), text)?;
        modules += &format!("mod {name} {{ include!(\"{name}.rs\"); }}\n");
        table += &format!(
            "crate::Twins {{ seed: {seed}, whole: {name}::whole::run, \
             split: {name}::split::run, plain: {name}::whole::PLAIN }}, "
        );
    }
    Ok(format!(
        "{modules}pub const TWINS: &[crate::Twins] = &[{table}];\n"
    ))
}

/// The twins with awkward names. Few programs have a pattern that can hide a value, so more are searched.
fn renamed(folder: &Path) -> io::Result<String> {
    println!("cargo::rerun-if-env-changed=COMPUTON_RENAMED_SEEDS");
    let mut seeds = seeds::seeds("COMPUTON_RENAMED_SEEDS", 0..14);
    let can_hide = |seed: &u64| renaming::shadow(&generate::program(*seed)).is_some();
    let hiding = (0..).filter(|seed| !seeds.contains(seed)).filter(can_hide);
    seeds.extend(Vec::from_iter(hiding.take(8)));
    let mut modules = String::new();
    let mut table = String::new();
    for seed in seeds {
        let text = renaming::module(&generate::program(seed), seed);
        fs::write(folder.join(format!("renamed{seed}.rs")), text)?;
        modules += &format!(
            "#[allow(non_snake_case, clippy::all)] mod renamed{seed} {{ include!(\"renamed{seed}.rs\"); }}\n"
        );
        table += &format!("({seed}, renamed{seed}::ENTRIES), ");
    }
    let ty = "&[(u64, &[crate::prelude::Entry])]";
    Ok(format!("{modules}pub const RENAMED: {ty} = &[{table}];\n"))
}

fn conditions(folder: &Path) -> io::Result<String> {
    println!("cargo::rerun-if-env-changed=COMPUTON_CONDITION_SEEDS");
    let mut modules = String::new();
    let mut table = String::new();
    for seed in seeds::seeds("COMPUTON_CONDITION_SEEDS", 0..50) {
        let file = format!("condition{seed}.rs");
        fs::write(folder.join(&file), conditions::module(seed))?;
        modules += &format!(
            "#[allow(unused, non_shorthand_field_patterns, clippy::all)] mod condition{seed} {{ include!({file:?}); }}\n"
        );
        table += &format!("({seed}, condition{seed}::both, include_str!({file:?})), ");
    }
    let ty = "&[(u64, crate::laws::prelude::Both, &str)]";
    Ok(format!(
        "{modules}pub const CONDITIONS: {ty} = &[{table}];\n"
    ))
}
