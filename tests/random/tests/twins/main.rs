//! Seeded random programs, each compiled in up to three spellings that must run alike.
//!
//! | Spelling | Is | Shows that |
//! |---|---|---|
//! | whole | One workflow | |
//! | split | The same with sub-workflows, `use workflow` and `use fn` | Extracting doesn't matter |
//! | plain | An ordinary async function | Values, arguments and jumps mean what they do in Rust |
//!
//! These variables choose other seeds:
//!
//! ```sh
//! COMPUTON_TWIN_SEEDS=7,100..200 cargo test -p computon-random --test twins -- --nocapture
//! COMPUTON_CHECK_SEEDS=0..10000 cargo test -p computon-random --test twins checker
//! ```

mod by_hand;
#[expect(dead_code, reason = "the build script prints the modules")]
mod program;
mod runs;
#[expect(dead_code, reason = "the library's tests use the rest")]
#[path = "../../src/seeds.rs"]
mod seeds;
mod values;
mod world;

use computon_lang::{Code, check};

use program::Program;
use runs::{Entry, cases, difference, observe, without_open_ends};

/// What generated modules use.
#[allow(unused_imports, reason = "it depends on the seeds")]
mod prelude {
    pub use std::ops::ControlFlow;
    pub use std::pin::pin;

    pub use computon::computon;
    pub use futures::future::try_join;
    pub use futures::{StreamExt, stream};

    pub use crate::by_hand::*;
    pub use crate::runs::{Entry, Run};
    pub use crate::values::*;
    pub use crate::world::World;
}

struct Twins {
    seed: u64,
    whole: Entry,
    split: Entry,
    plain: Option<Entry>,
}

// The checker's warnings come as deprecations. `diagnostics` asks it for them.
#[allow(deprecated, unused, clippy::all)]
mod compiled {
    include!(concat!(env!("OUT_DIR"), "/twins.rs"));
}

fn diagnostics(program: &Program, is_split: bool) -> Vec<(Code, String)> {
    let mut all = Vec::new();
    for source in program.sources(is_split) {
        let found = check(source.text.parse().unwrap()).diagnostics;
        all.extend(found.into_iter().map(|it| (it.code, it.message)));
    }
    all
}

fn text(program: &Program, is_split: bool) -> String {
    let sources = program.sources(is_split).into_iter();
    sources.map(|source| source.text).collect()
}

/// Fails with the seeds that went wrong, and the shortest of their stories.
fn report(mut failures: Vec<(u64, String)>) {
    let seeds = Vec::from_iter(failures.iter().map(|(seed, _)| *seed));
    failures.sort_by_key(|(_, story)| story.len());
    let shortest = failures.iter().take(5);
    let stories = String::from_iter(shortest.map(|(seed, it)| format!("seed {seed}: {it}\n")));
    assert!(seeds.is_empty(), "the seeds {seeds:?} fail\n\n{stories}");
}

/// The law excuses a twin that gets a diagnostic, so those are counted and must be rare.
#[test]
fn extracting_does_not_matter() {
    let mut count = 0;
    let mut excused = Vec::new();
    let mut failures = Vec::new();
    for twins in compiled::TWINS {
        let program = Program::new(twins.seed);
        let cases = cases(twins.whole, program.options.has_handle);
        count += cases.len();
        let differences = cases.into_iter().filter_map(|case| {
            let run = |entry| without_open_ends(observe(entry, case), &program);
            let stories = [&run(twins.whole), &run(twins.split)];
            difference(case, ["whole", "split"], stories)
        });
        let Some(story) = differences.min_by_key(String::len) else {
            continue;
        };
        if diagnostics(&program, true).is_empty() && diagnostics(&program, false).is_empty() {
            failures.push((twins.seed, story + &text(&program, true)));
        } else {
            excused.push(twins.seed);
        }
    }
    let programs = compiled::TWINS.len();
    println!("{count} cases of {programs} split twins, excused by a diagnostic: {excused:?}");
    report(failures);
    assert!(excused.len() <= programs / 50, "{excused:?}");
}

#[test]
fn a_workflow_does_what_plain_rust_does() {
    let mut programs = 0;
    let mut count = 0;
    let mut failures = Vec::new();
    for twins in compiled::TWINS {
        let Some(plain) = twins.plain else { continue };
        let cases = cases(twins.whole, false);
        programs += 1;
        count += cases.len();
        let differences = cases.into_iter().filter_map(|case| {
            let mut whole = observe(twins.whole, case);
            // Plain Rust has only the error.
            if let Some(stop) = whole.stop() {
                stop.step = None;
                stop.failed_undos.clear();
            }
            difference(case, ["whole", "plain"], [&whole, &observe(plain, case)])
        });
        if let Some(story) = differences.min_by_key(String::len) {
            failures.push((twins.seed, story + &text(&Program::new(twins.seed), false)));
        }
    }
    println!("{count} cases of {programs} plain twins");
    report(failures);
}

/// Many more programs than rustc has time for go through the checker alone. It cannot always tell
/// that a change needs no copy, so a few get `lost-change`.
#[test]
fn the_checker_accepts_both_twins() {
    let seeds = seeds::seeds("COMPUTON_CHECK_SEEDS", 0..100);
    let mut warned = Vec::new();
    let mut failures = Vec::new();
    for &seed in &seeds {
        let program = Program::new(seed);
        let found = [diagnostics(&program, false), diagnostics(&program, true)].concat();
        if let Some(first) = found.iter().find(|(code, _)| *code != Code::LostChange) {
            failures.push((seed, format!("{first:?}\n{}", text(&program, true))));
        } else if !found.is_empty() {
            warned.push(seed);
        }
    }
    println!("{} of {} get `lost-change`", warned.len(), seeds.len());
    report(failures);
    assert!(warned.len() <= seeds.len().div_ceil(10), "{warned:?}");
}

#[test]
fn the_seeds_that_are_compiled_by_default_use_every_form() {
    let source = String::from_iter(seeds::TWINS.map(|seed| text(&Program::new(seed), true)));
    let spellings = [
        "use async fn",
        "use async workflow",
        "use workflow",
        "while let",
        " += ",
        "break 'l",
        "continue 'l",
        "#[concurrent(2)] for await",
        "-> list",
        "return Err",
        "race(",
        ") | (",
        "catch",
        "finally",
        "#[retry(attempts = 2)] {",
        "#[timeout",
        "#[commit]",
        "if_started",
    ];
    let missing = Vec::from_iter(spellings.iter().filter(|it| !source.contains(**it)));
    assert!(missing.is_empty(), "{missing:?}");
}
