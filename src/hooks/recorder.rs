//! Turning events into a trace.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

use computon_core::trace::{Kind, Outcome, Span, Trace, Workflow};

use super::{Event, EventKind, Hooks, Site, lock};

/// Records when each workflow and step ran and how it ended, over any number of runs. It records no
/// values.
#[derive(Debug)]
pub struct Recorder {
    began: Instant,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    spans: Vec<Span>,
    /// The site of each whole workflow. Its model is only unpacked on saving, so as not to skew the
    /// times.
    workflows: Vec<Site>,
    /// Positions in `spans`, by event id.
    running: HashMap<u64, usize>,
}

impl Default for Recorder {
    fn default() -> Self {
        Self::new()
    }
}

impl Recorder {
    /// An empty one. Times count from now.
    #[must_use]
    pub fn new() -> Self {
        Self {
            began: Instant::now(),
            state: Mutex::default(),
        }
    }

    /// The trace so far, as `computon graph --trace` reads it. `docs/hooks.md` has the format.
    #[must_use]
    pub fn to_json(&self) -> String {
        self.trace().to_json()
    }

    /// The trace so far as Chrome trace events, which Perfetto opens.
    #[must_use]
    pub fn to_chrome_json(&self) -> String {
        self.trace().to_chrome_json()
    }

    fn now(&self) -> u64 {
        self.began
            .elapsed()
            .as_nanos()
            .try_into()
            .unwrap_or(u64::MAX)
    }

    fn trace(&self) -> Trace {
        let state = lock(&self.state);
        let (mut spans, workflows, now) =
            (state.spans.clone(), state.workflows.clone(), self.now());
        state
            .running
            .values()
            .for_each(|span| spans[*span].end_ns = now);
        drop(state);
        Trace::new(
            workflows
                .iter()
                .map(|whole| Workflow::of(&whole.model()))
                .collect(),
            spans,
        )
    }
}

impl State {
    fn add(&mut self, event: &Event, kind: Kind, now: u64) -> &mut Span {
        let whole = event.site.whole();
        let workflow = self
            .workflows
            .iter()
            .position(|known| *known == whole)
            .unwrap_or_else(|| {
                self.workflows.push(whole);
                self.workflows.len() - 1
            });
        self.spans.push_mut(Span {
            name: event.site.name().to_owned(),
            kind,
            workflow,
            site: event.site.number(),
            parent: event.parent.and_then(|id| self.running.get(&id).copied()),
            start_ns: now,
            end_ns: now,
            outcome: None,
            attempt: None,
        })
    }

    fn end(&mut self, event: &Event, outcome: Outcome, now: u64) {
        if let Some(span) = self
            .running
            .remove(&event.id)
            .map(|span| &mut self.spans[span])
        {
            (span.outcome, span.end_ns) = (Some(outcome), now);
        }
    }
}

impl Hooks for Recorder {
    fn event(&self, event: &Event) {
        // The clock is read under the lock, so that spans are listed in the order of their starts.
        let (mut state, now) = (lock(&self.state), self.now());
        match event.kind {
            EventKind::Start => {
                let position = state.spans.len();
                state.add(
                    event,
                    if event.is_workflow {
                        Kind::Workflow
                    } else {
                        Kind::Step
                    },
                    now,
                );
                state.running.insert(event.id, position);
            }
            EventKind::Retry { attempt } => {
                state.add(event, Kind::Retry, now).attempt = Some(attempt)
            }
            EventKind::Finish => state.end(event, Outcome::Finished, now),
            EventKind::Fail => state.end(event, Outcome::Failed, now),
            EventKind::Cancel => state.end(event, Outcome::Cancelled, now),
            EventKind::Suspend | EventKind::Resume => {}
        }
    }
}
