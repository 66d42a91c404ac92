//! A context that keeps a log, for workflows on tokio's clock or on threads.

use std::sync::Mutex;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Step(&'static str),
    Timeout,
}

impl From<computon::Timeout> for Error {
    fn from(_: computon::Timeout) -> Self {
        Self::Timeout
    }
}

#[derive(Default)]
pub struct Log(Mutex<Vec<&'static str>>);

impl Log {
    pub fn note(&self, entry: &'static str) {
        self.0.lock().unwrap().push(entry);
    }

    pub fn fail(&self, entry: &'static str) -> Result<(), Error> {
        self.note(entry);
        Err(Error::Step(entry))
    }

    /// The entries since the last call.
    pub fn take(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

pub async fn pause(milliseconds: u64) {
    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
}

/// Runs some work on a thread of its own, so that a deadlock fails its test and not the whole run.
pub fn unless_stuck<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let (done, result) = std::sync::mpsc::channel();
    std::thread::spawn(move || done.send(work()));
    result
        .recv_timeout(Duration::from_secs(120))
        .expect("the work ends")
}

/// The same for a future, on a clock that is not paused.
pub fn unless_starved<F: Future<Output: Send + 'static>>(
    work: impl FnOnce() -> F + Send + 'static,
) -> F::Output {
    unless_stuck(|| {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        builder.enable_time().build().unwrap().block_on(work())
    })
}
