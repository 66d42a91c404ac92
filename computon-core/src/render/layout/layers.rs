//! Fills the layers of a level, with a bend wherever a net crosses one.

use std::collections::HashMap;

use super::Size;
use super::mesh::{IN, Mesh, Net, OUT, Role};

/// Bends can outnumber links quadratically. Beyond this allowance, the longest nets go round in
/// lanes.
const FREE_BENDS: usize = 20_000;
const BENDS_PER_LINK: usize = 4;

/// The links of one net within a level. All have the same pin at their root end.
struct Trunk {
    net: Net,
    root: usize,
    links: Vec<usize>,
    bends: usize,
}

pub(super) fn fill(mesh: &mut Mesh, level: usize) {
    let mut trunks = trunks(mesh, level);
    let mut allowance = FREE_BENDS + BENDS_PER_LINK * mesh.levels[level].links.len();
    mesh.levels[level].links.clear();
    trunks.sort_by_key(|trunk| trunk.bends);
    for trunk in trunks {
        if let Some(rest) = allowance.checked_sub(trunk.bends) {
            allowance = rest;
            thread(mesh, level, trunk);
        } else {
            mesh.levels[level].lanes.extend(trunk.links);
        }
    }

    let level = &mut mesh.levels[level];
    for &link in &level.links {
        mesh.links[link]
            .ends
            .iter()
            .for_each(|pin| mesh.pins[*pin].links.push(link));
    }
    for &member in &level.members {
        level.layers[mesh.vertices[member].layer].push(member);
    }
}

fn trunks(mesh: &Mesh, level: usize) -> Vec<Trunk> {
    let mut trunks = Vec::new();
    let mut known = HashMap::new();
    for &link in &mesh.levels[level].links {
        let net = mesh.links[link].net;
        let root = mesh.links[link].ends[net.root];
        let index = *known.entry((net, root)).or_insert_with(|| {
            trunks.push(Trunk {
                net,
                root,
                links: Vec::new(),
                bends: 0,
            });
            trunks.len() - 1
        });
        trunks[index].links.push(link);
        trunks[index].bends = trunks[index].bends.max(layers_crossed(mesh, link));
    }
    trunks
}

fn layers_crossed(mesh: &Mesh, link: usize) -> usize {
    mesh.layer_at(link, IN) - mesh.layer_at(link, OUT) - 1
}

/// Grows a chain of bends from the root, and lets each link branch off at its last layer.
fn thread(
    mesh: &mut Mesh,
    level: usize,
    Trunk {
        net,
        root,
        links,
        bends,
    }: Trunk,
) {
    let start = mesh.vertices[mesh.pins[root].vertex].layer;
    let mut taps = vec![root];
    for step in 1..=bends {
        let bend = mesh.add_vertex(Role::Bend, level, Size::default());
        mesh.vertices[bend].layer = if net.root == OUT {
            start + step
        } else {
            start - step
        };
        let mut ends = [IN, OUT].map(|side| mesh.add_pin(bend, side));
        mesh.connect_through(ends[IN], ends[OUT]);
        taps.push(std::mem::replace(&mut ends[net.root], taps[step - 1]));
        mesh.add_link(level, ends, net);
    }
    for link in links {
        mesh.links[link].ends[net.root] = taps[layers_crossed(mesh, link)];
        mesh.levels[level].links.push(link);
    }
}
