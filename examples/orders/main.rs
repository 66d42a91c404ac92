//! An order service on axum and SQLite. Its checkout is a saga, undone in the database if payment fails.
//! A checkout is never left half done: it goes on if its client hangs up, and is undone on SIGTERM.
//!
//! ```sh
//! cargo run --example orders -- shop.db 3000
//! curl localhost:3000/orders --json '{"customer": "rich", "item": "kettle", "quantity": 2}'
//! curl localhost:3000/orders --json '{"customer": "poor", "item": "kettle", "quantity": 2}'
//! ```

mod checkout;
mod payment;
mod shop;
mod stock;
#[cfg(test)]
mod sweep;

use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
use checkout::{Checkout, CheckoutInput, CheckoutOutput};
use computon::hooks::{Event, EventKind};
use computon::{Failure, Handle, Hooks};
use shop::{Error, Order, Shop};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinError;

/// How long a shutdown waits for open connections. It waits for checkouts however long they take.
const GRACE: Duration = Duration::from_secs(10);

struct Service {
    shop: Shop,
    /// Whether the service is stopping. Each checkout holds a receiver until it has ended.
    stopping: watch::Sender<bool>,
}

/// Prints the name of each checkout and step that starts.
struct Log;

impl Hooks for Log {
    fn event(&self, event: &Event) {
        if event.kind == EventKind::Start {
            println!("{}", event.site.name());
        }
    }
}

/// Runs one checkout to its end, and cancels it if the service stops meanwhile.
async fn supervise(
    service: Arc<Service>,
    mut stopping: watch::Receiver<bool>,
    order: Order,
) -> Result<Result<CheckoutOutput, Failure<Error>>, JoinError> {
    let handle = Handle::<Checkout>::new();
    // SQLite blocks, so the saga gets a thread.
    let mut run = tokio::task::spawn_blocking({
        let handle = handle.clone();
        move || Checkout::run_under_with(&service.shop, CheckoutInput { order }, &handle, &Log)
    });
    let outcome = tokio::select! {
        outcome = &mut run => outcome,
        () = stopped(&mut stopping) => {
            handle.cancel();
            println!("Cancelling a checkout");
            run.await
        }
    };
    // The client may be gone, so this is the place to tell whoever has to mend the books.
    for undo in handle.failed_undos() {
        eprintln!("error: {undo}");
    }
    outcome
}

async fn stopped(stopping: &mut watch::Receiver<bool>) {
    _ = stopping.wait_for(|is_stopping| *is_stopping).await;
}

async fn place_order(
    State(service): State<Arc<Service>>,
    Json(order): Json<Order>,
) -> Result<(StatusCode, Json<CheckoutOutput>), (StatusCode, String)> {
    // axum drops this future if the client hangs up. A task of its own outlives that.
    let stopping = service.stopping.subscribe();
    let task = tokio::spawn(supervise(service, stopping, order));
    match task.await.flatten() {
        Ok(Ok(receipt)) => Ok((StatusCode::CREATED, Json(receipt))),
        Ok(Err(failure)) => {
            let status = match failure.error() {
                None => StatusCode::SERVICE_UNAVAILABLE,
                Some(Error::UnknownItem) => StatusCode::NOT_FOUND,
                Some(Error::OutOfStock) => StatusCode::CONFLICT,
                Some(Error::Declined) => StatusCode::PAYMENT_REQUIRED,
                Some(Error::Database(_)) => StatusCode::INTERNAL_SERVER_ERROR,
            };
            let reason = failure.error().map(Error::to_string);
            Err((status, reason.unwrap_or("the shop is closing".to_owned())))
        }
        Err(panic) => Err((StatusCode::INTERNAL_SERVER_ERROR, panic.to_string())),
    }
}

/// Starts to listen for SIGTERM and Ctrl-C. The future is ready at the first of them.
#[cfg(unix)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = interrupt.recv().await })
}

async fn serve(database: &str, port: &str) -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = port
        .parse()
        .map_err(|_| format!("`{port}` is not a port"))?;
    let shop =
        Shop::open(database).map_err(|error| format!("cannot open `{database}`: {error}"))?;
    let (stopping, mut receiver) = watch::channel(false);
    let service = Arc::new(Service { shop, stopping });
    let app = Router::new()
        .route("/orders", post(place_order))
        .with_state(service.clone());
    let termination = termination()?;
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    println!("Listening on http://{}", listener.local_addr()?);
    let server = axum::serve(listener, app)
        .with_graceful_shutdown(async move { stopped(&mut receiver).await });
    let server = tokio::spawn(server.into_future());

    termination.await;
    service.stopping.send_replace(true);
    if tokio::time::timeout(GRACE, server).await.is_err() {
        eprintln!("warning: some connections are still open");
    }
    // A checkout whose client has hung up has no connection that the server would wait for.
    service.stopping.closed().await;
    Ok(())
}

#[tokio::main]
async fn main() -> ExitCode {
    let [_, database, port] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("usage: orders DATABASE PORT");
        return ExitCode::from(2);
    };
    if let Err(error) = serve(database, port).await {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
