//! Gives the layers of a level their horizontal places, and its links their corners.

use super::geometry::same;
use super::lanes::{self, Lane};
use super::mesh::{IN, Mesh, OUT, Role};
use super::{Anchor, Point, Size, rows};

/// The level run before a layer, which holds an arrowhead.
const APPROACH: f64 = 9.0;
/// The distance between lanes, and between the tracks that lead to them.
pub(super) const TRACK: f64 = 8.0;

/// The room that a layer takes.
#[derive(Clone, Copy)]
pub(super) struct Column {
    /// The width of its widest vertex.
    pub(super) width: f64,
    /// The room on each side, for arrowheads and tracks.
    pub(super) margins: [f64; 2],
    /// The room for curves on the way to the next column.
    pub(super) gap: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
    /// Whether a lane passes the gap.
    pub(super) bridged: bool,
    /// Its left edge, and how far its row has moved down.
    pub(super) shift: Point,
}

impl Column {
    /// The top and the bottom of several columns.
    pub(super) fn around(columns: &[Self]) -> (f64, f64) {
        let top = columns
            .iter()
            .map(|column| column.top)
            .fold(f64::MAX, f64::min);
        let bottom = columns
            .iter()
            .map(|column| column.bottom)
            .fold(f64::MIN, f64::max);
        if top <= bottom {
            (top, bottom)
        } else {
            (0.0, 0.0)
        }
    }

    pub(super) fn left(&self) -> f64 {
        self.shift.x
    }

    pub(super) fn right(&self) -> f64 {
        self.shift.x + self.margins[IN] + self.width + self.margins[OUT]
    }

    /// The x at a distance from one side of its vertices.
    fn beside(&self, side: usize, distance: f64) -> f64 {
        self.shift.x
            + self.margins[IN]
            + if side == IN {
                -distance
            } else {
                self.width + distance
            }
    }
}

/// A level's layers, measured but not yet placed.
pub(super) struct Strip {
    pub(super) columns: Vec<Column>,
    lanes: Vec<Lane>,
}

impl Strip {
    pub(super) fn new(mesh: &Mesh, level: usize) -> Self {
        let mut columns = measure(mesh, level);
        Self {
            lanes: lanes::stack(mesh, level, &mut columns),
            columns,
        }
    }
}

pub(super) fn assign(mesh: &mut Mesh, level: usize, Strip { mut columns, lanes }: Strip) {
    let frame = mesh.levels[level].frame;
    let (caption, padding) = frame.map_or_else(Default::default, |(frame, _)| {
        (frame.caption, frame.padding)
    });
    let mut size = rows::arrange(mesh, level, &mut columns, caption.height + padding);
    size = Size {
        width: size.width.max(caption.width),
        height: size.height + padding,
    };
    if let Some(gates) = columns.last_mut() {
        gates.shift.x += size.width - gates.right();
    }

    for member in mesh.levels[level].members.clone() {
        let vertex = &mut mesh.vertices[member];
        let column = &columns[vertex.layer];
        // Ends and labels stay close to what they belong to.
        let share = match vertex.role {
            Role::Node(Anchor::At(_)) if vertex.pins[IN].is_empty() => 1.0,
            Role::Node(Anchor::At(at)) if vertex.pins[OUT].is_empty() || at.x == 0.0 => 0.0,
            _ => 0.5,
        };
        vertex.at.x = column.beside(IN, 0.0) + share * (column.width - vertex.size.width);
        vertex.at.y += column.shift.y;
    }
    for link in mesh.levels[level].links.clone() {
        let [to, from] = [IN, OUT].map(|end| {
            (
                &columns[mesh.layer_at(link, end)],
                mesh.point_at(link, end).y,
            )
        });
        if mesh.links[link].via.is_empty() {
            mesh.links[link].via = vec![
                Point {
                    x: from.0.right(),
                    y: from.1,
                },
                Point {
                    x: to.0.left(),
                    y: to.1,
                },
            ];
        }
    }
    for Lane { link, y, tracks } in lanes {
        let [to, from] = [IN, OUT].map(|end| {
            let column = &columns[mesh.layer_at(link, end)];
            let x = column.beside(end, tracks[end]);
            [
                Point {
                    x,
                    y: mesh.point_at(link, end).y,
                },
                Point {
                    x,
                    y: y + column.shift.y,
                },
            ]
        });
        mesh.links[link].via = vec![from[0], from[1], to[1], to[0]];
    }

    mesh.levels[level].size = size;
    if let Some((_, vertex)) = frame {
        mesh.vertices[vertex].size = size;
    }
}

fn measure(mesh: &Mesh, level: usize) -> Vec<Column> {
    let padding = mesh.levels[level]
        .frame
        .map_or(0.0, |(frame, _)| frame.padding);
    let layers = &mesh.levels[level].layers;
    let last = layers.len() - 1;
    let columns = layers.iter().enumerate().map(|(index, layer)| {
        let vertices = || layer.iter().map(|vertex| &mesh.vertices[*vertex]);
        let rises = mesh
            .links_after(layer)
            .into_iter()
            .map(|link| mesh.point_at(link, IN).y - mesh.point_at(link, OUT).y);
        let rise = rises.map(f64::abs).fold(0.0, f64::max);
        Column {
            width: vertices()
                .map(|vertex| vertex.size.width)
                .fold(0.0, f64::max),
            margins: match index {
                0 => [0.0, padding / 2.0],
                _ if index == last => [padding, 0.0],
                _ => [APPROACH, 3.0],
            },
            gap: if same(rise, 0.0) {
                3.0
            } else {
                (3.4 * rise.sqrt()).clamp(14.0, 160.0).round()
            },
            top: vertices()
                .map(|vertex| vertex.at.y)
                .fold(f64::MAX, f64::min),
            bottom: vertices()
                .map(|vertex| vertex.at.y + vertex.size.height)
                .fold(f64::MIN, f64::max),
            bridged: false,
            shift: Point::default(),
        }
    });
    columns.collect()
}
