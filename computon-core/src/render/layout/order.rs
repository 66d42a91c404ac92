//! Orders layers and pins so that few links cross, by barycentre sweeps that pass through the
//! boxes.

use super::mesh::{IN, Mesh, OUT, Role};

const SWEEPS: usize = 7;

pub(super) fn untangle(mesh: &mut Mesh) {
    let mut sweeper = Sweeper {
        places: vec![0; mesh.pins.len()],
        mesh,
    };
    let mut best: Option<(usize, Snapshot)> = None;
    for sweep in 0..SWEEPS {
        sweeper.sweep(0, if sweep % 2 == 0 { IN } else { OUT });
        let crossings = sweeper.crossings();
        if crossings == 0 {
            return;
        }
        if best.as_ref().is_none_or(|(fewest, _)| crossings < *fewest) {
            best = Some((crossings, Snapshot::take(sweeper.mesh)));
        }
    }
    if let Some((_, snapshot)) = best {
        snapshot.restore(mesh);
    }
}

struct Sweeper<'a> {
    mesh: &'a mut Mesh,
    /// The place of each pin among those on the same side of its layer.
    places: Vec<usize>,
}

impl Sweeper<'_> {
    /// Sorts each layer by its neighbours on the given side.
    fn sweep(&mut self, level: usize, side: usize) {
        let mut layers = std::mem::take(&mut self.mesh.levels[level].layers);
        let count = layers.len();
        for step in 0..count {
            let layer = &mut layers[if side == IN { step } else { count - 1 - step }];
            sort_by_barycentre(layer, |vertex| {
                self.barycentre(self.mesh.links_of(vertex, side), side)
            });
            for &vertex in &*layer {
                self.sort_pins(vertex, side);
            }
            self.number(layer, 1 - side);
        }
        self.mesh.levels[level].layers = layers;
    }

    fn sort_pins(&mut self, vertex: usize, side: usize) {
        let mut pins = std::mem::take(&mut self.mesh.vertices[vertex].pins[side]);
        sort_by_barycentre(&mut pins, |pin| {
            self.barycentre(self.mesh.pins[pin].links.iter().copied(), side)
        });
        if let Role::Cluster(inside) = self.mesh.vertices[vertex].role {
            let borders = [0, self.mesh.levels[inside].layers.len() - 1];
            let gates = pins.iter().filter_map(|pin| self.mesh.pins[*pin].through);
            self.mesh.levels[inside].layers[borders[side]] =
                gates.map(|pin| self.mesh.pins[pin].vertex).collect();
            self.sweep(inside, side);
            let far_gates = self.mesh.levels[inside].layers[borders[1 - side]].iter();
            self.mesh.vertices[vertex].pins[1 - side] = far_gates
                .filter_map(|gate| self.mesh.pins[self.mesh.vertices[*gate].pins[side][0]].through)
                .collect();
        }
        self.mesh.vertices[vertex].pins[side] = pins;
    }

    fn barycentre(&self, links: impl Iterator<Item = usize>, side: usize) -> Option<f64> {
        let (mut sum, mut total) = (0.0, 0.0);
        for link in links.map(|link| &self.mesh.links[link]) {
            sum += link.net.pull.weight() * self.places[link.ends[1 - side]] as f64;
            total += link.net.pull.weight();
        }
        (total > 0.0).then(|| sum / total)
    }

    fn number(&mut self, layer: &[usize], side: usize) {
        for (place, pin) in layer
            .iter()
            .flat_map(|vertex| &self.mesh.vertices[*vertex].pins[side])
            .enumerate()
        {
            self.places[*pin] = place;
        }
    }

    fn crossings(&mut self) -> usize {
        let mut crossings = 0;
        for level in 0..self.mesh.levels.len() {
            let layers = std::mem::take(&mut self.mesh.levels[level].layers);
            for pair in layers.windows(2) {
                self.number(&pair[0], OUT);
                self.number(&pair[1], IN);
                let links = self.mesh.links_after(&pair[0]).into_iter();
                let places =
                    links.map(|link| self.mesh.links[link].ends.map(|pin| self.places[pin]));
                crossings += inversions(places.collect());
            }
            self.mesh.levels[level].layers = layers;
        }
        crossings
    }
}

/// An item without a barycentre stays behind the one before it.
fn sort_by_barycentre(items: &mut [usize], barycentre: impl Fn(usize) -> Option<f64>) {
    if items.len() < 2 {
        return;
    }
    let mut last = -1.0;
    let mut keyed = Vec::with_capacity(items.len());
    for &item in &*items {
        last = barycentre(item).unwrap_or(last);
        keyed.push((last, item));
    }
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    items
        .iter_mut()
        .zip(keyed)
        .for_each(|(item, (_, sorted))| *item = sorted);
}

/// The number of pairs that the two coordinates put in opposite orders, counted with a Fenwick
/// tree.
fn inversions(mut pairs: Vec<[usize; 2]>) -> usize {
    pairs.sort_unstable();
    let mut tree = vec![0; pairs.iter().map(|pair| pair[1] + 2).max().unwrap_or(0)];
    let mut inversions = 0;
    for (earlier, [_, place]) in pairs.into_iter().enumerate() {
        inversions += earlier;
        let mut index = place + 1;
        while index > 0 {
            inversions -= tree[index];
            index &= index - 1;
        }
        index = place + 1;
        while index < tree.len() {
            tree[index] += 1;
            index += index & index.wrapping_neg();
        }
    }
    inversions
}

/// Every layer and every side of a vertex, end to end.
struct Snapshot(Vec<usize>);

impl Snapshot {
    fn take(mesh: &mut Mesh) -> Self {
        Self(Self::slots(mesh).map(|slot| *slot).collect())
    }

    fn restore(self, mesh: &mut Mesh) {
        Self::slots(mesh)
            .zip(self.0)
            .for_each(|(slot, saved)| *slot = saved);
    }

    fn slots(mesh: &mut Mesh) -> impl Iterator<Item = &mut usize> {
        let layers = mesh.levels.iter_mut().flat_map(|level| &mut level.layers);
        layers
            .chain(mesh.vertices.iter_mut().flat_map(|vertex| &mut vertex.pins))
            .flatten()
    }
}
