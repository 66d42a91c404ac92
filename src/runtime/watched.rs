//! The watch of `run_with` and `run_under`, which talks to the user's hooks.

use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering};

use super::stubs::{Given, Signature, Stub};
use super::{Activity, Inbox, Info, Signal, Watch, lock};
use crate::FailedUndo;
use crate::handle::Shared;
use crate::hooks::{Answer, Call, Choice, Event, EventKind, Hooks, Site, Type};

#[derive(Clone, Copy)]
pub struct Watched<'a> {
    hooks: &'a dyn Hooks,
    info: &'static Info,
    /// The number in `info` of the site that the running function calls 0.
    base: u32,
    parent: Option<u64>,
    handle: Option<&'a Shared>,
    is_undo: bool,
    /// The id of the outermost retry around the code.
    retry: Option<NonZeroU64>,
}

impl<'a> Watched<'a> {
    pub fn new(hooks: &'a dyn Hooks, info: &'static Info) -> Self {
        Self {
            hooks,
            info,
            base: 0,
            parent: None,
            handle: None,
            is_undo: false,
            retry: None,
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

    /// What the hooks have for a step, and whether that is an error.
    fn ask(self, site: u32, (outputs, error): (Type, Option<Type>)) -> Option<(Answer, bool)> {
        let call = Call {
            site: self.site(site),
            is_undo: self.is_undo,
            retry: self.retry,
            outputs,
            error,
        };
        if self.hooks.cancels_at(&call) {
            self.handle
                .expect("the hooks cancel the run, which needs `run_under_with` and a handle")
                .cancel();
        }
        let (answer, is_error) = match self.hooks.error_for(&call) {
            Some(error) => (error, true),
            None => (self.hooks.stub_for(&call)?, false),
        };
        call.check(&answer, is_error);
        Some((answer, is_error))
    }

    fn tell(self, kind: EventKind, site: u32, is_workflow: bool) -> Event {
        let id = next_id();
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

fn next_id() -> u64 {
    static IDS: AtomicU64 = AtomicU64::new(1);
    IDS.fetch_add(1, Ordering::Relaxed)
}

impl Watch for Watched<'_> {
    /// The last event, until it has ended.
    type State = Option<Event>;
    type Reply<R> = Stub<R>;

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
                step: self.site(site).name().into(),
                message: message(),
            };
            lock(&handle.failed_undos).push(failed);
        }
    }

    fn begin(self, site: u32, is_workflow: bool) -> Option<Event> {
        // An extern workflow has already been started, at the site of its use.
        let event = (self.base + site != 0 || self.parent.is_none())
            .then(|| self.tell(EventKind::Start, site, is_workflow))?;
        if let Some(handle) = self.handle.filter(|_| !is_workflow) {
            handle.board.start(event.id, event.site.name());
        }
        Some(event)
    }

    fn rest(self, site: u32) -> Activity<Self> {
        Self {
            handle: None,
            ..self
        }
        .start(site)
    }

    fn show<S: std::any::Any>(self, write: impl FnOnce(&mut S)) {
        if let Some(handle) = self.handle {
            handle.board.show(write);
        }
    }

    fn inbox(&self) -> Option<&Inbox> {
        Some(&self.handle?.inbox)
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
        if let Some(handle) = self.handle.filter(|_| state.is_none()) {
            handle.board.end(event.id);
        }
        self.hooks.event(&event);
    }

    fn inside(self, state: &Option<Event>) -> Self {
        Self {
            parent: state.map(|event| event.id).or(self.parent),
            ..self
        }
    }

    fn retrying(self) -> Self {
        Self {
            retry: self.retry.or_else(|| NonZeroU64::new(next_id())),
            ..self
        }
    }

    fn undoing(self) -> Self {
        Self {
            is_undo: true,
            ..self
        }
    }

    fn answer<R, S: Signature<R>>(self, site: u32, _: S) -> Option<Given<Self, R>> {
        let (answer, is_error) = self.ask(site, S::types())?;
        Some(Given(Stub {
            answer,
            is_error,
            cast: S::cast,
        }))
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
