//! The one colimit: a disjoint union of parts, and a union-find that glues them.

use std::collections::HashMap;

use super::{ColourId, Computon, Group, GroupId, NotAComputon, Port, PortId, Unit, UnitId};
use crate::partition::Partition;

/// A computon under construction.
///
/// Ports, units and whole computons are added side by side, then glued. Pushouts, coproducts and
/// every operator are this with different gluings. Nothing is copied until
/// [`finish`](Self::finish), so a chain of n parts costs O(n).
#[derive(Clone, Debug)]
pub struct Colimit {
    colours: Vec<String>,
    colour_ids: HashMap<String, ColourId>,
    ports: Vec<Port>,
    units: Vec<Unit>,
    groups: Vec<Group>,
    same_ports: Vec<(PortId, PortId)>,
    same_units: Vec<(UnitId, UnitId)>,
}

/// A finished [`Colimit`], and where each of its parts went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quotient {
    /// The result.
    pub computon: Computon,
    /// For each port that was added, its port in the result.
    pub ports: Vec<PortId>,
    /// For each unit that was added, its unit in the result.
    pub units: Vec<UnitId>,
}

impl Default for Colimit {
    fn default() -> Self {
        Self {
            colours: vec!["control".to_owned()],
            colour_ids: HashMap::new(),
            ports: Vec::new(),
            units: Vec::new(),
            groups: Vec::new(),
            same_ports: Vec::new(),
            same_units: Vec::new(),
        }
    }
}

impl Colimit {
    /// The data colour of this name. It is never [`ColourId::CONTROL`], whatever the name.
    pub fn colour(&mut self, name: &str) -> ColourId {
        if let Some(colour) = self.colour_ids.get(name) {
            return *colour;
        }
        let colour = ColourId::new(self.colours.len());
        self.colours.push(name.to_owned());
        self.colour_ids.insert(name.to_owned(), colour);
        colour
    }

    /// Adds a port.
    pub fn port(&mut self, name: impl Into<String>, colour: ColourId) -> PortId {
        self.ports.push(Port {
            name: name.into(),
            colour,
        });
        PortId::new(self.ports.len() - 1)
    }

    /// Adds a control port without a name.
    pub fn control(&mut self) -> PortId {
        self.port("", ColourId::CONTROL)
    }

    /// Adds a unit between ports that were added before.
    pub fn unit(&mut self, unit: Unit) -> UnitId {
        self.units.push(unit);
        UnitId::new(self.units.len() - 1)
    }

    /// A unit that was added, so that it can be given more edges.
    pub fn unit_mut(&mut self, unit: UnitId) -> &mut Unit {
        &mut self.units[unit.index()]
    }

    /// Adds a composite that units can name in their notes.
    pub fn group(&mut self, group: Group) -> GroupId {
        self.groups.push(group);
        GroupId::new(self.groups.len() - 1)
    }

    /// Adds a copy of a computon, and returns the ids that its ports and units have here.
    pub fn include(&mut self, part: &Computon) -> (Vec<PortId>, Vec<UnitId>) {
        self.include_within(part, None)
    }

    /// [`include`](Self::include), with `outer` as the composite around the copy.
    pub(crate) fn include_within(
        &mut self,
        part: &Computon,
        outer: Option<GroupId>,
    ) -> (Vec<PortId>, Vec<UnitId>) {
        let mut colours = vec![ColourId::CONTROL];
        colours.extend(part.colours()[1..].iter().map(|name| self.colour(name)));
        let ports: Vec<_> = part
            .ports()
            .iter()
            .map(|port| self.port(&port.name, colours[port.colour.index()]))
            .collect();
        let first_group = self.groups.len();
        let shift = |group: Option<GroupId>| {
            group
                .map(|group| GroupId::new(first_group + group.index()))
                .or(outer)
        };
        for group in part.groups() {
            self.group(Group {
                parent: shift(group.parent),
                ..group.clone()
            });
        }
        let mut units = Vec::new();
        for unit in part.units() {
            let mut unit = unit.clone();
            for port in unit.ports_mut() {
                *port = ports[port.index()];
            }
            unit.notes.group = shift(unit.notes.group);
            units.push(self.unit(unit));
        }
        (ports, units)
    }

    /// Makes two ports one. It has the name of the first that was added with a name.
    pub fn glue_ports(&mut self, a: PortId, b: PortId) {
        self.same_ports.push((a, b));
    }

    /// Makes two units one, with the edges of both. Edges that then have the same ends become one.
    pub fn glue_units(&mut self, a: UnitId, b: UnitId) {
        self.same_units.push((a, b));
    }

    /// Takes the quotient. Ports and units keep the order in which they were first added.
    ///
    /// # Errors
    /// If the result fails Definition 1, or an id names nothing here.
    pub fn finish(self, name: impl Into<String>) -> Result<Quotient, NotAComputon> {
        self.check_ids()?;
        let port_classes = classes(
            self.ports.len(),
            self.same_ports.iter().map(|(a, b)| (a.index(), b.index())),
        );
        let unit_classes = classes(
            self.units.len(),
            self.same_units.iter().map(|(a, b)| (a.index(), b.index())),
        );

        let mut ports: Vec<Port> = Vec::new();
        for (port, &class) in self.ports.into_iter().zip(&port_classes) {
            match ports.get_mut(class) {
                None => ports.push(port),
                Some(first) if first.colour != port.colour => {
                    let name = |port: &Port| self.colours[port.colour.index()].clone();
                    return Err(NotAComputon::ColourClash(name(first), name(&port)));
                }
                Some(first) if first.name.is_empty() => first.name = port.name,
                Some(_) => {}
            }
        }
        let colours = keep_used(self.colours, &mut ports);

        let mut units: Vec<Unit> = Vec::new();
        for (mut unit, &class) in self.units.into_iter().zip(&unit_classes) {
            for port in unit.ports_mut() {
                *port = PortId::new(port_classes[port.index()]);
            }
            match units.get_mut(class) {
                None => units.push(unit),
                Some(first) => {
                    add_missing(&mut first.inputs, unit.inputs);
                    add_missing(&mut first.outputs, unit.outputs);
                }
            }
        }
        Ok(Quotient {
            computon: Computon::checked(name.into(), colours, ports, units, self.groups)?,
            ports: port_classes.into_iter().map(PortId::new).collect(),
            units: unit_classes.into_iter().map(UnitId::new).collect(),
        })
    }

    fn check_ids(&self) -> Result<(), NotAComputon> {
        let within = |kind, index: usize, count| match index < count {
            true => Ok(()),
            false => Err(NotAComputon::Dangling(kind, index)),
        };
        let edges = self.units.iter().flat_map(|unit| {
            unit.inputs
                .iter()
                .chain(&unit.outputs)
                .chain(&unit.notes.reads)
        });
        for port in edges.chain(self.same_ports.iter().flat_map(|(a, b)| [a, b])) {
            within("port", port.index(), self.ports.len())?;
        }
        for unit in self.same_units.iter().flat_map(|(a, b)| [a, b]) {
            within("unit", unit.index(), self.units.len())?;
        }
        for port in &self.ports {
            within("colour", port.colour.index(), self.colours.len())?;
        }
        for group in self.units.iter().filter_map(|unit| unit.notes.group) {
            within("group", group.index(), self.groups.len())?;
        }
        for (index, group) in self.groups.iter().enumerate() {
            group
                .parent
                .map_or(Ok(()), |parent| within("group", parent.index(), index))?;
        }
        Ok(())
    }
}

fn classes(count: usize, same: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut partition = Partition::new(count);
    same.for_each(|(a, b)| partition.unite(a, b));
    partition.classes()
}

/// Drops the colours that no port has, since Definition 1 wants the colouring to be onto.
fn keep_used(mut names: Vec<String>, ports: &mut [Port]) -> Vec<String> {
    let mut renumbered = vec![None; names.len()];
    renumbered[0] = Some(ColourId::CONTROL);
    let mut used = vec![std::mem::take(&mut names[0])];
    for port in ports {
        let old = port.colour.index();
        port.colour = *renumbered[old].get_or_insert_with(|| {
            used.push(std::mem::take(&mut names[old]));
            ColourId::new(used.len() - 1)
        });
    }
    used
}

fn add_missing(edges: &mut Vec<PortId>, more: Vec<PortId>) {
    let had: std::collections::HashSet<_> = edges.iter().copied().collect();
    edges.extend(more.into_iter().filter(|port| !had.contains(port)));
}
