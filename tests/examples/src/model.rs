//! A chat-completions server on loopback, whose every answer its user gives.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

pub struct Model {
    pub url: String,
    connections: Receiver<TcpStream>,
}

impl Model {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        let (sender, connections) = mpsc::channel();
        std::thread::spawn(move || {
            for stream in listener.incoming() {
                _ = sender.send(stream.unwrap());
            }
        });
        Self { url, connections }
    }

    /// Waits for the next request.
    pub fn request(&self) -> Request {
        let stream = self.connections.recv_timeout(Duration::from_secs(60));
        let stream = stream.expect("the agent should send a request");
        let mut reader = BufReader::new(&stream);
        let head: Vec<_> = (&mut reader)
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head
            .iter()
            .find_map(|it| it.strip_prefix("content-length: "));
        let mut body = vec![0; length.unwrap().parse().unwrap()];
        reader.read_exact(&mut body).unwrap();
        Request {
            head,
            body: serde_json::from_slice(&body).unwrap(),
            stream,
        }
    }
}

/// Dropping it hangs up.
pub struct Request {
    pub head: Vec<String>,
    pub body: Value,
    stream: TcpStream,
}

impl Request {
    pub fn respond(mut self, status: u16, body: &str) {
        let head = format!("Connection: close\r\nContent-Length: {}", body.len());
        let response = format!("HTTP/1.1 {status} -\r\n{head}\r\n\r\n{body}");
        self.stream.write_all(response.as_bytes()).unwrap();
    }

    /// Each reply costs 100 tokens.
    pub fn reply(self, message: Value) {
        let body = json!({ "choices": [{ "message": message }], "usage": { "total_tokens": 100 } });
        self.respond(200, &body.to_string());
    }

    pub fn answer(self, text: &str) {
        self.reply(json!({ "role": "assistant", "content": text, "tool_calls": null }));
    }

    /// Calls tools, each with a path. The path is also the call's id.
    pub fn call(self, calls: &[(&str, &str)]) {
        let call = |(tool, path): &(&str, &str)| {
            let arguments = json!({ "path": path }).to_string();
            let function = json!({ "name": tool, "arguments": arguments });
            json!({ "id": path, "type": "function", "function": function })
        };
        let calls: Vec<_> = calls.iter().map(call).collect();
        self.reply(json!({ "role": "assistant", "content": null, "tool_calls": calls }));
    }
}
