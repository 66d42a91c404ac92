//! An order service on axum and SQLite. Its checkout is a saga, undone in the database if payment fails.
//!
//! ```sh
//! cargo run --example orders -- shop.db 3000
//! curl localhost:3000/orders --json '{"customer": "rich", "item": "kettle", "quantity": 2}'
//! curl localhost:3000/orders --json '{"customer": "poor", "item": "kettle", "quantity": 2}'
//! ```

mod checkout;

use std::process::ExitCode;
use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
use checkout::{Checkout, CheckoutInput, CheckoutOutput, Error, Order, Shop};
use tokio::net::TcpListener;

async fn place_order(
    State(shop): State<Arc<Shop>>,
    Json(order): Json<Order>,
) -> Result<(StatusCode, Json<CheckoutOutput>), (StatusCode, String)> {
    // SQLite blocks, so the saga gets a thread. That also lets it finish if the client hangs up.
    let saga = tokio::task::spawn_blocking(move || Checkout::run(&shop, CheckoutInput { order }));
    let broken = |cause: String| (StatusCode::INTERNAL_SERVER_ERROR, cause);
    match saga.await.map_err(|panic| broken(panic.to_string()))? {
        Ok(receipt) => Ok((StatusCode::CREATED, Json(receipt))),
        Err(Error::UnknownItem) => Err((StatusCode::NOT_FOUND, "there is no such item".into())),
        Err(Error::OutOfStock) => {
            Err((StatusCode::CONFLICT, "there are not enough in stock".into()))
        }
        Err(Error::Declined) => Err((
            StatusCode::PAYMENT_REQUIRED,
            "the payment was declined".into(),
        )),
        Err(Error::Database(error)) => Err(broken(error.to_string())),
    }
}

async fn serve(database: &str, port: &str) -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = port
        .parse()
        .map_err(|_| format!("`{port}` is not a port"))?;
    let shop =
        Shop::open(database).map_err(|error| format!("cannot open `{database}`: {error}"))?;
    let app = Router::new()
        .route("/orders", post(place_order))
        .with_state(Arc::new(shop));
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    println!("Listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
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
