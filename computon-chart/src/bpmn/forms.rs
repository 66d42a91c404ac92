//! The elements for each form.

use super::containers::{ANY_ERROR, Builder, Goal, Scope, Undoing};
use super::guards::documentation;
use super::process::{Choice, Instances, Kind, Loose, Process, Trigger, after, way};
use crate::chart::{Arm, Exit, Form, Handler, LoopKind, Part, SidesKind, Try};

pub fn process(root: &Part) -> Process {
    // Under attributes, the body is a sub-process that undoes itself.
    let undoing = if root.guards.is_empty() {
        Undoing::of(&root.bodies())
    } else {
        Undoing::Never
    };
    let mut builder = Builder {
        process: Process::new(),
        scope: Scope::new(undoing),
    };
    let start = builder.process.add(Kind::Start(Trigger::None), &root.title);
    let ends = if root.guards.is_empty() {
        builder.workflow(root.bodies()[0], after(start))
    } else {
        builder.part(root, after(start))
    };
    builder.process.end(ends, Trigger::None, "done");
    builder.close();
    builder.process
}

impl Builder {
    pub fn row(&mut self, row: &[Part], mut ends: Vec<Loose>) -> Vec<Loose> {
        for part in row {
            if ends.is_empty() {
                break;
            }
            ends = self.part(part, ends);
        }
        ends
    }

    fn part(&mut self, part: &Part, before: Vec<Loose>) -> Vec<Loose> {
        if !part.guards.is_empty() {
            return self.guarded(part, &part.guards, before);
        }
        self.form(part, before)
    }

    /// A part without its guards.
    pub fn form(&mut self, part: &Part, before: Vec<Loose>) -> Vec<Loose> {
        match &part.form {
            Form::Step { .. } | Form::Workflow { .. } | Form::Group(_) => {
                self.guarded(part, &[], before)
            }
            Form::Sleep(length) => {
                let timer = Kind::Catch(Trigger::Timer(length.clone()));
                after(self.process.append(before, timer, &part.title))
            }
            Form::Signal => {
                let message = Kind::Catch(Trigger::Message(part.title.clone()));
                let event = self.process.append(before, message, &part.title);
                self.process.elements[event.0].documentation = documentation(part, &[]);
                after(event)
            }
            Form::Choice(arms) => self.choice(&part.title, arms, before),
            Form::Sides(SidesKind::Parallel, sides) => self.sides(sides, before),
            Form::Sides(SidesKind::Race, sides) => self.race(part, sides, before),
            Form::Loop(kind, body) => self.repeat(part, kind, body, before),
            Form::Try(attempt) => self.attempt(part, attempt, before),
            Form::Exit(exit) => {
                match exit {
                    Exit::Break(target) => self.jump(Goal::Break(*target), before),
                    Exit::Continue(target) => self.jump(Goal::Continue(*target), before),
                    Exit::Return => self.jump(Goal::Return, before),
                    Exit::ReturnErr(error) => self.jump(Goal::ReturnErr(error.clone()), before),
                    Exit::Throw(error) => self.fail(before, error, &part.title),
                }
                Vec::new()
            }
        }
    }

    /// The body of a workflow, in a container of its own.
    pub fn workflow(&mut self, body: &[Part], before: Vec<Loose>) -> Vec<Loose> {
        let mut ends = self.row(body, before);
        ends.extend(self.take_jumps(&Goal::Return));
        for (goal, jumps) in std::mem::take(&mut self.scope.jumps) {
            if let Goal::ReturnErr(error) = goal {
                self.fail(jumps, &error, &format!("return Err({error})"));
            }
        }
        ends
    }

    fn choice(&mut self, title: &str, arms: &[Arm], before: Vec<Loose>) -> Vec<Loose> {
        if let [only] = arms {
            return self.row(&only.body, before);
        }
        let gateway = self.process.append(before, Kind::Exclusive, title);
        let is_open = arms.iter().all(|arm| arm.condition.is_none());
        let mut ends = Vec::new();
        for arm in arms {
            let choice = match &arm.condition {
                Some(condition) => Choice::If(condition.clone()),
                None if is_open => Choice::Open,
                None => Choice::Otherwise,
            };
            ends.extend(self.row(&arm.body, way(gateway, &arm.label, choice)));
        }
        ends
    }

    fn sides(&mut self, sides: &[Vec<Part>], before: Vec<Loose>) -> Vec<Loose> {
        let sides: Vec<_> = sides.iter().filter(|side| !side.is_empty()).collect();
        if sides.len() < 2 {
            return self.row(sides.first().map_or(&[], |side| side), before);
        }
        let fork = self.process.append(before, Kind::Parallel, "");
        let mut ends = Vec::new();
        for side in &sides {
            let side_ends = self.row(side, after(fork));
            ends.extend(self.process.merged(side_ends));
        }
        if ends.len() < sides.len() {
            // One side can only fail, so nothing comes after them.
            for end in ends {
                self.process.end(vec![end], Trigger::None, "end");
            }
            return Vec::new();
        }
        let join = self.process.add(Kind::Parallel, "");
        self.process.connect(ends, join);
        after(join)
    }

    fn race(&mut self, part: &Part, sides: &[Vec<Part>], before: Vec<Loose>) -> Vec<Loose> {
        let undoing = match Undoing::of(&part.bodies()) {
            Undoing::Never => Undoing::Never,
            Undoing::ByFlows | Undoing::ByHandler => Undoing::ByHandler,
        };
        let mut activity = self.sub_process("race", undoing, |builder, start| {
            let fork = builder.process.append(start, Kind::Parallel, "");
            for side in sides {
                let ends = builder.row(side, after(fork));
                builder.process.end(ends, Trigger::Terminate, "wins");
            }
            Vec::new()
        });
        activity.goes_on = part.goes_on();
        self.leave_uncaught(&activity);
        self.pass(&activity, before)
    }

    fn repeat(
        &mut self,
        part: &Part,
        kind: &LoopKind,
        body: &[Part],
        before: Vec<Loose>,
    ) -> Vec<Loose> {
        let is_jump =
            |part: &Part| matches!(&part.form, Form::Exit(exit) if !matches!(exit, Exit::Throw(_)));
        let test = match kind {
            LoopKind::Concurrent { items, limit } => {
                let title = format!("{}, {limit} at a time", part.title);
                return self.instances(part, &title, (items, false), before);
            }
            // If an instance fails, BPMN does not compensate the earlier ones. Nor can one stop the rest.
            LoopKind::For(items)
                if !part.any_inside(&Part::has_undo) && !part.any_inside(&is_jump) =>
            {
                return self.instances(part, &part.title, (items, true), before);
            }
            LoopKind::For(items) | LoopKind::Stream(items) => {
                Some((format!("{items} has another item"), "next", "done"))
            }
            LoopKind::While(condition) => Some((condition.clone(), "yes", "no")),
            LoopKind::Endless | LoopKind::DoWhile(_) => None,
        };
        let top = self.process.add(Kind::Exclusive, "");
        self.process.connect(before, top);
        let mut exits = Vec::new();
        let mut start = after(top);
        if let Some((condition, yes, no)) = test {
            let gateway = self.process.append(start, Kind::Exclusive, &part.title);
            start = way(gateway, yes, Choice::If(condition));
            exits = way(gateway, no, Choice::Otherwise);
        } else if body.is_empty() {
            start = after(self.process.append(start, Kind::Task, "do nothing"));
        }
        let mut ends = self.row(body, start);
        ends.extend(self.take_jumps(&Goal::Continue(part.id)));
        if let LoopKind::DoWhile(condition) = kind
            && !ends.is_empty()
        {
            let gateway = self
                .process
                .append(ends, Kind::Exclusive, &format!("while {condition}"));
            ends = way(gateway, "yes", Choice::If(condition.clone()));
            exits = way(gateway, "no", Choice::Otherwise);
        }
        self.process.connect(ends, top);
        exits.extend(self.take_jumps(&Goal::Break(part.id)));
        exits
    }

    /// A `for` as a multi-instance sub-process.
    fn instances(
        &mut self,
        part: &Part,
        title: &str,
        (items, is_sequential): (&str, bool),
        before: Vec<Loose>,
    ) -> Vec<Loose> {
        let mut activity =
            self.sub_process(title, Undoing::of(&part.bodies()), |builder, start| {
                let mut ends = builder.row(part.bodies()[0], start);
                ends.extend(builder.take_jumps(&Goal::Continue(part.id)));
                ends
            });
        let count = format!("({items}).into_iter().count()");
        self.process.elements[activity.id.0].kind = Kind::SubProcess(Some(Instances {
            is_sequential,
            count,
        }));
        // There may be no item.
        activity.goes_on = true;
        self.leave_uncaught(&activity);
        self.pass(&activity, before)
    }

    fn attempt(&mut self, part: &Part, attempt: &Try, before: Vec<Loose>) -> Vec<Loose> {
        let Some(finally) = &attempt.finally else {
            return self.caught(attempt, before);
        };
        let activity = self.sub_process("try", Undoing::of(&part.bodies()), |builder, start| {
            builder.caught(attempt, start)
        });
        let outcome = self.enter(&activity, before);
        // The `finally` stands once on each way out.
        let ends = self.row(&finally.body, outcome.ends);
        for (goal, jumps) in outcome.jumps {
            let jumps = self.row(&finally.body, jumps);
            self.jump(goal, jumps);
        }
        if activity.can_fail {
            let failed = self
                .process
                .add(Kind::Boundary(activity.id, Trigger::Error(None)), "finally");
            let failed = self.row(&finally.body, after(failed));
            self.fail(failed, ANY_ERROR, "fails");
        }
        ends
    }

    /// A `try` without its `finally`.
    fn caught(&mut self, attempt: &Try, before: Vec<Loose>) -> Vec<Loose> {
        let Some(first) = attempt.catches.first() else {
            return self.row(&attempt.body, before);
        };
        let activity = self.sub_process("try", Undoing::of(&[&attempt.body]), |builder, start| {
            builder.row(&attempt.body, start)
        });
        let mut ends = self.pass(&activity, before);
        let name = if first.filter.is_some() {
            "catch"
        } else {
            &first.title
        };
        let failed = self
            .process
            .add(Kind::Boundary(activity.id, Trigger::Error(None)), name);
        ends.extend(self.catches(&attempt.catches, after(failed)));
        ends
    }

    fn catches(&mut self, catches: &[Handler], failed: Vec<Loose>) -> Vec<Loose> {
        if let [only @ Handler { filter: None, .. }] = catches {
            return self.row(&only.body, failed);
        }
        let gateway = self.process.append(failed, Kind::Exclusive, "which error?");
        let mut ends = Vec::new();
        for catch in catches {
            let choice = match &catch.filter {
                Some(filter) => Choice::If(format!("matches!(error, {filter})")),
                None => Choice::Otherwise,
            };
            ends.extend(self.row(&catch.body, way(gateway, &catch.title, choice)));
        }
        if catches.iter().all(|catch| catch.filter.is_some()) {
            self.fail(
                way(gateway, "any other", Choice::Otherwise),
                ANY_ERROR,
                "fails",
            );
        }
        ends
    }
}
