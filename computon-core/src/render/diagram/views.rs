//! Picks the nodes and edges of each view.

use std::collections::{HashMap, HashSet};

use super::cast::{Cast, Part};
use super::frames::Frames;
use super::wires::{self, Wire};
use super::{Diagram, Edge, Flow, Node, Shape, Side};
use crate::render::{Options, View};
use crate::{Computon, PortId, UnitId, UnitKind};

/// In the standard notation a port becomes an edge from each writer to each reader, up to this
/// many.
const MOST_SHORTCUTS: usize = 16;

pub(super) fn draw(computon: &Computon, options: &Options) -> Diagram {
    let cast = Cast::new(computon, options);
    let frames = match options.view {
        View::Full | View::Cfg => Frames::nested(computon, options.focus, &cast),
        _ => Frames::flat(computon, options.focus),
    };
    let mut wires: Vec<_> = wires::trace(computon, &cast, &frames, options.plumbing)
        .into_iter()
        .enumerate()
        .collect();
    wires.retain(|(index, wire)| {
        !wire.ports.is_empty()
            && match options.view {
                View::Full => {
                    computon.ports()[*index].is_control() || !is_error(computon, &cast, wire)
                }
                View::Interface => wire.is_interface(),
                View::Cfg => computon.ports()[*index].is_control(),
                View::Dfg | View::StandardDfg => !computon.ports()[*index].is_control(),
            }
    });
    let title = frames.frames[0].caption.clone();
    let diagram = Diagram {
        title,
        nodes: Vec::new(),
        edges: Vec::new(),
        frames: Vec::new(),
    };
    let mut sketch = Sketch {
        computon,
        options,
        cast,
        diagram,
        leads: HashMap::new(),
        edges: HashSet::new(),
    };
    if options.view == View::Interface {
        sketch.add_interface(&frames, &wires);
    } else {
        sketch.add_units(&frames, &wires);
        sketch.add_wires(&wires);
        sketch.diagram.frames = frames.frames;
        if options.view == View::StandardDfg && !options.plumbing {
            sketch.diagram.bundle_edges();
        }
    }
    sketch.diagram
}

/// Whether it is a value that goes exactly where error edges do.
fn is_error(computon: &Computon, cast: &Cast, wire: &Wire) -> bool {
    let fails = |unit: &UnitId| {
        let unit = computon.unit(*unit);
        unit.kind == UnitKind::Failure && cast.sees_through(unit)
    };
    let is_alone = !wire.is_interface() && !wire.is_handed_in() && wire.onward.is_empty();
    is_alone && !wire.writers.is_empty() && wire.writers.iter().all(fails)
}

struct Sketch<'a> {
    computon: &'a Computon,
    options: &'a Options,
    cast: Cast,
    diagram: Diagram,
    /// The node of each lead.
    leads: HashMap<UnitId, usize>,
    edges: HashSet<(usize, usize, Flow, String)>,
}

impl Sketch<'_> {
    fn add_interface(&mut self, frames: &Frames, wires: &[(usize, Wire)]) {
        let frame = &frames.frames[0];
        let whole = self.add(Node {
            badges: frame.badges.clone(),
            ..Node::new(Shape::Composite, &frame.caption, "", None)
        });
        for (index, wire) in wires {
            let port = self.add_port(PortId::new(*index), wire);
            let ends = [
                (wire.is_inport, port, whole),
                (wire.is_outport, whole, port),
            ];
            for (_, from, to) in ends.into_iter().filter(|(is_end, ..)| *is_end) {
                self.connect(from, to, self.flow(PortId::new(*index)), "", None);
            }
        }
    }

    fn add_units(&mut self, frames: &Frames, wires: &[(usize, Wire)]) {
        let shows_control = matches!(self.options.view, View::Full | View::Cfg);
        let ends = wires
            .iter()
            .flat_map(|(_, wire)| wire.writers.iter().chain(&wire.readers));
        let wired: HashSet<_> = ends
            .filter_map(|unit| self.cast.part(*unit).lead())
            .collect();
        let mut said = HashSet::new();
        for (id, unit) in self.computon.unit_ids().zip(self.computon.units()) {
            let part = self.cast.part(id);
            let (Part::Node(lead) | Part::Way(lead)) = part else {
                continue;
            };
            let is_bare = unit.notes.label.is_empty() && unit.notes.badges.is_empty();
            let (shape, name, detail): (_, &str, &str) = match unit.kind {
                _ if part == Part::Way(lead) => (Shape::Decision, "", ""),
                UnitKind::Step => (Shape::Step, &unit.name, &unit.notes.label),
                UnitKind::Extern => (Shape::Composite, &unit.name, &unit.notes.label),
                UnitKind::Undo => (Shape::Undo, &unit.name, &unit.notes.label),
                UnitKind::Fork if is_bare => (Shape::Fork, &unit.name, ""),
                // The join of a race does not wait for all.
                UnitKind::Join if is_bare && !unit.plumbing => (Shape::Join, &unit.name, ""),
                _ => (Shape::BuiltIn, &unit.name, &unit.notes.label),
            };
            let is_work = matches!(shape, Shape::Step | Shape::Composite);
            if id == lead
                && (shows_control || is_work || self.options.plumbing || wired.contains(&id))
            {
                let node = Node::new(shape, name, detail, Some(frames.of(unit.notes.group)));
                let node = self.add(Node {
                    badges: unit.notes.badges.clone(),
                    ..node
                });
                self.leads.insert(id, node);
            }
            let Some(node) = self
                .leads
                .get(&lead)
                .map(|node| &mut self.diagram.nodes[*node])
            else {
                continue;
            };
            // Without control there are no ways to put the conditions on.
            let label = &*unit.notes.label;
            if shape == Shape::Decision
                && !shows_control
                && label != "else"
                && said.insert((lead, label))
            {
                node.name
                    .extend([if node.name.is_empty() { "" } else { " | " }, label]);
            }
            node.units.push(id);
        }
    }

    fn add_wires(&mut self, wires: &[(usize, Wire)]) {
        let mut nodes = HashMap::new();
        for (index, wire) in wires {
            let port = PortId::new(*index);
            if let Some(reader) = self.absorbing_reader(port, wire) {
                self.diagram.nodes[reader].ports.extend(&wire.ports);
                nodes.insert(*index, reader);
            } else if !self.is_shortcut(wire) {
                nodes.insert(*index, self.add_port(port, wire));
            }
        }
        let mut writes = Vec::new();
        for (index, wire) in wires {
            let port = PortId::new(*index);
            let readers = wire
                .readers
                .iter()
                .filter(|reader| !self.accumulates(**reader, port, wire));
            let readers: Vec<_> = readers.map(|reader| self.leads[reader]).collect();
            let Some(&node) = nodes.get(index) else {
                let name =
                    Some(self.computon.port(port).name.as_str()).filter(|name| !name.is_empty());
                let name = name.unwrap_or(self.computon.colour_of(port));
                for reader in readers {
                    writes.extend(
                        wire.writers
                            .iter()
                            .map(|writer| (*writer, reader, port, name)),
                    );
                }
                continue;
            };
            writes.extend(wire.writers.iter().map(|writer| (*writer, node, port, "")));
            let onward = wire
                .onward
                .iter()
                .filter_map(|next| nodes.get(next).copied());
            for to in readers.into_iter().chain(onward).filter(|to| *to != node) {
                self.connect(node, to, self.flow(port), "", None);
            }
        }
        // The ways of a decision are then drawn in the order in which they were written.
        writes.sort_by_key(|(writer, ..)| *writer);
        for (writer, to, port, name) in writes {
            let part = self.cast.part(writer);
            let (flow, label, unit) = match (part, self.flow(port)) {
                (Part::Way(_), Flow::Control) => {
                    let way = self.computon.unit(writer);
                    let flow = if way.kind == UnitKind::Failure {
                        Flow::Error
                    } else {
                        Flow::Control
                    };
                    (flow, &*way.notes.label, Some(writer))
                }
                (Part::Failure(_), Flow::Control) => (Flow::Error, "", Some(writer)),
                (_, flow) => (flow, name, None),
            };
            if let Some(lead) = part.lead() {
                self.connect(self.leads[&lead], to, flow, label, unit);
            }
        }
    }

    /// Whether the reader is a built-in that only adds to the value, as `collect` does.
    fn accumulates(&self, reader: UnitId, port: PortId, wire: &Wire) -> bool {
        let is_built_in =
            self.computon.unit(reader).kind == UnitKind::Glue && !self.options.plumbing;
        is_built_in
            && self.flow(port) == Flow::Data
            && wire.writers == [reader]
            && !wire.is_handed_in()
    }

    /// The node that takes in a control port which would only repeat what a label or a diamond
    /// says.
    fn absorbing_reader(&self, port: PortId, wire: &Wire) -> Option<usize> {
        let [reader] = wire.readers[..] else {
            return None;
        };
        let is_signpost = |unit: UnitId| self.cast.sees_through(self.computon.unit(unit));
        let follows_signpost =
            matches!(wire.writers[..], [writer] if is_signpost(writer)) && !wire.is_handed_in();
        let is_decision = matches!(self.cast.part(reader), Part::Way(_));
        let precedes_signpost =
            is_decision || self.computon.unit(reader).kind == UnitKind::Jump && is_signpost(reader);
        let is_plain =
            self.flow(port) == Flow::Control && !wire.is_interface() && wire.onward.is_empty();
        (is_plain && (follows_signpost || precedes_signpost)).then(|| self.leads[&reader])
    }

    /// Whether the wire is drawn as labelled edges (Definition 38).
    fn is_shortcut(&self, wire: &Wire) -> bool {
        self.options.view == View::StandardDfg
            && !(wire.is_interface() || wire.is_handed_in())
            && wire.onward.is_empty()
            && (1..=MOST_SHORTCUTS).contains(&(wire.writers.len() * wire.readers.len()))
    }

    fn add_port(&mut self, port: PortId, wire: &Wire) -> usize {
        let side = match (wire.is_inport, wire.is_outport) {
            (true, false) => Side::In,
            (false, true) => Side::Out,
            _ => Side::Within,
        };
        let flow = self.flow(port);
        let colour = if flow == Flow::Data {
            self.computon.colour_of(port)
        } else {
            ""
        };
        let frame = (!wire.is_interface()).then_some(wire.frame);
        let mut node = Node::new(
            Shape::Port(flow, side),
            &self.computon.port(port).name,
            colour,
            frame,
        );
        node.ports.clone_from(&wire.ports);
        node.ports.sort_by_key(|other| (*other != port, *other));
        self.add(node)
    }

    fn flow(&self, port: PortId) -> Flow {
        if self.computon.port(port).is_control() {
            Flow::Control
        } else {
            Flow::Data
        }
    }

    fn add(&mut self, node: Node) -> usize {
        self.diagram.nodes.push(node);
        self.diagram.nodes.len() - 1
    }

    fn connect(&mut self, from: usize, to: usize, flow: Flow, label: &str, unit: Option<UnitId>) {
        if self.edges.insert((from, to, flow, label.to_owned())) || self.options.plumbing {
            self.diagram.edges.push(Edge {
                from,
                to,
                flow,
                label: label.to_owned(),
                unit,
                marked: false,
            });
        }
    }
}
