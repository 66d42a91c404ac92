//! Runs an async step on the thread that it was given.

use tokio::{runtime::Handle, sync::oneshot};

use super::Fault;

/// One execution of a step.
#[derive(Debug)]
pub struct Job(oneshot::Receiver<()>);

impl Job {
    /// A job, and what interrupts it by being dropped.
    pub(crate) fn new() -> (Self, oneshot::Sender<()>) {
        let (interrupt, interrupted) = oneshot::channel();
        (Self(interrupted), interrupt)
    }

    /// Blocks until the step ends, or drops it when it is cancelled or out of time.
    pub fn wait<T>(self, step: impl Future<Output = T>) -> Result<T, Fault> {
        Handle::current().block_on(async {
            tokio::select! {
                biased;
                _ = self.0 => Err(Fault::new("it was interrupted")),
                output = step => Ok(output),
            }
        })
    }
}
