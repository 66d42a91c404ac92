//! Finds room above and below the columns of a level for the links that go round them.

use std::collections::HashSet;

use super::columns::{Column, TRACK};
use super::mesh::{IN, Mesh, OUT};

/// A lane that passes more columns than this goes round everything, which takes no search.
const LONG_LANE: usize = 256;

pub(super) struct Lane {
    pub(super) link: usize,
    pub(super) y: f64,
    /// How far from its layer each end turns.
    pub(super) tracks: [f64; 2],
}

/// Stacks the lanes, short ones innermost, and grows the columns to hold them and their tracks.
pub(super) fn stack(mesh: &Mesh, level: usize, columns: &mut [Column]) -> Vec<Lane> {
    let span = |link: usize| {
        let [to, from] = [IN, OUT].map(|end| mesh.layer_at(link, end));
        to.min(from)..to.max(from) + 1
    };
    let high = high_vertices(mesh, level);
    // Lanes above are stacked like those below, with the y axis turned over.
    let sign = |link: usize| {
        if high.contains(&mesh.end(link, OUT)) {
            -1.0
        } else {
            1.0
        }
    };
    let depth = |link: usize| sign(link) * (mesh.point_at(link, IN).y + mesh.point_at(link, OUT).y);
    let mut links = mesh.levels[level].lanes.clone();
    links.sort_by(|a, b| {
        span(*a)
            .len()
            .cmp(&span(*b).len())
            .then(depth(*b).total_cmp(&depth(*a)))
    });

    let mut whole = Column::around(columns);
    let mut bridged_until = vec![0; columns.len()];
    let mut lanes = Vec::new();
    for link in links {
        let span = span(link);
        bridged_until[span.start] = bridged_until[span.start].max(span.end - 1);
        let (passed, (top, bottom)) = match &mut columns[span] {
            passed if passed.len() > LONG_LANE => (&mut passed[..1], whole),
            passed => {
                let extent = Column::around(passed);
                (passed, extent)
            }
        };
        let y = if sign(link) < 0.0 {
            top - TRACK
        } else {
            bottom + TRACK
        };
        for column in passed {
            (column.top, column.bottom) = (column.top.min(y), column.bottom.max(y));
        }
        whole = (whole.0.min(y), whole.1.max(y));
        let tracks = [IN, OUT].map(|end| {
            let column = &mut columns[mesh.layer_at(link, end)];
            column.gap = column.gap.max(TRACK);
            column.margins[end] += TRACK;
            column.margins[end]
        });
        lanes.push(Lane { link, y, tracks });
    }
    let mut reach = 0;
    for (index, column) in columns.iter_mut().enumerate() {
        reach = reach.max(bridged_until[index]);
        column.bridged = reach > index;
    }
    lanes
}

/// The vertices from which a lane crosses less by going up than by going down.
fn high_vertices(mesh: &Mesh, level: usize) -> HashSet<usize> {
    let weight = |vertex: usize| -> f64 {
        mesh.links_of(vertex, OUT)
            .map(|link| mesh.links[link].net.pull.weight())
            .sum()
    };
    let mut high = HashSet::new();
    for layer in &mesh.levels[level].layers {
        let (mut above, mut below) = (0.0, layer.iter().map(|vertex| weight(*vertex)).sum::<f64>());
        for &vertex in layer {
            below -= weight(vertex);
            if above < below {
                high.insert(vertex);
            }
            above += weight(vertex);
        }
    }
    high
}
