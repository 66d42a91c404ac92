//! The type parameter of a workflow's code that says who watches the run and who decides for it.

use std::pin::Pin;
use std::sync::OnceLock;
use std::task::{Context, Poll};

use computon_core::packed;

use super::stubs::{Given, Reply, Signature};
use super::{Exit, Inbox};
use crate::Computon;

/// What the macro knew about a workflow.
pub struct Info {
    packed_sites: &'static str,
    packed_model: &'static str,
    sites: OnceLock<Vec<&'static str>>,
}

impl Info {
    pub const fn new(packed_sites: &'static str, packed_model: &'static str) -> Self {
        Self {
            packed_sites,
            packed_model,
            sites: OnceLock::new(),
        }
    }

    pub fn site(&self, number: u32) -> &'static str {
        let sites = self
            .sites
            .get_or_init(|| self.packed_sites.split(packed::SEPARATOR).collect());
        sites.get(number as usize).copied().unwrap_or_default()
    }

    pub fn model(&self) -> Computon {
        packed::unpack(self.packed_model)
            .expect("the macro packs the model of each workflow that compiles")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Suspend,
    Resume,
    Finish,
    Fail,
    /// The activity is gone, whether or not it had ended.
    Drop,
}

/// Everything has a default that does nothing, and so compiles to nothing.
pub trait Watch: Copy {
    /// What is kept about a step or workflow while it runs.
    type State: Default;

    /// What hooks give in place of a function that returns an `R`.
    type Reply<R>: Reply<R>;

    /// Whether the caller's waker must reach every future, and none is dropped without `poll_stop`.
    const IS_REMOTE: bool = false;

    /// The watch for the sites of another workflow.
    #[inline]
    fn of(self, _info: &'static Info) -> Self {
        self
    }

    /// The watch for a sub-workflow that starts at a site, and numbers its own sites from 0.
    #[inline]
    fn shifted(self, _site: u32) -> Self {
        self
    }

    #[inline]
    fn begin(self, _site: u32, _is_workflow: bool) -> Self::State {
        Self::State::default()
    }

    #[inline]
    fn report(self, _state: &mut Self::State, _signal: Signal) {}

    /// The watch for what runs inside a workflow.
    #[inline]
    fn inside(self, _state: &Self::State) -> Self {
        self
    }

    /// The watch for all tries of one retry.
    #[inline]
    fn retrying(self) -> Self {
        self
    }

    /// The watch for an undo step.
    #[inline]
    fn undoing(self) -> Self {
        self
    }

    /// Asked once a step has started, and before its function is called.
    #[inline]
    fn answer<R, S: Signature<R>>(self, _site: u32, _: S) -> Option<Given<Self, R>> {
        None
    }

    #[inline]
    fn retry(self, _site: u32, _attempt: usize) {}

    #[inline]
    fn undo_failed(self, _site: u32, _message: impl FnOnce() -> String) {}

    /// Writes a value into the status, if the run has one of the type `S`.
    #[inline]
    fn show<S: std::any::Any>(self, _write: impl FnOnce(&mut S)) {}

    #[inline]
    fn inbox(&self) -> Option<&Inbox> {
        None
    }

    /// Whether a cancelled part runs its cleanup. A durable run that an earlier release began may
    /// have a history in which it did not.
    #[inline]
    fn cleans_up(self) -> bool {
        true
    }

    #[inline]
    fn force(self, _site: u32) -> Option<bool> {
        None
    }

    #[inline]
    fn random(self) -> u64 {
        fastrand::u64(..)
    }

    /// One of `count` alternatives, of which there are at least two.
    #[inline]
    fn choose(
        self,
        _site: u32,
        count: usize,
        _names: impl FnOnce() -> Option<Vec<&'static str>>,
    ) -> usize {
        (self.random() % count as u64) as usize
    }

    /// Called on a future that is about to be abandoned, until it is ready to be dropped.
    #[inline]
    fn poll_stop<F: Future>(self, _future: Pin<&mut F>, _context: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    #[inline]
    fn start(self, site: u32) -> Activity<Self> {
        Activity {
            state: self.begin(site, false),
            watch: self,
        }
    }

    /// Starts a `sleep`. Hooks hear of it as of a step, but a handle does not list it.
    #[inline]
    fn rest(self, site: u32) -> Activity<Self> {
        self.start(site)
    }

    #[inline]
    fn enter(self, site: u32) -> Activity<Self> {
        Activity {
            state: self.begin(site, true),
            watch: self,
        }
    }

    /// [`choose`](Self::choose) among the alternatives that the site's name lists.
    #[inline]
    fn pick(self, site: u32, count: usize) -> usize {
        self.choose(site, count, || None)
    }
}

#[derive(Clone, Copy)]
pub struct Unwatched;

impl Watch for Unwatched {
    type State = ();
    type Reply<R> = super::Never;
}

/// A step or workflow that has started. Dropping it before it ends cancels it.
pub struct Activity<W: Watch> {
    watch: W,
    state: W::State,
}

impl<W: Watch> Activity<W> {
    #[inline]
    pub fn inside(&self) -> W {
        self.watch.inside(&self.state)
    }

    #[inline]
    pub(super) fn report(&mut self, signal: Signal) {
        self.watch.report(&mut self.state, signal);
    }

    #[inline]
    pub fn fail(mut self) {
        self.report(Signal::Fail);
    }

    #[inline]
    pub fn finish<T>(mut self, value: T) -> T {
        self.report(Signal::Finish);
        value
    }

    #[inline]
    pub fn settle<T, E>(mut self, result: Result<T, E>) -> Result<T, E> {
        self.report(if result.is_ok() {
            Signal::Finish
        } else {
            Signal::Fail
        });
        result
    }

    /// Ends the activity of a workflow. One that was cancelled is only dropped. It is not moved,
    /// since a future would then need a flag that says so.
    #[inline]
    pub fn conclude<T, E>(&mut self, ended: Result<T, Exit<E>>) -> Result<T, Exit<E>> {
        match ended {
            Ok(_) => self.report(Signal::Finish),
            Err(Some(_)) => self.report(Signal::Fail),
            Err(None) => {}
        }
        ended
    }
}

impl<W: Watch> Drop for Activity<W> {
    #[inline]
    fn drop(&mut self) {
        self.report(Signal::Drop);
    }
}
