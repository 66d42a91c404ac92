//! The context of every program. It decides what steps and conditions do, and notes what happens.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use computon::Handle;
use futures::{Stream, StreamExt, stream};
use tokio::time::{Instant, sleep};

use crate::values::{Contents, Fault, mix};

/// All that decides one run of a program.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// The seed of delays, outputs and answers.
    pub salt: u64,
    pub failing: Failing,
    pub cancelling: Cancelling,
}

#[derive(Clone, Copy, Debug)]
pub enum Failing {
    None,
    /// Each call of this step fails.
    Always(u32),
    /// One call in three fails.
    Often,
}

#[derive(Clone, Copy, Debug)]
pub enum Cancelling {
    Never,
    /// As soon as there are so many events.
    After(usize),
    /// After so many milliseconds.
    Timed(u64),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    /// In milliseconds.
    pub time: u64,
    /// Of a step, or of a piece of Rust.
    pub id: u32,
    pub what: What,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum What {
    /// With the digests of the inputs.
    Starts(Vec<u32>),
    Completes,
    Fails,
    IsDropped,
    Evaluates(u32),
    Cancels,
}

#[derive(Default)]
struct State {
    events: Vec<Event>,
    /// How often each step or piece of Rust has met each input.
    rounds: HashMap<(u32, Vec<u32>), u32>,
    cancel: Option<Box<dyn Fn() + Send>>,
}

pub struct World {
    case: Case,
    start: Instant,
    state: Mutex<State>,
}

impl World {
    pub fn new(case: Case) -> Self {
        Self {
            case,
            start: Instant::now(),
            state: Mutex::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn events(&self) -> Vec<Event> {
        self.state().events.clone()
    }

    pub fn handle<W: 'static>(&self) -> Handle<W> {
        let handle = Handle::new();
        let own = handle.clone();
        self.state().cancel = Some(Box::new(move || own.cancel()));
        handle
    }

    pub fn cancel(&self) {
        self.record(0, What::Cancels);
        self.state().cancel.as_ref().expect("the run has a handle")();
    }

    fn record(&self, id: u32, what: What) {
        let time = self.start.elapsed().as_millis() as u64;
        self.state().events.push(Event { time, id, what });
        let count = self.state().events.len();
        if matches!(self.case.cancelling, Cancelling::After(after) if after == count) {
            self.cancel();
        }
    }

    /// It depends on the inputs, so that a wrong value changes the rest of the run.
    fn luck(&self, id: u32, inputs: &[u32]) -> u64 {
        let mut state = self.state();
        let round = state.rounds.entry((id, inputs.to_vec())).or_default();
        *round += 1;
        let round = *round;
        let mut hasher = DefaultHasher::new();
        (self.case.salt, id, inputs, round).hash(&mut hasher);
        hasher.finish()
    }

    pub fn note(&self, id: u32, number: u32) -> u32 {
        self.record(id, What::Evaluates(number));
        mix(id, number)
    }

    pub async fn later(&self, id: u32, number: u32) -> u32 {
        sleep(delay(self.luck(id, &[number]))).await;
        self.note(id, number)
    }

    pub fn ask(&self, id: u32, number: u32) -> bool {
        self.note(id, number);
        self.luck(id, &[number]).is_multiple_of(2)
    }

    pub fn rarely(&self, id: u32, number: u32) -> bool {
        self.note(id, number);
        self.luck(id, &[number]).is_multiple_of(4)
    }

    pub fn list(&self, id: u32, number: u32) -> Vec<u32> {
        let first = self.note(id, number);
        let length = (self.luck(id, &[number]) % 4) as u32;
        (first..first + length).collect()
    }

    /// An item's delay starts when it is asked for, so its time shows when that was.
    pub fn stream(&self, id: u32, number: u32) -> impl Stream<Item = u32> {
        stream::iter(self.list(id, number)).then(move |item| self.later(id, item))
    }

    pub fn start(&self, id: u32, inputs: &[u32]) -> Running<'_> {
        self.record(id, What::Starts(inputs.to_vec()));
        Running {
            world: self,
            id,
            luck: self.luck(id, inputs),
            ending: What::IsDropped,
        }
    }
}

/// Delays are so many that two hardly ever end together.
fn delay(luck: u64) -> Duration {
    Duration::from_millis(1 + (luck >> 8) % 1_000_000)
}

/// A step in flight.
pub struct Running<'a> {
    world: &'a World,
    id: u32,
    luck: u64,
    ending: What,
}

impl Running<'_> {
    /// The change comes first, so that it is made also by a step that fails or is dropped.
    pub fn change<T: Contents>(self, value: &mut T) -> Self {
        *value = T::of(mix(value.digest(), self.id));
        self
    }

    pub async fn pause(self) -> Self {
        sleep(delay(self.luck)).await;
        self
    }

    pub fn finish<T: Contents>(mut self) -> T {
        self.ending = What::Completes;
        T::of((self.luck >> 40) as u32 % 1000)
    }

    pub fn try_finish<T: Contents>(mut self) -> Result<T, Fault> {
        let fails = match self.world.case.failing {
            Failing::None => false,
            Failing::Always(id) => id == self.id,
            Failing::Often => self.luck.is_multiple_of(3),
        };
        if fails {
            self.ending = What::Fails;
            return Err(Fault(1 + (self.luck >> 32) as u32 % 1000));
        }
        Ok(self.finish())
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.world.record(self.id, self.ending.clone());
    }
}
