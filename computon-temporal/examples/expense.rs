//! The example `expense` of the main workspace, with the same workflow and routes, on Temporal. Kill
//! it while a claim waits, and start it again. Temporal's settings name the server.
//!
//! ```sh
//! temporal server start-dev
//! cargo run --example expense -- 3000 30
//! curl localhost:3000/claims/7 --json '{"purpose": "a train ticket", "cents": 4200}'
//! curl localhost:3000/claims/7/approval --json '{"verdict": true, "by": "lead"}'
//! ```

#[path = "../../examples/expense/http.rs"]
mod http;
#[path = "../../examples/expense/workflow.rs"]
mod workflow;

use std::process::ExitCode;

use axum::http::StatusCode;
use computon_temporal::{Client, Error, Worker};
use http::{Answer, Runs};
use workflow::{ApprovalSignal, Expense, ExpenseInput, ExpenseStatus};

impl Runs for Client {
    async fn start(&self, id: &str, input: ExpenseInput) -> Answer<()> {
        let started = Client::start::<Expense>(self, id, input).await;
        started.map(drop).map_err(refusal)
    }

    async fn send(&self, id: &str, signal: ApprovalSignal) -> Answer<()> {
        let run = self.attach::<Expense>(id).await.map_err(refusal)?;
        run.send(signal).await.map_err(refusal)
    }

    async fn status(&self, id: &str) -> Answer<ExpenseStatus> {
        let run = self.attach::<Expense>(id).await.map_err(refusal)?;
        run.status().await.map_err(refusal)
    }
}

fn refusal(error: Error) -> (StatusCode, String) {
    let status = match error {
        Error::AlreadyStarted(_) => StatusCode::CONFLICT,
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        _ => StatusCode::SERVICE_UNAVAILABLE,
    };
    (status, error.to_string())
}

async fn serve(port: &str, seconds: &str) -> Result<(), Box<dyn std::error::Error>> {
    let client = Client::connect("expenses").await?;
    let worker = Worker::new(&client).register::<Expense>(());
    tokio::select! {
        ended = worker.run() => Ok(ended?),
        ended = http::serve(client, port, seconds) => ended,
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let [_, port, seconds] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("usage: expense PORT SECONDS_FOR_THE_LEAD");
        return ExitCode::from(2);
    };
    if let Err(error) = serve(port, seconds).await {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
