//! What a cancellation stops, and what nothing may stop.

use std::collections::HashSet;

use super::{Run, Verdict, has_timeout};
use crate::program::{Form, Place, Program};
use crate::world::{Call, Ending, Event};

fn is_shield(form: Form) -> bool {
    matches!(form, Form::Finally | Form::Uncancellable)
}

/// Whether a timeout, sibling or race can drop a step, from within the shields around it.
fn is_exposed(program: &Program, place: Place) -> bool {
    let mut around = program.forms_around(place).take_while(|it| !is_shield(*it));
    !program.step(place.node).is_uncancellable && around.any(|it| it.is_fork() || has_timeout(it))
}

/// A cancelled run starts no further step, drops at once those that need not finish, and no others.
pub fn cancellation(run: &Run<'_>) -> Verdict {
    let program = run.program;
    let mut cancelled_at = None;
    let mut started = HashSet::new();
    for (position, &(time, event)) in run.events.iter().enumerate() {
        if event == Event::Cancel {
            cancelled_at = Some(time);
        }
        let (Event::Start(call) | Event::End(call, _)) = event else {
            continue;
        };
        let Call {
            place,
            is_undo: false,
        } = call
        else {
            continue;
        };
        let step = program.step(place.node);
        let is_shielded = program.forms_around(place).any(is_shield);
        let finishes = is_shielded || step.is_uncancellable || step.undo.is_some();
        let mut around = program.forms_around(place);
        let may_finish = finishes || around.any(|form| matches!(form, Form::Undoable));
        // `#[uncancellable]` on a step holds for all of its tries.
        let may_be_retry = !started.insert(place) && step.is_uncancellable && step.is_retried;
        let may_start = is_shielded || may_be_retry || run.is_racy(place);
        let problem = match event {
            Event::Start(_) if cancelled_at.is_some() && !may_start => {
                "starts after the cancellation"
            }
            Event::End(_, Ending::Dropped)
                if (finishes || cancelled_at.is_none()) && !is_exposed(program, place) =>
            {
                "is dropped, although nothing may drop it"
            }
            Event::End(..) if !may_finish && cancelled_at.is_some_and(|at| at < time) => {
                "goes on after the cancellation"
            }
            _ => continue,
        };
        return Err(format!("the step at {position} {problem}"));
    }
    Ok(())
}
