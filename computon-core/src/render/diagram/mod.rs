//! What a view shows, worked out once. Each format only prints it.

mod cast;
mod frames;
mod overlay;
mod views;
mod wires;

use std::collections::HashMap;

use super::{Activity, Options};
use crate::{Computon, GroupId, PortId, UnitId};

pub(super) struct Diagram {
    pub(super) title: String,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// Each comes after the frame around it.
    pub(super) frames: Vec<Frame>,
}

impl Diagram {
    /// The focus, if any, must be a group of the computon.
    pub(super) fn new(computon: &Computon, options: &Options) -> Self {
        let mut diagram = views::draw(computon, options);
        overlay::apply(&mut diagram, computon, options);
        diagram
    }

    /// Gives the values that go from one node to another a single edge, as the paper's figures do.
    fn bundle_edges(&mut self) {
        let mut places = HashMap::new();
        for edge in std::mem::take(&mut self.edges) {
            let place = *places
                .entry((edge.from, edge.to))
                .or_insert(self.edges.len());
            match self.edges.get_mut(place) {
                Some(first) => first.label.extend([", ", &edge.label]),
                None => self.edges.push(edge),
            }
        }
    }

    /// Replaces each port that only lies on the way from one unit to another by a label on that
    /// way.
    pub(super) fn inline_ports(&mut self) {
        let mut ways = vec![(Vec::new(), Vec::new()); self.nodes.len()];
        for (index, edge) in self.edges.iter().enumerate() {
            ways[edge.to].0.push(index);
            ways[edge.from].1.push(index);
        }
        let mut kept = vec![true; self.nodes.len()];
        for (index, (node, (arriving, leaving))) in self.nodes.iter().zip(ways).enumerate() {
            let (&[arriving], &[leaving]) = (&arriving[..], &leaving[..]) else {
                continue;
            };
            let (from, to) = (self.edges[arriving].from, self.edges[leaving].to);
            let is_between_units = !self.nodes[from].is_port() && !self.nodes[to].is_port();
            let is_quiet =
                !node.marked && node.tokens == 0 && self.edges[arriving].label.is_empty();
            if node.is_port() && node.frame.is_some() && is_between_units && is_quiet {
                (self.edges[arriving].to, self.edges[arriving].label) = (to, node.lines().concat());
                kept[index] = false;
            }
        }
        let mut places = vec![0];
        kept.iter()
            .enumerate()
            .for_each(|(index, kept)| places.push(places[index] + usize::from(*kept)));
        self.edges.retain(|edge| kept[edge.from]);
        self.edges
            .iter_mut()
            .for_each(|edge| (edge.from, edge.to) = (places[edge.from], places[edge.to]));
        let mut kept = kept.into_iter();
        self.nodes.retain(|_| kept.next() == Some(true));
    }
}

pub(super) struct Node {
    pub(super) shape: Shape,
    pub(super) name: String,
    /// The colour of a data port, or a unit's guard or duration.
    pub(super) detail: String,
    pub(super) badges: Vec<String>,
    pub(super) frame: Option<usize>,
    /// What it stands for in the model, the most typical first.
    pub(super) units: Vec<UnitId>,
    pub(super) ports: Vec<PortId>,
    pub(super) marked: bool,
    pub(super) tokens: usize,
    pub(super) usage: Option<Usage>,
}

impl Node {
    fn new(shape: Shape, name: &str, detail: &str, frame: Option<usize>) -> Self {
        let (badges, units, ports) = Default::default();
        let (name, detail) = (name.to_owned(), detail.to_owned());
        Self {
            shape,
            name,
            detail,
            badges,
            frame,
            units,
            ports,
            marked: false,
            tokens: 0,
            usage: None,
        }
    }

    pub(super) fn is_port(&self) -> bool {
        matches!(self.shape, Shape::Port(..))
    }

    /// All of its text, in lines.
    pub(super) fn lines(&self) -> Vec<String> {
        let mut lines = match self.shape {
            Shape::Port(Flow::Data, _) if !self.name.is_empty() => {
                vec![format!("{}: {}", self.name, self.detail)]
            }
            _ => vec![self.name.clone(), self.detail.clone()],
        };
        lines.push(self.badges.join(", "));
        lines.extend(self.usage.map(Usage::summary));
        lines.retain(|line| !line.is_empty());
        lines
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Step,
    /// A whole workflow or composite, seen from outside.
    Composite,
    Undo,
    /// A built-in that is known by its name: a jump, a sleep, a sync, or plumbing.
    BuiltIn,
    Fork,
    Join,
    Decision,
    Port(Flow, Side),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Flow {
    Control,
    /// Control, after a failure.
    Error,
    Data,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    In,
    Out,
    /// Internal, or both an inport and an outport. The paper draws these alike.
    Within,
}

pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) flow: Flow,
    pub(super) label: String,
    /// The condition or failure that it stands for.
    pub(super) unit: Option<UnitId>,
    pub(super) marked: bool,
}

/// The box of a composite.
pub(super) struct Frame {
    pub(super) group: Option<GroupId>,
    pub(super) parent: Option<usize>,
    pub(super) caption: String,
    pub(super) badges: Vec<String>,
    /// A frame that is not drawn still keeps its nodes together.
    pub(super) drawn: bool,
}

impl Frame {
    /// The caption and the badges, in one line.
    pub(super) fn heading(&self) -> String {
        match self.badges.is_empty() {
            true => self.caption.clone(),
            false => format!("{} ({})", self.caption, self.badges.join(", "))
                .trim_start()
                .to_owned(),
        }
    }
}

/// What a trace says of a step.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub(super) activity: Activity,
    /// Its time, as a share of the slowest step's.
    pub(super) heat: f64,
}

impl Usage {
    pub(super) fn summary(self) -> String {
        match self.activity {
            Activity { runs: 0, .. } => "not run".to_owned(),
            Activity {
                runs,
                failures: 0,
                total,
                ..
            } => format!("{runs}× {total:.1?}"),
            Activity {
                runs,
                failures,
                total,
                ..
            } => format!("{runs}× {total:.1?}, {failures} failed"),
        }
    }
}
