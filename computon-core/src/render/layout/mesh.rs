//! The layout's working graph, in which every link stays within one box.

use std::collections::HashMap;

use super::{Anchor, Bus, Cluster, Edge, Graph, Point, Pull, Size};

/// The left side of a vertex, and the index of the end of a link that arrives there.
pub(super) const IN: usize = 0;
/// The right side of a vertex, and the index of the end of a link that leaves there.
pub(super) const OUT: usize = 1;

pub(super) struct Mesh {
    /// The graph's nodes, then its clusters, then gates and bends.
    pub(super) vertices: Vec<Vertex>,
    pub(super) pins: Vec<Pin>,
    pub(super) links: Vec<Link>,
    /// The outside, then the inside of each cluster.
    pub(super) levels: Vec<Level>,
    /// For each edge, its link that is furthest from the root of its net.
    pub(super) leaves: Vec<usize>,
}

pub(super) struct Vertex {
    pub(super) role: Role,
    pub(super) level: usize,
    pub(super) layer: usize,
    pub(super) size: Size,
    /// The top left corner, within the level.
    pub(super) at: Point,
    /// The pins of each side, from the top.
    pub(super) pins: [Vec<usize>; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Node(Anchor),
    /// A box, with the level inside it.
    Cluster(usize),
    /// Where a net crosses this side of the level's box.
    Gate(usize),
    /// Where a net crosses a layer.
    Bend,
}

/// A place where links meet a vertex.
pub(super) struct Pin {
    pub(super) vertex: usize,
    pub(super) links: Vec<usize>,
    /// The pin at which the net goes on, beyond a bend or a gate.
    pub(super) through: Option<usize>,
    pub(super) offset: Point,
}

/// One edge, or the edges of one bus. It is a tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Net {
    id: usize,
    pub(super) pull: Pull,
    /// The end of each link that is nearer the root.
    pub(super) root: usize,
}

pub(super) struct Link {
    /// The pins that it arrives at and leaves from.
    pub(super) ends: [usize; 2],
    pub(super) net: Net,
    /// The corners between the pins, within the level.
    pub(super) via: Vec<Point>,
}

#[derive(Default)]
pub(super) struct Level {
    /// Its box, and that box's vertex in the level around it.
    pub(super) frame: Option<(Cluster, usize)>,
    depth: usize,
    pub(super) members: Vec<usize>,
    /// The links that go from layer to layer. Only these are listed in their pins.
    pub(super) links: Vec<usize>,
    /// The links that go round the layers: those that lead back, and those too long to thread
    /// through.
    pub(super) lanes: Vec<usize>,
    /// The first and the last hold only gates.
    pub(super) layers: Vec<Vec<usize>>,
    /// The layers that start a new row, in order.
    pub(super) folds: Vec<usize>,
    pub(super) size: Size,
}

impl Level {
    pub(super) fn starts_row(&self, layer: usize) -> bool {
        layer == 0 || self.folds.binary_search(&layer).is_ok()
    }
}

impl Mesh {
    pub(super) fn new(graph: &Graph) -> Self {
        let (vertices, pins, links, leaves) = Default::default();
        let mut mesh = Self {
            vertices,
            pins,
            links,
            leaves,
            levels: vec![Level::default()],
        };
        let level_in = |cluster: Option<usize>| cluster.map_or(0, |cluster| cluster + 1);
        for (index, cluster) in graph.clusters.iter().enumerate() {
            let depth = mesh.levels[level_in(cluster.parent)].depth + 1;
            let frame = Some((*cluster, graph.nodes.len() + index));
            mesh.levels.push(Level {
                frame,
                depth,
                ..Level::default()
            });
        }
        for node in &graph.nodes {
            mesh.add_vertex(Role::Node(node.anchor), level_in(node.cluster), node.size);
        }
        for (index, cluster) in graph.clusters.iter().enumerate() {
            mesh.add_vertex(
                Role::Cluster(index + 1),
                level_in(cluster.parent),
                Size::default(),
            );
        }
        let mut wiring = Wiring {
            mesh,
            pins: HashMap::new(),
            links: HashMap::new(),
        };
        for (index, edge) in graph.edges.iter().enumerate() {
            let (id, root) = match edge.bus {
                None => (graph.nodes.len() + index, OUT),
                Some(Bus::Source) => (edge.from, OUT),
                Some(Bus::Target) => (edge.to, IN),
            };
            wiring.add_edge(
                edge,
                Net {
                    id,
                    pull: edge.pull,
                    root,
                },
            );
        }
        wiring.mesh
    }

    pub(super) fn add_vertex(&mut self, role: Role, level: usize, size: Size) -> usize {
        self.levels[level].members.push(self.vertices.len());
        self.vertices.push(Vertex {
            role,
            level,
            layer: 0,
            size,
            at: Point::default(),
            pins: Default::default(),
        });
        self.vertices.len() - 1
    }

    pub(super) fn add_pin(&mut self, vertex: usize, side: usize) -> usize {
        self.vertices[vertex].pins[side].push(self.pins.len());
        self.pins.push(Pin {
            vertex,
            links: Vec::new(),
            through: None,
            offset: Point::default(),
        });
        self.pins.len() - 1
    }

    pub(super) fn add_link(&mut self, level: usize, ends: [usize; 2], net: Net) -> usize {
        self.levels[level].links.push(self.links.len());
        self.links.push(Link {
            ends,
            net,
            via: Vec::new(),
        });
        self.links.len() - 1
    }

    pub(super) fn connect_through(&mut self, a: usize, b: usize) {
        self.pins[a].through = Some(b);
        self.pins[b].through = Some(a);
    }

    /// The vertex at one end of a link.
    pub(super) fn end(&self, link: usize, end: usize) -> usize {
        self.pins[self.links[link].ends[end]].vertex
    }

    pub(super) fn layer_at(&self, link: usize, end: usize) -> usize {
        self.vertices[self.end(link, end)].layer
    }

    /// Where one end of a link is, within its level.
    pub(super) fn point_at(&self, link: usize, end: usize) -> Point {
        let pin = &self.pins[self.links[link].ends[end]];
        self.vertices[pin.vertex].at + pin.offset
    }

    /// The links on one side of a vertex, lanes aside.
    pub(super) fn links_of(&self, vertex: usize, side: usize) -> impl Iterator<Item = usize> {
        self.vertices[vertex].pins[side]
            .iter()
            .flat_map(|pin| self.pins[*pin].links.iter().copied())
    }

    /// The links that leave a layer for the next.
    pub(super) fn links_after(&self, layer: &[usize]) -> Vec<usize> {
        layer
            .iter()
            .flat_map(|vertex| self.links_of(*vertex, OUT))
            .collect()
    }
}

/// Cuts edges into links, so that the edges of a net share pins, gates and links.
struct Wiring {
    mesh: Mesh,
    pins: HashMap<(usize, usize, Net), usize>,
    links: HashMap<([usize; 2], Net), usize>,
}

impl Wiring {
    fn add_edge(&mut self, edge: &Edge, net: Net) {
        let mut ends = [self.pin(edge.to, IN, net), self.pin(edge.from, OUT, net)];
        let mut leaf = None;
        loop {
            let levels = ends.map(|pin| self.mesh.vertices[self.mesh.pins[pin].vertex].level);
            let depths = levels.map(|level| self.mesh.levels[level].depth);
            let side = if depths[IN] > depths[OUT] { IN } else { OUT };
            let frame = self.mesh.levels[levels[side]]
                .frame
                .filter(|_| levels[IN] != levels[OUT]);
            let Some((_, cluster)) = frame else {
                let link = self.link(levels[IN], ends, net);
                return self.mesh.leaves.push(leaf.unwrap_or(link));
            };
            let outer = self.pin(cluster, side, net);
            let mut inside = ends;
            inside[1 - side] = self.gate(outer, levels[side], side);
            let link = self.link(levels[side], inside, net);
            if side != net.root {
                leaf.get_or_insert(link);
            }
            ends[side] = outer;
        }
    }

    fn pin(&mut self, vertex: usize, side: usize, net: Net) -> usize {
        let found = &self.mesh.vertices[vertex];
        match (found.role, found.pins[side].first()) {
            (Role::Node(Anchor::Middle | Anchor::At(_)), Some(only)) => *only,
            _ => *self
                .pins
                .entry((vertex, side, net))
                .or_insert_with(|| self.mesh.add_pin(vertex, side)),
        }
    }

    /// The pin, inside a box, that continues one on its side.
    fn gate(&mut self, outer: usize, level: usize, side: usize) -> usize {
        self.mesh.pins[outer].through.unwrap_or_else(|| {
            let gate = self
                .mesh
                .add_vertex(Role::Gate(side), level, Size::default());
            let inner = self.mesh.add_pin(gate, 1 - side);
            self.mesh.connect_through(outer, inner);
            inner
        })
    }

    fn link(&mut self, level: usize, ends: [usize; 2], net: Net) -> usize {
        *self
            .links
            .entry((ends, net))
            .or_insert_with(|| self.mesh.add_link(level, ends, net))
    }
}
