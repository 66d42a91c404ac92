//! Many more programs than rustc has time for go through the checker alone.

use computon_core::{Computon, Verdict};
use computon_lang::{Code, check};

use crate::seeds::{COMPILED, seeds};
use crate::{generate, report};

pub fn prove(model: &Computon) -> Result<(), String> {
    match model.verdict() {
        Verdict::Sound if model.is_connected() => Ok(()),
        Verdict::Sound => Err(format!("the model of {} is not connected", model.name())),
        verdict => Err(format!("the model of {} gets {verdict:?}", model.name())),
    }
}

fn accept(source: &str) -> Result<(), String> {
    let checked = std::panic::catch_unwind(|| check(source.parse().unwrap()))
        .map_err(|_| "the checker panics")?;
    // A step is left over where the values for a sub-workflow could not be found.
    if let Some(diagnostic) = checked
        .diagnostics
        .iter()
        .find(|it| it.code != Code::UnusedStep)
    {
        return Err(format!("{:?}: {}", diagnostic.code, diagnostic.message));
    }
    if checked.workflows.is_empty() {
        return Err("the checker found no workflow".into());
    }
    checked
        .workflows
        .iter()
        .try_for_each(|it| prove(&it.model.as_ref().ok_or("there is no model")?.computon))
}

#[test]
fn valid_programs_are_accepted_and_proved() {
    let failures = seeds("COMPUTON_CHECK_SEEDS", 0..1000)
        .into_iter()
        .filter_map(|seed| {
            let program = generate::program(seed);
            let mut blocks = (0..program.blocks).map(|block| program.block(block));
            blocks.find_map(|source| {
                accept(&source)
                    .err()
                    .map(|problem| (seed, format!("{problem}\n{source}")))
            })
        });
    report(failures.collect());
}

#[test]
fn the_seeds_that_are_compiled_by_default_use_the_whole_language() {
    let source: String = COMPILED
        .map(|seed| generate::program(seed).block(0))
        .collect();
    let spellings = ">>,|>, + , | , ? ,head(,tail(,fork,join,glue,sync_in,sync_out,merge(,net {,extern,&mut,else if,\
        match ,while ,do {,loop {,for ,break,continue,return },return Err,catch,finally,race(,sleep(,backoff,\
        max_backoff,when,#[timeout,#[undo,#[concurrent,#[sequential,#[blocking";
    let missing: Vec<_> = spellings
        .split(',')
        .filter(|spelling| !source.contains(spelling))
        .collect();
    assert!(missing.is_empty(), "{missing:?}");
}
