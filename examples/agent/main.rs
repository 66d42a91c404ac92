//! An agent: it asks a model, runs the tools that the model calls, and asks again, until there is
//! an answer or the token budget is spent. The history is saved however it ends, Ctrl-C included.
//! Before a tool deletes a file, the workflow waits for a signal with the user's permission.
//!
//! ```sh
//! cargo run --example agent -- http://localhost:11434/v1 MODEL "What is in this folder?"
//! ```
//!
//! Any server of the chat-completions format will do. It is sent the files that the model reads.

use std::io;
use std::process::ExitCode;

use agent_parts::{Agent, Call, Error, REFUSED, Reply, put_question, read_answer, tool_result};
use computon::Handle;
use serde_json::Value;
use tokio::signal::ctrl_c;

computon::computon! {
    context Agent;

    #[retry(attempts = 3, backoff = 500ms, when = Error::may_pass)]
    #[timeout(self.model_timeout)]
    async fn ask(&self) -> Result<(reply: Reply), Error>;

    #[timeout(self.tool_timeout)]
    async fn use_tool(&self, call: &Call) -> Result<(output: String), String>;

    fn put_question(call: &Call);
    signal permission -> (is_given: bool);

    fn record(&self, message: Value);
    fn save(&self) -> Result<(), Error>;
    async fn ctrl_c() -> io::Result<()>;

    workflow AnswerCall(call: &Call) =
        try { use_tool } catch error: String { let output = format!("error: {error}") }
        |> record(tool_result(call, &output));

    #[prove(permission before use_tool)]
    workflow AskFirst(call: &Call) =
        put_question
        |> permission
        |> if is_given { AnswerCall } else { record(tool_result(call, REFUSED)) };

    workflow Converse() -> Result<(answer: String), Error> =
        let spent = 0
        |> while spent < self.budget {
            ask
            |> spent += reply.tokens
            |> record(reply.message)
            |> if reply.calls.is_empty() && reply.dangerous_calls.is_empty() {
                let answer = reply.text |> return
            }
            |> #[concurrent(4)] for call in &reply.calls { AnswerCall }
            |> for call in &reply.dangerous_calls { AskFirst }
        }
        |> throw Error::OverBudget(spent);

    workflow Session() -> Result<(answer: String), Error> =
        try { race(ctrl_c |> throw Error::Interrupted, Converse) } finally { save };
}

/// Reads an answer only while a question is open, and sends it to the run.
async fn relay_answers(handle: &Handle<Session>) -> ! {
    loop {
        if handle.running().contains(&"permission") {
            let is_given = read_answer().await;
            handle.send(PermissionSignal { is_given });
        }
        handle.changed().await;
    }
}

fn main() -> ExitCode {
    agent_parts::main(async |agent| {
        let handle = Handle::new();
        tokio::select! {
            outcome = Session::run_under(agent, SessionInput {}, &handle) => Ok(outcome?.answer),
            never = relay_answers(&handle) => never,
        }
    })
}
