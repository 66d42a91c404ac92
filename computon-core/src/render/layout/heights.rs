//! Gives the vertices of a level their vertical places.
//!
//! Links that can be level tie their vertices into rigid blocks. The blocks then settle towards
//! their neighbours, without leaving their order.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::mesh::{IN, Mesh, OUT, Role, Vertex};
use super::ranks::{adjacency, postorder};
use super::{Anchor, Point, Pull};

/// The distance between pins on a side. A port with its name fits between two.
const PITCH: f64 = 24.0;
const WIDEST_GAP: f64 = 1.5 * PITCH;
const SETTLING_ROUNDS: usize = 10;
const SNAPPING_ROUNDS: usize = 3;

pub(super) fn assign(mesh: &mut Mesh, level: usize) {
    for member in mesh.levels[level].members.clone() {
        place_pins(mesh, member);
    }
    let (mut blocks, seats) = blocks(mesh, level);
    for pair in mesh.levels[level]
        .layers
        .iter()
        .flat_map(|layer| layer.windows(2))
    {
        let (upper, lower) = (seats[&pair[0]], seats[&pair[1]]);
        let distance =
            upper.offset + room(&mesh.vertices[pair[0]], &mesh.vertices[pair[1]]) - lower.offset;
        blocks[lower.block].above.push((upper.block, distance));
        blocks[upper.block].below.push((lower.block, distance));
    }
    let within_row = |link: &&usize| !mesh.levels[level].starts_row(mesh.layer_at(**link, IN));
    for link in mesh.levels[level]
        .links
        .iter()
        .filter(within_row)
        .map(|link| &mesh.links[*link])
    {
        let [a, b] = link
            .ends
            .map(|pin| seats[&mesh.pins[pin].vertex].lower(mesh.pins[pin].offset.y));
        for (own, other, side) in [(a, b, IN), (b, a, OUT)]
            .into_iter()
            .filter(|_| a.block != b.block)
        {
            let spring = Spring {
                block: other.block,
                shift: other.offset - own.offset,
                weight: link.net.pull.weight(),
                side,
            };
            blocks[own.block].springs.push(spring);
        }
    }
    let heights = settle(&blocks);
    for (vertex, seat) in seats {
        mesh.vertices[vertex].at.y = heights[seat.block] + seat.offset;
    }
    close_gaps(mesh, level);
}

fn place_pins(mesh: &mut Mesh, vertex: usize) {
    let Vertex {
        role, size, pins, ..
    } = &mesh.vertices[vertex];
    let (role, mut size) = (*role, *size);
    if role == Role::Node(Anchor::Spread) {
        size.height = size
            .height
            .max(PITCH * pins[IN].len().max(pins[OUT].len()) as f64);
    }
    let mut tops = pins
        .each_ref()
        .map(|pins| (size.height - PITCH * (pins.len() as f64 - 1.0)) / 2.0);
    // The side with fewer pins slides, so that the main line goes straight through and a chain
    // stays level.
    if let (Role::Node(Anchor::Spread), [Some(a), Some(b)]) =
        (role, [IN, OUT].map(|side| main_pin(mesh, &pins[side])))
    {
        let ((few, own), (many, other)) = if pins[IN].len() < pins[OUT].len() {
            ((IN, a), (OUT, b))
        } else {
            ((OUT, b), (IN, a))
        };
        let places = other
            .saturating_sub(own)
            .min(pins[many].len() - pins[few].len());
        tops[few] = tops[many] + PITCH * places as f64;
    }
    for (side, x) in [(IN, 0.0), (OUT, size.width)] {
        let top = tops[side];
        for (index, &pin) in pins[side].iter().enumerate() {
            mesh.pins[pin].offset = match (role, mesh.pins[pin].through) {
                (Role::Node(Anchor::At(point)), _) => point,
                (Role::Cluster(_), Some(gate)) => Point {
                    x,
                    y: mesh.vertices[mesh.pins[gate].vertex].at.y,
                },
                _ => Point {
                    x,
                    y: top + PITCH * index as f64,
                },
            };
        }
    }
    mesh.vertices[vertex].size = size;
}

/// The place of the only pin with a strong link.
fn main_pin(mesh: &Mesh, pins: &[usize]) -> Option<usize> {
    let is_strong = |link: &usize| mesh.links[*link].net.pull == Pull::Strong;
    let mut strong =
        (0..pins.len()).filter(|place| mesh.pins[pins[*place]].links.iter().any(is_strong));
    strong.next().filter(|_| strong.next().is_none())
}

/// Closes up the bands that hold no vertex. Parts that no link joins have nothing else to pull them
/// together.
fn close_gaps(mesh: &mut Mesh, level: usize) {
    let mut members = mesh.levels[level].members.clone();
    members.sort_by(|a, b| mesh.vertices[*a].at.y.total_cmp(&mesh.vertices[*b].at.y));
    let (mut bottom, mut closed) = (None, 0.0);
    for member in members {
        let vertex = &mut mesh.vertices[member];
        let above = bottom.unwrap_or(vertex.at.y);
        closed += (vertex.at.y - above - WIDEST_GAP).max(0.0);
        bottom = Some(above.max(vertex.at.y + vertex.size.height));
        vertex.at.y -= closed;
    }
}

/// The least distance between the tops of two neighbours in a layer.
fn room(upper: &Vertex, lower: &Vertex) -> f64 {
    let margin = |vertex: &Vertex| match vertex.role {
        Role::Node(Anchor::At(_)) => 1.0,
        Role::Bend => 5.0,
        Role::Gate(_) => 8.0,
        Role::Node(_) | Role::Cluster(_) => 7.0,
    };
    upper.size.height + margin(upper) + margin(lower)
}

/// Vertices of neighbouring layers that move as one.
#[derive(Default)]
struct Block {
    /// The blocks next above and below, each with the least distance to keep from it.
    above: Vec<(usize, f64)>,
    below: Vec<(usize, f64)>,
    springs: Vec<Spring>,
}

/// A link that is level when its own block is `shift` below the other.
struct Spring {
    block: usize,
    shift: f64,
    weight: f64,
    /// The side of its own block that it is on.
    side: usize,
}

/// A height within a block.
#[derive(Clone, Copy)]
struct Seat {
    block: usize,
    offset: f64,
}

impl Seat {
    fn lower(self, by: f64) -> Self {
        Self {
            offset: self.offset + by,
            ..self
        }
    }
}

fn blocks(mesh: &Mesh, level: usize) -> (Vec<Block>, HashMap<usize, Seat>) {
    let layers = &mesh.levels[level].layers;
    let mut blocks = Vec::new();
    let mut seats: HashMap<usize, Seat> = HashMap::new();
    for (index, layer) in layers.iter().enumerate() {
        let before = if mesh.levels[level].starts_row(index) {
            &[][..]
        } else {
            &layers[index - 1]
        };
        for link in level_links(mesh, before, layer) {
            let [to, from] = mesh.links[link].ends.map(|pin| &mesh.pins[pin]);
            seats.insert(
                to.vertex,
                seats[&from.vertex].lower(from.offset.y - to.offset.y),
            );
        }
        for &vertex in layer {
            seats.entry(vertex).or_insert_with(|| {
                blocks.push(Block::default());
                Seat {
                    block: blocks.len() - 1,
                    offset: 0.0,
                }
            });
        }
    }
    (blocks, seats)
}

/// Picks links between two layers that share no vertex and do not cross, the most important first.
fn level_links(mesh: &Mesh, left: &[usize], right: &[usize]) -> Vec<usize> {
    if left.is_empty() {
        return Vec::new();
    }
    let places: HashMap<_, _> = left.iter().zip(0..).chain(right.iter().zip(0..)).collect();
    let place = |link: usize, end: usize| -> usize { places[&mesh.end(link, end)] };
    let importance = |link: usize| {
        let is_wire = |end: &usize| {
            matches!(
                mesh.vertices[mesh.end(link, *end)].role,
                Role::Bend | Role::Gate(_)
            )
        };
        (
            mesh.links[link].net.pull,
            [IN, OUT].iter().filter(|end| is_wire(end)).count(),
        )
    };

    // Of equal links that fan out from a pin, only the middle one may be level, so the fan is
    // centred.
    let mut off_centre = HashSet::new();
    for (layer, side) in [(left, OUT), (right, IN)] {
        for pin in layer
            .iter()
            .flat_map(|vertex| &mesh.vertices[*vertex].pins[side])
        {
            let mut fan = mesh.pins[*pin].links.clone();
            // A value's port stays by its writer rather than follow its furthest reader.
            let vertex = &mesh.vertices[mesh.pins[*pin].vertex];
            let is_written =
                matches!(vertex.role, Role::Node(Anchor::At(_))) && !vertex.pins[IN].is_empty();
            let is_loose = side == OUT && is_written && fan.len() > 1;
            let most = fan.iter().map(|link| importance(*link)).max();
            let most = most.filter(|(pull, _)| !is_loose || *pull != Pull::Weak);
            off_centre.extend(fan.extract_if(.., |link| Some(importance(*link)) != most));
            fan.sort_by_key(|link| place(*link, 1 - side));
            if fan.len() % 2 == 1 {
                fan.remove(fan.len() / 2);
            }
            off_centre.extend(fan);
        }
    }

    let mut links = mesh.links_after(left);
    links.sort_by_key(|link| std::cmp::Reverse(importance(*link)));
    let mut chosen = BTreeMap::new();
    let mut centred = HashMap::new();
    links.retain(|&link| {
        let (from, to, pull) = (place(link, OUT), place(link, IN), mesh.links[link].net.pull);
        let ends = [IN, OUT].map(|end| mesh.end(link, end));
        if off_centre.contains(&link) {
            ends.iter()
                .for_each(|end| _ = centred.entry(*end).or_insert(pull));
            return false;
        }
        let fits = ends
            .iter()
            .all(|end| centred.get(end).is_none_or(|stronger| *stronger <= pull))
            && chosen
                .range(..=from)
                .next_back()
                .is_none_or(|(above, its)| *above < from && *its < to)
            && chosen.range(from..).next().is_none_or(|(_, its)| *its > to);
        fits && chosen.insert(from, to).is_none()
    });
    links
}

/// The height of each block. Packings from above and from below both keep the distances, so their
/// mean does.
fn settle(blocks: &[Block]) -> Vec<f64> {
    let pairs = blocks
        .iter()
        .enumerate()
        .flat_map(|(own, block)| block.above.iter().map(move |up| (own, up.0)));
    let downwards = postorder(&adjacency(blocks.len(), pairs), 0..blocks.len());
    let mut heights = vec![0.0; blocks.len()];
    for _ in 0..SETTLING_ROUNDS {
        let (mut low, mut high) = (heights.clone(), heights.clone());
        for (&down, &up) in downwards.iter().zip(downwards.iter().rev()) {
            low[down] = blocks[down]
                .mean(&low)
                .unwrap_or(low[down])
                .max(blocks[down].ceiling(&low));
            high[up] = blocks[up]
                .mean(&high)
                .unwrap_or(high[up])
                .min(blocks[up].floor(&high));
        }
        heights = low
            .iter()
            .zip(high)
            .map(|(low, high)| low.midpoint(high))
            .collect();
    }
    for &index in (0..SNAPPING_ROUNDS).flat_map(|_| downwards.iter().chain(downwards.iter().rev()))
    {
        let block = &blocks[index];
        let wanted = block.median(&heights).unwrap_or(heights[index]);
        heights[index] = wanted
            .min(block.floor(&heights))
            .max(block.ceiling(&heights));
    }
    heights
}

impl Block {
    fn ceiling(&self, heights: &[f64]) -> f64 {
        self.above
            .iter()
            .map(|(block, distance)| heights[*block] + distance)
            .fold(f64::MIN, f64::max)
    }

    fn floor(&self, heights: &[f64]) -> f64 {
        self.below
            .iter()
            .map(|(block, distance)| heights[*block] - distance)
            .fold(f64::MAX, f64::min)
    }

    fn weight(&self) -> f64 {
        self.springs.iter().map(|spring| spring.weight).sum()
    }

    fn mean(&self, heights: &[f64]) -> Option<f64> {
        let sum: f64 = self
            .springs
            .iter()
            .map(|spring| spring.rest(heights) * spring.weight)
            .sum();
        (!self.springs.is_empty()).then(|| sum / self.weight())
    }

    /// Unlike the mean, this makes a link exactly level, unless the block is in the middle of a
    /// fan.
    fn median(&self, heights: &[f64]) -> Option<f64> {
        let mut springs: Vec<_> = self.springs.iter().collect();
        springs.sort_by(|a, b| a.rest(heights).total_cmp(&b.rest(heights)));
        let halfway = |springs: &[&Spring]| {
            let mut left = self.weight() / 2.0;
            let middle = springs.iter().find(|spring| {
                left -= spring.weight;
                left <= 0.0
            });
            middle.map(|spring| (spring.side, spring.rest(heights)))
        };
        let upper = halfway(&springs)?;
        springs.reverse();
        Some(match (upper, halfway(&springs)?) {
            ((IN, height), (OUT, _)) | ((OUT, _), (IN, height)) => height,
            ((_, upper), (_, lower)) => upper.midpoint(lower),
        })
    }
}

impl Spring {
    /// The height of its own block at which it is level.
    fn rest(&self, heights: &[f64]) -> f64 {
        heights[self.block] + self.shift
    }
}
