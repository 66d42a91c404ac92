//! Control flow without data flow, and data flow without control flow (Definitions 10 to 13 and
//! 38).

use super::{Computon, Morphism, PortId, UnitId};

/// A vertex of a [`FlowGraph`]. The paper labels a port with its colour, and every unit with κ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Vertex {
    /// A port.
    Port(PortId),
    /// A unit.
    Unit(UnitId),
}

/// An edge of a [`FlowGraph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Flow {
    /// Where it starts.
    pub from: Vertex,
    /// Where it ends.
    pub to: Vertex,
    /// In a standard data flow graph, the internal port that it stands for. Its colour is the
    /// label.
    pub through: Option<PortId>,
}

/// A directed, labelled graph (Definition 10) over a computon's ports and units.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlowGraph {
    /// The ports, and then the units, in order.
    pub vertices: Vec<Vertex>,
    /// The edges. Two vertices may have several between them.
    pub edges: Vec<Flow>,
}

impl Computon {
    /// The units, the control ports and the edges between them (Definition 11).
    #[must_use]
    pub fn control_flow_graph(&self) -> FlowGraph {
        self.flow_graph(|port| self.port(port).is_control())
    }

    /// The units, the data ports and the edges between them (Definition 13).
    #[must_use]
    pub fn data_flow_graph(&self) -> FlowGraph {
        self.flow_graph(|port| !self.port(port).is_control())
    }

    /// The data flow graph with an edge from each writer to each reader in place of every internal
    /// port (Definition 38, as its figures show it).
    #[must_use]
    pub fn standard_data_flow_graph(&self) -> FlowGraph {
        let is_data = |port| !self.port(port).is_control();
        let mut graph = self.flow_graph(|port| is_data(port) && !self.is_internal(port));
        for port in self.port_ids().filter(|port| is_data(*port)) {
            for &writer in self.writers(port) {
                let (from, through) = (Vertex::Unit(writer), Some(port));
                graph.edges.extend(self.readers(port).iter().map(|to| Flow {
                    from,
                    to: Vertex::Unit(*to),
                    through,
                }));
            }
        }
        graph
    }

    fn flow_graph(&self, keep: impl Fn(PortId) -> bool) -> FlowGraph {
        let (mut vertices, mut edges) = (Vec::new(), Vec::new());
        let edge = |from, to| Flow {
            from,
            to,
            through: None,
        };
        for port in self.port_ids().filter(|port| keep(*port)) {
            let vertex = Vertex::Port(port);
            vertices.push(vertex);
            edges.extend(
                self.writers(port)
                    .iter()
                    .map(|unit| edge(Vertex::Unit(*unit), vertex)),
            );
            edges.extend(
                self.readers(port)
                    .iter()
                    .map(|unit| edge(vertex, Vertex::Unit(*unit))),
            );
        }
        vertices.extend(self.unit_ids().map(Vertex::Unit));
        FlowGraph { vertices, edges }
    }

    /// The computon without its data ports (Definition 12). Units keep their ids, and ports their
    /// order.
    ///
    /// The result may be disconnected even if this one is connected.
    #[must_use]
    pub fn control_part(&self) -> Self {
        let renumbered = self.control_numbering();
        let mut units = self.units().to_vec();
        for unit in &mut units {
            for ports in [&mut unit.inputs, &mut unit.outputs, &mut unit.notes.reads] {
                *ports = ports
                    .iter()
                    .filter_map(|port| renumbered[port.index()])
                    .collect();
            }
        }
        let ports = self
            .ports()
            .iter()
            .filter(|port| port.is_control())
            .cloned()
            .collect();
        Self::checked(
            self.name().to_owned(),
            self.colours()[..1].to_vec(),
            ports,
            units,
            self.groups().to_vec(),
        )
        .expect("Definition 1 asks only for control ports")
    }

    /// For each control port, its id in the control part.
    fn control_numbering(&self) -> Vec<Option<PortId>> {
        let mut ids = (0..).map(PortId::new);
        self.ports()
            .iter()
            .map(|port| if port.is_control() { ids.next() } else { None })
            .collect()
    }
}

impl Morphism {
    /// The image of a vertex under the homomorphism between the flow graphs (Definitions 11 and
    /// 13).
    #[must_use]
    pub fn vertex(&self, vertex: Vertex) -> Vertex {
        match vertex {
            Vertex::Port(port) => Vertex::Port(self.port(port)),
            Vertex::Unit(unit) => Vertex::Unit(self.unit(unit)),
        }
    }

    /// The image of an edge under the homomorphism between the flow graphs (Definitions 11 and 13).
    ///
    /// A standard data flow graph lacks the image of an edge whose port has become internal.
    #[must_use]
    pub fn flow(&self, flow: Flow) -> Flow {
        let through = flow.through.map(|port| self.port(port));
        Flow {
            from: self.vertex(flow.from),
            to: self.vertex(flow.to),
            through,
        }
    }

    /// The morphism between the control parts (Definition 12, Proposition 14).
    #[must_use]
    pub fn control_part(&self) -> Self {
        let renumbered = self.target().control_numbering();
        let ports = self
            .ports()
            .iter()
            .filter_map(|port| renumbered[port.index()])
            .collect();
        let [source, target] = [self.source(), self.target()].map(|end| end.control_part().into());
        Self::unchecked(source, target, ports, self.units().to_vec())
    }
}
