//! A run as it is seen from outside: cancelling it, sending it signals, and looking at it.

use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Waker;

use crate::runtime::{
    Board, Exit, Flag, HasStatus, Inbox, Info, Reasons, Shield, Version, Versions, WaitsFor,
    Watched, is_cancelled, lock,
};
use crate::{FailedUndo, Failure, Hooks};

/// Cancels a run of the workflow `W`, sends it signals and looks at it, from any task or thread.
///
/// ```
/// computon::computon! {
///     async fn serve() { std::future::pending().await }
///     workflow Server = serve;
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let handle = computon::Handle::<Server>::new();
/// let (outcome, ()) = tokio::join!(Server::run_under(ServerInput {}, &handle), async { handle.cancel() });
/// assert!(outcome.is_err_and(|failure| failure.is_cancelled()));
/// # }
/// ```
///
/// A handle serves one run: once it is cancelled, it stays so.
pub struct Handle<W> {
    shared: Arc<Shared>,
    seen: Mutex<Seen>,
    workflow: PhantomData<fn() -> W>,
}

/// What one clone of a handle knows.
#[derive(Clone, Copy, Default)]
struct Seen {
    /// When its last `changed` ended.
    woken: Version,
    /// When it has looked at each since then.
    looks: Versions<Option<Version>>,
}

pub struct Shared {
    flag: Flag<'static>,
    /// The task of each run. There is more than one only if the handle was given to several.
    wakers: Mutex<Vec<Waker>>,
    pub(crate) failed_undos: Mutex<Vec<FailedUndo>>,
    pub(crate) inbox: Inbox,
    pub(crate) board: Board,
}

impl Shared {
    pub(crate) fn cancel(&self) {
        self.flag.raise(Reasons::HALTED);
        let wakers = lock(&self.wakers).clone();
        wakers.into_iter().for_each(Waker::wake);
    }
}

impl<W> Handle<W> {
    /// A handle to give to `W::run_under`.
    #[must_use]
    pub fn new() -> Self {
        let shared = Shared {
            flag: Flag::inside(Shield),
            wakers: Mutex::default(),
            failed_undos: Mutex::default(),
            inbox: Inbox::default(),
            board: Board::default(),
        };
        Self {
            shared: Arc::new(shared),
            seen: Mutex::default(),
            workflow: PhantomData,
        }
    }

    /// Has the run start no further step, and clean up. It can be called before or during the run.
    pub fn cancel(&self) {
        self.shared.cancel();
    }

    /// Sends a signal, before or during the run. It is queued until a wait takes it, and one that no
    /// wait takes is dropped with the handle.
    pub fn send<S: Send + 'static>(&self, signal: S)
    where
        W: WaitsFor<S>,
    {
        self.shared.inbox.send(signal);
    }

    /// The latest of each value that the workflow lists in `#[status(…)]`, as its `NameStatus`.
    #[must_use]
    pub fn status(&self) -> W::Status
    where
        W: HasStatus,
    {
        let (status, version) = self.shared.board.status::<W>();
        lock(&self.seen).looks.status = Some(version);
        status
    }

    /// The steps and signals that are under way, in the order in which they started.
    #[must_use]
    pub fn running(&self) -> Vec<&'static str> {
        let (running, version) = self.shared.board.running();
        lock(&self.seen).looks.running = Some(version);
        running
    }

    /// Waits until [`status`](Self::status) or [`running`](Self::running) changes.
    ///
    /// A change since this clone of the handle last looked counts, so a loop that looks and then
    /// waits misses none. Give each watcher a clone: a new one has seen nothing. Nothing changes
    /// after the run has ended.
    pub fn changed(&self) -> impl Future<Output = ()> + Send {
        let (board, seen) = (&self.shared.board, &self.seen);
        let Seen { woken, looks } = *lock(seen);
        let Versions { status, running } = looks;
        let latest = status.max(running).unwrap_or(woken);
        let since = Versions {
            status: status.unwrap_or(latest),
            running: running.unwrap_or(latest),
        };
        async move {
            poll_fn(|context| board.poll_change(since, context)).await;
            let woken = board.now();
            *lock(seen) = Seen {
                woken,
                looks: Versions::default(),
            };
        }
    }

    /// The undo steps that have failed so far, also where the run went on and succeeded.
    #[must_use]
    pub fn failed_undos(&self) -> Vec<FailedUndo> {
        lock(&self.shared.failed_undos).clone()
    }
}

impl<W> Default for Handle<W> {
    fn default() -> Self {
        Self::new()
    }
}

// Deriving this would demand it of `W`.
impl<W> Clone for Handle<W> {
    fn clone(&self) -> Self {
        Self {
            shared: self.shared.clone(),
            seen: Mutex::default(),
            workflow: PhantomData,
        }
    }
}

impl<W> fmt::Debug for Handle<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle")
            .field("is_cancelled", &is_cancelled(&self.shared.flag))
            .field("running", &self.shared.board.running().0)
            .field("queued_signals", &self.shared.inbox.queued())
            .field("failed_undos", &self.failed_undos())
            .finish_non_exhaustive()
    }
}

/// One run under a handle, as generated code sees it.
#[derive(Clone, Copy)]
pub struct Under<'a> {
    shared: &'a Shared,
    info: &'static Info,
}

#[allow(missing_docs, reason = "it is no part of the API")]
impl<'a> Under<'a> {
    pub fn new<W>(handle: &'a Handle<W>, info: &'static Info) -> Self {
        Self {
            shared: &handle.shared,
            info,
        }
    }

    #[must_use]
    pub fn with_status<W: HasStatus>(self) -> Self {
        self.shared.board.prepare::<W>();
        self
    }

    pub fn watch(self, hooks: &'a dyn Hooks) -> Watched<'a> {
        Watched::new(hooks, self.info).under(self.shared)
    }

    pub fn scope(self) -> &'a Flag<'static> {
        &self.shared.flag
    }

    pub fn conclude<T, E>(self, ended: Result<T, Exit<E>>) -> Result<T, Failure<E>> {
        ended.map_err(|exit| {
            let site = exit
                .as_ref()
                .map(|(_, site)| *site)
                .filter(|site| *site > 0);
            Failure {
                error: exit.map(|(error, _)| error),
                step: site.map(|site| self.info.site(site).into()),
                failed_undos: lock(&self.shared.failed_undos).clone(),
            }
        })
    }

    /// Polls an async run, also when it is cancelled.
    pub async fn drive<T, E>(
        self,
        run: impl Future<Output = Result<T, Exit<E>>>,
    ) -> Result<T, Failure<E>> {
        let mut run = pin!(run);
        let own = {
            let mut wakers = lock(&self.shared.wakers);
            wakers.push(Waker::noop().clone());
            wakers.len() - 1
        };
        let ended = poll_fn(|context| {
            // The waker is there before the run looks at the flag, so no cancellation is missed.
            lock(&self.shared.wakers)[own].clone_from(context.waker());
            run.as_mut().poll(context)
        });
        self.conclude(ended.await)
    }
}
