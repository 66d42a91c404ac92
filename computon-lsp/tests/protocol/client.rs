//! A small client that runs the real server and talks to it over stdio.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Seek, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, json};

/// Only there to turn a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub const URI: &str = "file:///project/src/lib.rs";

pub struct Client {
    pub server: Child,
    input: Option<ChildStdin>,
    /// Message bodies, which are parsed by the thread that waits for them.
    output: Receiver<Vec<u8>>,
    log: std::fs::File,
    last_id: u64,
    responses: HashMap<u64, Value>,
    /// The server's notifications and requests that nobody has looked at yet.
    inbox: VecDeque<Value>,
}

impl Client {
    /// A server that has not been told anything.
    pub fn spawn() -> Self {
        let log = tempfile::tempfile().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_computon-lsp"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log.try_clone().unwrap())
            .spawn()
            .unwrap();
        let (sender, output) = mpsc::channel();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_body(&mut stdout)).try_for_each(|it| sender.send(it))
        });
        let (responses, inbox) = Default::default();
        Self {
            input: server.stdin.take(),
            server,
            output,
            log,
            last_id: 0,
            responses,
            inbox,
        }
    }

    /// A server past its handshake with a client of no special abilities.
    pub fn new() -> Self {
        Self::with(json!({})).0
    }

    /// A server past its handshake, and what it offers.
    pub fn with(capabilities: Value) -> (Self, Value) {
        let mut client = Self::spawn();
        let mut result = client.ask("initialize", json!({ "capabilities": capabilities }));
        client.notify("initialized", json!({}));
        (client, result["capabilities"].take())
    }

    pub fn write(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.input
            .as_mut()
            .unwrap()
            .write_all(message.as_bytes())
            .unwrap();
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        message
            .as_object_mut()
            .unwrap()
            .retain(|_, field| !field.is_null());
        self.write(&message.to_string());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request without waiting, and returns its id.
    pub fn request(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.send(json!({ "id": self.last_id, "method": method, "params": params }));
        self.last_id
    }

    /// Answers a request of the server's.
    pub fn reply(&mut self, request: &Value, result: Value) {
        self.send(json!({ "id": request["id"], "result": result }));
    }

    /// The result of a request, or its error.
    pub fn response(&mut self, id: u64) -> Result<Value, Value> {
        loop {
            match self.responses.remove(&id) {
                Some(mut response) if response["error"].is_null() => {
                    return Ok(response["result"].take());
                }
                Some(mut response) => return Err(response["error"].take()),
                None => self.receive(),
            }
        }
    }

    pub fn try_ask(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.request(method, params);
        self.response(id)
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.try_ask(method, params)
            .unwrap_or_else(|error| panic!("{method}: {error}\n{}", self.log()))
    }

    fn receive(&mut self) {
        let body = self
            .output
            .recv_timeout(PATIENCE)
            .unwrap_or_else(|error| panic!("{error}\n{}", self.log()));
        let message: Value = serde_json::from_slice(&body).unwrap();
        match message["id"]
            .as_u64()
            .filter(|_| message["method"].is_null())
        {
            Some(id) => assert!(
                self.responses.insert(id, message).is_none(),
                "two answers to {id}"
            ),
            None => self.inbox.push_back(message),
        }
    }

    /// The server's next message with this method.
    pub fn next(&mut self, method: &str) -> Value {
        loop {
            match self
                .inbox
                .iter()
                .position(|message| message["method"] == method)
            {
                Some(index) => return self.inbox.remove(index).unwrap(),
                None => self.receive(),
            }
        }
    }

    /// The parameters of the next `publishDiagnostics`.
    pub fn published(&mut self) -> Value {
        self.next("textDocument/publishDiagnostics")["params"].take()
    }

    /// Opens a document as version 0, and returns its diagnostics.
    pub fn open(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let item = json!({ "uri": uri, "languageId": "rust", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        let published = self.published();
        assert_eq!(
            (&published["uri"], &published["version"]),
            (&json!(uri), &json!(0))
        );
        published["diagnostics"].as_array().unwrap().clone()
    }

    /// Edits the document at [`URI`], without waiting.
    pub fn edit(&mut self, version: usize, start: &Value, end: &Value, text: &str) {
        self.edit_in(URI, version, start, end, text);
    }

    /// Edits a document, without waiting.
    pub fn edit_in(&mut self, uri: &str, version: usize, start: &Value, end: &Value, text: &str) {
        let change = json!({ "range": { "start": start, "end": end }, "text": text });
        let document = json!({ "uri": uri, "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// What the server wrote to stderr, which is where a panic shows.
    pub fn log(&mut self) -> String {
        self.log.rewind().unwrap();
        std::io::read_to_string(&self.log).unwrap()
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Waits for the server to end.
    pub fn exit_code(&mut self) -> Option<i32> {
        loop {
            match self.output.recv_timeout(PATIENCE) {
                Ok(_) => {}
                Err(RecvTimeoutError::Disconnected) => return self.server.wait().unwrap().code(),
                Err(RecvTimeoutError::Timeout) => panic!("the server is still running"),
            }
        }
    }

    /// A figure of the server's from Linux's `/proc`, such as `VmRSS`, in kB.
    pub fn memory(&self, figure: &str) -> Option<usize> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).ok()?;
        status
            .lines()
            .find(|line| line.starts_with(figure))?
            .split_whitespace()
            .nth(1)?
            .parse()
            .ok()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.close_input();
        if std::thread::panicking() {
            let _ = self.server.kill();
        } else {
            self.exit_code();
            assert_eq!(self.log(), "");
        }
    }
}

fn read_body(stdout: &mut impl BufRead) -> Option<Vec<u8>> {
    let headers: Vec<_> = stdout
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let length = headers
        .iter()
        .find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    let mut body = vec![0; length];
    stdout.read_exact(&mut body).ok().map(|()| body)
}

/// The position of the end of `text` in UTF-16, counted without the server's code.
pub fn end_of(text: &str) -> Value {
    let line = text.rsplit('\n').next().unwrap_or_default();
    json!({ "line": text.matches('\n').count(), "character": line.encode_utf16().count() })
}

/// The position of the last `needle` in `text`.
pub fn last(text: &str, needle: &str) -> Value {
    end_of(&text[..text.rfind(needle).unwrap()])
}

/// Every request about a document, with parameters that aim it at a position.
pub fn every_request(uri: &str, position: &Value) -> Vec<(String, Value)> {
    let params = json!({
        "textDocument": { "uri": uri },
        "position": position,
        "range": { "start": { "line": 0, "character": 0 }, "end": position },
        "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
        "newName": "renamed",
        "run": [0, 1],
    });
    let methods = "hover completion signatureHelp definition references documentHighlight prepareRename rename \
        documentSymbol foldingRange semanticTokens/full inlayHint codeLens codeAction";
    let methods = methods
        .split_whitespace()
        .map(|method| format!("textDocument/{method}"));
    methods
        .chain(["computon/preview".to_owned()])
        .map(|method| (method, params.clone()))
        .collect()
}

/// Parameters that name a place in the document at [`URI`].
pub fn place(position: Value) -> Value {
    json!({ "textDocument": { "uri": URI }, "position": position })
}
