//! The control flow of one durable run: how it awaits steps and timers, and how a part of it stops.
//!
//! A part with a `finally` or an `#[uncancellable]` is cancelled through its scope, as in process.
//! Any other part is dropped, as in process too. But its steps run elsewhere and may complete all
//! the same, and must then be undone. So the part is first polled in a stopping [`Mode`], in which
//! nothing new starts, until the steps that matter have either stopped or completed.
//!
//! A run with a panic stops in that second way throughout, and so does each cancellation that
//! release 0.1.0 recorded: see `markers`.

mod children;
mod endings;
mod parts;

use std::{
    cell::{Cell, RefCell},
    future::{pending, poll_fn},
    panic::{AssertUnwindSafe, catch_unwind},
    pin::{Pin, pin},
    rc::Rc,
    task::{Context, Poll},
    time::{Duration, UNIX_EPOCH},
};

use computon::__private::{Flag, Outcome, Reasons, Returns, Scope, Shield, Watch, is_cancelled};
use computon::Timeout;
use serde::de::DeserializeOwned;
use temporalio_common::data_converters::RawValue;
use temporalio_sdk::ApplicationFailure;

use super::{
    Board, Change, Commands, Ending, Fault, Ports, Renewal, Reply, Report, account::Account,
    arrivals::Arrivals, commands::Slot,
};
pub use endings::Remains;
pub use parts::Part;
use parts::Setting;

/// One use of a step.
pub struct Call<'a> {
    /// The step's name.
    pub name: &'a str,
    /// Whether it has an undo step, and so is waited for when it is no longer wanted.
    pub is_undoable: bool,
    /// That undo step, if it is owed only once this one has completed.
    pub undo: Option<&'a str>,
    /// Whether the code after the call takes its [`Flow::remains`].
    pub leaves_remains: bool,
    /// Whether it is a plain sync step, which in process nothing overtakes.
    pub is_sync: bool,
    /// Whether it is `#[blocking]`.
    pub is_blocking: bool,
    /// Whether it is in a side of a `race`.
    pub is_in_race: bool,
    /// The earliest [`Flow::deadline`] of the parts around it that have a `#[timeout]`.
    pub deadline: Option<Duration>,
    /// Whether its changes count also when it doesn't complete. Then it is waited for too.
    pub is_in_place: bool,
    /// Whether it is in a `try` whose `finally` must not start while it is at work.
    pub has_finally: bool,
    /// Its worker times it, so that neither a queue nor a crash uses up its time.
    pub limit: Option<Duration>,
    /// Whether it gives its outputs also after that limit. [`Flow::lateness`] then tells.
    pub outlasts: bool,
}

/// How the part that is being polled should behave.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Running,
    /// It lost a race, or a side beside it failed. Only steps that can be undone are waited for.
    Abandoned,
    /// The whole run ends. Every step is waited for, so that none is at work while the undo steps
    /// are.
    Halting,
}

/// Why a run ends without outputs.
pub enum Halt {
    /// It was cancelled.
    Cancelled,
    /// It has a fault.
    Failed(Box<ApplicationFailure>),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault.into_failure())
    }
}

/// One durable run, as its generated body sees it.
pub struct Flow {
    pub(super) commands: Commands,
    arrivals: Arrivals,
    /// The scope of the whole run.
    flag: Flag<'static>,
    mode: Cell<Mode>,
    /// Whether the part just polled holds something that must be waited for.
    busy: Cell<bool>,
    /// The first fault.
    fault: RefCell<Option<Fault>>,
    /// Whether the run has a `finally` or the like, and so is cancelled through that scope.
    has_cleanup: Cell<bool>,
    /// Whether the part that is being polled is an undo step.
    undoing: Cell<bool>,
    /// Whether a fault keeps the run from leaving through its scopes.
    crashed: Cell<bool>,
    /// Whether the part that is being polled is to be dropped, and not only the run to end.
    dropping: Cell<bool>,
    /// Whether this worker has given up on the run, and failed its task.
    refused: Cell<bool>,
    remains: Cell<Option<Remains>>,
    account: Account,
    setting: RefCell<Rc<Setting>>,
    /// Whether the body has to be polled again although nothing has arrived.
    again: Cell<bool>,
    halted: Cell<bool>,
    lateness: Cell<Option<Timeout>>,
    pub(crate) board: Rc<Board>,
    pub(crate) renewal: Renewal,
}

impl Flow {
    /// A run that has not started.
    pub fn new(commands: Commands) -> Self {
        let setting = Setting::new(&commands.origin);
        Self {
            commands,
            setting: RefCell::new(Rc::new(setting)),
            arrivals: Arrivals::default(),
            flag: Flag::inside(Shield),
            mode: Cell::new(Mode::Running),
            busy: Cell::new(false),
            fault: RefCell::new(None),
            has_cleanup: Cell::new(false),
            undoing: Cell::new(false),
            crashed: Cell::new(false),
            dropping: Cell::new(false),
            refused: Cell::new(false),
            remains: Cell::new(None),
            account: Account::default(),
            again: Cell::new(false),
            halted: Cell::new(false),
            lateness: Cell::new(None),
            board: Rc::default(),
            renewal: Renewal::default(),
        }
    }

    /// Polls the generated body, once for each result that has come in.
    pub async fn drive(
        &self,
        body: impl Future<Output = Result<Reply, Fault>>,
    ) -> Result<Reply, Halt> {
        let mut body = pin!(body);
        poll_fn(|cx| {
            let room = &self.commands.room;
            room.begin_task(self.commands.sdk());
            while !self.refused.get() {
                match unwinding(|| body.as_mut().poll(cx)) {
                    Ok(Poll::Ready(Ok(reply))) => return Poll::Ready(Ok(reply)),
                    Ok(Poll::Ready(Err(fault))) | Err(fault) => {
                        return self.end(Some(fault)).map(Err);
                    }
                    Ok(Poll::Pending) if self.halted.get() => {
                        return self.end(self.fault.take()).map(Err);
                    }
                    Ok(Poll::Pending) => {}
                }
                let again = self.again.take() | room.take_news();
                if !again
                    && !self
                        .arrivals
                        .release_next(|| self.commands.has(Change::Order))
                {
                    break;
                }
            }
            Poll::Pending
        })
        .await
    }

    /// The scope of the whole run.
    pub fn scope(&self) -> &Flag<'_> {
        &self.flag
    }

    /// The number at a position, as the run started with it.
    pub fn number<T: DeserializeOwned>(&self, position: usize, today: T) -> T {
        self.setting().numbers.get(position).unwrap_or(today)
    }

    /// Runs a step as an activity. `update` writes its `&mut` inputs back, and `read` gives what
    /// its function returned.
    pub async fn step<R, K: Returns<R>, M>(
        &self,
        scope: impl Scope,
        call: Call<'_>,
        inputs: Result<Ports, Fault>,
        _: K,
        (changed, update): (M, impl FnOnce(M, &Ports) -> Result<(), Fault>),
        read: impl FnOnce(&Reply) -> Result<R, Fault>,
    ) -> Outcome<K::Value, K::Error> {
        let call = self.setting().around(call);
        let Report {
            ending, changes, ..
        } = match self.activity(scope, &call, inputs).await {
            Ok(report) => report,
            Err(fault) => return self.fail(&call, fault).await,
        };
        let written = match &ending {
            Ending::Replied(Reply::Done(outputs)) | Ending::Spoilt(outputs, _) => Some(outputs),
            _ => changes.as_ref().filter(|_| call.is_in_place),
        };
        let updated = written.map_or(Ok(()), |ports| update(changed, ports));
        let ending = match (ending, updated) {
            (Ending::Spoilt(outputs, fault), updated) => {
                return self
                    .spoilt(&call, Remains::new(outputs, updated.is_ok()), fault)
                    .await;
            }
            (_, Err(fault)) => return self.fail(&call, fault).await,
            (ending, Ok(())) => ending,
        };

        let returned =
            |reply| Ok(K::read(read(&reply)?).map_or_else(Outcome::Failed, Outcome::Done));
        let timeout = call.limit.map(Timeout::new);
        let is_stopping = self.mode_in(scope) != Mode::Running;
        let outcome = match ending {
            Ending::Replied(reply @ Reply::Done(_)) => returned(reply),
            Ending::Late(outputs) => {
                self.lateness.set(timeout.filter(|_| !is_stopping));
                returned(Reply::Done(outputs))
            }
            // What it changed is lost, so the run can't go on as if it had only stopped.
            Ending::Faulty(fault) if call.is_in_place => Err(fault),
            // A part that stops has no use for an error.
            _ if is_cancelled(scope) => Ok(Outcome::Cancelled),
            _ if is_stopping => pending().await,
            Ending::Replied(reply) => returned(reply),
            Ending::Expired => timeout
                .map(Outcome::Expired)
                .ok_or_else(|| Fault::new("it timed out without a limit")),
            Ending::Stopped | Ending::Unclaimed | Ending::Lost => {
                Err(Fault::new("it was stopped from outside the run"))
            }
            Ending::Spoilt(_, fault) | Ending::Faulty(fault) => Err(fault),
        };
        match outcome {
            Ok(outcome) => outcome,
            Err(fault) => self.fail(&call, fault).await,
        }
    }

    /// The timeout of the step that has just completed, if it [outlasted](Call::outlasts) it.
    pub fn lateness(&self) -> Option<Timeout> {
        self.lateness.take()
    }

    async fn activity(
        &self,
        scope: impl Scope,
        call: &Call<'_>,
        inputs: Result<Ports, Fault>,
    ) -> Result<Report, Fault> {
        self.proceed().await;
        let _running = self.board.start(call.name);
        let address = self.setting().address.clone();
        let arguments = self.commands.arguments(&inputs?, call, address)?;
        let Some(_slot) = self.admission(scope, call.name, &arguments).await else {
            return Ok(Ending::Stopped.into());
        };
        let mut activity = self
            .arrivals
            .expect(self.commands.activity(call.name, arguments));
        let asked = self.clock();
        let mut patience = None;
        let mut is_patient =
            || *patience.get_or_insert_with(|| self.commands.has(Change::Patience));
        // No timeout fires in a run that ends, so a step that may finish gets a timer of its own.
        let mut grace = None;
        let mut is_overdue = false;
        let report = poll_fn(|_| {
            let mode = self.mode_in(scope);
            if mode == Mode::Running {
                return activity.poll();
            }
            let may_finish = self.lets_finish(scope, call) && is_patient();
            if let Some(deadline) = call.deadline.filter(|_| may_finish && !is_overdue) {
                let timer = || self.commands.timer(deadline.saturating_sub(self.clock()));
                let timer = grace.get_or_insert_with(|| self.arrivals.expect(timer()));
                is_overdue = timer.poll().is_ready();
            }
            if !may_finish || is_overdue {
                activity.cancel();
            }
            // A race is there to go on without its losers.
            let holds_up = call.is_sync && (!call.is_in_race || call.deadline.is_some());
            let is_waited_for = mode == Mode::Halting
                || call.is_undoable
                || call.is_in_place
                || (call.has_finally && is_cancelled(scope))
                || (holds_up && is_patient());
            if is_waited_for {
                let polled = activity.poll();
                self.busy.update(|busy| busy || polled.is_pending());
                polled
            } else if is_cancelled(scope) {
                Poll::Ready(Ending::Stopped.into())
            } else {
                Poll::Pending
            }
        });
        let report = report.await;
        self.commands.room.note_result(call.name, report.bytes());
        self.note_doubt(call, &report.ending, asked);
        Ok(report)
    }

    /// Waits for room for a step or a child, unless it is cancelled first.
    async fn admission(&self, scope: impl Scope, name: &str, input: &RawValue) -> Option<Slot<'_>> {
        self.while_running(|| {
            if is_cancelled(scope) {
                return Poll::Ready(None);
            }
            let slot = self.commands.admit(name, input);
            if slot.is_some() {
                Poll::Ready(slot)
            } else {
                Poll::Pending
            }
        })
        .await
    }

    /// Whether a step that is no longer wanted runs to its end. As under a `Handle`, one with an undo
    /// does if all that stops it is the end of the run.
    fn lets_finish(&self, scope: impl Scope, call: &Call<'_>) -> bool {
        call.is_undoable && self.is_only_halted(scope)
    }

    /// Whether a part that stops does so only because the run ends. For a child that is the run of
    /// its parent.
    fn is_only_halted(&self, scope: impl Scope) -> bool {
        [Reasons::NONE, Reasons::HALTED].contains(&scope.reasons())
            && !self.dropping.get()
            && !self.is_cut_short()
    }

    /// When a timeout that starts now fires.
    pub fn deadline(&self, length: Duration) -> Duration {
        self.clock().saturating_add(length)
    }

    /// The time of the current workflow task, since 1970.
    fn clock(&self) -> Duration {
        let now = self.commands.sdk().now();
        now.and_then(|now| now.duration_since(UNIX_EPOCH).ok())
            .unwrap_or_default()
    }

    /// Ends at once, but never in a part that is about to be dropped.
    pub async fn proceed(&self) {
        self.while_running(|| Poll::Ready(())).await;
        // A fault in an undo step or in the loser of a race has come up in this very poll.
        if self.crashed.get() && !self.undoing.get() && self.commands.has(Change::Patience) {
            pending().await
        }
    }

    /// Whether the part that is being polled may go on.
    pub(super) fn is_running(&self) -> bool {
        self.mode.get() == Mode::Running
    }

    /// Whether the run is to end, although cleanup may still be running.
    pub(super) fn is_ending(&self) -> bool {
        self.commands.is_cancelled() || self.fault.borrow().is_some()
    }

    pub(super) fn poll_again(&self) {
        self.again.set(true);
    }

    fn mode_in(&self, scope: impl Scope) -> Mode {
        match self.mode.get() {
            _ if scope.reasons().halts() => Mode::Halting,
            Mode::Running if is_cancelled(scope) => Mode::Abandoned,
            mode => mode,
        }
    }

    /// Waits on a timer of the server's. None fires in a scope that is cancelled: a side that has
    /// lost a race would else time out while it waits for its step to stop, and fail the race.
    pub async fn sleep(&self, scope: impl Scope, duration: Duration) {
        let mut timer = None;
        self.while_running(|| {
            if is_cancelled(scope) {
                timer = None;
                return Poll::Pending;
            }
            if timer.is_none()
                && let Some(reserve) = self.commands.admit_timer()
            {
                timer = Some((self.arrivals.expect(self.commands.timer(duration)), reserve));
            }
            timer
                .as_mut()
                .map_or(Poll::Pending, |(timer, _)| timer.poll())
        })
        .await;
    }

    /// Runs the workflow proper. `None` means that it was cancelled or has a fault, and has come to
    /// rest: its undo steps are due, and then [`halt`](Self::halt).
    pub async fn cancellable<T>(
        &self,
        has_cleanup: bool,
        body: impl Future<Output = T>,
    ) -> Option<T> {
        let mut body = pin!(body);
        self.has_cleanup.set(has_cleanup);
        let mut cleans_up = None;
        let output = poll_fn(|cx| {
            let mut halting = self.crashed.get();
            if !halting && self.commands.is_cancelled() && !self.renewal.is_on_its_way() {
                if *cleans_up.get_or_insert_with(|| has_cleanup && self.cleans_up()) {
                    self.flag.raise(Reasons::HALTED);
                } else {
                    halting = true;
                }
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
                    self.undoing.set(false);
                    self.raise(fault);
                    Poll::Ready(None)
                }
            }
        })
        .await;
        output.filter(|_| self.fault.borrow().is_none())
    }

    /// Runs the undo step at a site to its end, even in a part that stops. A fault in it doesn't
    /// stop the others.
    pub async fn undo(&self, site: u32, step: impl Future) {
        let mut step = pin!(step);
        poll_fn(|cx| {
            let earlier = self.fault.take();
            let outer = self.undoing.replace(true);
            let (polled, _) = self.poll_as(Mode::Running, step.as_mut(), cx);
            self.undoing.set(outer);
            let fault = self.fault.take();
            let ended = polled.is_ready() || fault.is_some();
            if let Some(fault) = &fault {
                self.undo_failed(site, || fault.to_string());
            }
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
        self.crashed.set(true);
        self.again.set(true);
    }
}

impl Watch for &Flow {
    type State = ();
    type Reply<R> = std::convert::Infallible;
    const IS_REMOTE: bool = true;

    fn random(self) -> u64 {
        self.commands.random()
    }

    fn show<S: std::any::Any>(self, write: impl FnOnce(&mut S)) {
        self.board.show(write);
    }

    fn undo_failed(self, site: u32, message: impl FnOnce() -> String) {
        self.account
            .add(&self.commands, &self.account.name(site), message());
    }

    fn cleans_up(self) -> bool {
        self.mode.get() == Mode::Running && self.commands.cleans_up()
    }

    fn poll_stop<F: Future>(self, part: Pin<&mut F>, cx: &mut Context<'_>) -> Poll<()> {
        let mode = if self.mode.get() == Mode::Halting {
            Mode::Halting
        } else {
            Mode::Abandoned
        };
        let outer = self.dropping.replace(true);
        let polled = self.poll_as(mode, part, cx);
        self.dropping.set(outer);
        match polled {
            (Poll::Pending, true) => Poll::Pending,
            _ => Poll::Ready(()),
        }
    }
}

/// The SDK would retry a panic in a condition for ever.
fn unwinding<T>(poll: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(poll)).map_err(|panic| Fault::from_panic(&*panic))
}
