//! Models as JSON, the format that `computon graph --format json` prints.

mod error;

use std::collections::HashSet;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub use self::error::JsonError;
use crate::{
    Colimit, ColourId, Computon, Group, GroupId, GroupKind, Notes, PortId, Unit, UnitKind,
};

/// Readers ignore fields that they don't know, so only a change of meaning needs a new version.
const VERSION: u64 = 1;

#[derive(Deserialize)]
#[serde(expecting = "a model")]
struct Header {
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a model")]
struct ModelRecord {
    version: u64,
    name: String,
    colours: Vec<String>,
    ports: Vec<PortRecord>,
    units: Vec<UnitRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<GroupRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shape: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a port")]
struct PortRecord {
    name: String,
    colour: usize,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a unit")]
struct UnitRecord {
    name: String,
    kind: String,
    #[serde(default)]
    plumbing: bool,
    #[serde(rename = "in")]
    inputs: Vec<usize>,
    #[serde(rename = "out")]
    outputs: Vec<usize>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    label: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    reads: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    badges: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    group: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    site: Option<u32>,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a group")]
struct GroupRecord {
    kind: String,
    label: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    badges: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    parent: Option<usize>,
}

impl Computon {
    /// The model as one line of JSON.
    #[must_use]
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings, numbers and lists always serialise")
    }

    /// Reads what [`to_json`](Self::to_json) writes. Colours that no port has are dropped.
    ///
    /// # Errors
    /// If the text is not JSON, has another version or shape, or describes no computon (Definition
    /// 1).
    pub fn from_json(text: &str) -> Result<Self, JsonError> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        // Another version may have another shape, and "wrong version" is then the better message.
        check_version(
            serde_json::from_str::<Header>(text)
                .map_err(JsonError::in_text)?
                .version,
        )?;
        serde_json::from_str::<ModelRecord>(text)
            .map_err(JsonError::in_text)?
            .into_computon()
    }
}

impl Serialize for Computon {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        ModelRecord::of(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Computon {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ModelRecord::deserialize(deserializer)?
            .into_computon()
            .map_err(de::Error::custom)
    }
}

fn check_version(version: u64) -> Result<(), JsonError> {
    if version == VERSION {
        return Ok(());
    }
    Err(JsonError::at(
        "version",
        format!("only version {VERSION} can be read, not {version}"),
    ))
}

impl ModelRecord {
    fn of(computon: &Computon) -> Self {
        let indices = |ports: &[PortId]| ports.iter().map(|port| port.index()).collect();
        let ports = computon.ports().iter().map(|port| PortRecord {
            name: port.name.clone(),
            colour: port.colour.index(),
        });
        let units = computon.units().iter().map(|unit| UnitRecord {
            name: unit.name.clone(),
            kind: unit.kind.name().to_owned(),
            plumbing: unit.plumbing,
            inputs: indices(&unit.inputs),
            outputs: indices(&unit.outputs),
            label: unit.notes.label.clone(),
            reads: indices(&unit.notes.reads),
            badges: unit.notes.badges.clone(),
            group: unit.notes.group.map(GroupId::index),
            site: unit.notes.site,
        });
        let groups = computon.groups().iter().map(|group| GroupRecord {
            kind: group.kind.name().to_owned(),
            label: group.label.clone(),
            badges: group.badges.clone(),
            parent: group.parent.map(GroupId::index),
        });
        Self {
            version: VERSION,
            name: computon.name().to_owned(),
            colours: computon.colours().to_vec(),
            ports: ports.collect(),
            units: units.collect(),
            groups: groups.collect(),
            shape: computon.given_shape.map(|shape| format!("{shape:016x}")),
        }
    }

    fn into_computon(self) -> Result<Computon, JsonError> {
        check_version(self.version)?;
        let mut colimit = Colimit::default();
        let colours = read_colours(&self.colours, &mut colimit)?;
        let is_control: Vec<_> = self.ports.iter().map(|port| port.colour == 0).collect();
        for (index, port) in self.ports.into_iter().enumerate() {
            let colour = within("colour", port.colour, colours.len());
            let colour =
                colour.map_err(|why| JsonError::at(format!("ports[{index}].colour"), why))?;
            colimit.port(port.name, colours[colour]);
        }
        let groups = self.groups.len();
        for (index, group) in self.groups.into_iter().enumerate() {
            colimit.group(
                group
                    .into_group(index)
                    .map_err(|error| error.inside("groups", index))?,
            );
        }
        for (index, unit) in self.units.into_iter().enumerate() {
            colimit.unit(
                unit.into_unit(&is_control, groups)
                    .map_err(|error| error.inside("units", index))?,
            );
        }
        let quotient = colimit
            .finish(self.name)
            .map_err(|error| JsonError::at("ports", error.to_string()))?;
        let shape = self.shape.map(|shape| u64::from_str_radix(&shape, 16));
        let mut computon = quotient.computon;
        computon.given_shape = shape
            .transpose()
            .map_err(|_| JsonError::at("shape", "it must be up to 16 hexadecimal digits"))?;
        Ok(computon)
    }
}

fn read_colours(names: &[String], colimit: &mut Colimit) -> Result<Vec<ColourId>, JsonError> {
    if names.first().is_none_or(|first| first != "control") {
        return Err(JsonError::at(
            "colours[0]",
            "the first colour must be `control`",
        ));
    }
    let mut seen = HashSet::new();
    let mut colours = vec![ColourId::CONTROL];
    for (index, name) in names.iter().enumerate().skip(1) {
        if !seen.insert(name) {
            return Err(JsonError::at(
                format!("colours[{index}]"),
                format!("`{name}` is listed twice"),
            ));
        }
        colours.push(colimit.colour(name));
    }
    Ok(colours)
}

impl GroupRecord {
    fn into_group(self, index: usize) -> Result<Group, JsonError> {
        let known = GroupKind::ALL.iter().map(|kind| kind.name());
        let kind =
            GroupKind::from_name(&self.kind).ok_or_else(|| unknown_kind(&self.kind, known))?;
        if let Some(parent) = self.parent.filter(|parent| *parent >= index) {
            return Err(JsonError::at(
                "parent",
                format!("group {parent} does not come before this one"),
            ));
        }
        Ok(Group {
            kind,
            label: self.label,
            badges: self.badges,
            parent: self.parent.map(GroupId::new),
        })
    }
}

impl UnitRecord {
    fn into_unit(self, is_control: &[bool], groups: usize) -> Result<Unit, JsonError> {
        let known = UnitKind::ALL.iter().map(|kind| kind.name());
        let kind =
            UnitKind::from_name(&self.kind).ok_or_else(|| unknown_kind(&self.kind, known))?;
        let ports = |field: &str, indices: &[usize]| -> Result<Vec<_>, _> {
            let port = |(position, index): (usize, &usize)| {
                within("port", *index, is_control.len())
                    .map(PortId::new)
                    .map_err(|why| JsonError::at(format!("{field}[{position}]"), why))
            };
            indices.iter().enumerate().map(port).collect()
        };
        let edges = |field: &str, indices: &[usize]| {
            let ports = ports(field, indices)?;
            if ports.iter().any(|port| is_control[port.index()]) {
                return Ok(ports);
            }
            Err(JsonError::at(
                field,
                format!(
                    "unit `{}` needs a control port here (Definition 1)",
                    self.name
                ),
            ))
        };
        let (inputs, outputs) = (edges("in", &self.inputs)?, edges("out", &self.outputs)?);
        let reads = ports("reads", &self.reads)?;
        let group = self
            .group
            .map(|group| within("group", group, groups).map(GroupId::new));
        let group = group
            .transpose()
            .map_err(|why| JsonError::at("group", why))?;
        let notes = Notes {
            label: self.label,
            reads,
            badges: self.badges,
            group,
            site: self.site,
        };
        Ok(Unit {
            name: self.name,
            kind,
            plumbing: self.plumbing,
            inputs,
            outputs,
            notes,
        })
    }
}

fn within(kind: &str, index: usize, count: usize) -> Result<usize, String> {
    if index < count {
        Ok(index)
    } else {
        Err(format!("there is no {kind} {index}: the model has {count}"))
    }
}

fn unknown_kind(kind: &str, known: impl Iterator<Item = &'static str>) -> JsonError {
    JsonError::at(
        "kind",
        format!(
            "`{kind}` is not one of {}",
            known.collect::<Vec<_>>().join(", ")
        ),
    )
}
