//! Proves the rules in `#[prove(…)]`, or finds the shortest run that breaks one.
//!
//! | Step | Module | Does |
//! |---|---|---|
//! | Translate | `translate` | Turns the plan into a `program` of a few operations |
//! | Search | `search` | Sums up the runs of each operation from those of its parts |
//! | Tell | `trace`, `report` | Spells out one run, in the user's words |
//!
//! A rule is first searched for its bound, which is cheap. Only a broken one is searched again, for
//! a short run. What the checker cannot see is in the program as ways that begin with a *doubt*: a
//! rule is proved with those, and is called broken only if it is so without them.

mod bounds;
mod event;
mod program;
mod question;
mod report;
mod run;
mod search;
mod subjects;
mod timeline;
mod trace;
mod translate;

use std::cell::OnceCell;
use std::collections::BTreeSet;

pub use bounds::{Bound, Bounds, bounds};
pub use event::{Event, EventKind};
pub use report::duration;

use crate::plan::Plan;
use crate::syntax::{Claim, ItemId, Name, Rule};
use crate::{Checked, Code, Diagnostic, Workflow, schedule};
use program::{Amount, Program};
use question::Question;
use search::{Aim, Search};
use translate::View;

/// What has become of one rule.
#[derive(Debug)]
pub struct Verdict {
    /// The workflow's item.
    pub item: ItemId,
    /// The rule as it was written.
    pub rule: String,
    /// Whether it is about how runs end, and so says nothing of one that is cancelled.
    pub is_about_ends: bool,
    pub outcome: Outcome,
}

#[derive(Debug)]
pub enum Outcome {
    Proved,
    /// With the shortest run that breaks it, unless that is too long to show.
    Broken(Option<Counterexample>),
    /// It depends on something that the checker cannot see.
    Unknown,
}

#[derive(Debug)]
pub struct Counterexample {
    pub events: Vec<Event>,
    pub story: String,
    /// The names in the rule.
    pub subjects: Vec<String>,
    /// Whether it goes on to the end of the run, and does not stop at a start.
    pub is_whole: bool,
}

/// How a rule is broken.
struct Breach {
    /// The most starts, or the longest time.
    worst: Amount,
    run: Option<Counterexample>,
}

/// Judges the rules of each workflow. They are not kept across edits, since they name items that
/// the workflow may not use.
pub(crate) fn check(checked: &mut Checked) {
    let mut diagnostics = Vec::new();
    let mut verdicts = Vec::new();
    let exposed = OnceCell::new();
    for workflow in &checked.workflows {
        let attributes = &checked.block.items[workflow.item].attributes;
        if attributes.rules.is_empty() {
            continue;
        }
        let exposed = exposed.get_or_init(|| subjects::exposed(checked));
        let prover = Prover::new(checked, workflow, exposed);
        let mut found = Vec::new();
        for rule in &attributes.rules {
            let mut unknown = rule.names();
            unknown.retain(|name| checked.declarations.find(name).is_none());
            found.extend(unknown.iter().map(|it| subjects::unknown_name(checked, it)));
            if let Some(prover) = prover.as_ref().filter(|_| unknown.is_empty()) {
                verdicts.push(Verdict {
                    item: workflow.item,
                    rule: rule.to_string(),
                    is_about_ends: matches!(rule.claim, Claim::LeadsTo(..) | Claim::Within(..)),
                    outcome: prover.judge(rule, &mut found),
                });
            }
        }
        found.retain(|it| !attributes.allowed.contains(&it.code));
        diagnostics.extend(found);
    }
    checked.diagnostics.extend(diagnostics);
    checked.verdicts = verdicts;
}

struct Prover<'a> {
    checked: &'a Checked,
    workflow: &'a Workflow,
    written: &'a Plan,
    scheduled: Plan,
    exposed: &'a BTreeSet<ItemId>,
    /// The items that the workflow runs.
    reached: BTreeSet<ItemId>,
    /// By view.
    programs: [OnceCell<Program>; 3],
}

impl<'a> Prover<'a> {
    /// There is none for a workflow with errors.
    fn new(
        checked: &'a Checked,
        workflow: &'a Workflow,
        exposed: &'a BTreeSet<ItemId>,
    ) -> Option<Self> {
        let written = checked.plan(workflow)?;
        let mut scheduled = written.clone();
        schedule(&mut scheduled, &checked.block);
        let used = checked.uses(workflow.item).iter();
        Some(Self {
            checked,
            workflow,
            written,
            scheduled,
            exposed,
            reached: checked.reached(used.map(|(_, item)| *item)),
            programs: Default::default(),
        })
    }

    fn name(&self) -> &'a Name {
        &self.checked.block.items[self.workflow.item].name
    }

    fn item(&self, name: &Name) -> ItemId {
        let item = self.checked.declarations.find(name);
        item.expect("a rule with an unknown name is not judged")
    }

    fn program(&self, view: View) -> &Program {
        let block = &self.checked.block;
        let translate = || translate::translate(&self.scheduled, block, self.workflow, view);
        self.programs[view as usize].get_or_init(translate)
    }

    /// What to search for, and the amount that no run may exceed.
    fn question(&self, rule: &Rule) -> (Question, Amount) {
        let subject = |name| subjects::subject(self.checked, self.item(name), self.exposed);
        match &rule.claim {
            Claim::Before(first, then) => (Question::Before(subject(first), subject(then)), 0),
            Claim::LeadsTo(cause, answers) => {
                let answers = answers.iter().map(subject).collect();
                (Question::LeadsTo(subject(cause), answers), 0)
            }
            Claim::AtMost(step, most) => (Question::Starts(subject(step)), *most),
            Claim::Within(limit, _) => {
                let limit = Amount::try_from(limit.as_millis());
                (Question::Time, limit.expect("a literal is under 300 years"))
            }
        }
    }

    fn judge(&self, rule: &Rule, found: &mut Vec<Diagnostic>) -> Outcome {
        if let Some(error) = self.shapeless(rule) {
            found.push(error);
            return Outcome::Unknown;
        }
        let is_timed = matches!(rule.claim, Claim::Within(..));
        let view = if is_timed { View::Time } else { View::Order };
        let (question, limit) = self.question(rule);
        let search =
            |view, aim, doubts| Search::new(self.program(view), question.clone(), aim, doubts);

        let worst = search(view, Aim::Bound, true).bound();
        if worst <= limit {
            found.extend(self.vacuous(rule));
            if question.is_about_starts() && self.has_cleanup() {
                let worst = search(View::Cancelled, Aim::Bound, true).bound();
                if worst > limit {
                    let breach = self.breach(rule, View::Cancelled, worst);
                    found.push(report::unless_cancelled(rule, &breach));
                }
            }
            return Outcome::Proved;
        }

        let is_doubt = |event: &Event| question.doubts(event);
        let has_doubts = self.program(view).events.0.iter().any(is_doubt);
        let sure = if has_doubts {
            search(view, Aim::Bound, false).bound()
        } else {
            worst
        };
        if sure <= limit {
            let run = search(view, Aim::Above(limit), true).shortest(limit);
            let doubt = run.into_iter().flatten().rfind(|it| is_doubt(it));
            let block = &self.checked.block;
            found.push(report::unknown(block, self.name(), rule, doubt));
            return Outcome::Unknown;
        }
        let breach = self.breach(rule, view, sure);
        found.push(report::broken(self.name(), rule, &breach));
        Outcome::Broken(breach.run)
    }

    /// Without undo steps and `finally`, a cancelled run is only the start of another.
    fn has_cleanup(&self) -> bool {
        let tables = &self.scheduled.tables;
        !tables.undos.0.is_empty() || !tables.finallies.0.is_empty() || self.has_foreign_item()
    }

    fn has_foreign_item(&self) -> bool {
        let items = &self.checked.block.items;
        self.reached
            .iter()
            .any(|it| subjects::is_foreign(&items[*it]))
    }

    fn breach(&self, rule: &Rule, view: View, worst: Amount) -> Breach {
        let (question, limit) = self.question(rule);
        let search = Search::new(
            self.program(view),
            question.clone(),
            Aim::Above(limit),
            false,
        );
        let run = search.shortest(limit).map(|events| {
            let mut events: Vec<_> = events.into_iter().cloned().collect();
            if question.is_about_starts() {
                // With a high limit, the run that was kept may go further than it has to.
                let mut starts = (0..events.len()).filter(|it| question.can_break(&events[*it]));
                let last = starts.nth(usize::try_from(limit).unwrap_or(usize::MAX));
                events.truncate(last.map_or(events.len(), |last| last + 1));
            }
            let story = report::story(&events, rule, &question);
            Counterexample {
                events,
                story,
                subjects: rule.names().into_iter().map(Name::to_string).collect(),
                is_whole: !question.is_about_starts(),
            }
        });
        Breach { worst, run }
    }

    /// The error for a rule that names a workflow whose start and end are not in the plan.
    fn shapeless(&self, rule: &Rule) -> Option<Diagnostic> {
        let mut names = rule.names();
        names.retain(|name| self.checked.block.items[self.item(name)].is_workflow());
        if names.is_empty() {
            return None;
        }
        let own = self.workflow.item;
        let dissolved = subjects::dissolved(self.checked, own, self.written, &self.scheduled);
        names.into_iter().find_map(|name| {
            let reason = match self.item(name) {
                item if item == own => "is the whole run",
                item if dissolved.contains(&item) => "has no one start and end in it",
                _ => return None,
            };
            let workflow = self.name();
            let message =
                format!("the rule `{rule}` cannot be proved of `{workflow}`: `{name}` {reason}");
            Some(Diagnostic::new(Code::BrokenRule, name, message).help("name a step inside it"))
        })
    }

    /// The warning for a rule that holds because it is about nothing.
    fn vacuous(&self, rule: &Rule) -> Option<Diagnostic> {
        let (Claim::Before(_, name) | Claim::LeadsTo(name, _) | Claim::AtMost(name, 1..)) =
            &rule.claim
        else {
            return None;
        };
        let subject = subjects::subject(self.checked, self.item(name), self.exposed);
        let mut runners = [subject.items, subject.namesakes, subject.hosts]
            .into_iter()
            .flatten();
        if runners.any(|item| self.reached.contains(&item)) {
            return None;
        }
        let message = format!(
            "`{}` never runs `{name}`, so this rule says nothing",
            self.name()
        );
        let help = format!("to prove that it never does, write `{name} at_most 0`");
        Some(Diagnostic::new(Code::NoEffect, name, message).help(help))
    }
}
