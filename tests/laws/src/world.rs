//! The context of every generated workflow. It decides what steps do, and notes what happens.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use futures::{Stream, StreamExt, stream};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::time::Instant;

use crate::program::{NodeId, Place, Program, Role};

#[derive(Clone, Copy, Debug)]
pub struct Fault;

impl From<computon::Timeout> for Fault {
    fn from(_: computon::Timeout) -> Self {
        Self
    }
}

/// How often it has been changed.
#[derive(Clone, Default)]
pub struct Tally(pub u32);

/// The same, but not `Clone`.
#[derive(Default)]
pub struct Unique(pub u32);

/// What a step gives to its undo. It counts as a reference to its world while it lives.
pub struct Hold(
    Place,
    #[expect(dead_code, reason = "it is only counted")] World,
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failing {
    None,
    /// The call that starts at this position of the events fails, if it can.
    At(usize),
    /// Each call of this step does.
    Always(NodeId),
    /// One call in four does.
    Often,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancelling {
    /// The run has no handle.
    Impossible,
    Never,
    /// As soon as there are so many events.
    After(usize),
    /// After so many milliseconds.
    Timed(u64),
}

/// All that decides one run of a program, but for the timing of threads.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// The seed of delays and coins.
    pub salt: u64,
    pub failing: Failing,
    pub cancelling: Cancelling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub place: Place,
    pub is_undo: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Done,
    /// A coin fell so that its jump or `throw` follows.
    Heads,
    Failed,
    Dropped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Start(Call),
    End(Call, Ending),
    Cancel,
    /// A step got a tally that lacks some change.
    Stale(Call),
    /// An undo step got the hold of another lane.
    Mixed(Call),
    /// A side waited in vain for the others to start.
    Alone(Call),
}

/// Events, each with its time in milliseconds.
pub type Events = Vec<(u64, Event)>;

#[derive(Default)]
struct State {
    events: Events,
    changes: u32,
    calls: HashMap<Call, u64>,
    arrivals: HashMap<Place, usize>,
    /// Whether anything has happened that may keep a side from starting.
    is_troubled: bool,
    cancel: Option<Box<dyn FnOnce() + Send>>,
}

struct Shared {
    program: Arc<Program>,
    case: Case,
    clock: Option<(Handle, Instant)>,
    state: Mutex<State>,
    has_changed: Condvar,
}

#[derive(Clone)]
pub struct World(Arc<Shared>);

thread_local! {
    static CURRENT: RefCell<Option<World>> = const { RefCell::new(None) };
}

impl World {
    /// It reads the clock of the runtime around it, if there is one.
    pub fn new(program: Arc<Program>, case: Case) -> Self {
        let clock = Handle::try_current().ok();
        Self(Arc::new(Shared {
            program,
            case,
            clock: clock.map(|clock| (clock, Instant::now())),
            state: Mutex::default(),
            has_changed: Condvar::new(),
        }))
    }

    /// A world, and a runtime with a paused clock whose blocking threads know of it.
    pub fn with_runtime(program: Arc<Program>, case: Case) -> (Self, Runtime) {
        let slot = Arc::new(Mutex::new(std::sync::Weak::new()));
        let known = slot.clone();
        let runtime = Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .on_thread_start(move || CURRENT.set(known.lock().unwrap().upgrade().map(Self)))
            .on_thread_stop(|| CURRENT.set(None))
            .build()
            .unwrap();
        let world = runtime.block_on(async { Self::new(program, case) });
        *slot.lock().unwrap() = Arc::downgrade(&world.0);
        (world, runtime)
    }

    /// For a `#[blocking]` step, which cannot borrow the context.
    pub fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap()
    }

    pub fn case(&self) -> Case {
        self.0.case
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap()
    }

    pub fn events(&self) -> Events {
        self.state().events.clone()
    }

    /// How often steps have changed a tally, or a copy of one.
    pub fn changes(&self) -> u32 {
        self.state().changes
    }

    /// The number of holds that are alive, once the run and its runtime are gone.
    pub fn holds(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }

    /// Says how the run is cancelled.
    pub fn on_cancel(&self, cancel: impl FnOnce() + Send + 'static) {
        self.state().cancel = Some(Box::new(cancel));
        if self.0.case.cancelling == Cancelling::After(0) {
            self.cancel();
        }
    }

    pub fn cancel(&self) {
        self.note(&mut self.state(), Event::Cancel);
    }

    fn note(&self, state: &mut State, event: Event) {
        let time = self.0.clock.as_ref().map_or(0, |(clock, start)| {
            let _inside = clock.enter();
            start.elapsed().as_millis() as u64
        });
        state.events.push((time, event));
        if event == Event::Cancel {
            state.cancel.take().expect("the run has a handle")();
        }
        state.is_troubled |= crate::judge::is_trouble(&self.0.program, event);
        self.0.has_changed.notify_all();
        if self.0.case.cancelling == Cancelling::After(state.events.len()) {
            self.note(state, Event::Cancel);
        }
    }

    pub fn step(&self, node: NodeId, lane: u32) -> Running {
        self.start(Place { node, lane }, false)
    }

    pub fn undo(&self, node: NodeId, lane: u32) -> Running {
        self.start(Place { node, lane }, true)
    }

    fn start(&self, place: Place, is_undo: bool) -> Running {
        let call = Call { place, is_undo };
        let mut state = self.state();
        let round = *state.calls.entry(call).and_modify(|n| *n += 1).or_default();
        let mut hasher = DefaultHasher::new();
        (self.0.case.salt, call, round).hash(&mut hasher);
        let luck = hasher.finish();
        let fails = match self.0.case.failing {
            Failing::None => false,
            Failing::At(position) => position == state.events.len(),
            Failing::Always(node) => node == place.node,
            Failing::Often => (luck >> 32).is_multiple_of(4),
        };
        self.note(&mut state, Event::Start(call));
        Running {
            world: self.clone(),
            call,
            round,
            luck,
            fails,
            ending: Ending::Dropped,
        }
    }
}

/// Each lane comes after a wait, in which a run can fail or be cancelled.
pub fn slowly(lanes: Range<u32>) -> impl Stream<Item = u32> {
    stream::iter(lanes).then(|lane| async move {
        tokio::time::sleep(Duration::from_millis(2)).await;
        lane
    })
}

/// A step in flight.
pub struct Running {
    world: World,
    call: Call,
    /// How many calls of it came before in its lane.
    round: u64,
    luck: u64,
    fails: bool,
    ending: Ending,
}

/// What a step can return.
pub trait Outputs {
    fn of(running: &Running) -> Self;
}

impl Outputs for () {
    fn of(_: &Running) {}
}

impl Outputs for Hold {
    fn of(running: &Running) -> Self {
        Self(running.call.place, running.world.clone())
    }
}

impl Running {
    fn role(&self) -> Role {
        self.world.0.program.step(self.call.place.node).role
    }

    fn note(&self, event: fn(Call) -> Event) {
        self.world.note(&mut self.world.state(), event(self.call));
    }

    /// The change comes first, so that it is made also by a step that fails or is dropped.
    pub fn change(self, tally: &mut u32) -> Self {
        if *tally != self.world.changes() {
            self.note(Event::Stale);
        }
        *tally += 1;
        self.world.state().changes += 1;
        self
    }

    /// The right side of an assignment: the tally after one more change.
    pub fn count(self, mut tally: u32) -> u32 {
        self.change(&mut tally).finish::<()>();
        tally
    }

    pub fn release(self, hold: Hold) -> Self {
        if hold.0 != self.call.place {
            self.note(Event::Mixed);
        }
        self
    }

    /// Arrives at a meeting, and returns a test of whether to go on waiting there.
    fn arrive(&self, fork: NodeId, count: usize) -> impl Fn(&mut State) -> bool + use<> {
        let mut around = self.world.0.program.outwards(self.call.place);
        let fork = around.find(|place| place.node == fork).unwrap();
        let mut state = self.world.state();
        let arrivals = state.arrivals.entry(fork).or_default();
        *arrivals += 1;
        let all = arrivals.next_multiple_of(count);
        self.world.0.has_changed.notify_all();
        move |state| state.arrivals[&fork] < all && !state.is_troubled
    }

    pub async fn pause(self) -> Self {
        match (self.role(), self.luck % 8) {
            (Role::Meet(fork, count), _) => {
                let waits = self.arrive(fork, count);
                // A paused clock stands still while any side can go on.
                if waits(&mut self.world.state()) {
                    tokio::time::sleep(Duration::from_millis(1)).await;
                }
                if waits(&mut self.world.state()) {
                    self.note(Event::Alone);
                }
            }
            (Role::Work, 1) => tokio::task::yield_now().await,
            (Role::Work, time @ 2..) => tokio::time::sleep(Duration::from_millis(time)).await,
            _ => {}
        }
        self
    }

    pub fn block(self) -> Self {
        let shared = &self.world.0;
        match self.role() {
            Role::Meet(fork, count) => {
                let waits = self.arrive(fork, count);
                let patience = Duration::from_secs(60);
                let state = self.world.state();
                let waited = shared
                    .has_changed
                    .wait_timeout_while(state, patience, waits);
                let is_alone = waited.unwrap().1.timed_out();
                if is_alone {
                    self.note(Event::Alone);
                }
            }
            // This lets other threads in while the step is in flight.
            Role::Work if !shared.program.options.is_async && self.luck.is_multiple_of(2) => {
                std::thread::sleep(Duration::from_micros(20));
            }
            _ => {}
        }
        self
    }

    /// Every third toss is heads, so that a `loop` ends.
    pub fn toss(mut self) -> bool {
        let is_heads = self.round % 3 == 2 || self.luck.is_multiple_of(4);
        self.ending = if is_heads {
            Ending::Heads
        } else {
            Ending::Done
        };
        is_heads
    }

    pub fn finish<O: Outputs>(mut self) -> O {
        self.ending = Ending::Done;
        O::of(&self)
    }

    pub fn try_finish<O: Outputs>(mut self) -> Result<O, Fault> {
        if self.fails {
            self.ending = Ending::Failed;
            return Err(Fault);
        }
        Ok(self.finish())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let end = Event::End(self.call, self.ending);
        self.world.note(&mut self.world.state(), end);
    }
}
