//! The tree of a workflow's forms, with the words of its source.

use std::time::Duration;

use computon_lang::Loc;
use computon_lang::plan::SiteId;

/// What the flow view and BPMN show.
pub struct Chart {
    /// A [`Form::Workflow`].
    pub(crate) root: Part,
    /// By [`PartId`], where each part was written.
    pub places: Vec<Loc>,
    /// How data flows. A path of these leads from each `data-writes` of the SVG to each
    /// `data-reads` that can get its value.
    pub links: Vec<(usize, usize)>,
}

/// The number of a part, which the SVG gives as `data-part`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartId(pub usize);

pub(crate) struct Part {
    pub id: PartId,
    pub form: Form,
    /// As in the source: a name, or the first line of a form.
    pub title: String,
    /// The number under which hooks know it.
    pub site: Option<SiteId>,
    /// Those that are computed, as `port = expression`.
    pub arguments: Vec<String>,
    pub reads: Vec<Mention>,
    pub writes: Vec<Mention>,
    /// The outermost first.
    pub guards: Vec<Guard>,
    /// Whether it comes by `use` from another block, with attributes that cannot be seen from here.
    pub is_shared: bool,
}

/// One place where a value is read or written.
#[derive(Clone)]
pub(crate) struct Mention {
    pub name: String,
    /// Its end of [`Chart::links`].
    pub point: usize,
}

pub(crate) enum Form {
    Step {
        kind: StepKind,
        can_fail: bool,
    },
    Sleep(Wait),
    /// A wait for the signal that its title names.
    Signal,
    Workflow {
        body: Vec<Part>,
        can_fail: bool,
    },
    /// Several parts under the same attributes.
    Group(Vec<Part>),
    Choice(Vec<Arm>),
    Sides(SidesKind, Vec<Vec<Part>>),
    Loop(LoopKind, Vec<Part>),
    Try(Try),
    Exit(Exit),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepKind {
    Plain,
    Extern,
    /// A `let` or an assignment.
    Let,
}

pub(crate) struct Arm {
    pub label: String,
    /// When it is taken, if no earlier one is. The last arm has none, and nor has an open choice.
    pub condition: Option<String>,
    pub body: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SidesKind {
    Parallel,
    Race,
}

pub(crate) enum LoopKind {
    Endless,
    While(String),
    DoWhile(String),
    /// With what it goes over.
    For(String),
    /// `for await`.
    Stream(String),
    /// A `for` with `limit` items at once.
    Concurrent {
        items: String,
        limit: String,
    },
}

pub(crate) struct Try {
    pub body: Vec<Part>,
    pub catches: Vec<Handler>,
    pub finally: Option<Handler>,
}

pub(crate) struct Handler {
    pub id: PartId,
    pub title: String,
    /// For a `catch` that does not take every error, its pattern and guard.
    pub filter: Option<String>,
    pub body: Vec<Part>,
}

pub(crate) enum Exit {
    /// With the loop that it leaves.
    Break(PartId),
    Continue(PartId),
    Return,
    /// With the error.
    ReturnErr(String),
    Throw(String),
}

/// An attribute that changes what happens.
pub(crate) enum Guard {
    Retry(Vec<RetryRule>),
    Timeout(Wait),
    Undo { step: Box<Part>, if_started: bool },
    Commit,
    Uncancellable,
}

pub(crate) struct RetryRule {
    pub attempts: String,
    pub when: Option<String>,
    pub backoff: Option<Wait>,
}

#[derive(Clone)]
pub(crate) struct Wait {
    pub text: String,
    pub literal: Option<Duration>,
}

impl Part {
    /// The rows of parts directly inside it. Undo steps are not among them.
    pub fn bodies(&self) -> Vec<&[Part]> {
        match &self.form {
            Form::Step { .. } | Form::Sleep(_) | Form::Signal | Form::Exit(_) => Vec::new(),
            Form::Workflow { body, .. } | Form::Group(body) | Form::Loop(_, body) => vec![body],
            Form::Choice(arms) => arms.iter().map(|arm| &arm.body[..]).collect(),
            Form::Sides(_, sides) => sides.iter().map(Vec::as_slice).collect(),
            Form::Try(attempt) => {
                let handlers = attempt.catches.iter().chain(&attempt.finally);
                let mut bodies = vec![&attempt.body[..]];
                bodies.extend(handlers.map(|handler| &handler.body[..]));
                bodies
            }
        }
    }

    /// Whether something holds for it, or for a part inside it.
    pub fn any(&self, holds: &impl Fn(&Part) -> bool) -> bool {
        holds(self) || self.any_inside(holds)
    }

    pub fn any_inside(&self, holds: &impl Fn(&Part) -> bool) -> bool {
        let mut parts = self.bodies().into_iter().flatten();
        parts.any(|part| part.any(holds))
    }

    /// Its undo steps, each with whether it is owed from the start.
    pub fn undos(&self) -> impl Iterator<Item = (&Part, bool)> {
        self.guards.iter().filter_map(|guard| match guard {
            Guard::Undo { step, if_started } => Some((&**step, *if_started)),
            Guard::Retry(_) | Guard::Timeout(_) | Guard::Commit | Guard::Uncancellable => None,
        })
    }

    pub fn has_undo(&self) -> bool {
        self.undos().next().is_some()
    }

    pub fn has_timeout(&self) -> bool {
        let is_timeout = |guard: &Guard| matches!(guard, Guard::Timeout(_));
        self.guards.iter().any(is_timeout)
    }

    /// Its attributes in short, except the undo steps.
    pub fn badges(&self) -> Vec<String> {
        let mut badges = Vec::new();
        let mut is_retried = false;
        for guard in &self.guards {
            match guard {
                Guard::Retry(rules) => {
                    is_retried = true;
                    badges.extend(rules.iter().map(RetryRule::badge));
                }
                Guard::Timeout(limit) if is_retried => {
                    badges.push(format!("timeout {} each", limit.text));
                }
                Guard::Timeout(limit) => badges.push(format!("timeout {}", limit.text)),
                Guard::Commit => badges.push("commit".to_owned()),
                Guard::Uncancellable => badges.push("uncancellable".to_owned()),
                Guard::Undo { .. } => {}
            }
        }
        if self.is_shared {
            badges.push("own retry and undo, if any".to_owned());
        }
        badges
    }

    /// Whether control can come out at its end.
    pub fn goes_on(&self) -> bool {
        let is_left =
            |part: &Part| matches!(part.form, Form::Exit(Exit::Break(it)) if it == self.id);
        match &self.form {
            Form::Step { .. } | Form::Sleep(_) | Form::Signal => true,
            Form::Exit(_) => false,
            Form::Group(body) => goes_on(body),
            Form::Workflow { body, .. } => goes_on(body) || returns(body),
            Form::Choice(arms) => arms.iter().any(|arm| goes_on(&arm.body)),
            Form::Sides(SidesKind::Parallel, sides) => sides.iter().all(|side| goes_on(side)),
            Form::Sides(SidesKind::Race, sides) => sides.iter().any(|side| goes_on(side)),
            Form::Loop(LoopKind::Endless, _) => self.any_inside(&is_left),
            Form::Loop(LoopKind::DoWhile(_), body) => {
                let is_tested = |part: &Part| matches!(part.form, Form::Exit(Exit::Continue(it)) if it == self.id);
                goes_on(body) || self.any_inside(&is_left) || self.any_inside(&is_tested)
            }
            Form::Loop(
                LoopKind::While(_)
                | LoopKind::For(_)
                | LoopKind::Stream(_)
                | LoopKind::Concurrent { .. },
                _,
            ) => true,
            Form::Try(attempt) => {
                let is_mended = attempt.catches.iter().any(|catch| goes_on(&catch.body));
                (goes_on(&attempt.body) || is_mended)
                    && attempt.finally.iter().all(|finally| goes_on(&finally.body))
            }
        }
    }
}

/// Whether control can come out at the end of a row. A row ends at the first part that lets none out.
pub(crate) fn goes_on(row: &[Part]) -> bool {
    row.last().is_none_or(Part::goes_on)
}

/// Whether a row has a `return` of its own workflow.
fn returns(row: &[Part]) -> bool {
    row.iter().any(|part| match part.form {
        Form::Exit(Exit::Return) => true,
        Form::Workflow { .. } => false,
        _ => part.bodies().into_iter().any(returns),
    })
}

impl RetryRule {
    fn badge(&self) -> String {
        match &self.when {
            Some(when) => format!("retry: {} tries, when {when}", self.attempts),
            None => format!("retry: {} tries", self.attempts),
        }
    }
}
