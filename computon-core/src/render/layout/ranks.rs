//! Breaks the cycles of a level, and gives each vertex its layer.

use std::collections::HashMap;

use super::Pull;
use super::mesh::{IN, Mesh, OUT, Role};

/// A link between two positions in the level's list of members.
#[derive(Clone, Copy)]
struct Arc {
    from: usize,
    to: usize,
    pull: Pull,
}

pub(super) fn assign(mesh: &mut Mesh, level: usize) {
    let members = mesh.levels[level].members.clone();
    let positions: HashMap<_, _> = members.iter().copied().zip(0..).collect();
    let links = std::mem::take(&mut mesh.levels[level].links);
    let arcs: Vec<_> = links
        .iter()
        .map(|&link| {
            let [to, from] = [IN, OUT].map(|end| positions[&mesh.end(link, end)]);
            Arc {
                from,
                to,
                pull: mesh.links[link].net.pull,
            }
        })
        .collect();

    let component = components(members.len(), &arcs);
    let turn = turns(members.len(), &arcs);
    let mut forward = Vec::new();
    for (link, arc) in links.into_iter().zip(arcs) {
        if component[arc.from] == component[arc.to] && turn[arc.to] <= turn[arc.from] {
            mesh.levels[level].lanes.push(link);
        } else {
            mesh.levels[level].links.push(link);
            forward.push(arc);
        }
    }

    let roles: Vec<_> = members
        .iter()
        .map(|member| mesh.vertices[*member].role)
        .collect();
    let (layers, count) = layers(&roles, &forward);
    for (member, layer) in members.into_iter().zip(layers) {
        mesh.vertices[member].layer = layer;
    }
    mesh.levels[level].layers = vec![Vec::new(); count];
}

/// Everything goes as early as it can, except that sources move up to what they feed.
fn layers(roles: &[Role], arcs: &[Arc]) -> (Vec<usize>, usize) {
    let successors = adjacency(roles.len(), arcs.iter().map(|arc| (arc.from, arc.to)));
    let finished = postorder(&successors, 0..roles.len());
    let mut layers: Vec<_> = roles
        .iter()
        .map(|role| usize::from(*role != Role::Gate(IN)))
        .collect();
    let mut fed = vec![false; roles.len()];
    for &from in finished.iter().rev() {
        for &to in &successors[from] {
            layers[to] = layers[to].max(layers[from] + 1);
            fed[to] = true;
        }
    }
    let inner = (0..roles.len()).filter(|member| !matches!(roles[*member], Role::Gate(_)));
    let last = inner.map(|member| layers[member]).max().unwrap_or(0) + 1;
    for member in finished {
        match (
            roles[member],
            successors[member].iter().map(|to| layers[*to]).min(),
        ) {
            (Role::Gate(IN), _) => {}
            (Role::Gate(_), _) => layers[member] = last,
            (_, Some(next)) if !fed[member] => layers[member] = next - 1,
            _ => {}
        }
    }
    (layers, last + 1)
}

/// An order in which to meet the members of a cycle: that of a walk along the arcs that are not
/// weak. A member that has only weak arcs comes just before the first member that it leads to.
fn turns(count: usize, arcs: &[Arc]) -> Vec<(usize, bool, usize)> {
    let all_weak = arcs.iter().all(|arc| arc.pull == Pull::Weak);
    let leading = || arcs.iter().filter(|arc| all_weak || arc.pull != Pull::Weak);
    let (mut led, mut leads) = (vec![false; count], vec![false; count]);
    for arc in leading() {
        (leads[arc.from], led[arc.to]) = (true, true);
    }
    let successors = adjacency(count, leading().map(|arc| (arc.from, arc.to)));
    let finished = postorder(
        &successors,
        (0..count).filter(|member| !led[*member]).chain(0..count),
    );
    let on_walk = |member: usize| led[member] || leads[member];
    let mut turns = vec![(0, false, 0); count];
    for (turn, member) in finished.into_iter().rev().enumerate() {
        turns[member] = (
            if on_walk(member) { turn } else { count },
            on_walk(member),
            member,
        );
    }
    for arc in arcs
        .iter()
        .filter(|arc| !on_walk(arc.from) && on_walk(arc.to))
    {
        turns[arc.from].0 = turns[arc.from].0.min(turns[arc.to].0);
    }
    turns
}

/// For each member, one member of its strongly connected component (Kosaraju's algorithm).
fn components(count: usize, arcs: &[Arc]) -> Vec<Option<usize>> {
    let successors = adjacency(count, arcs.iter().map(|arc| (arc.from, arc.to)));
    let predecessors = adjacency(count, arcs.iter().map(|arc| (arc.to, arc.from)));
    let mut components = vec![None; count];
    for root in postorder(&successors, 0..count).into_iter().rev() {
        let mut pending = vec![root];
        while let Some(member) = pending.pop() {
            if components[member].is_none() {
                components[member] = Some(root);
                pending.extend(&predecessors[member]);
            }
        }
    }
    components
}

pub(super) fn adjacency(
    count: usize,
    arcs: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); count];
    arcs.for_each(|(from, to)| lists[from].push(to));
    lists
}

/// The order in which a depth-first walk from the roots finishes with each member.
pub(super) fn postorder(
    successors: &[Vec<usize>],
    roots: impl Iterator<Item = usize>,
) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    for root in roots {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((member, rest)) = path.last_mut() {
            if let Some(&next) = rest.find(|next| !seen[**next]) {
                seen[next] = true;
                path.push((next, successors[next].iter()));
            } else {
                finished.push(*member);
                path.pop();
            }
        }
    }
    finished
}
