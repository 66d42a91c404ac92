//! The laws that each `finally` runs, and that a scope waits for what is inside it.

use super::{Run, Verdict, has_timeout, is_trouble};
use crate::program::{Form, NodeId, Place, Program, Role};
use crate::world::{Call, Event};

/// The `try` and the `finally` of a [`Form::Guarded`], if it has one.
fn with_finally(program: &Program, guarded: NodeId) -> Option<(NodeId, NodeId)> {
    let attempt = program.nodes[guarded].parent?;
    let finally = program.nodes[attempt].children.get(1)?;
    matches!(program.form(attempt), Form::Try).then_some((attempt, *finally))
}

/// Each `try` that is entered runs its `finally` once, before anything that comes after it, and to
/// its end unless that fails by itself.
pub fn finally(run: &Run<'_>) -> Verdict {
    let program = run.program;
    let mut entered: Vec<Place> = Vec::new();
    let mut cleaning: Vec<Place> = Vec::new();
    for (position, event) in run.numbered() {
        let (Event::Start(call) | Event::End(call, _)) = event else {
            continue;
        };
        let here = call.place;
        let is_past = |it: &Place| !program.is_inside(here, *it) && !program.are_beside(here, *it);
        if entered.iter().any(is_past) {
            return Err(format!("a `finally` has not run by {position}"));
        }
        if is_trouble(program, event) {
            cleaning.retain(|finally| !program.is_inside(here, *finally));
        }
        let role = program.step(here.node).role;
        let (Role::Enter(guarded) | Role::Cleaning(guarded) | Role::Cleaned(guarded)) = role else {
            continue;
        };
        let (Some((attempt, finally)), Event::End(..)) = (with_finally(program, guarded), event)
        else {
            continue;
        };
        let [attempt, finally] = [attempt, finally].map(|node| Place { node, ..here });
        match role {
            Role::Enter(_) => entered.push(attempt),
            Role::Cleaning(_) => {
                let Some(index) = entered.iter().position(|it| *it == attempt) else {
                    return Err(format!("the `finally` at {position} runs once too often"));
                };
                entered.remove(index);
                if !program.any(finally.node, &has_timeout) {
                    cleaning.push(finally);
                }
            }
            _ => {
                let own = cleaning.iter().rposition(|it| *it == finally);
                own.map(|index| cleaning.remove(index));
            }
        }
    }
    match (&entered[..], &cleaning[..]) {
        ([attempt, ..], _) => Err(format!("the `finally` of {attempt:?} never runs")),
        (_, [finally, ..]) => Err(format!("{finally:?} is cut short")),
        ([], []) => Ok(()),
    }
}

/// Two steps are in flight at once only if they stand beside each other, and none outlives the run.
pub fn nothing_outlives_its_scope(run: &Run<'_>) -> Verdict {
    let mut flying: Vec<Call> = Vec::new();
    for (position, event) in run.numbered() {
        match event {
            Event::Start(call) => {
                let is_beside = |other: &&Call| run.program.are_beside(call.place, other.place);
                if let Some(other) = flying.iter().find(|other| !is_beside(other)) {
                    return Err(format!("{other:?} is still in flight at {position}"));
                }
                flying.push(call);
            }
            Event::End(call, _) => {
                flying.retain(|other| *other != call);
            }
            _ => {}
        }
    }
    match flying.first() {
        Some(call) => Err(format!("{call:?} outlives the run")),
        None => Ok(()),
    }
}
