//! Where a process's shapes, labels and flows go.

use super::process::{Element, Kind, Process};
use crate::render::layout::{self, Edge, Graph, Node, Point, Rect, Route, Size};

/// Generous measures of the 11 and 12 pixel fonts that modellers use.
pub const CHARACTER_WIDTH: f64 = 7.0;
const LINE_HEIGHT: f64 = 14.0;
/// Modellers wrap a label outside a shape at this width.
const LABEL_WIDTH: f64 = 90.0;
const LABEL_GAP: f64 = 5.0;
/// Free space on each side of a shape or a label.
const MARGIN: f64 = 8.0;

pub(super) struct Shape {
    pub(super) bounds: Rect,
    pub(super) label: Option<Rect>,
}

/// By the indices of the process. Every segment of a route is level or upright.
pub(super) struct Drawing {
    pub(super) shapes: Vec<Shape>,
    pub(super) routes: Vec<Route>,
}

impl Drawing {
    pub(super) fn new(process: &Process) -> Self {
        let nodes = process
            .elements
            .iter()
            .map(|element| Node::new(room(element)))
            .collect();
        let edges = process.flows.iter().map(|flow| Edge {
            label: label(flow.name()),
            ..Edge::new(flow.from, flow.to)
        });
        let layout = layout::layout(&Graph {
            nodes,
            edges: edges.collect(),
            ..Graph::default()
        });

        let shapes: Vec<_> = process
            .elements
            .iter()
            .zip(layout.nodes)
            .map(|(element, room)| shape(element, room))
            .collect();
        let routes = process.flows.iter().zip(layout.edges).map(|(flow, route)| {
            let (from, to) = (shapes[flow.from].bounds, shapes[flow.to].bounds);
            let (first, last) = (
                Point {
                    x: from.right(),
                    ..from.centre()
                },
                Point {
                    x: to.x,
                    ..to.centre()
                },
            );
            Route {
                points: elbows([first].into_iter().chain(route.points).chain([last])),
                ..route
            }
        });
        Self {
            routes: routes.collect(),
            shapes,
        }
    }
}

fn size(element: &Element) -> Size {
    let square = |side| Size {
        width: side,
        height: side,
    };
    match element.kind {
        Kind::Task => Size {
            width: (text_width(&element.name) + 20.0).clamp(100.0, 300.0),
            height: 80.0,
        },
        Kind::Exclusive | Kind::Parallel => square(50.0),
        Kind::Start | Kind::End => square(36.0),
    }
}

/// A task holds its own name. Other shapes have theirs below them.
fn outer_label(element: &Element) -> Option<Size> {
    label(&element.name).filter(|_| element.kind != Kind::Task)
}

/// The shape stays in the middle of its room, where the flows arrive.
fn room(element: &Element) -> Size {
    let (shape, label) = (size(element), outer_label(element).unwrap_or_default());
    Size {
        width: shape.width.max(label.width) + 2.0 * MARGIN,
        height: shape.height + 2.0 * (label.height + MARGIN),
    }
}

fn shape(element: &Element, room: Rect) -> Shape {
    let (centre, size) = (room.centre(), size(element));
    let centred = |size: Size, y| {
        Rect::new(
            Point {
                x: centre.x - size.width / 2.0,
                y,
            },
            size,
        )
    };
    let bounds = centred(size, centre.y - size.height / 2.0);
    Shape {
        bounds,
        label: outer_label(element).map(|label| centred(label, bounds.bottom() + LABEL_GAP)),
    }
}

/// The room for a text outside a shape, unless it is empty.
pub fn label(text: &str) -> Option<Size> {
    let width = text_width(text);
    // Lines break between words, so they are not full.
    let lines = if width <= LABEL_WIDTH {
        1.0
    } else {
        (width / (0.8 * LABEL_WIDTH)).ceil()
    };
    (!text.is_empty()).then_some(Size {
        width: width.min(LABEL_WIDTH),
        height: lines * LINE_HEIGHT,
    })
}

fn text_width(text: &str) -> f64 {
    text.chars()
        .map(|character| {
            if character.is_ascii() {
                CHARACTER_WIDTH
            } else {
                2.0 * CHARACTER_WIDTH
            }
        })
        .sum()
}

/// A line on whole pixels, with an elbow for each slanting segment and a point only at each corner.
pub fn elbows(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut line: Vec<Point> = Vec::new();
    for point in points.map(|Point { x, y }| Point {
        x: x.round(),
        y: y.round(),
    }) {
        if let Some(&last) = line
            .last()
            .filter(|last| last.x != point.x && last.y != point.y)
        {
            let x = last.x.midpoint(point.x).round();
            extend(&mut line, Point { x, ..last });
            extend(&mut line, Point { x, ..point });
        }
        extend(&mut line, point);
    }
    line
}

fn extend(line: &mut Vec<Point>, point: Point) {
    if let [.., before, last] = line[..]
        && (before.x == last.x && last.x == point.x || before.y == last.y && last.y == point.y)
    {
        line.pop();
    }
    if line.last() != Some(&point) {
        line.push(point);
    }
}
