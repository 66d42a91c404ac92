//! What a workflow does and its process does not.

use std::collections::BTreeSet;

use crate::chart::{Exit, Form, Guard, LoopKind, Part, SidesKind};

/// What can happen to a part from outside.
#[derive(Clone, Copy, Default)]
struct Around {
    can_be_cancelled: bool,
    /// Whether it is in a sub-process that can be interrupted with no handler of its own to undo it.
    can_lose_undos: bool,
}

pub fn of(root: &Part) -> Vec<String> {
    let mut gaps = BTreeSet::new();
    gather(root, Around::default(), &mut gaps);
    gaps.into_iter().collect()
}

fn fails_itself(part: &Part) -> bool {
    let fails = matches!(
        part.form,
        Form::Step { can_fail: true, .. } | Form::Exit(Exit::ReturnErr(_) | Exit::Throw(_))
    );
    fails || part.has_timeout()
}

fn gather(part: &Part, outside: Around, gaps: &mut BTreeSet<String>) {
    let name = if part.title.is_empty() {
        "a group".to_owned()
    } else {
        format!("`{}`", part.title)
    };
    let mut note = |gap: &str| gaps.insert(format!("in BPMN, {name} {gap}"));
    let can_be_cancelled = outside.can_be_cancelled || part.has_timeout();
    if part.is_shared {
        note("has none of the retry, timeout and undo that its `use` brings");
    }
    for guard in &part.guards {
        match guard {
            Guard::Uncancellable if can_be_cancelled => {
                note("can be interrupted, although it is uncancellable");
            }
            Guard::Undo { step, if_started } => {
                if *if_started {
                    note("is undone only if it completes, despite `if_started`");
                }
                if outside.can_lose_undos {
                    note("is not undone if the sub-process around it is interrupted");
                }
                if part.any_inside(&Part::has_undo)
                    && !part.guards.iter().any(|it| matches!(it, Guard::Commit))
                {
                    note("is undone by its own undo step alone, and not also by those inside");
                }
                if !step.guards.is_empty() || !step.bodies().is_empty() {
                    note("has an undo step that is one plain task, without attributes or parts");
                }
            }
            Guard::Retry(rules)
                if rules
                    .iter()
                    .any(|it| it.backoff.is_some() && it.attempts != "2") =>
            {
                note("waits for its first backoff before each try, and never longer");
            }
            Guard::Uncancellable | Guard::Retry(_) | Guard::Timeout(_) | Guard::Commit => {}
        }
    }

    let mut inside = Around {
        can_be_cancelled,
        ..outside
    };
    let is_sub_process = match &part.form {
        Form::Workflow { .. } | Form::Group(_) => true,
        Form::Try(attempt) => {
            if attempt.finally.is_some() && can_be_cancelled {
                note("skips its `finally` if it is interrupted");
            }
            true
        }
        Form::Sides(kind, _) => {
            inside.can_be_cancelled |= *kind == SidesKind::Race || part.any_inside(&fails_itself);
            *kind == SidesKind::Race
        }
        Form::Loop(LoopKind::Concurrent { .. }, _) => {
            inside.can_be_cancelled |= part.any_inside(&fails_itself);
            inside.can_lose_undos |= inside.can_be_cancelled;
            true
        }
        Form::Step { .. }
        | Form::Sleep(_)
        | Form::Signal
        | Form::Choice(_)
        | Form::Loop(..)
        | Form::Exit(_) => false,
    };
    inside.can_lose_undos |= is_sub_process && outside.can_be_cancelled;
    for inner in part.bodies().into_iter().flatten() {
        gather(inner, inside, gaps);
    }
}

/// The forms in a workflow for which BPMN has events or markers of its own.
pub fn beyond_gateways(root: &Part) -> Vec<&'static str> {
    let mut words = BTreeSet::new();
    let mut pending = vec![root];
    while let Some(part) = pending.pop() {
        words.extend(part.guards.iter().filter_map(|guard| match guard {
            Guard::Retry(_) => Some("#[retry]"),
            Guard::Timeout(_) => Some("#[timeout]"),
            Guard::Undo { .. } => Some("#[undo]"),
            Guard::Commit | Guard::Uncancellable => None,
        }));
        words.extend(match &part.form {
            Form::Sleep(_) => Some("sleep"),
            Form::Signal => Some("signal"),
            Form::Sides(SidesKind::Race, _) => Some("race"),
            Form::Loop(LoopKind::Concurrent { .. }, _) => Some("#[concurrent]"),
            Form::Exit(Exit::ReturnErr(_)) => Some("return Err"),
            Form::Exit(Exit::Throw(_)) => Some("throw"),
            Form::Step { .. }
            | Form::Workflow { .. }
            | Form::Group(_)
            | Form::Choice(_)
            | Form::Sides(..)
            | Form::Loop(..)
            | Form::Try(_)
            | Form::Exit(_) => None,
        });
        pending.extend(part.bodies().into_iter().flatten());
    }
    words.into_iter().collect()
}
