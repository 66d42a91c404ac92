//! A client for the chat-completions format.

use http_body_util::BodyExt;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HeaderMap, HeaderValue};
use hyper::{Method, Request, Uri};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Error, tools};

/// What the model said in one round.
pub struct Reply {
    /// The message as it came. Some servers need fields of their own sent back.
    pub message: Value,
    /// Its text, which is the answer if there are no calls.
    pub text: String,
    /// The tools that the model wants run, and that only read.
    pub calls: Vec<Call>,
    /// Those that need the user's permission.
    pub dangerous_calls: Vec<Call>,
    /// What the request and the reply cost together.
    pub tokens: u64,
}

/// The model's request to run a tool.
#[derive(Deserialize)]
pub struct Call {
    pub(crate) id: String,
    pub(crate) function: Function,
}

#[derive(Deserialize)]
pub struct Function {
    pub name: String,
    /// JSON, if the model wrote it well.
    pub arguments: String,
}

/// The fields of a message that the agent reads.
#[derive(Deserialize)]
pub struct Message {
    content: Option<String>,
    pub tool_calls: Option<Vec<Call>>,
}

pub struct Model {
    client: Client<HttpsConnector<HttpConnector>, String>,
    endpoint: Uri,
    headers: HeaderMap,
    name: String,
}

impl Model {
    pub fn new(url: &str, name: String) -> Result<Self, Error> {
        let endpoint = format!("{}/chat/completions", url.trim_end_matches('/'));
        let endpoint = match endpoint.parse::<Uri>() {
            Ok(uri) if matches!(uri.scheme_str(), Some("http" | "https")) => uri,
            _ => return Err(Error::Other(format!("`{url}` is no http or https URL"))),
        };

        let mut headers = HeaderMap::new();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        if let Ok(key) = std::env::var("AGENT_API_KEY") {
            let value = HeaderValue::try_from(format!("Bearer {}", key.trim()))
                .map_err(|_| Error::Other("AGENT_API_KEY holds a control character".into()))?;
            headers.insert(AUTHORIZATION, value);
        }

        #[allow(
            deprecated,
            reason = "post-quantum key exchange needs aws-lc, a large C library"
        )]
        let provider = rustls::crypto::ring::default_provider();
        let connector = HttpsConnectorBuilder::new()
            .with_provider_and_webpki_roots(provider)
            .map_err(|error| Error::Other(error.to_string()))?
            .https_or_http()
            .enable_http1()
            .build();
        Ok(Self {
            client: Client::builder(TokioExecutor::new()).build(connector),
            endpoint,
            headers,
            name,
        })
    }

    pub fn body(&self, messages: &[Value]) -> String {
        json!({ "model": self.name, "messages": messages, "tools": tools::descriptions() })
            .to_string()
    }

    pub async fn send(&self, body: String) -> Result<Reply, Error> {
        let mut request = Request::new(body);
        *request.method_mut() = Method::POST;
        *request.uri_mut() = self.endpoint.clone();
        *request.headers_mut() = self.headers.clone();

        let response = self.client.request(request).await.map_err(no_answer)?;
        let status = response.status();
        let body = response.collect().await.map_err(no_answer)?.to_bytes();
        if !status.is_success() {
            let body = String::from_utf8_lossy(&body);
            return Err(Error::Refused(status, body.into_owned()));
        }
        read_reply(&body)
            .map_err(|reason| Error::Other(format!("cannot use the server's reply: {reason}")))
    }
}

fn read_reply(body: &[u8]) -> Result<Reply, Box<dyn std::error::Error>> {
    let completion: Value = serde_json::from_slice(body)?;
    let message = completion
        .pointer("/choices/0/message")
        .ok_or("it has no message")?;
    let fields = Message::deserialize(message)?;
    // With rounds that seem to cost nothing, the conversation might never end.
    let tokens = match completion["usage"]["total_tokens"].as_u64() {
        None | Some(0) => return Err("it counts no tokens, so the budget cannot be kept".into()),
        Some(tokens) => u32::try_from(tokens).map_err(|_| "it counts too many tokens")?,
    };
    let calls = fields.tool_calls.into_iter().flatten();
    let (dangerous_calls, calls) = calls.partition(|call| tools::is_dangerous(&call.function));
    Ok(Reply {
        message: message.clone(),
        text: fields.content.unwrap_or_default(),
        calls,
        dangerous_calls,
        tokens: tokens.into(),
    })
}

/// Gives the innermost cause, since hyper's own messages only name the stage that failed.
fn no_answer(error: impl std::error::Error) -> Error {
    let mut cause: &dyn std::error::Error = &error;
    while let Some(source) = cause.source() {
        cause = source;
    }
    Error::NoAnswer(cause.to_string())
}
