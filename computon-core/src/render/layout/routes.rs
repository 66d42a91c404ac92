//! Reads the finished mesh back as rectangles and routes in one coordinate system.

use super::geometry::extend;
use super::mesh::{IN, Mesh, OUT};
use super::{Layout, Point, Rect, Route};

pub(super) fn collect(mesh: &Mesh, nodes: usize) -> Layout {
    let mut origins = vec![Point::default()];
    for (_, cluster) in mesh.levels.iter().filter_map(|level| level.frame) {
        let cluster = &mesh.vertices[cluster];
        origins.push(origins[cluster.level] + cluster.at);
    }
    let mut rects = mesh
        .vertices
        .iter()
        .map(|vertex| Rect::new(origins[vertex.level] + vertex.at, vertex.size));

    // A pin has only one link on the way to the root of its net.
    let mut rootward = vec![None; mesh.pins.len()];
    for (index, link) in mesh.links.iter().enumerate() {
        rootward[link.ends[1 - link.net.root]] = Some(index);
    }
    let mut drawn = vec![false; mesh.links.len()];
    let routes = mesh.leaves.iter().map(|&leaf| {
        let root = mesh.links[leaf].net.root;
        let mut points = Vec::new();
        let mut next = Some(leaf);
        while let Some(link) = next {
            let origin = origins[mesh.vertices[mesh.end(link, IN)].level];
            extend(&mut points, origin + mesh.point_at(link, 1 - root));
            if std::mem::replace(&mut drawn[link], true) {
                break;
            }
            let mut corners = mesh.links[link].via.clone();
            if root == OUT {
                corners.reverse();
            }
            corners.push(mesh.point_at(link, root));
            corners
                .into_iter()
                .for_each(|corner| extend(&mut points, origin + corner));
            next = mesh.pins[mesh.links[link].ends[root]]
                .through
                .and_then(|pin| rootward[pin]);
        }
        if root == OUT {
            points.reverse();
        }
        Route {
            points,
            label: None,
        }
    });
    Layout {
        size: mesh.levels[0].size,
        nodes: rects.by_ref().take(nodes).collect(),
        clusters: rects.take(mesh.levels.len() - 1).collect(),
        edges: routes.collect(),
    }
}
