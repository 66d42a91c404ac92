//! The thread that owns the documents.
//!
//! A checked block cannot leave its thread, and needs a deep stack. One queue also keeps edits and
//! questions in the order in which they came.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};

use computon_lang::source::STACK_SIZE;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};

use crate::workspace::{Notice, Workspace};

type Job = Box<dyn FnOnce(&mut Workspace) + Send>;

pub struct Worker(Sender<Job>);

impl Worker {
    /// Starts the thread, and returns with it what it wants the client told.
    pub fn start() -> io::Result<(Self, UnboundedReceiver<Notice>)> {
        let (jobs, queue) = mpsc::channel();
        let (notify, notices) = unbounded_channel();
        std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn(move || work(&queue, Workspace::new(notify)))?;
        Ok((Self(jobs), notices))
    }

    /// Queues a change.
    pub fn tell(&self, job: impl FnOnce(&mut Workspace) + Send + 'static) {
        // The thread outlives this sender, as it catches its jobs' panics.
        let _ = self.0.send(Box::new(job));
    }

    /// Queues a question, which is skipped if the request is cancelled before its turn.
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Workspace) -> T + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.tell(|workspace| {
            if !reply.is_closed() {
                workspace.publish();
                let _ = reply.send(question(workspace));
            }
        });
        answer.await.map_err(|_| Error::internal_error())
    }
}

fn work(queue: &Receiver<Job>, mut workspace: Workspace) {
    while let Ok(first) = queue.recv() {
        // Checking waits until the queue is empty, so a burst of edits costs one check.
        let publish: Job = Box::new(Workspace::publish);
        for job in [first].into_iter().chain(queue.try_iter()).chain([publish]) {
            // A bug in one answer must not end the session. The panic's message is in the client's
            // log.
            let _ = catch_unwind(AssertUnwindSafe(|| job(&mut workspace)));
        }
    }
}
