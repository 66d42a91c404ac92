//! Attributes, as boundary events.

use super::containers::{ANY_ERROR, Activity, Builder, Undoing};
use super::process::{Choice, ElementId, Kind, Loose, Trigger, after, way};
use crate::chart::{Form, Guard, Mention, Part, RetryRule, StepKind, Wait};

/// The guards that one activity can carry, from the outside in.
#[derive(Default)]
struct Layers<'a> {
    is_committed: bool,
    undo: Option<&'a Part>,
    retry: Option<&'a [RetryRule]>,
    timeout: Option<&'a Wait>,
    /// Those that need an activity inside this one.
    rest: &'a [Guard],
}

impl<'a> Layers<'a> {
    fn new(guards: &'a [Guard]) -> Self {
        let mut layers = Self {
            rest: guards,
            ..Self::default()
        };
        while let [guard, rest @ ..] = layers.rest {
            let is_outermost = layers.retry.is_none() && layers.timeout.is_none();
            let is_unhandled = is_outermost && layers.undo.is_none() && !layers.is_committed;
            match guard {
                Guard::Uncancellable => {}
                Guard::Commit if is_unhandled => layers.is_committed = true,
                // The undo step stands in for all that is inside anyway.
                Guard::Commit if is_outermost => {}
                Guard::Undo { step, .. } if is_unhandled => layers.undo = Some(step),
                Guard::Retry(rules) if is_outermost => layers.retry = Some(rules),
                Guard::Timeout(limit) if layers.timeout.is_none() => layers.timeout = Some(limit),
                Guard::Commit | Guard::Undo { .. } | Guard::Retry(_) | Guard::Timeout(_) => break,
            }
            layers.rest = rest;
        }
        layers
    }
}

impl Builder {
    /// A part as an activity, under some of its guards.
    pub fn guarded(&mut self, part: &Part, guards: &[Guard], mut before: Vec<Loose>) -> Vec<Loose> {
        let layers = Layers::new(guards);
        // A boundary timer would end a sub-process without undoing what it has done.
        let inner_timer = layers.timeout.filter(|_| part.any_inside(&Part::has_undo));
        let mut activity = self.activity(part, layers.rest, inner_timer);
        activity.can_fail |= inner_timer.is_some();
        let host = activity.id;
        let mut again = None;
        if let Some(rules) = layers.retry {
            for rule in 0..rules.len() {
                before = self
                    .process
                    .set(before, "first try", &counter(host, rule), "1");
            }
            let merge = self.process.append(before, Kind::Exclusive, "");
            before = after(merge);
            again = Some((rules, merge));
        }
        let ends = self.pass(&activity, before);

        let mut failed = Vec::new();
        if let Some(limit) = layers.timeout.filter(|_| inner_timer.is_none()) {
            let timer = Kind::Boundary(host, Trigger::Timer(limit.clone()));
            failed = after(self.process.add(timer, &limit.text));
        }
        if let Some((rules, merge)) = again {
            if activity.can_fail {
                failed.extend(after(
                    self.process
                        .add(Kind::Boundary(host, Trigger::Error(None)), "fails"),
                ));
            }
            self.retry(rules, host, failed, merge);
        } else {
            self.fail(failed, "Timeout", "timeout");
            self.leave_uncaught(&activity);
        }
        if let Some(undo) = layers.undo {
            let task = self.compensation(host, &undo.title);
            self.process.elements[task.0].documentation = documentation(undo, &undo.badges());
        } else if layers.is_committed {
            // A handler of its own takes the place of those inside.
            self.compensation(host, "committed: undo nothing");
        }
        ends
    }

    fn activity(&mut self, part: &Part, guards: &[Guard], timer: Option<&Wait>) -> Activity {
        if guards.is_empty() && matches!(part.form, Form::Step { .. }) {
            let is_let = matches!(
                part.form,
                Form::Step {
                    kind: StepKind::Let,
                    ..
                }
            );
            let kind = if is_let {
                Kind::Script(part.title.clone())
            } else {
                Kind::Task
            };
            let id = self.process.add(kind, &part.title);
            self.process.elements[id.0].documentation = documentation(part, &part.badges());
            return Activity {
                id,
                goes_on: true,
                can_fail: matches!(part.form, Form::Step { can_fail: true, .. }),
                escapes: Vec::new(),
            };
        }
        let name = if part.title.is_empty() {
            part.badges().join(", ")
        } else {
            part.title.clone()
        };
        self.sub_process(&name, Undoing::of(&part.bodies()), |builder, start| {
            let ends = match &part.form {
                _ if !guards.is_empty() => builder.guarded(part, guards, start),
                Form::Workflow { body, .. } => builder.workflow(body, start),
                Form::Group(body) => builder.row(body, start),
                _ => builder.form(part, start),
            };
            if let Some(limit) = timer {
                builder.on_event(Trigger::Timer(limit.clone()));
            }
            ends
        })
    }

    fn compensation(&mut self, host: ElementId, name: &str) -> ElementId {
        let boundary = self
            .process
            .add(Kind::Boundary(host, Trigger::Compensate), "undo");
        self.process.add(Kind::Compensation(boundary), name)
    }

    /// Leads failures back to `again` while the first rule that matches has tries left.
    fn retry(
        &mut self,
        rules: &[RetryRule],
        host: ElementId,
        failed: Vec<Loose>,
        again: ElementId,
    ) {
        let gateway = self.process.append(failed, Kind::Exclusive, "try again?");
        let mut earlier = String::new();
        for (index, rule) in rules.iter().enumerate() {
            let counter = counter(host, index);
            let mut condition = format!("{earlier}{counter} < {}", rule.attempts);
            if let Some(when) = &rule.when {
                condition += &format!(" && ({when})(&error)");
                earlier += &format!("!({when})(&error) && ");
            }
            let mut ends = way(
                gateway,
                &format!("under {} tries", rule.attempts),
                Choice::If(condition),
            );
            if let Some(backoff) = &rule.backoff {
                let timer = Kind::Catch(Trigger::Timer(backoff.clone()));
                ends = after(self.process.append(
                    ends,
                    timer,
                    &format!("backoff {}", backoff.text),
                ));
            }
            let counted = self
                .process
                .set(ends, "next try", &counter, &format!("{counter} + 1"));
            self.process.connect(counted, again);
        }
        self.fail(way(gateway, "no", Choice::Otherwise), ANY_ERROR, "gives up");
    }
}

fn counter(host: ElementId, rule: usize) -> String {
    format!("tries_{}_{rule}", host.0)
}

pub fn documentation(step: &Part, badges: &[String]) -> String {
    let mut lines = [badges, &step.arguments].concat();
    let mut list = |verb: &str, values: &[Mention]| {
        lines.extend(values.iter().map(|value| format!("{verb} {}", value.name)));
    };
    list("reads", &step.reads);
    list("writes", &step.writes);
    lines.join("\n")
}
