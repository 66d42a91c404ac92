//! Whether a run's events keep the laws. Each function checks one, and says how it was broken.

mod cancellation;
mod debts;
mod scopes;

use crate::program::{Form, Jump, Place, Program, ROOT, Role};
use crate::world::{Ending, Event};

pub use cancellation::cancellation;
pub use debts::undo;
pub use scopes::{finally, nothing_outlives_its_scope};

pub type Verdict = Result<(), String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Succeeded,
    Failed,
    Cancelled,
}

pub struct Run<'a> {
    pub program: &'a Program,
    pub events: &'a [(u64, Event)],
    pub outcome: Outcome,
}

/// Whether an event is a failure or a cancellation.
pub fn is_trouble(program: &Program, event: Event) -> bool {
    match event {
        Event::Cancel => true,
        Event::End(call, Ending::Failed) => !call.is_undo,
        Event::End(call, Ending::Heads) => {
            let role = program.step(call.place.node).role;
            matches!(role, Role::Throw | Role::Jump(Jump::ReturnErr, _))
        }
        _ => false,
    }
}

fn has_timeout(form: Form) -> bool {
    match form {
        Form::Step(step) => step.timeout.is_some(),
        form => matches!(form, Form::Timeout(_)),
    }
}

impl Run<'_> {
    /// The events, each with its position.
    fn numbered(&self) -> impl Iterator<Item = (usize, Event)> {
        self.events.iter().map(|(_, event)| *event).enumerate()
    }

    /// Whether something may have failed before a position. A timeout leaves no event.
    fn may_have_failed(&self, position: usize) -> bool {
        let mut before = self.events[..position].iter();
        before.any(|(_, event)| is_trouble(self.program, *event))
            || self.program.any(ROOT, &has_timeout)
    }

    /// Whether another thread can act between a step's event and what the run does next.
    fn is_racy(&self, place: Place) -> bool {
        let options = self.program.options;
        let has_threads = !options.is_async || options.has_blocking;
        let is_blocking = self.program.step(place.node).is_blocking;
        is_blocking || (has_threads && self.program.forms_around(place).any(Form::is_fork))
    }
}

/// A run fails only for a reason, and does if nothing can handle a failure.
pub fn outcome(run: &Run<'_>) -> Verdict {
    let handles = |form| match form {
        Form::Step(step) => step.is_retried,
        // The failure of a side that has lost already does not count.
        form => matches!(form, Form::Guarded | Form::Retry { .. } | Form::Race),
    };
    let is_fatal = |(_, event): &(usize, Event)| match *event {
        Event::End(call, _) => {
            is_trouble(run.program, *event) && !run.program.forms_around(call.place).any(handles)
        }
        _ => false,
    };
    match run.outcome {
        Outcome::Succeeded if let Some((position, _)) = run.numbered().find(is_fatal) => {
            Err(format!("the failure at {position} is lost"))
        }
        Outcome::Failed if !run.may_have_failed(run.events.len()) => {
            Err("the run fails without a reason".into())
        }
        Outcome::Cancelled if !run.numbered().any(|(_, event)| event == Event::Cancel) => {
            Err("nobody has cancelled the run".into())
        }
        _ => Ok(()),
    }
}

pub fn sides_do_not_wait_for_each_other(run: &Run<'_>) -> Verdict {
    match run.numbered().find(|(_, it)| matches!(it, Event::Alone(_))) {
        Some((position, _)) => Err(format!("a side has not started by {position}")),
        None => Ok(()),
    }
}
