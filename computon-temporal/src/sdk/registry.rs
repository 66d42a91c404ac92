//! The workflows of one worker, by name and shape.
//!
//! The SDK keeps one entry for each name. Two workflows may have steps of one name, and two shapes
//! of a workflow share theirs, so each of the SDK's entries looks up here what it should run.
//! A workflow brings its children and shared workflows along, as its *parts*.

use std::{sync::Arc, time::Duration};

use futures_util::future::LocalBoxFuture;
use temporalio_sdk::WorkerOptions;

use super::{StepNames, Workflow, sizes::Sizes, watchdog::Watchdog};
use crate::{
    Context, Durable,
    rt::{Address, Fault, Flow, Interface, Job, Origin, Ports, Reply, Size, Version},
};

type Perform = dyn Fn(usize, &Ports, &mut Job) -> Result<Reply, Fault> + Send + Sync;

pub(crate) struct Registry {
    entries: Vec<Entry>,
    pub crash_timeout: Duration,
    pub history_limit: Size,
    pub sizes: Sizes,
    pub watchdog: Arc<Watchdog>,
    /// Whether a child is looked up by its own name and shape, as one that is replayed alone is.
    pub ignores_parents: bool,
}

pub(crate) struct Entry {
    name: &'static str,
    version: Version,
    /// Whether its runs move to the workflow's other shape when they can.
    pub is_retired: bool,
    pub origin: fn() -> Origin,
    pub interface: &'static Interface,
    pub steps: &'static [&'static str],
    pub body: fn(&Flow, Ports) -> LocalBoxFuture<'_, Result<Reply, Fault>>,
    pub perform: Arc<Perform>,
    install: fn(&Arc<Registry>, &mut WorkerOptions),
    parts: Parts,
}

/// The children and shared workflows of one workflow, by what its block calls them.
#[derive(Default)]
pub struct Parts(Vec<(&'static str, Entry)>);

impl Parts {
    /// Adds one, with the context for its steps.
    pub fn add<W: Durable>(&mut self, name: &'static str, context: impl Context<W>) {
        self.0.push((name, Entry::with_context(context)));
    }
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            crash_timeout: Duration::from_secs(5),
            history_limit: Size::LIMIT,
            sizes: Sizes::default(),
            watchdog: Arc::default(),
            ignores_parents: false,
        }
    }
}

impl Entry {
    pub fn with_context<W: Durable>(context: impl Context<W>) -> Self {
        let mut parts = Parts::default();
        context.add_parts(&mut parts);
        Self {
            parts,
            ..Self::new::<W>(move |step, input, job| context.perform(step, input, job))
        }
    }

    pub fn new<W: Durable>(
        perform: impl Fn(usize, &Ports, &mut Job) -> Result<Reply, Fault> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: W::NAME,
            version: Version::of::<W>(),
            is_retired: false,
            origin: Origin::of::<W>,
            interface: W::INTERFACE,
            steps: W::STEPS,
            body: |flow, input| Box::pin(W::body(flow, input)),
            perform: Arc::new(perform),
            install: |registry, options| {
                W::declare(&mut StepNames { registry, options });
                let registry = registry.clone();
                // This fails only if another shape has taken the name, and that entry serves both.
                let _ = options
                    .register_workflow_with_factory(move || Workflow::<W>::new(registry.clone()));
            },
            parts: Parts::default(),
        }
    }

    fn install(&self, registry: &Arc<Registry>, options: &mut WorkerOptions) {
        (self.install)(registry, options);
        for (_, part) in &self.parts.0 {
            part.install(registry, options);
        }
    }
}

impl Registry {
    pub fn add(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    /// Retires the shape that was added last.
    pub fn retire_last(&mut self) {
        if let Some(entry) = self.entries.last_mut() {
            entry.is_retired = true;
        }
    }

    /// The shape to which the runs of a retired one move: its workflow's only other.
    pub fn successor(&self, entry: &Entry) -> Option<&Entry> {
        let all = self.entries.iter();
        let mut current = all.filter(|other| other.name == entry.name && !other.is_retired);
        let first = current.next().filter(|_| entry.is_retired);
        first.filter(|_| current.next().is_none())
    }

    pub fn install(self: &Arc<Self>, options: &mut WorkerOptions) {
        for entry in &self.entries {
            entry.install(self, options);
        }
    }

    /// The workflow that may resume a run, or else what to tell the user.
    pub fn find(&self, name: &str, run: &Version) -> Result<&Entry, String> {
        let versions = || self.entries.iter().filter(|entry| entry.name == name);
        versions()
            .find(|entry| entry.version.is_exactly(run))
            .or_else(|| versions().rfind(|entry| entry.version.shape() == run.shape()))
            .ok_or_else(|| refusal(name, run, versions().map(|entry| &entry.version).collect()))
    }

    /// The same for a run or a step that may belong to a part.
    pub fn locate(&self, name: &str, run: &Version, address: &Address) -> Result<&Entry, String> {
        if address.is_top() || self.ignores_parents {
            return self.find(name, run);
        }
        let mut entry = self.find(&address.workflow, &address.version)?;
        for name in &address.path {
            let part = entry.parts.0.iter().find(|(known, _)| known == name);
            let missing = || format!("`{}` has no part `{name}` on this worker", entry.name);
            entry = &part.ok_or_else(missing)?.1;
        }
        Ok(entry)
    }

    pub fn mistake(&self) -> Option<String> {
        if self.entries.is_empty() {
            return Some("the worker has no workflow: call `register` before `run`".into());
        }
        let mut retired = self.entries.iter().filter(|entry| entry.is_retired);
        if let Some(entry) = retired.find(|entry| self.successor(entry).is_none()) {
            return Some(format!(
                "a shape of `{}` is retired, so exactly one must be registered for its runs to move to",
                entry.name
            ));
        }
        self.entries.iter().enumerate().find_map(|(index, entry)| {
            let same = |other: &Entry| other.name == entry.name && other.version == entry.version;
            self.entries[..index]
                .iter()
                .any(same)
                .then(|| format!("`{}` is registered twice", entry.name))
        })
    }
}

/// Why none of the `known` versions of a workflow may resume a run.
fn refusal(name: &str, run: &Version, known: Vec<&Version>) -> String {
    if known.is_empty() {
        return format!("a worker on this task queue has not registered `{name}`");
    }
    let shapes: Vec<_> = known.iter().map(|version| version.shape()).collect();
    let mut reason = format!(
        "`{name}` has changed since this run started: the run has the shape {} and the worker {}. \
         It goes on when a worker registers the old `{name}` again",
        run.shape(),
        shapes.join(" and ")
    );
    if !run.has_numbers() && known.iter().any(|version| version.has_numbers()) {
        reason += ". If release 0.1.0 started the run, the numbers in its attributes count too";
    }
    reason
}
