//! The control flow of one durable run: how it awaits steps and timers, and how a part of it stops.
//!
//! In process, a part that is no longer wanted is dropped. Here its steps run elsewhere and may complete all
//! the same, and must then be undone. So the part is first polled in a stopping [`Mode`], in which nothing
//! new starts, until the steps that matter have either stopped or completed.

use std::{
    cell::{Cell, RefCell},
    future::{pending, poll_fn},
    panic::{AssertUnwindSafe, catch_unwind},
    pin::{Pin, pin},
    task::{Context, Poll},
    time::Duration,
};

use computon::{__private::Watch, Timeout};
use temporalio_sdk::ApplicationFailure;

use super::{Commands, Fault, Ports, Reply, arrivals::Arrivals, reply::is_timeout};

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

    /// Runs a step as an activity.
    pub async fn step<T>(
        &self,
        name: &str,
        undoable: bool,
        inputs: Result<Ports, Fault>,
        read: impl FnOnce(&Reply) -> Result<T, Fault>,
    ) -> T {
        let reply = self.reply(name, undoable, None, inputs).await;
        let reply =
            reply.and_then(|reply| reply.ok_or_else(|| Fault::new("it timed out without a limit")));
        self.unless_faulty(name, reply.and_then(|reply| read(&reply)))
            .await
    }

    /// Runs a step that its worker times, so that neither a queue nor a crash uses up its time.
    pub async fn timed_step<T>(
        &self,
        name: &str,
        undoable: bool,
        limit: Duration,
        inputs: Result<Ports, Fault>,
        read: impl FnOnce(&Reply) -> Result<T, Fault>,
    ) -> Result<T, Timeout> {
        let reply = self.reply(name, undoable, Some(limit), inputs).await;
        let output = reply.and_then(|reply| reply.as_ref().map(read).transpose());
        self.unless_faulty(name, output)
            .await
            .ok_or(Timeout::new(limit))
    }

    async fn unless_faulty<T>(&self, step: &str, output: Result<T, Fault>) -> T {
        match output {
            Ok(output) => output,
            Err(fault) => {
                self.raise(Fault::new(format_args!("step `{step}`: {fault}")));
                pending().await
            }
        }
    }

    /// `None` if the step outlasts `timeout`.
    async fn reply(
        &self,
        name: &str,
        undoable: bool,
        timeout: Option<Duration>,
        inputs: Result<Ports, Fault>,
    ) -> Result<Option<Reply>, Fault> {
        self.while_running(|| Poll::Ready(())).await;
        let arguments = self.commands.arguments(&inputs?, timeout)?;
        let _slot = self
            .while_running(|| {
                self.commands
                    .admit(&arguments)
                    .map_or(Poll::Pending, Poll::Ready)
            })
            .await;
        let mut activity = self
            .arrivals
            .expect(self.commands.activity(name, arguments));
        let result = poll_fn(|_| {
            let mode = self.mode.get();
            if mode == Mode::Running {
                return activity.poll().map(Some);
            }
            activity.cancel();
            if mode == Mode::Abandoned && !undoable {
                return Poll::Pending;
            }
            let polled = activity.poll();
            self.busy.update(|busy| busy || polled.is_pending());
            // A part that stops has no use for an error.
            polled.map(|result| result.is_ok().then_some(result))
        })
        .await;
        match result {
            Some(Ok(value)) => {
                Ports::from_payloads(&value.payloads).map(|ports| Some(Reply::Done(ports)))
            }
            Some(Err(error)) => {
                match error.failure().and_then(|failure| failure.cause.as_deref()) {
                    Some(cause) if is_timeout(cause) => Ok(None),
                    Some(cause) => Reply::from_failure(cause)
                        .ok_or_else(|| Fault::new(&cause.message))?
                        .map(Some),
                    None => Err(Fault::new(error)),
                }
            }
            None => pending().await,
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
    pub async fn cancellable<T>(&self, body: impl Future<Output = T>) -> Option<T> {
        let mut body = pin!(body);
        let output = poll_fn(|cx| {
            let halting = self.commands.is_cancelled() || self.fault.borrow().is_some();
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
