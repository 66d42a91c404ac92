//! What we send along with a payload's ports, as a field that no port can be called.
//!
//! An activity's result is a single payload, and Temporal's CLI shows one with any metadata of ours
//! as Base64. Release 0.1.0 doesn't mind a field that it doesn't know.

use serde::de::DeserializeOwned;
use serde_json::Value;
use temporalio_common::protos::temporal::api::common::v1::Payload;

use super::Ports;

/// Makes a remark the first field of a payload of ports. Its key starts with `@`.
pub(super) fn add(payload: &mut Payload, key: &str, value: impl Into<Value>) {
    let comma = if payload.data == b"{}" { "" } else { "," };
    let field = format!("\"{key}\":{}{comma}", value.into());
    payload.data.splice(1..1, field.bytes());
}

/// The remark in the first of some payloads.
pub(super) fn find<T: DeserializeOwned>(payloads: &[Payload], key: &str) -> Option<T> {
    // Most payloads have none, and needn't be parsed again.
    if !payloads.first()?.data.starts_with(b"{\"@") {
        return None;
    }
    serde_json::from_str(Ports::from_payloads(payloads).ok()?.json(key)?).ok()
}
