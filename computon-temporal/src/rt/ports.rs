//! Values as the history stores them: a JSON object with a field for each port.

use std::collections::BTreeMap;

use serde::{Serialize, de::DeserializeOwned};
use serde_json::value::{RawValue, to_raw_value};
use temporalio_common::protos::temporal::api::common::v1::Payload;

use super::Fault;

/// The server's 2 MiB, less room for what we send along.
const LARGEST_PAYLOAD: usize = 2 * 1024 * 1024 - 4096;

/// Named values. Each stays JSON text until its type is known, which keeps a `u128` or a float
/// exact.
#[derive(Debug, Default)]
pub struct Ports(BTreeMap<String, Box<RawValue>>);

/// A type that can be stored.
#[diagnostic::on_unimplemented(
    message = "`{Self}` can't be stored, so a durable workflow can't pass it on",
    label = "this needs `serde::Serialize` and `serde::Deserialize`",
    note = "derive both, or keep the value in the context and pass on a key to it"
)]
pub trait Port {
    /// Adds the value under `name`.
    fn put(&self, name: &str, ports: &mut Ports) -> Result<(), Fault>;
    /// Reads the value called `name`. The box lets a step borrow a `str`, a slice or a `Path`.
    fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + ?Sized> Port for T
where
    Box<T>: DeserializeOwned,
{
    fn put(&self, name: &str, ports: &mut Ports) -> Result<(), Fault> {
        let json = to_raw_value(self)
            .map_err(|error| Fault::new(format!("`{name}` can't be stored: {error}")));
        ports.0.insert(name.to_owned(), json?);
        Ok(())
    }

    fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault> {
        let json = ports
            .0
            .get(name)
            .ok_or_else(|| Fault::new(format!("`{name}` is missing")))?;
        serde_json::from_str(json.get())
            .map_err(|error| Fault::new(format!("`{name}` can't be read: {error}")))
    }
}

impl Ports {
    /// The ports that `fill` puts.
    pub fn build(fill: impl FnOnce(&mut Self) -> Result<(), Fault>) -> Result<Self, Fault> {
        let mut ports = Self::default();
        fill(&mut ports)?;
        Ok(ports)
    }

    pub(crate) fn json(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|json| json.get())
    }

    pub(crate) fn to_payload(&self) -> Result<Payload, Fault> {
        let payload = json_payload(&self.0)?;
        match self.0.iter().max_by_key(|(_, json)| json.get().len()) {
            Some((name, json)) if payload.data.len() > LARGEST_PAYLOAD => Err(Fault::new(format!(
                "the payload is too large: {} bytes as JSON, of which `{name}` has {}, and the limit is \
                 {LARGEST_PAYLOAD}. Store the value elsewhere and pass on a key to it",
                payload.data.len(),
                json.get().len(),
            ))),
            _ => Ok(payload),
        }
    }

    /// The ports in the first of some payloads.
    pub fn from_payloads(payloads: &[Payload]) -> Result<Self, Fault> {
        from_json_payload(payloads.first()).map(Self)
    }
}

pub(crate) fn json_payload(value: &impl Serialize) -> Result<Payload, Fault> {
    Ok(Payload {
        metadata: [("encoding".to_owned(), b"json/plain".to_vec())].into(),
        data: serde_json::to_vec(value).map_err(Fault::new)?,
        ..Payload::default()
    })
}

pub(crate) fn from_json_payload<T: DeserializeOwned>(
    payload: Option<&Payload>,
) -> Result<T, Fault> {
    serde_json::from_slice(payload.map_or(&[], |payload| &payload.data))
        .map_err(|error| Fault::new(format!("the payload is not one of computon's: {error}")))
}
