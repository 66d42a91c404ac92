//! The context of every generated workflow. It decides what steps and conditions do, and notes what happens.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::Instant;

use crate::values::{Fault, Ids, Outputs, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// `stamp` is unique to this call. Its outputs, or its error, follow from it.
    Start {
        step: usize,
        reads: Vec<Ids>,
        stamp: u64,
    },
    End {
        step: usize,
        stamp: u64,
        failed: bool,
    },
    Cancel {
        step: usize,
        stamp: u64,
    },
    Ask {
        question: usize,
        reads: Vec<Ids>,
        answer: u64,
    },
    /// `run` has returned its outputs, or an error.
    Finish(Result<Vec<Ids>, u64>),
}

/// Events, each with its time in milliseconds.
pub type Trace = Vec<(u64, Event)>;

/// What goes wrong in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    None,
    /// This step fails on its nth call.
    Once(usize, usize),
    /// This step always fails.
    Always(usize),
    /// One call in four fails, undo steps and handlers too.
    Often,
    /// This step panics.
    Panic(usize),
    /// The caller drops the future after this time.
    Abandon(u64),
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub trace: Trace,
    /// Values made or cloned, less those dropped.
    pub alive: i64,
    pub cloned: Vec<u64>,
    repeats: HashMap<u64, u64>,
}

#[derive(Clone, Debug)]
pub struct World {
    ledger: Arc<Mutex<Ledger>>,
    trouble: Trouble,
    salt: u64,
    clock: Handle,
    began: Instant,
}

pub fn hash(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish() >> 32
}

impl World {
    pub fn new(salt: u64, trouble: Trouble) -> Self {
        Self {
            ledger: Arc::default(),
            trouble,
            salt,
            clock: Handle::current(),
            began: Instant::now(),
        }
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap()
    }

    pub fn note(&self, event: Event) {
        // Rayon's threads must read the paused clock too.
        let _inside = self.clock.enter();
        let mut ledger = self.ledger();
        assert!(ledger.trace.len() < 100_000, "the run does not end");
        ledger
            .trace
            .push((self.began.elapsed().as_millis() as u64, event));
    }

    /// A number that depends on `cause` and on how often it came before, but not on the order of sides.
    fn stamp(&self, cause: impl Hash) -> u64 {
        let (cause, mut ledger) = (hash((self.salt, cause)), self.ledger());
        let repeats = ledger.repeats.entry(cause).or_default();
        *repeats += 1;
        hash((cause, *repeats))
    }

    pub fn input<V: Value>(&self, index: usize) -> V {
        V::make(self, self.salt, index)
    }

    fn answer(&self, question: usize, reads: &[Ids]) -> u64 {
        let answer = self.stamp(("question", question, reads));
        self.note(Event::Ask {
            question,
            reads: reads.to_vec(),
            answer,
        });
        answer
    }

    pub fn ask(&self, question: usize, reads: &[Ids]) -> bool {
        self.answer(question, reads).is_multiple_of(2)
    }

    pub fn raise(&self, question: usize, reads: &[Ids]) -> Fault {
        Fault::new(self, self.answer(question, reads))
    }

    pub fn start(&self, step: usize, reads: &[Ids]) -> Call {
        let stamp = self.stamp((step, reads));
        let is_this_step = |(_, event): &&(u64, Event)| matches!(event, Event::Start { step: it, .. } if *it == step);
        let fails = match self.trouble {
            Trouble::Once(it, nth) => {
                it == step && self.ledger().trace.iter().filter(is_this_step).count() == nth
            }
            Trouble::Always(it) => it == step,
            Trouble::Often => hash(stamp).is_multiple_of(4),
            _ => false,
        };
        self.note(Event::Start {
            step,
            reads: reads.to_vec(),
            stamp,
        });
        Call {
            world: self.clone(),
            step,
            stamp,
            fails,
            changes: 0,
            ended: false,
        }
    }
}

/// A step in flight.
pub struct Call {
    world: World,
    step: usize,
    stamp: u64,
    fails: bool,
    changes: usize,
    ended: bool,
}

/// Among the values that a call makes, the index of its first `&mut` input.
pub const CHANGES: usize = 100;

impl Call {
    /// Overwrites the value before the step can fail, so that a retry or handler needs its own copy.
    pub fn change<V: Value>(mut self, value: &mut V) -> Self {
        *value = V::make(&self.world, self.stamp, CHANGES + self.changes);
        self.changes += 1;
        self
    }

    pub async fn pause(self) -> Self {
        match self.stamp % 24 {
            0 | 1 => {}
            2 | 3 => tokio::task::yield_now().await,
            time => tokio::time::sleep(Duration::from_millis(time)).await,
        }
        self
    }

    fn end(&mut self, failed: bool) {
        if self.world.trouble == Trouble::Panic(self.step) {
            // Unlike `panic!`, this prints nothing.
            std::panic::resume_unwind(Box::new(self.world.trouble));
        }
        self.ended = true;
        self.world.note(Event::End {
            step: self.step,
            stamp: self.stamp,
            failed,
        });
    }

    pub fn finish<O: Outputs>(mut self) -> O {
        self.end(false);
        O::make(&self.world, self.stamp)
    }

    pub fn try_finish<O: Outputs, E: From<Fault>>(mut self) -> Result<O, E> {
        if !self.fails {
            return Ok(self.finish());
        }
        self.end(true);
        Err(Fault::new(&self.world, self.stamp).into())
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        if !self.ended {
            self.world.note(Event::Cancel {
                step: self.step,
                stamp: self.stamp,
            });
        }
    }
}
