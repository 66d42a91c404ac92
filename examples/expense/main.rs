//! Expense claims over HTTP. A claim waits for a lead's approval, and goes to the director if none
//! comes in time. Here the runs live in memory. The example `expense` of `computon-temporal` runs the
//! same workflow and routes durably.
//!
//! ```sh
//! cargo run --example expense -- 3000 30
//! curl localhost:3000/claims/7 --json '{"purpose": "a train ticket", "cents": 4200}'
//! curl localhost:3000/claims/7
//! curl localhost:3000/claims/7/approval --json '{"verdict": true, "by": "lead"}'
//! ```

mod http;
mod workflow;

use std::collections::HashMap;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard};

use axum::http::StatusCode;
use computon::Handle;
use http::{Answer, Runs};
use tokio::task::JoinHandle;
use workflow::{ApprovalSignal, Expense, ExpenseInput, ExpenseStatus};

struct Run {
    handle: Handle<Expense>,
    task: JoinHandle<()>,
}

#[derive(Default)]
struct InProcess(Mutex<HashMap<String, Run>>);

impl InProcess {
    fn runs(&self) -> MutexGuard<'_, HashMap<String, Run>> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

impl Runs for InProcess {
    async fn start(&self, id: &str, input: ExpenseInput) -> Answer<()> {
        let mut runs = self.runs();
        if runs.contains_key(id) {
            return Err((StatusCode::CONFLICT, format!("the claim `{id}` exists")));
        }
        let handle = Handle::new();
        let own = handle.clone();
        // No step can fail, and nothing here cancels a run.
        let task = tokio::spawn(async move { _ = Expense::run_under(input, &own).await });
        runs.insert(id.to_owned(), Run { handle, task });
        Ok(())
    }

    async fn send(&self, id: &str, signal: ApprovalSignal) -> Answer<()> {
        match self.runs().get(id) {
            Some(run) if !run.task.is_finished() => {
                run.handle.send(signal);
                Ok(())
            }
            _ => Err((StatusCode::NOT_FOUND, format!("no claim `{id}` is open"))),
        }
    }

    async fn status(&self, id: &str) -> Answer<ExpenseStatus> {
        match self.runs().get(id) {
            Some(run) => Ok(run.handle.status()),
            None => Err((StatusCode::NOT_FOUND, format!("there is no claim `{id}`"))),
        }
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let [_, port, seconds] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("usage: expense PORT SECONDS_FOR_THE_LEAD");
        return ExitCode::from(2);
    };
    if let Err(error) = http::serve(InProcess::default(), port, seconds).await {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
