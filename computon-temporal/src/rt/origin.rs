//! What a run was started under, and how a worker finds the code for it. All this is stored.

use std::{ops::Not, time::Duration};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::common::v1::{Memo, Payload},
};
use temporalio_workflow::MemoValues;

use super::{Fault, from_json_payload, remarks};
use crate::Durable;

/// The field of a run's memo that holds its stamp. Release 0.1.0 writes and reads only this.
const STAMP_KEY: &str = "computon_shape";
/// The field that holds the whole [`Origin`].
const ORIGIN_KEY: &str = "computon_origin";
/// The SDK can give a child no memo, so its origin is this remark in its input.
const CHILD_KEY: &str = "@origin";
/// Raise this when the payloads change, or the commands that a given workflow sends.
const FORMAT: u32 = 1;

/// Which version of a workflow.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Version {
    /// The hash of the shape and the numbers, under the name that release 0.1.0 gave it.
    #[serde(rename = "shape")]
    stamp: String,
    /// The hash of the shape alone, where that is another and is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    without_numbers: Option<String>,
}

impl Version {
    pub(crate) fn of<W: Durable>() -> Self {
        let spelt = |hash: u64| format!("{FORMAT}-{hash:016x}");
        Self {
            stamp: spelt(W::STAMP),
            without_numbers: (W::SHAPE != W::STAMP).then(|| spelt(W::SHAPE)),
        }
    }

    /// The shape. For a run of release 0.1.0 that includes the numbers.
    pub(crate) fn shape(&self) -> &str {
        self.without_numbers.as_ref().unwrap_or(&self.stamp)
    }

    /// Whether the two are written alike, numbers included.
    pub(crate) fn is_exactly(&self, other: &Self) -> bool {
        self.stamp == other.stamp
    }

    /// Whether its numbers may differ between the runs that it serves.
    pub(crate) fn has_numbers(&self) -> bool {
        self.without_numbers.is_some()
    }
}

/// Where a worker finds the code and the context for a workflow: from one that is registered, through
/// the children and shared workflows on a path. A name and a shape would not do, since two blocks may
/// have those in common and still have different steps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Address {
    pub(crate) workflow: String,
    #[serde(flatten)]
    pub(crate) version: Version,
    pub(crate) path: Vec<String>,
}

impl Address {
    pub(crate) fn top(workflow: &str, version: &Version) -> Self {
        Self {
            workflow: workflow.to_owned(),
            version: version.clone(),
            path: Vec::new(),
        }
    }

    /// Whether it is that of the registered workflow itself, which need not be stored.
    pub(crate) fn is_top(&self) -> bool {
        self.path.is_empty()
    }

    pub(super) fn of(&self, part: &str) -> Self {
        let mut address = self.clone();
        address.path.push(part.to_owned());
        address
    }
}

/// The numbers and durations in a workflow's attributes, in the order of its shape.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Numbers(Vec<Value>);

impl Numbers {
    /// Today's.
    pub fn of<W: Durable>() -> Self {
        let mut numbers = Self::default();
        W::numbers(&mut numbers);
        numbers
    }

    /// Adds the next one.
    pub fn add(&mut self, number: impl Serialize) {
        self.0
            .push(serde_json::to_value(number).unwrap_or_default());
    }

    /// A run of release 0.1.0 has none.
    pub(super) fn get<T: DeserializeOwned>(&self, position: usize) -> Option<T> {
        T::deserialize(self.0.get(position)?).ok()
    }
}

/// What a run keeps from its start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Origin {
    /// Whether release 0.1.0 started the run, which stored values without reading them back.
    #[serde(skip)]
    pub(super) is_unchecked: bool,
    #[serde(flatten)]
    pub(crate) version: Version,
    pub(super) numbers: Numbers,
    /// It is the top unless the run is a child.
    #[serde(default, skip_serializing_if = "Address::is_top")]
    pub(crate) address: Address,
    /// Whether an undo step of its parent's compensates for a child.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) is_undoable: bool,
    /// When the first `#[timeout]` around a child fires, since 1970.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) deadline: Option<Duration>,
}

impl Origin {
    /// That of a run that starts now.
    pub(crate) fn of<W: Durable>() -> Self {
        Self {
            version: Version::of::<W>(),
            numbers: Numbers::of::<W>(),
            address: Address::top(W::NAME, &Version::of::<W>()),
            ..Self::default()
        }
    }

    pub(crate) fn to_memo(&self) -> MemoValues {
        let mut memo = MemoValues::new();
        memo.insert(STAMP_KEY, self.version.stamp.clone());
        memo.insert(ORIGIN_KEY, self.clone());
        memo
    }

    /// Puts a child's origin into the input of one of its histories.
    pub(crate) fn attach(&self, input: &mut RawValue) {
        if let Some(first) = input.payloads.first_mut()
            && !self.address.is_top()
        {
            remarks::add(first, CHILD_KEY, serde_json::json!(self));
        }
    }

    /// That of a run of a workflow which has started with this memo and input.
    pub(crate) fn from_start(
        workflow: &str,
        memo: Option<&Memo>,
        input: &[Payload],
    ) -> Result<Self, Fault> {
        if let Some(origin) = remarks::find(input, CHILD_KEY) {
            return Ok(origin);
        }
        let mut origin = Self::from_memo(memo)?;
        origin.address = Address::top(workflow, &origin.version);
        Ok(origin)
    }

    fn from_memo(memo: Option<&Memo>) -> Result<Self, Fault> {
        let field = |key| -> Option<&Payload> { memo?.fields.get(key) };
        if let Some(origin) = field(ORIGIN_KEY) {
            return from_json_payload(Some(origin));
        }
        let stamp = from_json_payload(field(STAMP_KEY)).map_err(|_| {
            Fault::new("it has no shape: start it with `computon_temporal::Client`")
        })?;
        Ok(Self {
            version: Version {
                stamp,
                without_numbers: None,
            },
            is_unchecked: true,
            ..Self::default()
        })
    }
}
