//! The computon itself (Definitions 1 and 2).

use std::fmt;

use super::{ColourId, Group, Notes, PortId, UnitId};

/// A place where control or data waits between units.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// The name of the value. Control ports have one only in a `net`.
    pub name: String,
    /// Control, or the type of the value.
    pub colour: ColourId,
}

impl Port {
    /// Whether the port carries control rather than data.
    #[must_use]
    pub fn is_control(&self) -> bool {
        self.colour == ColourId::CONTROL
    }
}

named_enum! {
    /// What a unit does.
    UnitKind {
        /// A user's function: the paper's functional unit.
        Step = "step",
        /// A workflow of another block, seen as one unit.
        Extern = "extern",
        /// Splits control.
        Fork = "fork",
        /// Joins control.
        Join = "join",
        /// Hands on what it takes.
        Glue = "glue",
        /// Waits for a whole interface (Definition 28).
        Sync = "sync",
        /// One way out of a decision. The ways of one decision compete for a control port, and each
        /// reads the values that the condition names.
        Condition = "condition",
        /// `break`, `continue` or `return`.
        Jump = "jump",
        /// The way that control takes when a step or a composite fails.
        Failure = "failure",
        /// A way that pictures leave out: past a step that is cancelled or an undo step that is not
        /// owed, or back for another try.
        Detour = "detour",
        /// Waits for a time.
        Sleep = "sleep",
        /// A step that compensates for another after a failure.
        Undo = "undo",
    }
}

/// A computation unit, with its edges.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// The name of the step or built-in.
    pub name: String,
    /// What it does.
    pub kind: UnitKind,
    /// Whether it only carries or drops values. A plumbing unit hands a value on under the same
    /// name.
    pub plumbing: bool,
    /// The ports that it reads, one for each edge.
    pub inputs: Vec<PortId>,
    /// The ports that it writes, one for each edge.
    pub outputs: Vec<PortId>,
    /// Remarks for pictures and traces.
    pub notes: Notes,
}

impl Unit {
    /// A unit that is not plumbing and has no remarks.
    pub fn new(
        name: impl Into<String>,
        kind: UnitKind,
        inputs: Vec<PortId>,
        outputs: Vec<PortId>,
    ) -> Self {
        Self {
            name: name.into(),
            kind,
            plumbing: false,
            inputs,
            outputs,
            notes: Notes::default(),
        }
    }

    /// Every port id that the unit holds, for renumbering.
    pub(crate) fn ports_mut(&mut self) -> impl Iterator<Item = &mut PortId> {
        self.inputs
            .iter_mut()
            .chain(&mut self.outputs)
            .chain(&mut self.notes.reads)
    }
}

/// A bipartite graph of units and coloured ports (Definition 1).
///
/// Every value of this type meets the definition: [`Colimit::finish`](super::Colimit::finish)
/// checks it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Computon {
    name: String,
    colours: Vec<String>,
    ports: Vec<Port>,
    units: Vec<Unit>,
    groups: Vec<Group>,
    readers: Adjacency,
    writers: Adjacency,
    /// Its [`shape`](Self::shape), unless that follows from its units.
    pub(crate) given_shape: Option<u64>,
}

impl Computon {
    /// Checks Definition 1. Every id in the arguments must be in range, and every colour in use.
    pub(crate) fn checked(
        name: String,
        colours: Vec<String>,
        ports: Vec<Port>,
        units: Vec<Unit>,
        groups: Vec<Group>,
    ) -> Result<Self, NotAComputon> {
        let readers = Adjacency::new(ports.len(), &units, |unit| &unit.inputs);
        let writers = Adjacency::new(ports.len(), &units, |unit| &unit.outputs);
        let computon = Self {
            name,
            colours,
            ports,
            units,
            groups,
            readers,
            writers,
            given_shape: None,
        };
        let is_control = |port: &PortId| computon.port(*port).is_control();
        for unit in &computon.units {
            if !unit.inputs.iter().any(is_control) {
                return Err(NotAComputon::NoControlInto(unit.name.clone()));
            }
            if !unit.outputs.iter().any(is_control) {
                return Err(NotAComputon::NoControlOutOf(unit.name.clone()));
            }
        }
        if !computon.inports().any(|port| is_control(&port)) {
            return Err(NotAComputon::NoControlInport);
        }
        if !computon.outports().any(|port| is_control(&port)) {
            return Err(NotAComputon::NoControlOutport);
        }
        Ok(computon)
    }

    /// The name of the workflow, or whatever its builder chose.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same computon under another name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// The names of the colours in use, by [`ColourId`]. The first is `control`.
    #[must_use]
    pub fn colours(&self) -> &[String] {
        &self.colours
    }

    /// The ports, by [`PortId`].
    #[must_use]
    pub fn ports(&self) -> &[Port] {
        &self.ports
    }

    /// The units, by [`UnitId`].
    #[must_use]
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The composites, by [`GroupId`](super::GroupId).
    #[must_use]
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// One port. Like indexing, this panics on an id of another computon that is out of range.
    #[must_use]
    pub fn port(&self, port: PortId) -> &Port {
        &self.ports[port.index()]
    }

    /// One unit. Like indexing, this panics on an id of another computon that is out of range.
    #[must_use]
    pub fn unit(&self, unit: UnitId) -> &Unit {
        &self.units[unit.index()]
    }

    /// The name of a port's colour.
    #[must_use]
    pub fn colour_of(&self, port: PortId) -> &str {
        &self.colours[self.port(port).colour.index()]
    }

    /// Every port's id, in order.
    pub fn port_ids(&self) -> impl DoubleEndedIterator<Item = PortId> + ExactSizeIterator + use<> {
        (0..self.ports.len()).map(PortId::new)
    }

    /// Every unit's id, in order.
    pub fn unit_ids(&self) -> impl DoubleEndedIterator<Item = UnitId> + ExactSizeIterator + use<> {
        (0..self.units.len()).map(UnitId::new)
    }

    /// The units that read a port, in order, one for each edge.
    #[must_use]
    pub fn readers(&self, port: PortId) -> &[UnitId] {
        self.readers.of(port)
    }

    /// The units that write a port, in order, one for each edge.
    #[must_use]
    pub fn writers(&self, port: PortId) -> &[UnitId] {
        self.writers.of(port)
    }

    /// The ports that no unit writes (Definition 2).
    pub fn inports(&self) -> impl Iterator<Item = PortId> {
        self.port_ids()
            .filter(|port| self.writers(*port).is_empty())
    }

    /// The ports that no unit reads (Definition 2).
    pub fn outports(&self) -> impl Iterator<Item = PortId> {
        self.port_ids()
            .filter(|port| self.readers(*port).is_empty())
    }

    /// Whether a port is both read and written, and so is not on the interface (Definition 2).
    #[must_use]
    pub fn is_internal(&self, port: PortId) -> bool {
        !self.readers(port).is_empty() && !self.writers(port).is_empty()
    }

    /// The number of edges, in both directions.
    #[must_use]
    pub fn edge_count(&self) -> usize {
        self.readers.units.len() + self.writers.units.len()
    }
}

/// The units at each port, in one allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Adjacency {
    starts: Vec<usize>,
    units: Vec<UnitId>,
}

impl Adjacency {
    fn new(ports: usize, units: &[Unit], side: impl Fn(&Unit) -> &Vec<PortId>) -> Self {
        let mut starts = vec![0; ports + 1];
        for port in units.iter().flat_map(&side) {
            starts[port.index() + 1] += 1;
        }
        for port in 0..ports {
            starts[port + 1] += starts[port];
        }
        let mut next = starts.clone();
        let mut adjacent = vec![UnitId::new(0); starts[ports]];
        for (index, unit) in units.iter().enumerate() {
            for port in side(unit) {
                adjacent[next[port.index()]] = UnitId::new(index);
                next[port.index()] += 1;
            }
        }
        Self {
            starts,
            units: adjacent,
        }
    }

    fn of(&self, port: PortId) -> &[UnitId] {
        &self.units[self.starts[port.index()]..self.starts[port.index() + 1]]
    }
}

/// The condition of Definition 1 that a graph fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NotAComputon {
    /// The unit of this name reads no control port.
    NoControlInto(String),
    /// The unit of this name writes no control port.
    NoControlOutOf(String),
    /// Every control port has a writer.
    NoControlInport,
    /// Every control port has a reader.
    NoControlOutport,
    /// Ports of these two colours were glued.
    ColourClash(String, String),
    /// An id of this kind (`port`, `unit`, `colour` or `group`) and index names nothing.
    Dangling(&'static str, usize),
}

impl fmt::Display for NotAComputon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoControlInto(unit) => write!(f, "unit `{unit}` reads no control port"),
            Self::NoControlOutOf(unit) => write!(f, "unit `{unit}` writes no control port"),
            Self::NoControlInport => {
                f.write_str("every control port has a writer, so control cannot enter")
            }
            Self::NoControlOutport => {
                f.write_str("every control port has a reader, so control cannot leave")
            }
            Self::ColourClash(a, b) => {
                write!(f, "one port would have both colours `{a}` and `{b}`")
            }
            Self::Dangling(kind, index) => write!(f, "there is no {kind} {index}"),
        }?;
        f.write_str(" (Definition 1)")
    }
}

impl std::error::Error for NotAComputon {}
