//! One run for each way in which a step can let a workflow down.
//!
//! A clean run lists the starts of steps. Each later run is the same up to one of them, which is
//! known by its site and by how often that site has been visited.

use std::any::TypeId;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::convert::Infallible;
use std::fmt;
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex};

use super::{Answer, Call, Choice, Event, Hooks, Seeded, Site, Type, lock};

/// Hooks for one run after another: first a clean run, and then one for each start of a fallible
/// step in it, which fails there on every try. Undo steps are left alone.
///
/// Run each [`Fault`] once, from the same state, before asking for the next.
///
/// ```
/// use computon::hooks::Faults;
///
/// computon::computon! {
///     #[undo(release)]
///     fn reserve(stock: &mut u32) { *stock -= 1 }
///     fn release(stock: &mut u32) { *stock += 1 }
///     fn charge() -> Result<(), String> { Ok(()) }
///     workflow Checkout(stock: &mut u32) -> Result<(), String> = reserve |> charge;
/// }
///
/// for fault in Faults::new(|| String::from("down")) {
///     let stock = &mut 5;
///     let outcome = Checkout::run_with(CheckoutInput { stock }, &fault);
///     assert_eq!(*stock, if outcome.is_ok() { 4 } else { 5 }, "after {fault}");
/// }
/// ```
///
/// # Panics
/// Rather than leave a fault out: if it has no error of a step's type, or a run did not come to its
/// fault.
#[derive(Debug)]
#[must_use]
pub struct Faults {
    errors: Vec<Answer>,
    has_cancels: bool,
    exceptions: Vec<String>,
    /// The fault that was handed out last.
    last: Option<Arc<Run>>,
    planned: VecDeque<Target>,
}

/// The hooks for one run of [`Faults`]. They display as what they do to it, such as
/// "a failure of \`charge\`".
///
/// Open choices go the same way in each run. To decide them, put other hooks first in a pair.
#[derive(Debug)]
pub struct Fault {
    run: Arc<Run>,
    choices: Seeded,
}

#[derive(Debug)]
struct Run {
    /// There is none in the clean run.
    target: Option<Target>,
    progress: Mutex<Progress>,
}

#[derive(Debug)]
struct Target {
    start: Start,
    /// There is none for a cancellation.
    error: Option<Answer>,
    description: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Start {
    site: Site,
    visit: usize,
}

#[derive(Debug, Default)]
struct Progress {
    has_run: bool,
    has_struck: bool,
    /// The retry around the step that was failed.
    retry: Option<NonZeroU64>,
    /// These are counted apart, since other hooks may answer for a step first.
    steps: Starts,
    fallible: Starts,
}

#[derive(Debug, Default)]
struct Starts {
    visits: HashMap<Site, usize>,
    /// In order, each with the type of its error.
    all: Vec<(Start, Option<Type>)>,
}

impl Starts {
    fn add(&mut self, call: &Call) -> Start {
        let visits = self.visits.entry(call.site).or_default();
        *visits += 1;
        let start = Start {
            site: call.site,
            visit: *visits,
        };
        self.all.push((start, call.error));
        start
    }

    /// Each start with words for it, which count it among those of the same name.
    fn named(&self) -> impl Iterator<Item = (Start, Option<Type>, String)> {
        let mut totals = HashMap::<_, usize>::new();
        for (start, _) in &self.all {
            *totals.entry(start.site.name()).or_default() += 1;
        }
        let mut counts = HashMap::<_, usize>::new();
        self.all.iter().map(move |&(start, error)| {
            let name = start.site.name();
            let count = counts.entry(name).or_default();
            *count += 1;
            let words = match totals[name] {
                1 => format!("`{name}`"),
                total => format!("`{name}` (start {count} of {total})"),
            };
            (start, error, words)
        })
    }
}

impl Faults {
    /// A sweep in which steps fail with what `error` makes. Its type is that in the steps' own
    /// signatures, before any conversion.
    pub fn new<E: 'static>(error: impl Fn() -> E + Send + Sync + 'static) -> Self {
        Self {
            errors: vec![Answer::new(error)],
            has_cancels: false,
            exceptions: Vec::new(),
            last: None,
            planned: VecDeque::new(),
        }
    }

    /// Adds an error. Each step fails once with each of the errors that have its type.
    pub fn or<E: 'static>(mut self, error: impl Fn() -> E + Send + Sync + 'static) -> Self {
        self.errors.push(Answer::new(error));
        self
    }

    /// Adds a run for each start of a step, signal or `sleep`, which is cancelled at that moment.
    /// The hooks then need `run_under_with`, and a new handle for each run.
    pub fn with_cancels(mut self) -> Self {
        self.has_cancels = true;
        self
    }

    /// Leaves out the faults at a step. It has to start in the clean run.
    pub fn except(mut self, step: &str) -> Self {
        self.exceptions.push(step.to_owned());
        self
    }

    fn is_wanted(&self, start: Start) -> bool {
        !self.exceptions.iter().any(|it| it == start.site.name())
    }

    fn plan(&mut self, clean: &Progress) {
        let started: BTreeSet<_> = clean.steps.visits.keys().map(Site::name).collect();
        for name in &self.exceptions {
            assert!(
                started.contains(name.as_str()),
                "the sweep leaves out `{name}`, but the clean run started only {:?}",
                Vec::from_iter(&started)
            );
        }
        for (start, error, words) in clean.fallible.named() {
            if let Some(error) = error.filter(|_| self.is_wanted(start)) {
                self.plan_failures(start, error, &words);
            }
        }
        for (start, _, words) in clean.steps.named() {
            if self.has_cancels && self.is_wanted(start) {
                self.planned.push_back(Target {
                    start,
                    error: None,
                    description: format!("a cancellation at {words}"),
                });
            }
        }
    }

    fn plan_failures(&mut self, start: Start, Type { name, id }: Type, words: &str) {
        let step = start.site.name();
        assert!(
            id.is_some(),
            "the sweep cannot fail `{step}`, whose error `{name}` borrows or is generic; \
            leave it out with `.except({step:?})`"
        );
        let fitting = Vec::from_iter(self.errors.iter().zip(1..).filter(|it| it.0.ty.id == id));
        assert!(
            !fitting.is_empty(),
            "`{step}` fails with `{name}`, but the sweep has only {:?}; \
            add an error with `.or(|| …)`, or leave the step out with `.except({step:?})`",
            Vec::from_iter(self.errors.iter().map(|it| it.ty.name))
        );
        for (error, number) in &fitting {
            let mut description = format!("a failure of {words}");
            if fitting.len() > 1 {
                description += &format!(" with error {number}");
            }
            self.planned.push_back(Target {
                start,
                error: Some((*error).clone()),
                description,
            });
        }
    }

    /// Checks that a run did what it was for, and learns from the clean one.
    fn review(&mut self, run: &Run) {
        let progress = lock(&run.progress);
        assert!(
            progress.has_run,
            "run each of the sweep's hooks before asking for the next"
        );
        match &run.target {
            None => self.plan(&progress),
            Some(target) => assert!(
                progress.has_struck,
                "the run for {} never came that far, though the clean run did; start each run \
                from the same state, or leave the step out with `.except({:?})`",
                target.description,
                target.start.site.name()
            ),
        }
    }
}

impl Iterator for Faults {
    type Item = Fault;

    fn next(&mut self) -> Option<Fault> {
        let mut target = None;
        if let Some(last) = self.last.clone() {
            // A clean run that left nothing to do is planned again if asked again, to no effect.
            self.review(&last);
            target = Some(self.planned.pop_front()?);
        }
        let run = self.last.insert(Arc::new(Run {
            target,
            progress: Mutex::default(),
        }));
        Some(Fault {
            run: run.clone(),
            choices: Seeded::new(0),
        })
    }
}

impl Fault {
    /// The step that fails, or at which the run is cancelled. The clean run has none.
    #[must_use]
    pub fn step(&self) -> Option<&'static str> {
        Some(self.run.target.as_ref()?.start.site.name())
    }
}

impl Hooks for Fault {
    fn event(&self, _: &Event) {
        lock(&self.run.progress).has_run = true;
    }

    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        self.choices.choose(choice)
    }

    fn cancels_at(&self, call: &Call) -> bool {
        if call.is_undo {
            return false;
        }
        let mut progress = lock(&self.run.progress);
        let start = progress.steps.add(call);
        let target = self.run.target.as_ref();
        let is_due = target.is_some_and(|it| it.error.is_none() && it.start == start);
        progress.has_struck |= is_due;
        is_due
    }

    fn error_for(&self, call: &Call) -> Option<Answer> {
        if call.is_undo || call.error?.id == Some(TypeId::of::<Infallible>()) {
            return None;
        }
        let mut progress = lock(&self.run.progress);
        let start = progress.fallible.add(call);
        let target = self.run.target.as_ref()?;
        let error = target.error.as_ref()?;
        if start == target.start {
            progress.has_struck = true;
            progress.retry = call.retry;
            return Some(error.clone());
        }
        // The next round of a loop has a retry of its own, and so has each concurrent item.
        let is_retried = call.retry.is_some() && call.retry == progress.retry;
        (is_retried && start.site == target.start.site).then(|| error.clone())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let target = self.run.target.as_ref();
        f.pad(target.map_or("no fault", |it| &it.description))
    }
}
