//! Random rules, what they say of one run, and what the checker says of them.

use std::fmt;

use computon_lang::rules::{Counterexample, EventKind};
use computon_lang::{Checked, Code};
use fastrand::Rng;

use crate::program::{Node, PAUSE, Program};
use crate::world::{Happening, ROUNDS};

/// Each number is that of a step or a sub-workflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Before(usize, usize),
    LeadsTo(usize, [usize; 2]),
    AtMost(usize, usize),
}

fn name(number: usize) -> String {
    let prefix = if number <= PAUSE { "s" } else { "W" };
    format!("{prefix}{number}")
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Before(first, then) => write!(f, "{} before {}", name(first), name(then)),
            Self::LeadsTo(cause, answers) => {
                write!(
                    f,
                    "{} leads_to {}",
                    name(cause),
                    answers.map(name).join(" or ")
                )
            }
            Self::AtMost(step, most) => write!(f, "{} at_most {most}", name(step)),
        }
    }
}

impl Claim {
    /// Some about the steps that a program runs, and perhaps about its sub-workflows.
    pub fn random(program: &Program, seed: u64, names_workflows: bool) -> Vec<Self> {
        let mut subjects = Vec::new();
        for node in program.body.all() {
            match node {
                Node::Step(step) | Node::Undo(step, ..) if *step != PAUSE => subjects.push(*step),
                Node::Workflow(number, _) if names_workflows => subjects.push(*number),
                _ => {}
            }
        }
        if subjects.is_empty() {
            subjects.push(0);
        }
        let mut rng = Rng::with_seed(seed);
        let mut claims = Vec::new();
        for _ in 0..5 {
            let [a, b, c, d] = [(); 4].map(|()| subjects[rng.usize(..subjects.len())]);
            claims.push(Self::Before(a, b));
            claims.push(Self::LeadsTo(c, [d, d]));
            claims.push(Self::LeadsTo(b, [a, d]));
            claims.push(Self::AtMost(a, rng.usize(..ROUNDS)));
        }
        claims.sort_unstable();
        claims.dedup();
        claims
    }

    /// The part of a run that breaks it, if any.
    pub fn breach(self, log: &[Happening], has_ended: bool) -> Option<&[Happening]> {
        let positions = |wanted| (0..log.len()).filter(move |it| log[*it] == wanted);
        let starts = |step| {
            let kinds = [Happening::Starts(step), Happening::StartsInVain(step)];
            (0..log.len()).filter(move |it| kinds.contains(&log[*it]))
        };
        match self {
            Self::Before(first, then) => {
                let start = starts(then).next()?;
                let is_early = !log[..start].contains(&Happening::Completes(first));
                is_early.then_some(&log[..=start])
            }
            Self::LeadsTo(cause, answers) => {
                let last = positions(Happening::Completes(cause)).next_back()?;
                let follows = |answer| log[last..].contains(&Happening::Starts(answer));
                (has_ended && !answers.into_iter().any(follows)).then_some(log)
            }
            Self::AtMost(step, most) => Some(&log[..=starts(step).nth(most)?]),
        }
    }
}

pub fn block(program: &Program, claims: &[Claim]) -> String {
    let rules: Vec<_> = claims.iter().map(Claim::to_string).collect();
    program.block(&format!("#[prove({})]", rules.join(", ")))
}

/// Checks a program with some rules. It has a verdict for each.
pub fn check(program: &Program, claims: &[Claim]) -> Checked {
    let block = block(program, claims);
    let checked = computon_lang::check(block.parse().unwrap());
    for found in &checked.diagnostics {
        let is_expected = found.code.is_warning() || found.code == Code::BrokenRule;
        assert!(is_expected, "{}\n{block}", found.message);
    }
    assert_eq!(checked.verdicts.len(), claims.len());
    checked
}

/// A counterexample as the world would note it.
pub fn happenings(run: &Counterexample) -> Vec<Happening> {
    let mut log = Vec::new();
    for event in &run.events {
        let digits: String = event.text.chars().filter(char::is_ascii_digit).collect();
        let number = || digits.parse().unwrap();
        log.push(match event.kind {
            EventKind::Starts => Happening::Starts(number()),
            EventKind::Completes => Happening::Completes(number()),
            EventKind::Fails => Happening::Fails(number()),
            EventKind::Takes(arm) => Happening::Decides(number(), arm == 0),
            EventKind::TimesOut | EventKind::Wakes | EventKind::Throws => Happening::Other,
            _ => continue,
        });
    }
    log
}
