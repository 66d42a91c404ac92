//! What a run tells its hooks, and what it asks them.

use std::fmt;

use super::{Answer, Call};
use crate::Computon;
use crate::runtime::Info;

/// Watches and steers a run. Parallel sides call it from their own threads.
///
/// `()` does nothing. A pair does what both do, and asks the first one first.
pub trait Hooks: Sync {
    /// Hears that a step or workflow has started, ended or is tried again.
    fn event(&self, _event: &Event) {}

    /// Decides an open choice, as a position in [`Choice::alternatives`]. `None` leaves it to
    /// chance, and a position past the end is the last.
    fn choose(&self, _choice: &Choice<'_>) -> Option<usize> {
        None
    }

    /// Gives the result of a condition or guard, which then is not evaluated. Its text is its
    /// site's name.
    fn force(&self, _condition: Site) -> Option<bool> {
        None
    }

    /// Whether to cancel the run as a step starts. Without a handle the run then panics.
    fn cancels_at(&self, _call: &Call) -> bool {
        false
    }

    /// Gives an error for a step, whose function then is not called.
    fn error_for(&self, _call: &Call) -> Option<Answer> {
        None
    }

    /// Gives what a step's function would return on success, which then is not called. This is
    /// asked only if no hook has an error for the step.
    fn stub_for(&self, _call: &Call) -> Option<Answer> {
        None
    }
}

impl Hooks for () {}

impl<A: Hooks, B: Hooks> Hooks for (A, B) {
    fn event(&self, event: &Event) {
        self.0.event(event);
        self.1.event(event);
    }

    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        self.0.choose(choice).or_else(|| self.1.choose(choice))
    }

    fn force(&self, condition: Site) -> Option<bool> {
        self.0.force(condition).or_else(|| self.1.force(condition))
    }

    fn cancels_at(&self, call: &Call) -> bool {
        self.0.cancels_at(call) || self.1.cancels_at(call)
    }

    fn error_for(&self, call: &Call) -> Option<Answer> {
        self.0.error_for(call).or_else(|| self.1.error_for(call))
    }

    fn stub_for(&self, call: &Call) -> Option<Answer> {
        self.0.stub_for(call).or_else(|| self.1.stub_for(call))
    }
}

impl<H: Hooks + ?Sized> Hooks for &H {
    fn event(&self, event: &Event) {
        (**self).event(event);
    }

    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        (**self).choose(choice)
    }

    fn force(&self, condition: Site) -> Option<bool> {
        (**self).force(condition)
    }

    fn cancels_at(&self, call: &Call) -> bool {
        (**self).cancels_at(call)
    }

    fn error_for(&self, call: &Call) -> Option<Answer> {
        (**self).error_for(call)
    }

    fn stub_for(&self, call: &Call) -> Option<Answer> {
        (**self).stub_for(call)
    }
}

/// A place in a workflow: the workflow itself, or one use of a step, sub-workflow, condition or
/// choice.
#[derive(Clone, Copy)]
pub struct Site {
    pub(crate) info: &'static Info,
    pub(crate) number: u32,
}

impl Site {
    /// The name of the step or workflow, or the text of the condition.
    #[must_use]
    pub fn name(&self) -> &'static str {
        self.info.site(self.number)
    }

    /// The name of the workflow whose model has it. Sub-workflows are inlined, and extern ones are
    /// not.
    #[must_use]
    pub fn workflow(&self) -> &'static str {
        self.info.site(0)
    }

    /// Its number, which its units have as [`Notes::site`](crate::model::Notes::site). The
    /// workflow's is 0.
    #[must_use]
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The model of that workflow.
    #[must_use]
    pub fn model(&self) -> Computon {
        self.info.model()
    }

    /// The site of that workflow itself.
    pub(super) fn whole(self) -> Self {
        Self { number: 0, ..self }
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.info, other.info) && self.number == other.number
    }
}

impl Eq for Site {}

impl std::hash::Hash for Site {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.info), self.number).hash(state);
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{} ({})", self.workflow(), self.number, self.name())
    }
}

/// Something that happened to one run of a step or workflow.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// Where.
    pub site: Site,
    /// Whether the site is a workflow rather than a step.
    pub is_workflow: bool,
    /// The same for all events from one start to its end, and different for any other in this
    /// process.
    pub id: u64,
    /// The id of the workflow around it.
    pub parent: Option<u64>,
}

/// Each `Start` is followed by exactly one `Finish`, `Fail` or `Cancel`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// It starts. A step runs on this thread until it ends or is suspended.
    Start,
    /// An async step has to wait. Workflows don't tell this.
    Suspend,
    /// It is polled again, on this thread.
    Resume,
    /// It succeeded.
    Finish,
    /// It returned an error or panicked. A workflow also fails if a panic beside it drops it.
    Fail,
    /// It was dropped: another side failed, a race was lost, time ran out, or the whole run was
    /// dropped.
    Cancel,
    /// It failed and will be tried again. This has an id of its own.
    #[non_exhaustive]
    Retry {
        /// The number of the coming try. The first retry is 2.
        attempt: usize,
    },
}

/// A choice that no condition decides: that of `?`, `head`, `tail`, or of competing units in a
/// `net`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// Where it is made.
    pub site: Site,
    /// The first step of each alternative, in the order written. For a loop, going round comes
    /// first.
    pub alternatives: &'a [&'static str],
}
