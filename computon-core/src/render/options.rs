//! What to draw, and how.

use std::time::Duration;

use crate::{GroupId, PortId, UnitId};

named_enum! {
    /// Which side of a computon a picture shows.
    View {
        /// Control and data, with composites as nested boxes.
        Full = "full",
        /// One box with the inports and outports.
        Interface = "interface",
        /// The control flow graph (Definition 11).
        Cfg = "cfg",
        /// The data flow graph (Definition 13).
        Dfg = "dfg",
        /// The data flow graph with internal ports as edge labels (Definition 38).
        StandardDfg = "standard-dfg",
    }
}

named_enum! {
    /// The file format of a picture or an export.
    Format {
        /// A finished picture that needs no other tool.
        Svg = "svg",
        /// Graphviz's language.
        Dot = "dot",
        /// A Mermaid flowchart.
        Mermaid = "mermaid",
        /// A BPMN 2.0 process with its diagram.
        Bpmn = "bpmn",
        /// A Petri net in PNML.
        Pnml = "pnml",
    }
}

named_enum! {
    /// The colours of an SVG picture.
    Theme {
        /// Light or dark, as the viewer prefers.
        Auto = "auto",
        /// Dark on white.
        Light = "light",
        /// Light on dark grey.
        Dark = "dark",
    }
}

named_enum! {
    /// Which way control flows in an SVG, DOT or Mermaid picture.
    Direction {
        /// From left to right, as in the paper.
        Right = "right",
        /// From top to bottom.
        Down = "down",
    }
}

/// What [`render`](super::render) draws. The default is the full view as SVG, without plumbing.
///
/// Marks, tokens and activity that name nothing in the picture are left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Which side of the computon to show.
    pub view: View,
    /// What to write.
    pub format: Format,
    /// The colours of an SVG picture.
    pub theme: Theme,
    /// Which way control flows.
    pub direction: Direction,
    /// Whether PNML keeps to the 2009 grammar, and so has no final marking.
    pub strict: bool,
    /// Whether to draw every unit and port as it is in the model, plumbing included.
    pub plumbing: bool,
    /// Draw only this composite, with its own interface. BPMN and PNML always hold the whole
    /// computon.
    pub focus: Option<GroupId>,
    /// Units to mark as at fault, such as the stuck steps of a deadlock.
    pub marked_units: Vec<UnitId>,
    /// Ports to mark as at fault.
    pub marked_ports: Vec<PortId>,
    /// The ports that hold a token, once for each token.
    pub tokens: Vec<PortId>,
    /// What a run did. If there is any, steps that did not run are dimmed.
    pub activity: Vec<Activity>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            view: View::Full,
            format: Format::Svg,
            theme: Theme::Auto,
            direction: Direction::Right,
            strict: false,
            plumbing: false,
            focus: None,
            marked_units: Vec::new(),
            marked_ports: Vec::new(),
            tokens: Vec::new(),
            activity: Vec::new(),
        }
    }
}

impl Options {
    /// The defaults, for this view and format.
    #[must_use]
    pub fn new(view: View, format: Format) -> Self {
        Self {
            view,
            format,
            ..Self::default()
        }
    }
}

/// What a trace recorded for one place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activity {
    /// The [`Notes::site`](crate::Notes::site) of the units that it is about.
    pub site: u32,
    /// How often it started.
    pub runs: u64,
    /// How many of those runs failed.
    pub failures: u64,
    /// The time that all runs took together.
    pub total: Duration,
}

impl Activity {
    /// The record for one site.
    #[must_use]
    pub fn new(site: u32, runs: u64, failures: u64, total: Duration) -> Self {
        Self {
            site,
            runs,
            failures,
            total,
        }
    }
}
