//! The messages of a conversation, and their file.

use std::cell::{Ref, RefCell};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::Message;
use crate::{Call, Error};

/// The message that answers a call.
pub fn tool_result(call: &Call, output: &str) -> Value {
    json!({ "role": "tool", "tool_call_id": call.id, "content": output })
}

pub struct History {
    path: PathBuf,
    /// Shared, so that each of several tools adds its result as soon as it has one.
    messages: RefCell<Vec<Value>>,
}

impl History {
    /// Continues the conversation in a file, or starts one, with the user's prompt.
    pub fn open(path: PathBuf, prompt: &str) -> Result<Self, Error> {
        let messages = read(&path).map_err(|error| {
            Error::Other(format!(
                "cannot read the history `{}`: {error}",
                path.display()
            ))
        })?;
        let history = Self {
            path,
            messages: RefCell::new(messages),
        };
        history.push(json!({ "role": "user", "content": prompt }));
        // If the file cannot be written, find out before any token is spent.
        history.save()?;
        Ok(history)
    }

    pub fn messages(&self) -> Ref<'_, Vec<Value>> {
        self.messages.borrow()
    }

    pub fn push(&self, message: Value) {
        self.messages.borrow_mut().push(message);
    }

    pub fn save(&self) -> Result<(), Error> {
        // A server refuses a history in which a call has no result.
        let calls = open_calls(&self.messages());
        for call in calls {
            self.push(tool_result(&call, "error: interrupted"));
        }
        write(&self.path, &self.messages()).map_err(|error| {
            let path = self.path.display();
            Error::Other(format!("cannot write the history `{path}`: {error}"))
        })
    }
}

/// The calls of the last round that have no result yet.
fn open_calls(messages: &[Value]) -> Vec<Call> {
    let Some(last) = messages.iter().rposition(|it| it["role"] != "tool") else {
        return Vec::new();
    };
    let Ok(message) = Message::deserialize(&messages[last]) else {
        return Vec::new();
    };
    let results = &messages[last + 1..];
    let mut calls = message.tool_calls.unwrap_or_default();
    calls.retain(|call| results.iter().all(|it| it["tool_call_id"] != call.id));
    calls
}

fn read(path: &Path) -> io::Result<Vec<Value>> {
    match fs::read(path) {
        Ok(bytes) => Ok(serde_json::from_slice(&bytes)?),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

/// Writes beside the file and renames, so that a full disk does not destroy the old history.
fn write(path: &Path, messages: &[Value]) -> io::Result<()> {
    let draft = path.with_added_extension("part");
    fs::write(&draft, serde_json::to_vec_pretty(messages)?)?;
    fs::rename(draft, path)
}
