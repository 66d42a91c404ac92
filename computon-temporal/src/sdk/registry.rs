//! The workflows of one worker, by name and shape.
//!
//! The SDK keeps one entry for each name. Two workflows may have steps of one name, and two shapes
//! of a workflow share theirs, so each of the SDK's entries looks up here what it should run.

use std::{sync::Arc, time::Duration};

use futures_util::future::LocalBoxFuture;
use temporalio_sdk::WorkerOptions;

use super::{StepNames, Workflow};
use crate::{
    Durable,
    durable::stamp,
    rt::{Fault, Flow, Job, Ports, Reply},
};

type Perform = dyn Fn(usize, &Ports, &mut Job) -> Result<Reply, Fault> + Send + Sync;

pub(crate) struct Registry {
    entries: Vec<Entry>,
    pub crash_timeout: Duration,
}

pub(crate) struct Entry {
    name: &'static str,
    stamp: String,
    pub steps: &'static [&'static str],
    pub body: fn(&Flow, Ports) -> LocalBoxFuture<'_, Result<Reply, Fault>>,
    pub perform: Arc<Perform>,
    install: fn(&Arc<Registry>, &mut WorkerOptions),
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            crash_timeout: Duration::from_secs(5),
        }
    }
}

impl Registry {
    pub fn add<W: Durable>(
        &mut self,
        perform: impl Fn(usize, &Ports, &mut Job) -> Result<Reply, Fault> + Send + Sync + 'static,
    ) {
        self.entries.push(Entry {
            name: W::NAME,
            stamp: stamp::<W>(),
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
        });
    }

    pub fn install(self: &Arc<Self>, options: &mut WorkerOptions) {
        for entry in &self.entries {
            (entry.install)(self, options);
        }
    }

    /// The workflow that may resume a run, or else what to tell the user.
    pub fn find(&self, name: &str, stamp: &str) -> Result<&Entry, String> {
        let shapes = || self.entries.iter().filter(|entry| entry.name == name);
        shapes().find(|entry| entry.stamp == stamp).ok_or_else(|| {
            let known: Vec<_> = shapes().map(|entry| entry.stamp.as_str()).collect();
            if known.is_empty() {
                return format!("a worker on this task queue has not registered `{name}`");
            }
            format!(
                "`{name}` has changed since this run started: the run has the shape {stamp} and the worker \
                 {}. It goes on when a worker registers the old `{name}` again",
                known.join(" and ")
            )
        })
    }

    pub fn mistake(&self) -> Option<String> {
        if self.entries.is_empty() {
            return Some("the worker has no workflow: call `register` before `run`".into());
        }
        self.entries.iter().enumerate().find_map(|(index, entry)| {
            let same = |other: &Entry| other.name == entry.name && other.stamp == entry.stamp;
            self.entries[..index]
                .iter()
                .any(same)
                .then(|| format!("`{}` is registered twice", entry.name))
        })
    }
}
