//! The control flow of one durable run: how it awaits steps and timers, and how a part of it stops.
//!
//! A part with a `finally` or an `#[uncancellable]` is cancelled through its scope, as in process.
//! Any other part is dropped, as in process too. But its steps run elsewhere and may complete all
//! the same, and must then be undone. So the part is first polled in a stopping [`Mode`], in which
//! nothing new starts, until the steps that matter have either stopped or completed.
//!
//! A run with a fault stops in that second way throughout, as does one whose history shows that it
//! has done so before: see [`CLEANUP`].

use std::{
    cell::{Cell, RefCell},
    future::{pending, poll_fn},
    panic::{AssertUnwindSafe, catch_unwind},
    pin::{Pin, pin},
    task::{Context, Poll},
    time::Duration,
};

use computon::__private::{Flag, Outcome, Reasons, Returns, Scope, Shield, Watch, is_cancelled};
use computon::Timeout;
use temporalio_sdk::ApplicationFailure;

use super::{Commands, Fault, Ports, Reply, arrivals::Arrivals, reply::is_timeout};

/// The marker in a history from which on a cancelled part runs its `finally`. Release 0.1.0 ran none,
/// and its histories replay with the commands that they have.
const CLEANUP: &str = "computon-cleanup";

/// One use of a step.
pub struct Call<'a> {
    /// The step's name.
    pub name: &'a str,
    /// Whether it has an undo step, and so is waited for when it is no longer wanted.
    pub is_undoable: bool,
    /// Its worker times it, so that neither a queue nor a crash uses up its time.
    pub limit: Option<Duration>,
    /// What it reads.
    pub inputs: Result<Ports, Fault>,
}

/// How an activity ends.
enum Ended {
    Replied(Reply),
    Expired,
    Cancelled,
}

/// How the part that is being polled should behave.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Running,
    /// It lost a race, or a side beside it failed. Only steps that can be undone are waited for.
    Abandoned,
    /// The whole run ends. Every step is waited for, so that none is at work while the undo steps are.
    Halting,
}

/// Why a run ends without outputs.
pub(crate) enum Halt {
    Cancelled,
    Failed(Box<ApplicationFailure>),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault.into_failure())
    }
}

/// One durable run, as its generated body sees it.
pub struct Flow {
    commands: Commands,
    arrivals: Arrivals,
    /// The scope of the whole run.
    flag: Flag<'static>,
    mode: Cell<Mode>,
    /// Whether the part just polled holds something that must be waited for.
    busy: Cell<bool>,
    /// The first fault.
    fault: RefCell<Option<Fault>>,
    /// Whether the body has to be polled again although nothing has arrived.
    again: Cell<bool>,
    halted: Cell<bool>,
}

impl Flow {
    pub(crate) fn new(commands: Commands) -> Self {
        Self {
            commands,
            arrivals: Arrivals::default(),
            flag: Flag::inside(Shield),
            mode: Cell::new(Mode::Running),
            busy: Cell::new(false),
            fault: RefCell::new(None),
            again: Cell::new(false),
            halted: Cell::new(false),
        }
    }

    /// Polls the generated body, once for each result that has come in.
    pub(crate) async fn drive(
        &self,
        body: impl Future<Output = Result<Reply, Fault>>,
    ) -> Result<Reply, Halt> {
        let mut body = pin!(body);
        poll_fn(|cx| {
            loop {
                if let Poll::Ready(reply) = unwinding(|| body.as_mut().poll(cx))? {
                    return Poll::Ready(Ok(reply?));
                }
                if self.halted.get() {
                    return Poll::Ready(Err(self.fault.take().map_or(Halt::Cancelled, Halt::from)));
                }
                if !self.again.take() && !self.arrivals.release_next() {
                    return Poll::Pending;
                }
            }
        })
        .await
    }

    /// The scope of the whole run.
    pub fn scope(&self) -> &Flag<'_> {
        &self.flag
    }

    /// Runs a step as an activity.
    pub async fn step<R, K: Returns<R>>(
        &self,
        scope: impl Scope,
        call: Call<'_>,
        _: K,
        read: impl FnOnce(&Reply) -> Result<R, Fault>,
    ) -> Outcome<K::Value, K::Error> {
        let Call { name, limit, .. } = call;
        let outcome = self
            .activity(scope, call)
            .await
            .and_then(|ended| match ended {
                Ended::Replied(reply) => {
                    Ok(K::read(read(&reply)?).map_or_else(Outcome::Failed, Outcome::Done))
                }
                Ended::Expired => {
                    let limit = limit.ok_or_else(|| Fault::new("it timed out without a limit"))?;
                    Ok(Outcome::Expired(Timeout::new(limit)))
                }
                Ended::Cancelled => Ok(Outcome::Cancelled),
            });
        match outcome {
            Ok(outcome) => outcome,
            Err(fault) => {
                self.raise(Fault::new(format_args!("step `{name}`: {fault}")));
                pending().await
            }
        }
    }

    async fn activity(&self, scope: impl Scope, call: Call<'_>) -> Result<Ended, Fault> {
        self.while_running(|| Poll::Ready(())).await;
        let arguments = self.commands.arguments(&call.inputs?, call.limit)?;
        let slot = self.while_running(|| {
            if is_cancelled(scope) {
                return Poll::Ready(None);
            }
            let slot = self.commands.admit(&arguments);
            if slot.is_some() {
                Poll::Ready(slot)
            } else {
                Poll::Pending
            }
        });
        let Some(_slot) = slot.await else {
            return Ok(Ended::Cancelled);
        };
        let mut activity = self
            .arrivals
            .expect(self.commands.activity(call.name, arguments));
        let result = poll_fn(|_| {
            let mode = self.mode_in(scope);
            if mode == Mode::Running {
                return activity.poll().map(Some);
            }
            activity.cancel();
            if mode == Mode::Abandoned && !call.is_undoable {
                return if is_cancelled(scope) {
                    Poll::Ready(None)
                } else {
                    Poll::Pending
                };
            }
            let polled = activity.poll();
            self.busy.update(|busy| busy || polled.is_pending());
            // A part that stops has no use for an error.
            polled.map(|result| result.is_ok().then_some(result))
        });
        match result.await {
            Some(Ok(value)) => Ok(Ended::Replied(Reply::Done(Ports::from_payloads(
                &value.payloads,
            )?))),
            Some(Err(error)) => {
                match error.failure().and_then(|failure| failure.cause.as_deref()) {
                    Some(cause) if is_timeout(cause) => Ok(Ended::Expired),
                    Some(cause) => Reply::from_failure(cause)
                        .ok_or_else(|| Fault::new(&cause.message))?
                        .map(Ended::Replied),
                    None => Err(Fault::new(error)),
                }
            }
            None if is_cancelled(scope) => Ok(Ended::Cancelled),
            None => pending().await,
        }
    }

    fn mode_in(&self, scope: impl Scope) -> Mode {
        match self.mode.get() {
            _ if scope.reasons().halts() => Mode::Halting,
            Mode::Running if is_cancelled(scope) => Mode::Abandoned,
            mode => mode,
        }
    }

    /// Waits on a timer of the server's.
    pub async fn sleep(&self, duration: Duration) {
        self.while_running(|| Poll::Ready(())).await;
        let mut timer = self.arrivals.expect(self.commands.timer(duration));
        self.while_running(|| timer.poll()).await;
    }

    /// Runs the workflow proper. `None` means that it was cancelled or has a fault, and has come to rest:
    /// its undo steps are due, and then [`halt`](Self::halt).
    pub async fn cancellable<T>(
        &self,
        has_cleanup: bool,
        body: impl Future<Output = T>,
    ) -> Option<T> {
        let mut body = pin!(body);
        let output = poll_fn(|cx| {
            let has_fault = self.fault.borrow().is_some();
            let mut halting = self.commands.is_cancelled() || has_fault;
            if halting && !has_fault && has_cleanup && self.cleans_up() {
                self.flag.raise(Reasons::HALTED);
                halting = false;
            }
            let mode = if halting {
                Mode::Halting
            } else {
                Mode::Running
            };
            match unwinding(|| self.poll_as(mode, body.as_mut(), cx)) {
                Ok((Poll::Pending, busy)) if halting && !busy => Poll::Ready(None),
                Ok((polled, _)) => polled.map(Some),
                Err(fault) => {
                    self.mode.set(Mode::Running);
                    self.raise(fault);
                    Poll::Ready(None)
                }
            }
        })
        .await;
        output.filter(|_| self.fault.borrow().is_none())
    }

    /// Runs an undo step to its end, even in a part that stops. A fault in it doesn't stop the others.
    pub async fn undo(&self, step: impl Future) {
        let mut step = pin!(step);
        poll_fn(|cx| {
            let earlier = self.fault.take();
            let (polled, _) = self.poll_as(Mode::Running, step.as_mut(), cx);
            let fault = self.fault.take();
            let ended = polled.is_ready() || fault.is_some();
            self.fault.replace(earlier.or(fault));
            if ended {
                return Poll::Ready(());
            }
            self.busy.set(true);
            Poll::Pending
        })
        .await;
    }

    /// Ends a run for which [`cancellable`](Self::cancellable) gave `None`.
    pub async fn halt<T>(&self) -> T {
        self.halted.set(true);
        pending().await
    }

    /// Also tells whether the part is busy.
    fn poll_as<F: Future>(
        &self,
        mode: Mode,
        part: Pin<&mut F>,
        cx: &mut Context<'_>,
    ) -> (Poll<F::Output>, bool) {
        let (outer_mode, outer_busy) = (self.mode.replace(mode), self.busy.take());
        let polled = part.poll(cx);
        let busy = self.busy.get();
        self.mode.set(outer_mode);
        self.busy.set(outer_busy || busy);
        (polled, busy)
    }

    /// Awaits what `poll` gives, but never ends in a part that stops.
    async fn while_running<T>(&self, mut poll: impl FnMut() -> Poll<T>) -> T {
        poll_fn(|_| {
            if self.mode.get() == Mode::Running {
                poll()
            } else {
                Poll::Pending
            }
        })
        .await
    }

    fn raise(&self, fault: Fault) {
        self.fault.borrow_mut().get_or_insert(fault);
        self.again.set(true);
    }
}

impl Watch for &Flow {
    type State = ();
    const IS_REMOTE: bool = true;

    fn random(self) -> u64 {
        self.commands.random()
    }

    fn cleans_up(self) -> bool {
        self.mode.get() == Mode::Running && self.commands.patched(CLEANUP)
    }

    fn poll_stop<F: Future>(self, part: Pin<&mut F>, cx: &mut Context<'_>) -> Poll<()> {
        let mode = if self.mode.get() == Mode::Halting {
            Mode::Halting
        } else {
            Mode::Abandoned
        };
        match self.poll_as(mode, part, cx) {
            (Poll::Pending, true) => Poll::Pending,
            _ => Poll::Ready(()),
        }
    }
}

/// The SDK would retry a panic in a condition for ever.
fn unwinding<T>(poll: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(poll)).map_err(|panic| Fault::from_panic(&*panic))
}
