//! Where a process's shapes, labels and flows go.
//!
//! Each container is laid out by itself, and is then one node of the container around it. A node's
//! room also holds what hangs below it: its label, its boundary events and its undo task.

use std::collections::{HashMap, HashSet};

use computon_core::render::layout::{
    self, Anchor, Edge, Graph, Node, Point, Pull, Rect, Route, Size,
};
use computon_core::render::shared::{CHARACTER_WIDTH, elbows, label};

use super::process::{ElementId, Kind, Process, Trigger};

const EVENT: f64 = 36.0;
/// From one boundary event to the next, with room for a short label between them.
const BOUNDARY_STEP: f64 = 84.0;
/// From one flow below an activity to the next.
const TRACK: f64 = 12.0;
const MARGIN: f64 = 8.0;
const PADDING: Size = Size {
    width: 24.0,
    height: 36.0,
};

/// By the indices of the process. Until its container is placed, each is relative to that.
pub struct Drawing {
    pub shapes: Vec<Rect>,
    pub labels: Vec<Option<Rect>>,
    pub routes: Vec<Route>,
}

impl Drawing {
    pub fn new(process: &Process) -> Self {
        let count = process.elements.len();
        let mut drawing = Self {
            shapes: vec![Rect::default(); count],
            labels: vec![None; count],
            routes: vec![Route::default(); process.flows.len()],
        };
        // An element comes after its container, so this order has each size before it is needed.
        for container in (0..count).rev().map(ElementId) {
            if !process[container].children.is_empty() {
                drawing.lay_out(process, container);
            }
        }
        for container in (0..count).map(ElementId) {
            drawing.shift_contents(process, container);
        }
        drawing
    }

    fn shift_contents(&mut self, process: &Process, container: ElementId) {
        let Rect { x, y, .. } = self.shapes[container.0];
        let by = Point {
            x: x + PADDING.width,
            y: y + PADDING.height,
        };
        let shift = |rect: &mut Rect| {
            rect.x += by.x;
            rect.y += by.y;
        };
        for child in &process[container].children {
            shift(&mut self.shapes[child.0]);
            self.labels[child.0].iter_mut().for_each(shift);
        }
        for flow in &process[container].flows {
            let route = &mut self.routes[*flow];
            route.label.iter_mut().for_each(shift);
            for point in &mut route.points {
                *point = *point + by;
            }
        }
    }

    fn size(&self, process: &Process, id: ElementId) -> Size {
        let element = &process[id];
        let text = element.name.chars().count() as f64 * CHARACTER_WIDTH + 20.0;
        let boundaries = element.boundaries.len() as f64 * BOUNDARY_STEP;
        let (width, height) = match element.kind {
            Kind::Task | Kind::Script(_) | Kind::Compensation(_) => {
                (text.clamp(100.0, 300.0), 80.0)
            }
            Kind::SubProcess(_) | Kind::EventHandler => {
                let Rect { width, height, .. } = self.shapes[id.0];
                (width.max(text.min(600.0)), height)
            }
            Kind::Exclusive | Kind::Parallel => (50.0, 50.0),
            Kind::Start(_)
            | Kind::End(_)
            | Kind::Catch(_)
            | Kind::Throw(_)
            | Kind::Boundary(..) => (EVENT, EVENT),
        };
        Size {
            width: width.max(boundaries),
            height,
        }
    }

    /// The undo task of an activity. It was added right after its boundary event.
    fn undo_task(process: &Process, host: ElementId) -> Option<ElementId> {
        let is_undo =
            |id: &&ElementId| matches!(process[**id].kind, Kind::Boundary(_, Trigger::Compensate));
        Some(ElementId(
            process[host].boundaries.iter().find(is_undo)?.0 + 1,
        ))
    }

    /// How far below an activity the flows of its boundary events end.
    fn tracks(process: &Process, host: ElementId) -> f64 {
        match process[host].boundaries.len() {
            0 => 0.0,
            count => EVENT + TRACK * count as f64,
        }
    }

    fn room(&self, process: &Process, id: ElementId) -> Node {
        let shape = self.size(process, id);
        let mut below = outer_label(process, id).unwrap_or_default();
        below.height += Self::tracks(process, id);
        if let Some(task) = Self::undo_task(process, id) {
            let task = self.size(process, task);
            below.width = task.width;
            below.height += task.height + TRACK;
        }
        let width = shape.width.max(below.width) + 2.0 * MARGIN;
        Node {
            anchor: Anchor::At(Point {
                x: width / 2.0,
                y: MARGIN + shape.height / 2.0,
            }),
            ..Node::new(Size {
                width,
                height: shape.height + below.height + 2.0 * MARGIN,
            })
        }
    }

    fn place(&mut self, process: &Process, id: ElementId, room: Rect) {
        let centred = |size: Size, y| {
            Rect::new(
                Point {
                    x: room.centre().x - size.width / 2.0,
                    y,
                },
                size,
            )
        };
        let shape = centred(self.size(process, id), room.y + MARGIN);
        self.shapes[id.0] = shape;
        self.labels[id.0] =
            outer_label(process, id).map(|size| centred(size, shape.bottom() + 5.0));
        // The undo event was added last and stands first, so that no flow crosses its line.
        for (index, boundary) in process[id].boundaries.iter().rev().enumerate() {
            let corner = Point {
                x: shape.x + 4.0 + BOUNDARY_STEP * index as f64,
                y: shape.bottom() - EVENT / 2.0,
            };
            self.shapes[boundary.0] = Rect::new(
                corner,
                Size {
                    width: EVENT,
                    height: EVENT,
                },
            );
            let beside = corner
                + Point {
                    x: EVENT - 6.0,
                    y: EVENT - 6.0,
                };
            self.labels[boundary.0] =
                label(&process[*boundary].name).map(|size| Rect::new(beside, size));
        }
        if let Some(task) = Self::undo_task(process, id) {
            let size = self.size(process, task);
            let x = shape.x.min(room.right() - MARGIN - size.width);
            self.shapes[task.0] = Rect::new(
                Point {
                    x,
                    y: shape.bottom() + Self::tracks(process, id) + TRACK,
                },
                size,
            );
        }
    }

    fn lay_out(&mut self, process: &Process, container: ElementId) {
        let mut graph = Graph::default();
        let mut nodes = HashMap::new();
        let mut members = Vec::new();
        let mut handlers = Vec::new();
        for child in ordinary_first(process, container) {
            match process[child].kind {
                Kind::Compensation(_) => {}
                Kind::EventHandler => handlers.push(child),
                Kind::Boundary(host, _) => drop(nodes.insert(child, nodes[&host])),
                _ => {
                    nodes.insert(child, members.len());
                    members.push(child);
                    graph.nodes.push(self.room(process, child));
                }
            }
        }
        let is_aside = |flow: &usize| {
            matches!(
                process[process.flows[*flow].start.from].kind,
                Kind::Boundary(..)
            )
        };
        // The layout puts later edges lower, which is where boundary events are.
        let mut flows = process[container].flows.clone();
        flows.sort_by_key(is_aside);
        for index in &flows {
            let flow = &process.flows[*index];
            graph.edges.push(Edge {
                label: label(&flow.start.name),
                pull: if is_aside(index) {
                    Pull::Medium
                } else {
                    Pull::Strong
                },
                ..Edge::new(nodes[&flow.start.from], nodes[&flow.to])
            });
        }
        let layout = layout::layout(&graph);
        for (member, room) in members.iter().zip(&layout.nodes) {
            self.place(process, *member, *room);
        }
        for (index, route) in flows.iter().zip(layout.edges) {
            let flow = &process.flows[*index];
            let room = layout.nodes[nodes[&flow.start.from]];
            let mut points = self.leaving(process, flow.start.from, room, route.points);
            let target = self.shapes[flow.to.0];
            // The layout leads on to the middle of the shape.
            points.pop_if(|last| last.x > target.x);
            points.push(Point {
                x: target.x,
                ..target.centre()
            });
            self.routes[*index] = Route {
                points: elbows(points.into_iter()),
                label: route.label,
            };
        }

        let mut size = layout.size;
        for handler in handlers {
            let shape = Rect::new(
                Point {
                    x: MARGIN,
                    y: size.height + 2.0 * TRACK,
                },
                self.size(process, handler),
            );
            self.shapes[handler.0] = shape;
            size = Size {
                width: size.width.max(shape.right()),
                height: shape.bottom(),
            };
        }
        self.shapes[container.0].width = (size.width + 2.0 * PADDING.width).ceil();
        self.shapes[container.0].height = (size.height + 2.0 * PADDING.height).ceil();
    }

    /// A route, with its start moved from the middle of a room to the shape that it leaves.
    fn leaving(
        &self,
        process: &Process,
        from: ElementId,
        room: Rect,
        route: Vec<Point>,
    ) -> Vec<Point> {
        let shape = self.shapes[from.0];
        let Kind::Boundary(host, _) = process[from].kind else {
            let start = Point {
                x: shape.right(),
                ..shape.centre()
            };
            return [start]
                .into_iter()
                .chain(route.into_iter().skip(1))
                .collect();
        };
        let track = process[host]
            .boundaries
            .iter()
            .position(|it| *it == from)
            .unwrap_or(0);
        let y = shape.bottom() + EVENT / 2.0 + TRACK * (track + 1) as f64 - 4.0;
        let x = shape.centre().x;
        let mut points = vec![
            Point {
                x,
                y: shape.bottom(),
            },
            Point { x, y },
            Point { x: room.right(), y },
        ];
        let level = self.shapes[host.0].centre().y;
        let is_level = |point: &Point| (point.y - level).abs() < 1.0;
        points.extend(route.into_iter().skip_while(is_level));
        points
    }
}

/// The elements of a container. Those that only a boundary event leads to come last, and so lowest.
fn ordinary_first(process: &Process, container: ElementId) -> Vec<ElementId> {
    let mut children = process[container].children.clone();
    let mut ordinary = HashSet::new();
    let mut pending = Vec::from_iter(children.first().copied());
    while let Some(element) = pending.pop() {
        if ordinary.insert(element) {
            pending.extend(
                process[element]
                    .outgoing
                    .iter()
                    .map(|flow| process.flows[*flow].to),
            );
        }
    }
    // A boundary event needs its activity before it, and was added after that.
    children.sort_by_key(|child| !ordinary.contains(child));
    children
}

/// An activity holds its own name. Events and gateways have theirs below them.
fn outer_label(process: &Process, id: ElementId) -> Option<Size> {
    let element = &process[id];
    let is_activity = matches!(
        element.kind,
        Kind::Task | Kind::Script(_) | Kind::SubProcess(_)
    );
    label(&element.name).filter(|_| !is_activity)
}
