//! The command line.

use std::path::PathBuf;
use std::time::Duration;

/// Asks a model, which can list and read the files of one folder.
///
/// If the server needs a key, put it in the environment variable AGENT_API_KEY.
#[derive(clap::Parser)]
pub struct Options {
    /// The server's base URL, such as http://localhost:11434/v1
    pub url: String,
    /// The model's name
    pub model: String,
    /// What to ask
    pub prompt: String,
    /// The folder whose files the model may read
    #[arg(long, default_value = ".")]
    pub folder: PathBuf,
    /// Where the conversation is kept. One that is already there is continued.
    #[arg(long, value_name = "FILE", default_value = "history.json")]
    pub history: PathBuf,
    /// Send no further request once this run has spent so many tokens
    #[arg(long, value_name = "TOKENS", default_value_t = 50_000)]
    pub budget: u64,
    /// How long one request to the model may take
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    pub model_timeout: Duration,
    /// How long one call of a tool may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub tool_timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, Box<dyn std::error::Error + Send + Sync>> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}
