//! Stand-ins for document names that are not strictly URIs.
//!
//! Some clients leave spaces, brackets or accents unescaped. The protocol's types refuse those, and
//! the client would not recognise a corrected name, so such a name is wrapped on its way in and
//! unwrapped on its way out.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

const SCHEME: &str = "computon-wrapped:";

/// The stand-in for `name`, if it needs one.
pub fn wrap(name: &str) -> Option<String> {
    name.parse::<Uri>()
        .is_err()
        .then(|| format!("{SCHEME}{}", utf8_percent_encode(name, NON_ALPHANUMERIC)))
}

/// Puts the client's own names back, anywhere in a message.
pub fn unwrap_all(message: Value) -> Value {
    match message {
        Value::String(text) => unwrap(text).into(),
        Value::Array(items) => items.into_iter().map(unwrap_all).collect(),
        Value::Object(fields) => fields
            .into_iter()
            .map(|(key, value)| (unwrap(key), unwrap_all(value)))
            .collect(),
        other => other,
    }
}

/// The client's own name for a document.
pub fn unwrap(name: String) -> String {
    match name.strip_prefix(SCHEME) {
        Some(wrapped) => percent_decode_str(wrapped).decode_utf8_lossy().into_owned(),
        None => name,
    }
}
