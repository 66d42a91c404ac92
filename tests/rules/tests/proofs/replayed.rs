//! The preview's replay of the counterexamples of random programs.

use computon_chart::Script;
use computon_lang::rules::Outcome;

use crate::claims::{self, Claim};
use crate::program::{Program, seeds};
use crate::world::Happening;

/// The steps of a replay. Each is one move, so it starts where it ends.
fn steps(script: &Script, choices: &[usize]) -> Vec<Happening> {
    let mut log = Vec::new();
    for made in script.run(choices).played {
        let label = made.label.trim_start_matches("undo: ");
        let name = label.split(' ').next().unwrap();
        if let Some(Ok(step)) = name.strip_prefix('s').map(str::parse) {
            log.push(Happening::Starts(step));
            log.extend((!made.is_failure).then_some(Happening::Completes(step)));
        }
    }
    log
}

#[test]
fn most_counterexamples_can_be_played_and_then_show_the_fault() {
    let (mut all, mut played) = (0, 0);
    for seed in seeds("COMPUTON_RULE_SEEDS", 0..16) {
        let program = Program::listable(seed);
        let claims = Claim::random(&program, seed, false);
        let file = format!("computon! {{ {} }}", claims::block(&program, &claims));
        let block = computon_lang::source::blocks(&file).remove(0);
        let mut script = Script::new(&block, block.checked.workflows.len() - 1).unwrap();
        for (claim, verdict) in claims.iter().zip(&block.checked.verdicts) {
            let Outcome::Broken(Some(run)) = &verdict.outcome else {
                continue;
            };
            all += 1;
            let Some(choices) = script.replay(&[run]) else {
                continue;
            };
            played += 1;
            // Where a step can wait, it starts before its move, or is dropped without one.
            if matches!(claim, Claim::Before(..)) || !(program.is_async || program.body.has_sides())
            {
                let log = steps(&script, &choices);
                assert!(
                    claim.breach(&log, true).is_some(),
                    "seed {seed}: `{claim}`: {log:?}"
                );
            }
        }
    }
    println!("{played} of {all} counterexamples can be played");
    assert!(played * 5 > all * 4);
}
