//! The language server for `computon!` blocks.
//!
//! [`server`] speaks the protocol and hands each message to the [`worker`], which owns the
//! documents. The [`answers`] are plain functions of an [`analysis`].

mod abilities;
mod analyses;
mod analysis;
mod answers;
mod document;
mod gate;
mod page;
mod project;
mod server;
mod uri;
mod worker;
mod workspace;

use std::future::poll_fn;
use std::io;
use std::pin::pin;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::task::Poll;

use clap::Parser;
use tower_lsp_server::{LspService, Server};

use crate::gate::Gate;
use crate::server::Backend;
use crate::worker::Worker;

/// The language server for `computon!` blocks. An editor starts it and talks to it over stdio.
#[derive(Parser)]
#[command(version)]
struct Args {
    /// Has no effect, but many editors pass it
    #[arg(long)]
    stdio: bool,
}

fn main() -> ExitCode {
    Args::parse();
    match serve() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("computon-lsp could not start: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Serves until `exit`, a signal or the end of the input, and says whether `shutdown` came first.
fn serve() -> io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let (worker, notices) = Worker::start()?;
    let pages = page::private_folder().ok();
    let folder = pages.as_ref().map(|folder| folder.path().to_owned());
    let (service, socket) = LspService::build(|client| Backend::new(client, worker, folder))
        .custom_method("computon/preview", Backend::preview)
        .custom_method("computon/reviewRename", Backend::review_rename)
        .finish();
    runtime.spawn(service.inner().forward(notices));

    let (gate, was_shut_down) = Gate::new(service);
    // While a rename waits for the client, the client may have many requests of its own under way.
    let server = Server::new(tokio::io::stdin(), tokio::io::stdout(), socket).concurrency_level(64);
    runtime.block_on(async {
        let mut signalled = pin!(termination()?);
        let mut served = pin!(server.serve(gate));
        let either = poll_fn(|context| match signalled.as_mut().poll(context) {
            Poll::Ready(()) => Poll::Ready(()),
            Poll::Pending => served.as_mut().poll(context),
        });
        either.await;
        io::Result::Ok(())
    })?;
    // A read of stdin cannot be cancelled, and would keep the runtime from ending.
    runtime.shutdown_background();
    Ok(was_shut_down.load(Ordering::Relaxed))
}

/// Ends when the process is told to. To end by returning is what removes the preview pages.
#[cfg(unix)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let kinds = [
        SignalKind::terminate(),
        SignalKind::interrupt(),
        SignalKind::hangup(),
    ];
    let mut signals = kinds
        .map(signal)
        .into_iter()
        .collect::<io::Result<Vec<_>>>()?;
    Ok(poll_fn(move |context| {
        if signals
            .iter_mut()
            .any(|it| it.poll_recv(context).is_ready())
        {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }))
}

#[cfg(not(unix))]
fn termination() -> io::Result<impl Future<Output = ()>> {
    Ok(std::future::pending())
}
