//! One execution of a step, on the thread that it was given.

use tokio::{runtime::Handle, sync::oneshot};

use super::{Ending, Fault, Ports, Reply, Report, Terms};

/// One execution of a step.
#[derive(Debug)]
pub struct Job {
    interrupt: oneshot::Receiver<()>,
    is_async: bool,
    was_interrupted: bool,
    is_in_place: bool,
    changes: Option<Ports>,
}

impl Job {
    /// A job, and what interrupts it by being dropped.
    pub fn new(terms: &Terms) -> (Self, oneshot::Sender<()>) {
        let (sender, interrupt) = oneshot::channel();
        let job = Self {
            interrupt,
            is_async: false,
            was_interrupted: false,
            is_in_place: terms.in_place,
            changes: None,
        };
        (job, sender)
    }

    /// Runs the generated code of a step.
    pub fn run(mut self, perform: impl FnOnce(&mut Self) -> Result<Reply, Fault>) -> Report {
        let ending = match perform(&mut self) {
            Ok(reply) => Ending::Replied(reply),
            Err(_) if self.was_interrupted => Ending::Stopped,
            Err(fault) => Ending::Faulty(fault),
        };
        Report {
            changes: self.changes,
            ..ending.into()
        }
    }

    /// Blocks until an async step ends, or drops it when it is cancelled or out of time.
    pub fn wait<T>(&mut self, step: impl Future<Output = T>) -> Result<T, Fault> {
        self.is_async = true;
        let output = Handle::current().block_on(async {
            tokio::select! {
                biased;
                _ = &mut self.interrupt => None,
                output = step => Some(output),
            }
        });
        self.was_interrupted = output.is_none();
        output.ok_or_else(|| Fault::new("it was interrupted"))
    }

    /// Whether the step has turned out to be async.
    pub(crate) fn is_async(&self) -> bool {
        self.is_async
    }

    /// Stores the `&mut` inputs as the step left them, if they are wanted however it ended.
    pub fn keep(
        &mut self,
        fill: impl FnOnce(&mut Ports) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        if self.is_in_place {
            self.changes = Some(Ports::build(fill)?);
        }
        Ok(())
    }
}
