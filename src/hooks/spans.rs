//! Turning events into spans of the `tracing` crate.

use std::collections::HashMap;
use std::sync::Mutex;

use tracing::field::Empty;
use tracing::{Dispatch, Span, dispatcher, info_span};

use super::{Event, EventKind, Hooks, lock};

/// Gives each workflow and step a span, called `workflow` or `step`, with the fields `name` and
/// `outcome`.
///
/// A step's span is entered while the step runs, so what it logs belongs to it. A retry is a
/// warning.
#[derive(Debug)]
pub struct Tracing {
    caller: Span,
    subscriber: Dispatch,
    open: Mutex<HashMap<u64, Open>>,
}

#[derive(Debug)]
struct Open {
    span: Span,
    is_entered: bool,
}

impl Tracing {
    /// Hooks whose runs lie inside the span that is current now. A run may start on another thread,
    /// where that span is unknown, so make one of these for each run.
    #[must_use]
    pub fn current() -> Self {
        Self {
            caller: Span::current(),
            subscriber: dispatcher::get_default(Clone::clone),
            open: Mutex::default(),
        }
    }

    fn parent(&self, event: &Event) -> Span {
        let workflow = event
            .parent
            .and_then(|id| Some(lock(&self.open).get(&id)?.span.clone()));
        workflow.unwrap_or_else(|| self.caller.clone())
    }

    fn start(&self, event: &Event) {
        let (parent, name) = (self.parent(event), event.site.name());
        let span = match event.is_workflow {
            true => {
                info_span!(target: "computon", parent: &parent, "workflow", name, outcome = Empty)
            }
            false => info_span!(target: "computon", parent: &parent, "step", name, outcome = Empty),
        };
        lock(&self.open).insert(
            event.id,
            Open {
                span,
                is_entered: false,
            },
        );
        // Nothing tells when a workflow waits, so its span would stay entered while other tasks
        // run.
        self.set_entered(event, !event.is_workflow);
    }

    /// A guard from `Span::enter` could not be kept from one event to the next.
    fn set_entered(&self, event: &Event, is_entered: bool) {
        let changed = lock(&self.open).get_mut(&event.id).and_then(|open| {
            (std::mem::replace(&mut open.is_entered, is_entered) != is_entered)
                .then(|| open.span.clone())
        });
        let Some(span) = changed else { return };
        span.with_subscriber(|(id, subscriber)| {
            if is_entered {
                subscriber.enter(id)
            } else {
                subscriber.exit(id)
            }
        });
    }

    fn end(&self, event: &Event, outcome: &str) {
        self.set_entered(event, false);
        let open = lock(&self.open).remove(&event.id);
        if let Some(Open { span, .. }) = open {
            span.record("outcome", outcome);
        }
    }
}

impl Hooks for Tracing {
    fn event(&self, event: &Event) {
        // The caller's subscriber may be the default of its own thread only.
        dispatcher::with_default(&self.subscriber, || match event.kind {
            EventKind::Start => self.start(event),
            EventKind::Resume => self.set_entered(event, true),
            EventKind::Suspend => self.set_entered(event, false),
            EventKind::Finish => self.end(event, "finished"),
            EventKind::Fail => self.end(event, "failed"),
            EventKind::Cancel => self.end(event, "cancelled"),
            EventKind::Retry { attempt } => {
                let (parent, name) = (self.parent(event), event.site.name());
                tracing::warn!(target: "computon", parent: &parent, name, attempt, "trying again");
            }
        });
    }
}
