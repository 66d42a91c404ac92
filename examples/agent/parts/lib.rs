//! The parts of the agent that are no control flow: a model, tools, a history and a command line.

mod error;
mod history;
mod model;
mod options;
mod permission;
mod tools;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use serde_json::Value;

pub use error::Error;
use history::History;
pub use history::tool_result;
use model::Model;
pub use model::{Call, Reply};
use options::Options;
pub use permission::{REFUSED, put_question, read_answer};
use tools::Tools;

/// One conversation, with its limits.
pub struct Agent {
    model: Model,
    tools: Tools,
    history: History,
    /// No further request is sent once this many tokens are spent.
    pub budget: u64,
    /// How long one request to the model may take.
    pub model_timeout: Duration,
    /// How long one call of a tool may take.
    pub tool_timeout: Duration,
}

impl Agent {
    fn new(options: Options) -> Result<Self, Error> {
        Ok(Self {
            model: Model::new(&options.url, options.model)?,
            tools: Tools::new(&options.folder)?,
            history: History::open(options.history, &options.prompt)?,
            budget: options.budget,
            model_timeout: options.model_timeout,
            tool_timeout: options.tool_timeout,
        })
    }

    /// Sends the history to the model, once.
    pub async fn ask(&self) -> Result<Reply, Error> {
        let body = self.model.body(&self.history.messages());
        self.model.send(body).await
    }

    /// Runs a tool. Its error is a text for the model.
    pub async fn use_tool(&self, call: &Call) -> Result<String, String> {
        eprintln!("{} {}", call.function.name, call.function.arguments);
        self.tools.run(&call.function).await
    }

    /// Adds a message to the history.
    pub fn record(&self, message: Value) {
        self.history.push(message);
    }

    /// Writes the history to its file.
    pub fn save(&self) -> Result<(), Error> {
        self.history.save()
    }
}

/// Reads the command line, holds the conversation with `converse`, and prints its answer.
pub fn main(converse: impl AsyncFnOnce(&Agent) -> Result<String, Error>) -> ExitCode {
    let outcome = Agent::new(Options::parse()).and_then(|agent| {
        let runtime = tokio::runtime::Runtime::new()?;
        let answer = runtime.block_on(converse(&agent));
        // A tool that timed out may still be stuck in a read, which dropping would wait for.
        runtime.shutdown_background();
        answer
    });
    match outcome {
        Ok(answer) => {
            println!("{answer}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            error.exit_code()
        }
    }
}
