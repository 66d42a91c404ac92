//! Ports inside a larger piece of JSON.

use serde_json::value::RawValue;

use super::{Fault, Ports, from_json_payload, json_payload};

pub(crate) type Json = Box<RawValue>;

impl Ports {
    pub(crate) fn to_json(&self) -> Result<Json, Fault> {
        from_json_payload(Some(&self.to_payload()?))
    }

    pub(crate) fn from_json(json: &Json) -> Result<Self, Fault> {
        Self::from_payloads(&[json_payload(json)?])
    }
}
