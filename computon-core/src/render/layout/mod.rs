//! A left-to-right layered layout of sized nodes, edges and nested boxes.
//!
//! Each box is laid out on its own and is then one node of the box around it. Edges cross its left
//! and right sides at gates. Boxes therefore nest, and no edge enters a box that holds neither of
//! its ends.

mod columns;
mod geometry;
mod heights;
mod lanes;
mod layers;
mod mesh;
mod order;
mod ranks;
mod routes;
mod rows;
#[cfg(test)]
mod tests;

pub use geometry::{Point, Rect, Size};
use mesh::Mesh;

/// What to lay out. Cycles, self-loops and parallel edges are allowed.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The layout recurses on their nesting, so the caller bounds its depth.
    pub clusters: Vec<Cluster>,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub size: Size,
    pub anchor: Anchor,
    pub cluster: Option<usize>,
}

impl Node {
    pub fn new(size: Size) -> Self {
        Self {
            size,
            anchor: Anchor::Middle,
            cluster: None,
        }
    }
}

/// Where edges meet a node. They always arrive from the left and leave to the right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    /// In the middle of each side.
    Middle,
    /// Each at a place of its own along the side. The node grows to make room.
    Spread,
    /// At this offset from the top left corner.
    At(Point),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// Room to keep just above the edge, near its start.
    pub label: Option<Size>,
    pub pull: Pull,
    pub bus: Option<Bus>,
}

impl Edge {
    pub fn new(from: usize, to: usize) -> Self {
        Self {
            from,
            to,
            label: None,
            pull: Pull::Strong,
            bus: None,
        }
    }
}

/// How much it matters that an edge is straight and points forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pull {
    /// It has no say in where a cycle is broken.
    Weak,
    Medium,
    Strong,
}

impl Pull {
    fn weight(self) -> f64 {
        match self {
            Self::Weak => 1.0,
            Self::Medium => 2.0,
            Self::Strong => 8.0,
        }
    }
}

/// The end at which an edge shares a trunk with the others of its pull that name the same end and
/// node.
///
/// The route of such an edge leaves out what the routes before it already cover, so that n readers
/// of one value cost O(n).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bus {
    Source,
    Target,
}

/// A box around nodes and other boxes. One that would be very wide is folded into rows.
#[derive(Clone, Copy, Debug)]
pub struct Cluster {
    /// The box around it, which has a smaller index.
    pub parent: Option<usize>,
    /// Room to keep in the top left corner.
    pub caption: Size,
    pub padding: f64,
}

/// Where everything went, by the indices of the [`Graph`]. The origin is at the top left.
#[derive(Clone, Debug)]
pub struct Layout {
    pub size: Size,
    pub nodes: Vec<Rect>,
    pub edges: Vec<Route>,
    pub clusters: Vec<Rect>,
}

#[derive(Clone, Debug, Default)]
pub struct Route {
    /// Where two neighbours differ in both coordinates, the rectangle between them holds no node,
    /// so they may be joined by a curve or an elbow.
    pub points: Vec<Point>,
    pub label: Option<Rect>,
}

pub fn layout(graph: &Graph) -> Layout {
    let (plain, halves) = labels_as_nodes(graph);
    let mut mesh = Mesh::new(&plain);
    for level in 0..mesh.levels.len() {
        ranks::assign(&mut mesh, level);
        layers::fill(&mut mesh, level);
    }
    order::untangle(&mut mesh);
    for level in (0..mesh.levels.len()).rev() {
        heights::assign(&mut mesh, level);
        let mut strip = columns::Strip::new(&mesh, level);
        mesh.levels[level].folds = rows::folds(&mesh, level, &mut strip.columns);
        if !mesh.levels[level].folds.is_empty() {
            // Each row can now be as flat as its own contents allow.
            heights::assign(&mut mesh, level);
            strip = columns::Strip::new(&mesh, level);
        }
        columns::assign(&mut mesh, level, strip);
    }
    let mut layout = routes::collect(&mesh, plain.nodes.len());
    for (edge, second_half) in halves {
        let rest = std::mem::take(&mut layout.edges[second_half].points);
        let route = &mut layout.edges[edge];
        rest.into_iter()
            .for_each(|point| geometry::extend(&mut route.points, point));
        let room = layout.nodes[plain.edges[edge].to];
        route.label = Some(Rect {
            height: room.height - LABEL_CLEARANCE,
            ..room
        });
    }
    layout.nodes.truncate(graph.nodes.len());
    layout.edges.truncate(graph.edges.len());
    layout
}

const LABEL_CLEARANCE: f64 = 2.0;

/// Splits each labelled edge at a new node. Returns the indices of both halves of each.
fn labels_as_nodes(graph: &Graph) -> (Graph, Vec<(usize, usize)>) {
    let mut plain = graph.clone();
    let mut halves = Vec::new();
    for (index, edge) in graph.edges.iter().enumerate() {
        let Some(Size { width, height }) = edge.label else {
            continue;
        };
        let (label, height) = (plain.nodes.len(), height + LABEL_CLEARANCE);
        plain.nodes.push(Node {
            size: Size { width, height },
            anchor: Anchor::At(Point { x: 0.0, y: height }),
            cluster: graph.nodes[edge.from].cluster,
        });
        plain.edges[index] = Edge {
            to: label,
            bus: None,
            ..*edge
        };
        halves.push((index, plain.edges.len()));
        plain.edges.push(Edge {
            from: label,
            ..*edge
        });
    }
    (plain, halves)
}
