//! Laws 1 to 4, as conditions on a trace. They know how parts nest, but not how any form runs.

use crate::{
    engine::{Outcome, Run},
    sites::{At, Form, Sites},
    steps::{Event, Fate, Mark, Started},
};

type Verdict = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

const RUN: At = At { site: 0, key: 1 };
const SHIELDS: &[Form] = &[Form::Shield, Form::Finally];
/// The forms that cancel what is inside them.
const CANCELLERS: &[Form] = &[Form::Sides, Form::Race, Form::Items, Form::Timeout];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Debt {
    Owed,
    /// By the activity with this id.
    BeingUndone(u32),
    Undone,
    Committed,
}

#[derive(Debug)]
struct Hold {
    id: u32,
    at: At,
    debt: Debt,
}

/// How much the judged runs had in them.
#[derive(Debug, Default)]
pub struct Counts {
    pub holds: usize,
    pub undone: usize,
    pub entries: usize,
    /// The `try` bodies that did not come to their ordinary end.
    pub cut_short: usize,
    pub changes: usize,
    /// The bad values of undo steps, and of steps in a `finally` or an `#[uncancellable]`.
    pub faults_in_cleanup: usize,
}

struct Judge<'a> {
    sites: Sites,
    counts: &'a mut Counts,
    /// Whether the run began under release 0.1.0, which promised less.
    is_old: bool,
    holds: Vec<Hold>,
    running: Vec<Started>,
    /// The `try` bodies and shields that were entered, each with whether it was left in good order.
    open: Vec<(At, bool)>,
    list: Vec<u32>,
    has_trouble: bool,
    has_fault: bool,
    is_cancelled: bool,
}

pub fn judge(sites: Sites, run: &Run, is_old: bool, counts: &mut Counts) -> Verdict {
    let mut judge = Judge {
        sites,
        counts,
        is_old,
        holds: Vec::new(),
        running: Vec::new(),
        open: Vec::new(),
        list: Vec::new(),
        has_trouble: false,
        has_fault: false,
        is_cancelled: false,
    };
    for (position, event) in run.trace.iter().enumerate() {
        judge
            .event(event)
            .map_err(|why| format!("at event {position}, {why}"))?;
    }
    judge.end(&run.outcome)
}

fn is_undo(step: &Started) -> bool {
    matches!(&*step.name, "release" | "close")
}

impl Judge<'_> {
    fn event(&mut self, event: &Event) -> Verdict {
        match event {
            Event::Marked(mark, at) => self.mark(*mark, *at)?,
            Event::Started(step) => self.start(step)?,
            Event::AskedToStop(id) => self.stop(*id)?,
            Event::Ended(id, fate) => self.finish(*id, *fate),
            Event::Changed(id) => {
                self.counts.changes += 1;
                self.list.push(*id);
            }
            Event::Trouble => self.has_trouble = true,
            Event::Cancelled => self.is_cancelled = true,
        }
        Ok(())
    }

    fn start(&mut self, step: &Started) -> Verdict {
        self.running.push(step.clone());
        if is_undo(step) {
            return self.undo(step);
        }
        let is_shielded = self.sites.nearest(step.at, SHIELDS).is_some();
        require!(
            !self.is_cancelled || is_shielded,
            "a step starts in a cancelled run"
        );
        if let Some(list) = &step.list {
            require!(
                *list == self.list,
                "law 4: the list should be {:?}",
                self.list
            );
        }
        if step.name == "open" {
            self.owe(step);
        }
        Ok(())
    }

    fn owe(&mut self, step: &Started) {
        self.counts.holds += 1;
        self.holds.push(Hold {
            id: step.id,
            at: step.at,
            debt: Debt::Owed,
        });
    }

    fn undo(&mut self, step: &Started) -> Verdict {
        require!(
            self.has_trouble || self.is_cancelled,
            "law 1: an undo without a failure"
        );
        let is_meant = |hold: &Hold| {
            hold.at == step.at
                && hold.debt == Debt::Owed
                && step.token.is_none_or(|id| id == hold.id)
        };
        let position = self
            .holds
            .iter()
            .rposition(is_meant)
            .ok_or("law 1: this undo is not owed")?;
        let scopes = [Form::Run, Form::Try, Form::Catch, Form::Retry];
        let scope = self.sites.nearest(step.at, &scopes).unwrap();
        self.is_settled(scope, &self.holds[position + 1..])?;
        self.holds[position].debt = Debt::BeingUndone(step.id);
        self.counts.undone += 1;
        Ok(())
    }

    fn stop(&self, id: u32) -> Verdict {
        let step = self.running.iter().find(|step| step.id == id).unwrap();
        require!(!is_undo(step), "law 1: an undo step is cancelled");
        let nearest = self.sites.nearest(step.at, &[SHIELDS, CANCELLERS].concat());
        let is_shielded = nearest.is_some_and(|at| SHIELDS.contains(&self.sites.form(at)));
        require!(
            self.is_old || !is_shielded,
            "law 3: a shielded step is cancelled"
        );
        require!(
            self.is_old || nearest.is_some() || step.name != "hold",
            "the end of the run drops a step with an undo"
        );
        Ok(())
    }

    fn finish(&mut self, id: u32, fate: Fate) {
        let position = self.running.iter().position(|step| step.id == id).unwrap();
        let step = self.running.remove(position);
        self.has_trouble |= matches!(fate, Fate::Fails | Fate::Expires | Fate::IsLate);
        if matches!(&*step.name, "hold" | "press") && matches!(fate, Fate::Completes | Fate::IsLate)
        {
            self.owe(&step);
        }
        if fate == Fate::IsSpoilt {
            self.spoil(&step);
        }
        for hold in &mut self.holds {
            if hold.debt == Debt::BeingUndone(id) {
                hold.debt = Debt::Undone;
            }
        }
    }

    /// A bad value cancels the run, and also ends the shields that its step is in.
    fn spoil(&mut self, step: &Started) {
        let sites = self.sites;
        self.has_fault = true;
        self.is_cancelled = true;
        let is_cleanup = is_undo(step) || sites.nearest(step.at, SHIELDS).is_some();
        self.counts.faults_in_cleanup += usize::from(is_cleanup);
        if !is_undo(step) {
            let is_broken =
                |at: At| SHIELDS.contains(&sites.form(at)) && sites.contains(at, step.at);
            self.open.retain(|(at, _)| !is_broken(*at));
        }
    }

    fn mark(&mut self, mark: Mark, at: At) -> Verdict {
        let sites = self.sites;
        let entry = self.open.iter().rposition(|(open, _)| *open == at);
        match (mark, sites.form(at)) {
            (Mark::Enter, form) => {
                require!(
                    self.is_old || entry.is_none(),
                    "law 2: the last cleanup is not over"
                );
                self.counts.entries += usize::from(form == Form::Try);
                self.open.push((at, false));
            }
            (Mark::Break, _) => {
                for (open, is_left) in &mut self.open {
                    *is_left |= sites.contains(*open, at);
                }
            }
            (Mark::Caught, _) => {
                self.is_quiet(at)?;
                self.is_settled(at, &self.holds)?;
            }
            (Mark::Cleanup, _) => self.clean_up(at, entry)?,
            (Mark::Leave, Form::Try) => self.open[entry.unwrap()].1 = true,
            (Mark::Leave, form) => {
                self.is_quiet(at)?;
                if let Some(entry) = entry {
                    self.open.remove(entry);
                }
                for hold in &mut self.holds {
                    if form == Form::Commit
                        && hold.debt == Debt::Owed
                        && sites.contains(at, hold.at)
                    {
                        hold.debt = Debt::Committed;
                    }
                }
            }
        }
        Ok(())
    }

    fn clean_up(&mut self, at: At, entry: Option<usize>) -> Verdict {
        let entry = entry.ok_or("law 2: a `finally` runs without its `try`, or twice")?;
        let (_, is_left) = self.open.remove(entry);
        self.counts.cut_short += usize::from(!is_left);
        self.is_quiet(at)?;
        for step in &self.running {
            let nearest = self
                .sites
                .nearest(step.at, &[&[Form::Try], CANCELLERS].concat());
            require!(
                nearest != Some(at),
                "law 3: a `finally` starts beside {step:?}"
            );
        }
        // Only a lost race leaves a `try` early without its undo steps.
        if !is_left && self.sites.nearest(at, &[Form::Race]).is_none() {
            self.is_settled(at, &self.holds)?;
        }
        Ok(())
    }

    /// Nothing in a part is still at work that holds, changes or cleans up.
    fn is_quiet(&self, part: At) -> Verdict {
        for step in &self.running {
            let matters = step.name != "work" && self.sites.contains(part, step.at);
            require!(!matters, "law 3: {step:?} outlives {part:?}");
        }
        for (open, _) in &self.open {
            let is_inside = self.sites.contains(part, *open);
            require!(
                self.is_old || !is_inside,
                "law 2: the cleanup of {open:?} is not over"
            );
        }
        Ok(())
    }

    fn is_settled(&self, scope: At, holds: &[Hold]) -> Verdict {
        for hold in holds
            .iter()
            .filter(|hold| self.sites.contains(scope, hold.at))
        {
            let is_settled = matches!(hold.debt, Debt::Undone | Debt::Committed);
            require!(is_settled, "law 1: {hold:?} should be undone by now");
        }
        Ok(())
    }

    fn end(&self, outcome: &Outcome) -> Verdict {
        require!(
            self.has_fault == matches!(outcome, Outcome::Faulty(_)),
            "a fault, and only that, should end the run as faulty"
        );
        match outcome {
            Outcome::Succeeded(list) => {
                require!(
                    *list == self.list,
                    "law 4: the list should be {:?}",
                    self.list
                );
                for hold in self.holds.iter().filter(|hold| hold.debt == Debt::Undone) {
                    let handler = self.sites.nearest(hold.at, &[Form::Catch, Form::Retry]);
                    require!(
                        handler.is_some(),
                        "law 1: {hold:?}, but no failure left its scope"
                    );
                }
            }
            Outcome::Failed => {
                require!(self.has_trouble, "it fails without a failure");
                self.is_settled(RUN, &self.holds)?;
            }
            Outcome::Cancelled => {
                require!(self.is_cancelled, "nobody cancelled it");
                self.is_settled(RUN, &self.holds)?;
            }
            Outcome::Faulty(why) => {
                require!(why.contains("it is spoilt"), "it has another fault");
                self.is_settled(RUN, &self.holds)?;
            }
            Outcome::Hangs => return Err("it hangs".to_owned()),
        }
        self.is_quiet(RUN)
    }
}
