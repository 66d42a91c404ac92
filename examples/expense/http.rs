//! The routes, for runs wherever they are.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
use serde::Serialize;
use tokio::net::TcpListener;

use crate::workflow::{ApprovalSignal, Claim, ExpenseInput, ExpenseStatus, Stage};

pub type Answer<T> = Result<T, (StatusCode, String)>;

/// The runs of all claims, by id.
pub trait Runs: Send + Sync + 'static {
    fn start(&self, id: &str, input: ExpenseInput) -> impl Future<Output = Answer<()>> + Send;
    fn send(&self, id: &str, signal: ApprovalSignal) -> impl Future<Output = Answer<()>> + Send;
    fn status(&self, id: &str) -> impl Future<Output = Answer<ExpenseStatus>> + Send;
}

struct Service<R> {
    runs: R,
    patience: Duration,
}

#[derive(Serialize)]
struct Progress {
    stage: Option<Stage>,
    by: Option<String>,
}

async fn submit<R: Runs>(
    State(service): State<Arc<Service<R>>>,
    Path(id): Path<String>,
    Json(claim): Json<Claim>,
) -> Answer<StatusCode> {
    let patience = service.patience;
    let input = ExpenseInput { claim, patience };
    service.runs.start(&id, input).await?;
    Ok(StatusCode::CREATED)
}

async fn decide<R: Runs>(
    State(service): State<Arc<Service<R>>>,
    Path(id): Path<String>,
    Json(approval): Json<ApprovalSignal>,
) -> Answer<StatusCode> {
    service.runs.send(&id, approval).await?;
    Ok(StatusCode::ACCEPTED)
}

async fn look<R: Runs>(
    State(service): State<Arc<Service<R>>>,
    Path(id): Path<String>,
) -> Answer<Json<Progress>> {
    let ExpenseStatus { stage, by } = service.runs.status(&id).await?;
    Ok(Json(Progress { stage, by }))
}

/// Serves on loopback. A claim goes to the director once the lead has been silent for `seconds`.
pub async fn serve<R: Runs>(runs: R, port: &str, seconds: &str) -> Result<(), Box<dyn Error>> {
    let port: u16 = port
        .parse()
        .map_err(|_| format!("`{port}` is not a port"))?;
    let seconds: u32 = seconds
        .parse()
        .map_err(|_| format!("`{seconds}` is not a number of seconds"))?;
    let patience = Duration::from_secs(seconds.into());
    let app = Router::new()
        .route("/claims/{id}", post(submit::<R>).get(look::<R>))
        .route("/claims/{id}/approval", post(decide::<R>))
        .with_state(Arc::new(Service { runs, patience }));
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    println!("Listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
