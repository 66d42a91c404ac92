//! Stand-ins for document names that are not strictly URIs.
//!
//! Some clients leave spaces, brackets or accents unescaped. The protocol's types refuse those, and
//! the client would not recognise a corrected name, so such a name is wrapped on its way in and
//! unwrapped on its way out.

use std::path::PathBuf;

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

/// The file that a document is saved in.
pub fn path(uri: &Uri) -> Option<PathBuf> {
    if let Some(loose) = uri.as_str().strip_prefix(SCHEME) {
        let name = percent_decode_str(loose).decode_utf8().ok()?;
        let path = percent_decode_str(name.strip_prefix("file://")?);
        return Some(path.decode_utf8().ok()?.into_owned().into());
    }
    let path = uri
        .to_file_path()
        .filter(|_| uri.as_str().starts_with("file:"))?;
    Some(path.into_owned())
}

/// Wraps each name in a message that needs it, and says whether there was one.
pub fn wrap_all(message: &mut Value) -> bool {
    let mut is_wrapped = false;
    let mut pending = vec![message];
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(items) => pending.extend(items),
            Value::Object(fields) => {
                for (key, field) in fields {
                    let name = field.as_str().filter(|_| key == "uri" || key == "rootUri");
                    if let Some(wrapped) = name.and_then(wrap) {
                        *field = wrapped.into();
                        is_wrapped = true;
                    }
                    pending.push(field);
                }
            }
            _ => {}
        }
    }
    is_wrapped
}
