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
mod server;
mod uri;
mod worker;
mod workspace;

use std::io;
use std::process::ExitCode;
use std::sync::atomic::Ordering;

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

/// Serves until `exit` or the end of the input, and says whether `shutdown` came first.
fn serve() -> io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let (worker, notices) = Worker::start()?;
    let pages = tempfile::Builder::new().prefix("computon-").tempdir().ok();
    let folder = pages.as_ref().map(|folder| folder.path().to_owned());
    let (service, socket) = LspService::build(|client| Backend::new(client, worker, folder))
        .custom_method("computon/preview", Backend::preview)
        .finish();
    runtime.spawn(service.inner().forward(notices));

    let (gate, was_shut_down) = Gate::new(service);
    runtime.block_on(Server::new(tokio::io::stdin(), tokio::io::stdout(), socket).serve(gate));
    // A read of stdin cannot be cancelled, and would keep the runtime from ending.
    runtime.shutdown_background();
    Ok(was_shut_down.load(Ordering::Relaxed))
}
