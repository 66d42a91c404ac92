//! The one type parameter of a workflow's code, which says who watches the run and who decides for it.

use std::pin::Pin;
use std::sync::OnceLock;
use std::task::{Context, Poll};

use computon_core::packed;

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

    /// Whether the caller's waker must reach every future, and none is dropped without `poll_stop`.
    const IS_REMOTE: bool = false;

    /// The watch for the sites of another workflow.
    #[inline]
    fn of(self, _info: &'static Info) -> Self {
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

    #[inline]
    fn retry(self, _site: u32, _attempt: usize) {}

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
    fn report(&mut self, signal: Signal) {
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
        self.report(Settles::signal(&result));
        result
    }

    #[inline]
    pub fn finish_after<F: Future>(self, future: F) -> During<W, F, Finishes> {
        During::new(self, future)
    }

    #[inline]
    pub fn settle_after<T, E, F: Future<Output = Result<T, E>>>(
        self,
        future: F,
    ) -> During<W, F, Settles> {
        During::new(self, future)
    }
}

impl<W: Watch> Drop for Activity<W> {
    #[inline]
    fn drop(&mut self) {
        self.report(Signal::Drop);
    }
}

/// How the output of a future ends its activity.
pub trait Ending<T> {
    fn signal(output: &T) -> Signal;
}

pub enum Finishes {}
pub enum Settles {}

impl<T> Ending<T> for Finishes {
    #[inline]
    fn signal(_: &T) -> Signal {
        Signal::Finish
    }
}

impl<T, E> Ending<Result<T, E>> for Settles {
    #[inline]
    fn signal(output: &Result<T, E>) -> Signal {
        if output.is_ok() {
            Signal::Finish
        } else {
            Signal::Fail
        }
    }
}

pin_project_lite::pin_project! {
    /// An async step, with its activity.
    pub struct During<W: Watch, F, K> {
        #[pin]
        future: F,
        activity: Activity<W>,
        ending: std::marker::PhantomData<K>,
    }
}

impl<W: Watch, F, K> During<W, F, K> {
    #[inline]
    fn new(activity: Activity<W>, future: F) -> Self {
        Self {
            future,
            activity,
            ending: std::marker::PhantomData,
        }
    }
}

impl<W: Watch, F: Future, K: Ending<F::Output>> Future for During<W, F, K> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        this.activity.report(Signal::Resume);
        let poll = this.future.poll(context);
        this.activity.report(if let Poll::Ready(output) = &poll {
            K::signal(output)
        } else {
            Signal::Suspend
        });
        poll
    }
}
