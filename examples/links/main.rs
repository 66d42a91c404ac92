//! Checks the `http://` links in a text file: eight at a time, each with a timeout and up to three tries.
//!
//! ```sh
//! cargo run --example links -- FILE
//! ```
//!
//! The client has no TLS, which keeps the build small. `https://` links are reported as skipped.

use std::fmt;
use std::process::ExitCode;

use axum::body::Body;
use axum::http::{StatusCode, Uri};
use computon::computon;
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;

type Http = Client<HttpConnector, Body>;

computon! {
    context Http;

    fn find_links(text: &str) -> (links: Vec<String>) {
        text.split(|c: char| c.is_whitespace() || "<>()\"'`".contains(c))
            .filter(|word| word.starts_with("http://") || word.starts_with("https://"))
            .map(|link| link.trim_end_matches(['.', ',', ';']).to_owned())
            .collect()
    }

    #[retry(attempts = 3, backoff = 100ms, when = Problem::may_pass)]
    #[timeout(2s)]
    async fn fetch(&self, link: &str) -> Result<(), Problem> {
        let uri: Uri = link.parse().map_err(|_| Problem::Malformed)?;
        match self.get(uri).await.map_err(|_| Problem::NoAnswer)?.status() {
            status if status.is_success() || status.is_redirection() => Ok(()),
            status => Err(Problem::Status(status)),
        }
    }

    fn works(link: String) -> (report: Report) {
        Report::Works(link)
    }
    fn skipped(link: String) -> (report: Report) {
        Report::Skipped(link)
    }
    fn broken(link: String, problem: Problem) -> (report: Report) {
        Report::Broken(link, problem)
    }

    workflow CheckLink(link: String) -> (report: Report) =
        if link.starts_with("https://") {
            skipped
        } else {
            try { fetch |> works } catch problem: Problem { broken }
        };

    workflow CheckText(text: &str) -> (reports: Vec<Report>) =
        find_links |> #[concurrent(8)] for link in links { CheckLink } -> reports;
}

enum Report {
    Works(String),
    Skipped(String),
    Broken(String, Problem),
}

enum Problem {
    Malformed,
    NoAnswer,
    Status(StatusCode),
    Timeout(computon::Timeout),
}

impl Problem {
    /// Whether another try could go better.
    fn may_pass(&self) -> bool {
        match self {
            Self::Malformed => false,
            Self::Status(status) => {
                status.is_server_error() || *status == StatusCode::TOO_MANY_REQUESTS
            }
            Self::NoAnswer | Self::Timeout(_) => true,
        }
    }
}

impl From<computon::Timeout> for Problem {
    fn from(timeout: computon::Timeout) -> Self {
        Self::Timeout(timeout)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => write!(f, "not a URL"),
            Self::NoAnswer => write!(f, "no answer"),
            Self::Status(status) => status.fmt(f),
            Self::Timeout(timeout) => timeout.fmt(f),
        }
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: links FILE");
        return ExitCode::from(2);
    };
    let text = match std::fs::read_to_string(&path) {
        Ok(text) => text,
        Err(error) => {
            eprintln!("error: cannot read `{}`: {error}", path.display());
            return ExitCode::from(2);
        }
    };

    let http = Client::builder(TokioExecutor::new()).build_http();
    let CheckTextOutput { reports } = CheckText::run(&http, CheckTextInput { text: &text }).await;

    let mut status = ExitCode::SUCCESS;
    for report in reports {
        match report {
            Report::Works(link) => println!("ok       {link}"),
            Report::Skipped(link) => println!("skipped  {link}"),
            Report::Broken(link, problem) => {
                println!("BROKEN   {link}: {problem}");
                status = ExitCode::FAILURE;
            }
        }
    }
    status
}
