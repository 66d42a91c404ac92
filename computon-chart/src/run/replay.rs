//! The moves that play the run which breaks a rule.
//!
//! The two don't match one to one. A counterexample leaves out what other sides have to do first,
//! and it has decisions about which the player is not asked.

use computon_lang::rules::{Counterexample, EventKind};

use super::Move;
use crate::Script;

/// A longer run would take minutes to watch.
const MOST_MOVES: usize = 300;

/// A move that the counterexample asks for.
struct Cue {
    kind: EventKind,
    site: Option<u32>,
}

fn cues(run: &Counterexample) -> Vec<Cue> {
    let mut cues = Vec::new();
    for (position, event) in run.events.iter().enumerate() {
        let kind = match event.kind {
            _ if event.is_of_workflow() => continue,
            // A step is one move, which stands for its end.
            EventKind::Starts if position + 1 == run.events.len() => EventKind::Completes,
            EventKind::Starts
            | EventKind::Dropped
            | EventKind::Lasts
            | EventKind::GoesOn
            | EventKind::Doubt => continue,
            kind => kind,
        };
        let site = event.site.map(|site| site.0);
        cues.push(Cue { kind, site });
    }
    cues
}

impl Script<'_> {
    /// The choices with which [`run`](Self::run) plays the first of some counterexamples that it
    /// can. If none has an order of sides and timers that the code takes today, the script allows
    /// any order from now on.
    pub fn replay(&mut self, runs: &[&Counterexample]) -> Option<Vec<usize>> {
        for is_loose in [false, true] {
            self.is_loose = is_loose;
            if let Some(choices) = runs.iter().find_map(|run| self.follow(run)) {
                return Some(choices);
            }
        }
        self.is_loose = false;
        None
    }

    fn follow(&self, run: &Counterexample) -> Option<Vec<usize>> {
        let is_subject = |kind, site: Option<u32>| {
            let name = site.map(|site| &self.plan.tables.sites[site as usize]);
            matches!(kind, EventKind::Completes | EventKind::Fails)
                && name.is_some_and(|name| run.subjects.contains(name))
        };
        let is_optional =
            |cue: &Cue| matches!(cue.kind, EventKind::Retries(_) | EventKind::GivesUp);
        let mut cues = cues(run);
        let mut choices = Vec::new();
        let played = self.play(|offered: &[Move]| {
            if choices.len() == MOST_MOVES || (cues.is_empty() && !run.is_whole) {
                return None;
            }
            // The steps that the rule names go in their order. Others may have to overtake.
            let next_subject = cues.iter().position(|cue| is_subject(cue.kind, cue.site));
            let cued = cues.iter().enumerate().find_map(|(position, cue)| {
                let is_it = |it: &Move| it.kind == cue.kind && it.site == cue.site;
                let is_due = !is_subject(cue.kind, cue.site) || next_subject == Some(position);
                Some((position, offered.iter().position(is_it).filter(|_| is_due)?))
            });
            let choice = match cued {
                Some((position, choice)) => {
                    cues.remove(position);
                    // The player was not asked about these.
                    let passed = cues[..position]
                        .iter()
                        .take_while(|it| is_optional(it))
                        .count();
                    cues.drain(..passed);
                    choice
                }
                None => {
                    let is_harmless = |it: &Move| !it.is_failure && !is_subject(it.kind, it.site);
                    // Of a decision, the last arm is the `else`, or the way out of a loop.
                    offered.iter().rposition(is_harmless)?
                }
            };
            choices.push(choice);
            Some(choice)
        });
        let is_complete =
            cues.iter().all(is_optional) && (!run.is_whole || played.ending.is_some());
        is_complete.then_some(choices)
    }
}
