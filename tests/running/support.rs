//! A context that keeps a log, and a value that counts its clones and drops.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::Instant;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    Step(&'static str),
    Timeout,
}

impl From<computon::Timeout> for Error {
    fn from(_: computon::Timeout) -> Self {
        Self::Timeout
    }
}

pub struct Log {
    began: Instant,
    entries: Mutex<Vec<(String, u128)>>,
    failures: Mutex<Vec<&'static str>>,
}

impl Log {
    /// Each name fails once for each time that it is listed.
    pub fn failing(names: &[&'static str]) -> Self {
        Self {
            began: Instant::now(),
            entries: Mutex::default(),
            failures: Mutex::new(names.to_vec()),
        }
    }

    pub fn new() -> Self {
        Self::failing(&[])
    }

    pub fn note(&self, entry: impl Into<String>) {
        self.entries
            .lock()
            .unwrap()
            .push((entry.into(), self.elapsed()));
    }

    /// Notes the name, and fails if it should.
    pub fn step(&self, name: &'static str) -> Result<(), Error> {
        self.note(name);
        let mut failures = self.failures.lock().unwrap();
        failures
            .iter()
            .position(|it| *it == name)
            .map_or(Ok(()), |index| Err(Error::Step(failures.remove(index))))
    }

    /// The same after a wait. If the wait is cut short, it notes that instead.
    pub async fn slow_step(&self, name: &'static str, milliseconds: u64) -> Result<(), Error> {
        let mut waiting = Waiting(self, Some(name));
        pause(milliseconds).await;
        waiting.1 = None;
        self.step(name)
    }

    /// Milliseconds on tokio's clock.
    pub fn elapsed(&self) -> u128 {
        self.began.elapsed().as_millis()
    }

    pub fn entries(&self) -> Vec<String> {
        self.entries
            .lock()
            .unwrap()
            .iter()
            .map(|(entry, _)| entry.clone())
            .collect()
    }

    pub fn times(&self) -> Vec<u128> {
        self.entries
            .lock()
            .unwrap()
            .iter()
            .map(|(_, time)| *time)
            .collect()
    }

    /// The entries as `name@milliseconds`.
    pub fn timeline(&self) -> Vec<String> {
        self.entries
            .lock()
            .unwrap()
            .iter()
            .map(|(entry, time)| format!("{entry}@{time}"))
            .collect()
    }
}

struct Waiting<'a>(&'a Log, Option<&'static str>);

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        if let Some(name) = self.1 {
            self.0.note(format!("{name} dropped"));
        }
    }
}

pub async fn pause(milliseconds: u64) {
    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
}

#[derive(Debug, Default)]
pub struct Tally {
    made: AtomicUsize,
    clones: AtomicUsize,
    drops: AtomicUsize,
}

impl Tally {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    pub fn value(self: &Arc<Self>, number: u32) -> Counted {
        self.made.fetch_add(1, SeqCst);
        Counted {
            number,
            tally: self.clone(),
        }
    }

    pub fn clones(&self) -> usize {
        self.clones.load(SeqCst)
    }

    pub fn alive(&self) -> usize {
        self.made.load(SeqCst) + self.clones() - self.drops.load(SeqCst)
    }
}

#[derive(Debug)]
pub struct Counted {
    pub number: u32,
    tally: Arc<Tally>,
}

impl Counted {
    /// A new value, one greater.
    pub fn next(&self) -> Self {
        self.tally.value(self.number + 1)
    }
}

impl Clone for Counted {
    fn clone(&self) -> Self {
        self.tally.clones.fetch_add(1, SeqCst);
        Self {
            number: self.number,
            tally: self.tally.clone(),
        }
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.tally.drops.fetch_add(1, SeqCst);
    }
}
