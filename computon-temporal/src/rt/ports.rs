//! Values as the history stores them: a JSON object with a field for each port.

use std::collections::BTreeMap;

use serde::{Serialize, de::DeserializeOwned};
use serde_json::value::{RawValue, to_raw_value};
use temporalio_common::protos::temporal::api::common::v1::Payload;

use super::{Cause, Fault, nulls};

/// The server's 2 MiB, less room for what we send along.
pub(crate) const LARGEST_PAYLOAD: usize = 2 * 1024 * 1024 - 4096;

/// Named values. Each stays JSON text until its type is known, which keeps a `u128` or a float
/// exact.
#[derive(Debug, Default)]
pub struct Ports {
    values: BTreeMap<String, Box<RawValue>>,
    /// Why some values would not come back as they were. They count only when a payload is made,
    /// so that the others can still serve an undo step.
    flaws: BTreeMap<String, String>,
}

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
        let flaw = match to_raw_value(self) {
            Ok(json) => {
                let flaw = read_back(self, name, &json).err();
                ports.values.insert(name.to_owned(), json);
                flaw
            }
            Err(error) => Some(error.to_string()),
        };
        if let Some(flaw) = flaw {
            ports.flaws.insert(name.to_owned(), flaw);
        }
        Ok(())
    }

    fn take(name: &str, ports: &Ports) -> Result<Box<Self>, Fault> {
        // Its writer has read it back.
        let cause = Cause::ChangedType;
        let Some(json) = ports.values.get(name) else {
            return Err(Fault::of(cause, format_args!("`{name}` is missing")));
        };
        read(name, json)
            .map_err(|why| Fault::of(cause, format_args!("`{name}` can't be read: {why}")))
    }
}

fn read<T: DeserializeOwned>(name: &str, json: &RawValue) -> Result<T, String> {
    // Keeping track of the path takes time, so only a second try does.
    serde_json::from_str(json.get()).or_else(|_| {
        let mut reader = serde_json::Deserializer::from_str(json.get());
        serde_path_to_error::deserialize(&mut reader).map_err(|error| locate(name, &error))
    })
}

/// Makes sure that whoever has the same type gets the value from its JSON.
fn read_back<T: Serialize + ?Sized>(value: &T, name: &str, json: &RawValue) -> Result<(), String>
where
    Box<T>: DeserializeOwned,
{
    let copy = read::<Box<T>>(name, json);
    if json.get().contains("null") {
        nulls::check(value, copy.as_ref().ok()).map_err(|error| locate(name, &error))?;
    }
    match copy {
        Ok(_) => Ok(()),
        Err(why) => Err(format!("its JSON can't be read back: {why}")),
    }
}

/// The error with the field that it is in, as in "`order.lines[0].price`: JSON has no NaN".
fn locate(name: &str, error: &serde_path_to_error::Error<serde_json::Error>) -> String {
    let why = error.inner();
    match error.path().to_string() {
        path if path == "." => why.to_string(),
        path if path.starts_with('[') => format!("`{name}{path}`: {why}"),
        path => format!("`{name}.{path}`: {why}"),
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
        self.values.get(name).map(|json| json.get())
    }

    pub(crate) fn to_payload(&self) -> Result<Payload, Fault> {
        if let Some((name, flaw)) = self.flaws.first_key_value() {
            return Err(unstorable(name, flaw));
        }
        self.to_unchecked_payload()
    }

    /// What release 0.1.0 made of them.
    pub(super) fn to_unchecked_payload(&self) -> Result<Payload, Fault> {
        let mut flaws = self.flaws.iter();
        if let Some((name, flaw)) = flaws.find(|(name, _)| !self.values.contains_key(*name)) {
            return Err(unstorable(name, flaw));
        }
        let payload = json_payload(&self.values)?;
        match self.largest() {
            Some((name, bytes)) if payload.data.len() > LARGEST_PAYLOAD => {
                let message = format!(
                    "the payload is too large: {} bytes as JSON, of which `{name}` has {bytes}, and the limit is \
                     {LARGEST_PAYLOAD}. Store the value elsewhere and pass on a key to it",
                    payload.data.len(),
                );
                Err(Fault::bad_value(message))
            }
            _ => Ok(payload),
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.values
            .values()
            .map(|json| json.get().len() as u64)
            .sum()
    }

    fn largest(&self) -> Option<(String, usize)> {
        let (name, json) = self.values.iter().max_by_key(|(_, it)| it.get().len())?;
        Some((name.clone(), json.get().len()))
    }

    /// The payload of as many of them as can be stored.
    pub(super) fn into_remains(mut self) -> Result<Payload, Fault> {
        for name in std::mem::take(&mut self.flaws).keys() {
            self.values.remove(name);
        }
        loop {
            match (self.to_payload(), self.largest()) {
                (Err(_), Some((name, _))) => self.values.remove(&name),
                (payload, _) => return payload,
            };
        }
    }

    /// The ports in the first of some payloads.
    pub fn from_payloads(payloads: &[Payload]) -> Result<Self, Fault> {
        Ok(Self {
            values: from_json_payload(payloads.first())?,
            flaws: BTreeMap::new(),
        })
    }
}

fn unstorable(name: &str, flaw: &str) -> Fault {
    Fault::bad_value(format_args!("`{name}` can't be stored: {flaw}"))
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
