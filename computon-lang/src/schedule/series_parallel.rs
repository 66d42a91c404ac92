//! Series-parallel decomposition of a net without choices: finds the nesting of sequences and
//! parallel sides that has exactly its order, if there is one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::Loc;
use crate::lower::Wiring;
use crate::plan::{Kind, Node};
use crate::syntax::MAX_DEPTH;
use computon_core::partition::Partition;

/// A fork or join is left in the order if taking it out would add more edges than this.
const MOST_SHORTCUTS: usize = 256;

/// Which units must wait for which.
pub struct Order {
    /// The units, each after those that it waits for.
    sorted: Vec<usize>,
    before: Vec<BTreeSet<usize>>,
    after: Vec<BTreeSet<usize>>,
}

impl Order {
    /// There is one if every unit fires exactly once.
    pub fn new(wiring: &Wiring) -> Option<Self> {
        let net = &wiring.computon;
        let count = wiring.units.len();
        let mut before = vec![BTreeSet::new(); count];
        let mut after = vec![BTreeSet::new(); count];
        for port in net.port_ids() {
            match (net.writers(port), net.readers(port)) {
                ([writer], [reader]) => {
                    before[reader.index()].insert(writer.index());
                    after[writer.index()].insert(reader.index());
                }
                ([] | [_], [] | [_]) => {}
                _ => return None,
            }
        }
        let sorted = sort(&before, &after)?;
        let mut order = Self {
            sorted: Vec::new(),
            before,
            after,
        };
        for unit in sorted {
            // Forks and joins can make a shape that the steps themselves do not have.
            let is_gate = wiring.units[unit].node.is_none();
            if !(is_gate && order.bypass(unit)) {
                order.sorted.push(unit);
            }
        }
        Some(order)
    }

    /// Has what waits for a unit wait for its predecessors instead. Returns whether it did.
    fn bypass(&mut self, unit: usize) -> bool {
        let ins = self.before[unit].len();
        let outs = self.after[unit].len();
        if (ins * outs).max(ins + outs) > MOST_SHORTCUTS {
            return false;
        }
        let earlier = std::mem::take(&mut self.before[unit]);
        let later = std::mem::take(&mut self.after[unit]);
        for end in &earlier {
            self.after[*end].remove(&unit);
            self.after[*end].extend(&later);
        }
        for end in &later {
            self.before[*end].remove(&unit);
            self.before[*end].extend(&earlier);
        }
        true
    }

    /// The units that end before one starts.
    pub fn ancestors(&self, unit: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut pending = vec![unit];
        while let Some(unit) = pending.pop() {
            for &earlier in &self.before[unit] {
                if found.insert(earlier) {
                    pending.push(earlier);
                }
            }
        }
        found
    }

    pub fn nest(&self, wiring: &Wiring, at: Loc) -> Option<Node> {
        if !wiring.aliases.is_empty() || wiring.units.iter().any(|unit| unit.guard.is_some()) {
            return None;
        }
        if wiring.is_sequential {
            let parts = self
                .sorted
                .iter()
                .filter_map(|unit| wiring.units[*unit].node.clone());
            return Some(Node::simple(Kind::Sequence(parts.collect()), at));
        }
        self.nest_some(&self.sorted, wiring, at, 0)
    }

    fn nest_some(&self, units: &[usize], wiring: &Wiring, at: Loc, depth: usize) -> Option<Node> {
        if let [] | [_] = units {
            let node = units
                .first()
                .and_then(|unit| wiring.units[*unit].node.clone());
            return Some(node.unwrap_or_else(|| Node::nothing(at)));
        }
        let positions: BTreeMap<_, _> = units.iter().copied().zip(0..).collect();
        let sides = self.components(units, &positions);
        let is_parallel = sides.len() > 1;
        let pieces = if is_parallel {
            sides
        } else {
            self.stages(units, &positions)
        };
        if pieces.len() == 1 || depth > MAX_DEPTH {
            return None;
        }
        let parts = pieces
            .iter()
            .map(|piece| self.nest_some(piece, wiring, at, depth + 1))
            .collect::<Option<_>>()?;
        let kind = if is_parallel {
            Kind::Sides {
                sides: parts,
                is_joined: true,
                is_sequential: false,
            }
        } else {
            Kind::Sequence(parts)
        };
        Some(Node::simple(kind, at))
    }

    fn components(&self, units: &[usize], positions: &BTreeMap<usize, usize>) -> Vec<Vec<usize>> {
        let mut partition = Partition::new(units.len());
        for (position, unit) in units.iter().enumerate() {
            for next in self.after[*unit]
                .iter()
                .filter_map(|next| positions.get(next))
            {
                partition.unite(position, *next);
            }
        }
        let mut components: Vec<Vec<usize>> = Vec::new();
        for (unit, class) in units.iter().zip(partition.classes()) {
            components.resize(components.len().max(class + 1), Vec::new());
            components[class].push(*unit);
        }
        components
    }

    /// Cuts the units wherever all before the cut end before any after it starts. That holds if
    /// each last unit before it has an edge to each first unit after it.
    fn stages(&self, units: &[usize], positions: &BTreeMap<usize, usize>) -> Vec<Vec<usize>> {
        let among = |edges: &BTreeSet<usize>, set: &BTreeSet<usize>| {
            edges.iter().filter(|it| set.contains(it)).count()
        };
        let waits_for = |unit: &usize| {
            self.before[*unit]
                .iter()
                .filter(|it| positions.contains_key(it))
                .count()
        };
        let mut missing: Vec<_> = units.iter().map(waits_for).collect();
        let mut firsts: BTreeSet<_> = units
            .iter()
            .copied()
            .filter(|unit| missing[positions[unit]] == 0)
            .collect();
        let mut lasts = BTreeSet::new();
        let mut crossing = 0;
        let mut stages = vec![Vec::new()];
        for unit in units {
            firsts.remove(unit);
            crossing -= among(&self.before[*unit], &lasts);
            for earlier in self.before[*unit]
                .iter()
                .filter(|earlier| lasts.remove(*earlier))
            {
                crossing -= among(&self.after[*earlier], &firsts);
            }
            lasts.insert(*unit);
            for (next, position) in self.after[*unit]
                .iter()
                .filter_map(|next| Some((next, *positions.get(next)?)))
            {
                missing[position] -= 1;
                if missing[position] == 0 {
                    firsts.insert(*next);
                    crossing += among(&self.before[*next], &lasts);
                }
            }
            if let Some(stage) = stages.last_mut() {
                stage.push(*unit);
            }
            if !firsts.is_empty() && crossing == firsts.len() * lasts.len() {
                stages.push(Vec::new());
            }
        }
        stages
    }
}

/// Kahn's topological sort, which takes the first unit that is ready. There is none with a cycle.
fn sort(before: &[BTreeSet<usize>], after: &[BTreeSet<usize>]) -> Option<Vec<usize>> {
    let mut missing: Vec<_> = before.iter().map(BTreeSet::len).collect();
    let firsts = (0..before.len()).filter(|unit| missing[*unit] == 0);
    let mut ready: BinaryHeap<_> = firsts.map(Reverse).collect();
    let mut sorted = Vec::new();
    while let Some(Reverse(unit)) = ready.pop() {
        sorted.push(unit);
        for &next in &after[unit] {
            missing[next] -= 1;
            if missing[next] == 0 {
                ready.push(Reverse(next));
            }
        }
    }
    (sorted.len() == before.len()).then_some(sorted)
}
