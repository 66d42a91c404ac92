//! The process and its sub-processes, and how jumps and failures leave them.
//!
//! A flow cannot leave a sub-process. So a jump out of one notes its number in a variable and ends
//! it, and a gateway behind it goes on with the jump. Unlike an escalation this lets the sub-process
//! complete, and only then can its tasks be compensated later.

use super::process::{Choice, ElementId, Kind, Loose, Process, Trigger, after, way};
use crate::chart::{Form, Part, PartId, SidesKind};

/// The error that stands for whichever was caught.
pub const ANY_ERROR: &str = "Error";

/// Where a jump goes.
#[derive(Clone, PartialEq, Eq)]
pub enum Goal {
    Break(PartId),
    Continue(PartId),
    Return,
    ReturnErr(String),
}

pub struct Builder {
    pub process: Process,
    pub scope: Scope,
}

/// How a container undoes its tasks when it fails, which nothing outside can do for it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Undoing {
    #[default]
    Never,
    /// Each failure has a flow to an undo event. More engines can run this.
    ByFlows,
    /// An event sub-process first stops the sides that are still running.
    ByHandler,
}

/// What is known of the container that is being filled.
#[derive(Default)]
pub struct Scope {
    undoing: Undoing,
    can_fail: bool,
    /// The failures that have yet to be led to an undo event.
    failures: Vec<Loose>,
    /// The jumps that have yet to meet their goal.
    pub jumps: Vec<(Goal, Vec<Loose>)>,
}

impl Undoing {
    /// For a container with these rows in it.
    pub fn of(rows: &[&[Part]]) -> Self {
        let has =
            |holds: fn(&Part) -> bool| rows.iter().copied().flatten().any(|part| part.any(&holds));
        if !has(Part::has_undo) {
            Self::Never
        } else if has(|part| matches!(part.form, Form::Sides(SidesKind::Parallel, _))) {
            Self::ByHandler
        } else {
            Self::ByFlows
        }
    }
}

impl Scope {
    pub fn new(undoing: Undoing) -> Self {
        Self {
            undoing,
            ..Self::default()
        }
    }
}

/// A task or sub-process, before any flow leads to it.
pub struct Activity {
    pub id: ElementId,
    /// Whether it can come to its ordinary end.
    pub goes_on: bool,
    pub can_fail: bool,
    /// The jumps that leave it, which it numbers from 1.
    pub escapes: Vec<Goal>,
}

/// The flows out of an activity.
pub struct Outcome {
    pub ends: Vec<Loose>,
    pub jumps: Vec<(Goal, Vec<Loose>)>,
}

impl Goal {
    fn name(&self) -> &'static str {
        match self {
            Self::Break(_) => "break",
            Self::Continue(_) => "continue",
            Self::Return => "return",
            Self::ReturnErr(_) => "return Err",
        }
    }
}

impl Activity {
    fn variable(&self) -> String {
        format!("jump_{}", self.id.0)
    }
}

impl Builder {
    pub fn jump(&mut self, goal: Goal, ends: Vec<Loose>) {
        match self
            .scope
            .jumps
            .iter_mut()
            .find(|(other, _)| *other == goal)
        {
            Some((_, others)) => others.extend(ends),
            None if ends.is_empty() => {}
            None => self.scope.jumps.push((goal, ends)),
        }
    }

    pub fn take_jumps(&mut self, goal: &Goal) -> Vec<Loose> {
        let found = self.scope.jumps.extract_if(.., |(other, _)| other == goal);
        found.flat_map(|(_, ends)| ends).collect()
    }

    /// Ends some flows with an error.
    pub fn fail(&mut self, mut ends: Vec<Loose>, error: &str, name: &str) {
        if ends.is_empty() {
            return;
        }
        self.scope.can_fail = true;
        if self.scope.undoing == Undoing::ByFlows {
            ends = after(
                self.process
                    .append(ends, Kind::Throw(Trigger::Compensate), "undo"),
            );
        }
        self.process.fail(ends, error, name);
    }

    /// Notes that nothing on an activity catches its errors.
    pub fn leave_uncaught(&mut self, activity: &Activity) {
        self.scope.can_fail |= activity.can_fail;
        if activity.can_fail && self.scope.undoing == Undoing::ByFlows {
            let failed = self
                .process
                .add(Kind::Boundary(activity.id, Trigger::Error(None)), "fails");
            self.scope.failures.extend(after(failed));
        }
    }

    /// Adds what the container does about its failures.
    pub fn close(&mut self) {
        let failures = std::mem::take(&mut self.scope.failures);
        self.fail(failures, ANY_ERROR, "fails");
        if self.scope.can_fail && self.scope.undoing == Undoing::ByHandler {
            self.on_event(Trigger::Error(None));
        }
    }

    /// A sub-process around what `fill` adds.
    pub fn sub_process(
        &mut self,
        name: &str,
        undoing: Undoing,
        fill: impl FnOnce(&mut Self, Vec<Loose>) -> Vec<Loose>,
    ) -> Activity {
        let id = self.process.add(Kind::SubProcess(None), name);
        let outer = std::mem::replace(&mut self.process.container, id);
        let outer_scope = std::mem::replace(&mut self.scope, Scope::new(undoing));
        let start = self.process.add(Kind::Start(Trigger::None), "start");
        let ends = fill(self, after(start));
        let goes_on = !ends.is_empty();
        self.process.end(ends, Trigger::None, "end");
        self.close();
        let Scope {
            can_fail, jumps, ..
        } = std::mem::replace(&mut self.scope, outer_scope);
        let mut activity = Activity {
            id,
            goes_on,
            can_fail,
            escapes: Vec::new(),
        };
        for (goal, ends) in jumps {
            let number = (activity.escapes.len() + 1).to_string();
            let noted = self
                .process
                .set(ends, goal.name(), &activity.variable(), &number);
            self.process.end(noted, Trigger::None, goal.name());
            activity.escapes.push(goal);
        }
        self.process.container = outer;
        activity
    }

    /// Has an error or a timer stop all in this container, undo what is done, and fail.
    pub fn on_event(&mut self, trigger: Trigger) {
        let (title, start, error) = match &trigger {
            Trigger::Timer(limit) => ("on timeout", format!("after {}", limit.text), "Timeout"),
            _ => ("on failure", "error".to_owned(), ANY_ERROR),
        };
        let handler = self.process.add(Kind::EventHandler, title);
        let outer = std::mem::replace(&mut self.process.container, handler);
        let start = self.process.add(Kind::Start(trigger), &start);
        let undo = self
            .process
            .append(after(start), Kind::Throw(Trigger::Compensate), "undo");
        self.process.fail(after(undo), error, "fails");
        self.process.container = outer;
    }

    /// Leads into an activity, and sorts the flows out of it.
    pub fn enter(&mut self, activity: &Activity, mut before: Vec<Loose>) -> Outcome {
        let variable = activity.variable();
        let ways = activity.escapes.len() + usize::from(activity.goes_on);
        if ways > 1 {
            before = self.process.set(before, "no jump yet", &variable, "0");
        }
        let before = self.process.merged(before);
        self.process.connect(before, activity.id);
        let mut from = activity.id;
        if ways > 1 {
            from = self
                .process
                .append(after(from), Kind::Exclusive, "left by a jump?");
        }
        let flow = |name: &str, number: usize, is_last: bool| match (ways, is_last) {
            (1, _) => after(from),
            (_, true) => way(from, name, Choice::Otherwise),
            (_, false) => way(from, name, Choice::If(format!("{variable} == {number}"))),
        };
        let mut outcome = Outcome {
            ends: Vec::new(),
            jumps: Vec::new(),
        };
        for (index, goal) in activity.escapes.iter().enumerate() {
            outcome.jumps.push((
                goal.clone(),
                flow(goal.name(), index + 1, index + 1 == ways),
            ));
        }
        if activity.goes_on {
            outcome.ends = flow("no", 0, true);
        }
        outcome
    }

    /// Enters an activity whose jumps simply go on.
    pub fn pass(&mut self, activity: &Activity, before: Vec<Loose>) -> Vec<Loose> {
        let outcome = self.enter(activity, before);
        for (goal, ends) in outcome.jumps {
            self.jump(goal, ends);
        }
        outcome.ends
    }
}
