//! The size and the drawing of each kind of node.

use std::fmt::{self, Formatter};

use super::path::{self, Pair};
use super::style;
use super::text::{Badges, SMALL_LINE, Text};
use crate::render::diagram::{Flow, Node, Shape, Side, Usage};
use crate::render::layout::{self, Anchor, Point, Rect, Size};
use crate::render::xml::Xml;

const PORT_RADIUS: f64 = 4.0;
/// From the centre of an inport or outport to its name.
const NAME_DISTANCE: f64 = 9.0;

/// A node with its text measured.
pub(super) struct Figure<'a> {
    node: &'a Node,
    is_down: bool,
    /// Each with its class.
    lines: Vec<(Text, &'static str)>,
}

impl<'a> Figure<'a> {
    pub(super) fn new(node: &'a Node, is_down: bool) -> Self {
        let note = |text: &str| (Text::small(text), "c-note");
        let lines = match node.shape {
            Shape::Fork | Shape::Join => Vec::new(),
            Shape::Port(_, Side::Within) if !node.name.is_empty() => {
                vec![(Text::small(&node.name), "c-label")]
            }
            Shape::Port(..) => vec![(Text::small(&node.lines().concat()), "c-label")],
            _ => {
                let name = match node.shape {
                    Shape::BuiltIn | Shape::Decision => (Text::small(&node.name), "c-word"),
                    _ => (Text::large(&node.name), "c-name"),
                };
                [name, note(&node.detail)]
                    .into_iter()
                    .chain(node.usage.map(|usage| note(&usage.summary())))
                    .collect()
            }
        };
        Self {
            node,
            is_down,
            lines,
        }
    }

    fn content(&self) -> Size {
        let sizes = self
            .lines
            .iter()
            .map(|(text, _)| text.size())
            .chain([Badges(&self.node.badges).size()]);
        sizes.fold(Size::default(), |a, b| Size {
            width: a.width.max(b.width),
            height: a.height + b.height,
        })
    }

    pub(super) fn room(&self) -> layout::Node {
        let Size { width, height } = self.content();
        let (width, height, anchor) = match self.node.shape {
            Shape::Step | Shape::Undo => ((width + 20.0).max(40.0), height + 18.0, Anchor::Spread),
            Shape::Composite => (width + 32.0, height + 22.0, Anchor::Spread),
            Shape::BuiltIn => (width + 16.0, height + 8.0, Anchor::Spread),
            Shape::Fork | Shape::Join if self.is_down => (26.0, 16.0, Anchor::Middle),
            Shape::Fork | Shape::Join => (16.0, 26.0, Anchor::Middle),
            Shape::Decision if width == 0.0 => (26.0, 26.0, Anchor::Middle),
            Shape::Decision => (width + 28.0, height + 12.0, Anchor::Middle),
            Shape::Port(_, side) => {
                let (size, centre) = self.port_room(side);
                (size.width, size.height, Anchor::At(centre))
            }
        };
        let mut room = layout::Node {
            anchor,
            cluster: self.node.frame,
            ..layout::Node::new(Size { width, height })
        };
        if self.is_down {
            room.size = room.size.transposed();
            if let Anchor::At(point) = &mut room.anchor {
                *point = point.transposed();
            }
        }
        room
    }

    /// The kind of port whose place for a name it takes. Flowing down, a line comes from above, so
    /// the name of an internal port goes beside it.
    fn name_side(&self, side: Side) -> Side {
        if self.is_down && side == Side::Within {
            Side::Out
        } else {
            side
        }
    }

    /// The room for a port and its name, and the port's centre in it.
    fn port_room(&self, side: Side) -> (Size, Point) {
        let name = self.content();
        let beside = Size {
            width: name.width + NAME_DISTANCE + PORT_RADIUS,
            height: SMALL_LINE,
        };
        match self.name_side(side) {
            Side::In => (
                beside,
                Point {
                    x: beside.width - PORT_RADIUS,
                    y: SMALL_LINE / 2.0,
                },
            ),
            Side::Out => (
                beside,
                Point {
                    x: PORT_RADIUS,
                    y: SMALL_LINE / 2.0,
                },
            ),
            Side::Within => {
                let (width, y) = (
                    name.width.max(2.0 * PORT_RADIUS),
                    name.height.max(1.0) + PORT_RADIUS - 1.0,
                );
                (
                    Size {
                        width,
                        height: y + PORT_RADIUS - 1.0,
                    },
                    Point { x: width / 2.0, y },
                )
            }
        }
    }

    pub(super) fn write(&self, f: &mut Formatter<'_>, rect: Rect) -> fmt::Result {
        let node = self.node;
        let class = match node.shape {
            Shape::Step | Shape::Composite => "c-unit",
            Shape::Undo => "c-unit c-undo",
            Shape::Decision => "c-unit c-decision",
            Shape::BuiltIn | Shape::Fork | Shape::Join => "c-unit c-built-in",
            Shape::Port(flow, _) => style::class(flow),
        };
        let marked = if node.marked { " c-marked" } else { "" };
        write!(
            f,
            r#"<g class="{class}{}{marked}""#,
            node.usage.map_or("", usage_class)
        )?;
        ids(f, "unit", node.units.iter().map(|unit| unit.index()))?;
        ids(f, "port", node.ports.iter().map(|port| port.index()))?;
        let title = match (node.lines().join("\n"), node.shape) {
            (title, Shape::Port(..)) if title.is_empty() => "control".to_owned(),
            (title, Shape::Decision) if title.is_empty() => "decision".to_owned(),
            (title, _) => title,
        };
        write!(f, "><title>{}</title>", Xml(&title))?;
        let seat = match node.shape {
            Shape::Port(flow, side) => self.write_port(f, flow, side, rect)?,
            _ => self.write_unit(f, rect)?,
        };
        if node.tokens > 0 {
            path::circle(f, "c-token", seat, 6.0)?;
        }
        if node.tokens > 1 {
            let top = seat
                + Point {
                    x: 0.0,
                    y: -SMALL_LINE / 2.0,
                };
            Text::small(&node.tokens.to_string()).write_centred(f, "c-count", top)?;
        }
        f.write_str("</g>\n")
    }

    /// Returns the place for a token.
    fn write_port(
        &self,
        f: &mut Formatter<'_>,
        flow: Flow,
        side: Side,
        rect: Rect,
    ) -> Result<Point, fmt::Error> {
        const R: f64 = PORT_RADIUS;
        let centre = Point {
            x: rect.x,
            y: rect.y,
        } + self.port_room(side).1;
        if self.node.marked {
            path::circle(f, "c-halo", centre, 2.0 * R + 1.0)?;
        }
        let fill = if side == Side::Out {
            "c-port c-full"
        } else {
            "c-port"
        };
        let square = Rect {
            x: centre.x - R,
            y: centre.y - R,
            width: 2.0 * R,
            height: 2.0 * R,
        };
        match flow {
            Flow::Data => path::circle(f, fill, centre, R),
            _ => path::rect(f, fill, square, 0.0),
        }?;
        if side == Side::Within {
            let half = if flow == Flow::Data {
                format!("a{R} {R} 0 0 0 0 {}", 2.0 * R)
            } else {
                format!("h-{R}v{}h{R}", 2.0 * R)
            };
            write!(
                f,
                r#"<path class="c-full" d="M{}{half}z"/>"#,
                Pair(Point {
                    y: square.y,
                    ..centre
                })
            )?;
        }
        for (text, class) in &self.lines {
            match self.name_side(side) {
                Side::In => text.write_before(
                    f,
                    class,
                    Point {
                        x: centre.x - NAME_DISTANCE,
                        y: rect.y,
                    },
                ),
                Side::Out => text.write(
                    f,
                    class,
                    Point {
                        x: centre.x + NAME_DISTANCE,
                        y: rect.y,
                    },
                ),
                Side::Within => text.write_centred(
                    f,
                    class,
                    Point {
                        x: centre.x,
                        y: rect.y - 2.0,
                    },
                ),
            }?;
        }
        Ok(centre)
    }

    /// Returns the place for a token that waits at a port which is not drawn.
    fn write_unit(&self, f: &mut Formatter<'_>, rect: Rect) -> Result<Point, fmt::Error> {
        let (left, top, right, bottom, middle) =
            (rect.x, rect.y, rect.right(), rect.bottom(), rect.centre());
        match self.node.shape {
            Shape::Fork if self.is_down => path::polygon(
                f,
                "c-body",
                &[(middle.x, top), (left, bottom), (right, bottom)],
            ),
            Shape::Join if self.is_down => path::polygon(
                f,
                "c-body",
                &[(middle.x, bottom), (left, top), (right, top)],
            ),
            Shape::Fork => path::polygon(
                f,
                "c-body",
                &[(left, middle.y), (right, top), (right, bottom)],
            ),
            Shape::Join => path::polygon(
                f,
                "c-body",
                &[(right, middle.y), (left, top), (left, bottom)],
            ),
            Shape::Decision => {
                let slant = rect.height.min(rect.width) / 2.0;
                let (a, b) = (left + slant, right - slant);
                let corners = [
                    (left, middle.y),
                    (a, top),
                    (b, top),
                    (right, middle.y),
                    (b, bottom),
                    (a, bottom),
                ];
                path::polygon(f, "c-body", &corners)
            }
            Shape::BuiltIn => path::rect(f, "c-body", rect, 10.0),
            _ => path::rect(f, "c-body", rect, 3.0),
        }?;
        if self.node.shape == Shape::Composite {
            let inner = Rect {
                x: left + 3.0,
                y: top + 3.0,
                width: rect.width - 6.0,
                height: rect.height - 6.0,
            };
            path::rect(f, "c-body", inner, 1.0)?;
        }
        let mut y = middle.y - self.content().height / 2.0;
        for (text, class) in &self.lines {
            text.write_centred(f, class, Point { y, ..middle })?;
            y += text.size().height;
        }
        let badges = Badges(&self.node.badges);
        badges.write(
            f,
            Point {
                x: middle.x - badges.size().width / 2.0,
                y: y + 3.0,
            },
        )?;
        if self.is_down {
            return Ok(Point {
                y: top - 6.0,
                ..middle
            });
        }
        Ok(Point {
            x: left - 6.0,
            y: middle.y,
        })
    }
}

fn usage_class(usage: Usage) -> &'static str {
    match (usage.activity.runs, usage.activity.failures) {
        (0, _) => " c-idle",
        (_, 1..) => " c-failed",
        _ if usage.heat > 0.5 => " c-hot",
        _ => " c-ran",
    }
}

/// `data-unit` or `data-port` with the first id, and the plural with all of them if there are more.
fn ids(f: &mut Formatter<'_>, kind: &str, ids: impl Iterator<Item = usize>) -> fmt::Result {
    let ids: Vec<_> = ids.map(|id| id.to_string()).collect();
    match &ids[..] {
        [] => Ok(()),
        [only] => write!(f, r#" data-{kind}="{only}""#),
        [first, ..] => write!(
            f,
            r#" data-{kind}="{first}" data-{kind}s="{}""#,
            ids.join(" ")
        ),
    }
}
