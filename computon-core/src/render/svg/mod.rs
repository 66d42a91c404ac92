//! Lays a diagram out and prints it as SVG.
//!
//! The layout always flows right. For a picture that flows down, it is given each node turned on
//! its side, and the result is mirrored in the diagonal.

mod nodes;
mod path;
mod style;
mod text;

use std::fmt::{self, Display, Formatter};

use super::diagram::{Diagram, Edge, Flow, Frame};
use super::layout::{self, Bus, Cluster, Graph, Layout, Point, Pull, Rect, Route, Size};
use super::xml::Xml;
use super::{Direction, Options, Theme};
use nodes::Figure;
use path::{Number, Pair, Path};
use text::{Badges, Text};

const MARGIN: f64 = 12.0;
const FRAME_PADDING: f64 = 10.0;
const CAPTION_INSET: Point = Point { x: 8.0, y: 4.0 };

pub(super) struct Svg<'a> {
    diagram: &'a Diagram,
    theme: Theme,
    is_down: bool,
    figures: Vec<Figure<'a>>,
    layout: Layout,
}

impl<'a> Svg<'a> {
    pub(super) fn new(diagram: &'a Diagram, options: &Options) -> Self {
        let is_down = options.direction == Direction::Down;
        let figure = |node| Figure::new(node, is_down);
        let figures: Vec<_> = diagram.nodes.iter().map(figure).collect();
        let nodes = figures.iter().map(Figure::room).collect();
        let graph = Graph {
            nodes,
            edges: edges(diagram, is_down),
            clusters: diagram.frames.iter().map(cluster).collect(),
        };
        Self {
            diagram,
            theme: options.theme,
            is_down,
            figures,
            layout: layout::layout(&graph),
        }
    }

    /// Where a rectangle of the layout is in the picture.
    fn placed(&self, rect: Rect) -> Rect {
        if self.is_down {
            rect.transposed()
        } else {
            rect
        }
    }

    fn frame(&self, f: &mut Formatter<'_>, frame: &Frame, rect: Rect) -> fmt::Result {
        let rect = self.placed(rect);
        f.write_str(r#"<g class="c-frame""#)?;
        frame.group.map_or(Ok(()), |group| {
            write!(f, r#" data-group="{}""#, group.index())
        })?;
        write!(f, "><title>{}</title>", Xml(&frame.heading()))?;
        path::rect(f, if frame.drawn { "c-box" } else { "c-unseen" }, rect, 7.0)?;
        if self.is_down {
            // The room for the caption is now along the left side.
            let pivot = Point {
                x: rect.x,
                y: rect.y,
            };
            let depth = Number(-text::SMALL_LINE - 2.0 * CAPTION_INSET.y);
            write!(
                f,
                r#"<g transform="rotate(90 {}) translate(0 {depth})">"#,
                Pair(pivot)
            )?;
        }
        let (caption, corner) = (
            Text::small(&frame.caption),
            Point {
                x: rect.x,
                y: rect.y,
            } + CAPTION_INSET,
        );
        caption.write(
            f,
            if frame.parent.is_some() {
                "c-caption"
            } else {
                "c-title"
            },
            corner,
        )?;
        Badges(&frame.badges).write(
            f,
            corner
                + Point {
                    x: badge_indent(frame),
                    y: 0.0,
                },
        )?;
        if self.is_down {
            f.write_str("</g>")?;
        }
        f.write_str("</g>\n")
    }

    fn edge(&self, f: &mut Formatter<'_>, edge: &Edge, route: &Route) -> fmt::Result {
        let flow = style::class(edge.flow);
        write!(
            f,
            r#"<g class="{flow}{}""#,
            if edge.marked { " c-marked" } else { "" }
        )?;
        edge.unit
            .map_or(Ok(()), |unit| write!(f, r#" data-unit="{}""#, unit.index()))?;
        f.write_str(">")?;
        if edge.unit.is_some() || !edge.label.is_empty() {
            write!(
                f,
                "<title>{}</title>",
                Xml(if edge.flow == Flow::Error {
                    "on error"
                } else {
                    &edge.label
                })
            )?;
        }
        if self.is_down {
            f.write_str(r#"<g transform="matrix(0 1 1 0 0 0)">"#)?;
        }
        write!(f, r#"<path class="c-line" d="{}"/>"#, Path(&route.points))?;
        let ends_at_port = self.diagram.nodes[edge.to].is_port();
        let reaches = |tip: &&Point| (tip.x - self.layout.nodes[edge.to].x).abs() < 0.5;
        if let Some(tip) = route
            .points
            .last()
            .filter(reaches)
            .filter(|_| !ends_at_port)
        {
            path::arrow(f, *tip, 1.0)?;
        }
        for pair in route.points.windows(2).filter(|pair| pair[1].x < pair[0].x) {
            path::arrow(
                f,
                Point {
                    x: pair[0].x.midpoint(pair[1].x),
                    y: pair[0].y,
                },
                -1.0,
            )?;
        }
        if self.is_down {
            f.write_str("</g>")?;
        }
        if let Some(label) = route.label.map(|label| self.placed(label)) {
            Text::small(&edge.label).write(
                f,
                "c-label",
                Point {
                    x: label.x,
                    y: label.y,
                },
            )?;
        }
        f.write_str("</g>\n")
    }
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Rect { width, height, .. } = self.placed(Rect::new(Point::default(), self.layout.size));
        let page = Rect {
            x: -MARGIN,
            y: -MARGIN,
            width: width.ceil() + 2.0 * MARGIN,
            height: height.ceil() + 2.0 * MARGIN,
        };
        let (theme, width, height) = (self.theme.name(), Number(page.width), Number(page.height));
        write!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="computon computon-{theme}" role="img" "#
        )?;
        writeln!(
            f,
            r#"width="{width}" height="{height}" viewBox="-{MARGIN} -{MARGIN} {width} {height}">"#
        )?;
        writeln!(f, "<title>{}</title>", Xml(&self.diagram.title))?;
        style::write(f, self.theme)?;
        // The picture brings its own background, since a viewer's need not match its colour scheme.
        path::rect(f, "c-page", page, 0.0)?;
        writeln!(f)?;
        for (frame, rect) in self.diagram.frames.iter().zip(&self.layout.clusters) {
            self.frame(f, frame, *rect)?;
        }
        for flow in [Flow::Data, Flow::Error, Flow::Control] {
            for (edge, route) in self
                .diagram
                .edges
                .iter()
                .zip(&self.layout.edges)
                .filter(|(edge, _)| edge.flow == flow)
            {
                self.edge(f, edge, route)?;
            }
        }
        for (figure, rect) in self.figures.iter().zip(&self.layout.nodes) {
            figure.write(f, self.placed(*rect))?;
        }
        f.write_str("</svg>\n")
    }
}

/// Edges that leave one port, or else meet at one, share a trunk.
fn edges(diagram: &Diagram, is_down: bool) -> Vec<layout::Edge> {
    let room = |label: &str| {
        let size = Text::small(label).size();
        if is_down { size.transposed() } else { size }
    };
    let is_port = |node: usize| diagram.nodes[node].is_port();
    let edges = diagram.edges.iter().map(|edge| layout::Edge {
        label: (!edge.label.is_empty()).then(|| room(&edge.label)),
        pull: match edge.flow {
            Flow::Control => Pull::Strong,
            Flow::Error => Pull::Medium,
            Flow::Data => Pull::Weak,
        },
        bus: match (is_port(edge.from), is_port(edge.to)) {
            (true, _) => Some(Bus::Source),
            (_, true) => Some(Bus::Target),
            _ => None,
        },
        ..layout::Edge::new(edge.from, edge.to)
    });
    edges.collect()
}

fn cluster(frame: &Frame) -> Cluster {
    let width = badge_indent(frame) + Badges(&frame.badges).size().width;
    let height = if width > 0.0 { text::SMALL_LINE } else { 0.0 };
    Cluster {
        parent: frame.parent,
        caption: Size {
            width: width + 2.0 * CAPTION_INSET.x,
            height,
        },
        padding: if frame.drawn { FRAME_PADDING } else { 0.0 },
    }
}

fn badge_indent(frame: &Frame) -> f64 {
    if frame.caption.is_empty() {
        0.0
    } else {
        Text::small(&frame.caption).size().width + 6.0
    }
}
