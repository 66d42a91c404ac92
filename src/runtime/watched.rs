//! The watch of `run_with` and `run_under`, which talks to the user's hooks.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Info, Signal, Watch, lock};
use crate::FailedUndo;
use crate::handle::Shared;
use crate::hooks::{Choice, Event, EventKind, Hooks, Site};

#[derive(Clone, Copy)]
pub struct Watched<'a> {
    hooks: &'a dyn Hooks,
    info: &'static Info,
    /// The number in `info` of the site that the running function calls 0.
    base: u32,
    parent: Option<u64>,
    handle: Option<&'a Shared>,
}

impl<'a> Watched<'a> {
    pub fn new(hooks: &'a dyn Hooks, info: &'static Info) -> Self {
        Self {
            hooks,
            info,
            base: 0,
            parent: None,
            handle: None,
        }
    }

    pub(crate) fn under(self, handle: &'a Shared) -> Self {
        Self {
            handle: Some(handle),
            ..self
        }
    }

    fn site(self, number: u32) -> Site {
        Site {
            info: self.info,
            number: self.base + number,
        }
    }

    fn tell(self, kind: EventKind, site: u32, is_workflow: bool) -> Event {
        static IDS: AtomicU64 = AtomicU64::new(1);
        let id = IDS.fetch_add(1, Ordering::Relaxed);
        let event = Event {
            kind,
            site: self.site(site),
            is_workflow,
            id,
            parent: self.parent,
        };
        self.hooks.event(&event);
        event
    }
}

impl Watch for Watched<'_> {
    /// The last event, until it has ended.
    type State = Option<Event>;

    fn of(self, info: &'static Info) -> Self {
        Self {
            info,
            base: 0,
            ..self
        }
    }

    fn shifted(self, site: u32) -> Self {
        Self {
            base: self.base + site,
            ..self
        }
    }

    fn undo_failed(self, site: u32, message: impl FnOnce() -> String) {
        if let Some(handle) = self.handle {
            let failed = FailedUndo {
                step: self.site(site).name(),
                message: message(),
            };
            lock(&handle.failed_undos).push(failed);
        }
    }

    fn begin(self, site: u32, is_workflow: bool) -> Option<Event> {
        // An extern workflow has already been started, at the site of its use.
        (self.base + site != 0 || self.parent.is_none())
            .then(|| self.tell(EventKind::Start, site, is_workflow))
    }

    fn report(self, state: &mut Option<Event>, signal: Signal) {
        let Some(mut event) = *state else { return };
        let is_suspended = event.kind == EventKind::Suspend;
        event.kind = match signal {
            Signal::Resume if !is_suspended => return,
            Signal::Resume => EventKind::Resume,
            Signal::Suspend => EventKind::Suspend,
            Signal::Finish => EventKind::Finish,
            Signal::Drop if is_suspended || !std::thread::panicking() => EventKind::Cancel,
            Signal::Fail | Signal::Drop => EventKind::Fail,
        };
        *state = matches!(signal, Signal::Resume | Signal::Suspend).then_some(event);
        self.hooks.event(&event);
    }

    fn inside(self, state: &Option<Event>) -> Self {
        Self {
            parent: state.map(|event| event.id).or(self.parent),
            ..self
        }
    }

    fn retry(self, site: u32, attempt: usize) {
        self.tell(EventKind::Retry { attempt }, site, false);
    }

    fn force(self, site: u32) -> Option<bool> {
        self.hooks.force(self.site(site))
    }

    fn choose(
        self,
        site: u32,
        count: usize,
        names: impl FnOnce() -> Option<Vec<&'static str>>,
    ) -> usize {
        let site = self.site(site);
        let alternatives = &names().unwrap_or_else(|| site.name().lines().collect());
        self.hooks
            .choose(&Choice { site, alternatives })
            .map_or_else(|| fastrand::usize(..count), |it| it.min(count - 1))
    }
}
