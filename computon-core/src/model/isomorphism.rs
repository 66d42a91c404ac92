//! Whether two computons are one up to renumbering.
//!
//! The ports and units of both are sorted into cells that no isomorphism can tell apart by counting
//! edges. While a cell has more than one member from each computon, a pair is guessed and the cells
//! are refined again.

use std::collections::{BTreeMap, BTreeSet};

use super::{Computon, Morphism, PortId, UnitId};

impl Computon {
    /// An invertible morphism to `other`, if there is one. It keeps edges and colours; names, kinds
    /// and notes play no part.
    ///
    /// The search is exact. As for any graph isomorphism, highly regular inputs can make it slow.
    #[must_use]
    pub fn isomorphism(&self, other: &Self) -> Option<Morphism> {
        let graph = Union::new([self, other]);
        let start = Cells::by_colour(&graph, [self, other])?;
        // Only the guesses are kept, and replayed after a wrong one, so memory stays linear.
        let mut guesses = Vec::new();
        let cells = loop {
            match start.clone().follow(&mut guesses) {
                Some(cells) => break cells,
                None => *guesses.last_mut()? += 1,
            }
        };
        let ports = self.ports().len();
        let image = |vertex: usize| {
            cells.members[cells.cell[vertex]]
                .last()
                .map(|image| image - graph.half)
        };
        let port_map = (0..ports)
            .map(|port| image(port).map(PortId::new))
            .collect::<Option<_>>()?;
        let unit_map = (ports..graph.half)
            .map(|unit| Some(UnitId::new(image(unit)? - ports)))
            .collect::<Option<_>>()?;
        Some(Morphism::unchecked(
            self.clone().into(),
            other.clone().into(),
            port_map,
            unit_map,
        ))
    }

    /// Whether there is an [`isomorphism`](Self::isomorphism).
    #[must_use]
    pub fn is_isomorphic(&self, other: &Self) -> bool {
        self.isomorphism(other).is_some()
    }
}

/// Both computons as one graph: the first one's ports and units, and then the second one's.
struct Union {
    /// The number of vertices of the first.
    half: usize,
    /// For each vertex, its successors and its predecessors.
    neighbours: Vec<[Vec<usize>; 2]>,
}

impl Union {
    fn new(sides: [&Computon; 2]) -> Self {
        let mut neighbours = Vec::new();
        for side in sides {
            let (first_port, first_unit) =
                (neighbours.len(), neighbours.len() + side.ports().len());
            let units =
                |units: &[UnitId]| units.iter().map(|unit| first_unit + unit.index()).collect();
            let ports =
                |ports: &Vec<PortId>| ports.iter().map(|port| first_port + port.index()).collect();
            neighbours.extend(
                side.port_ids()
                    .map(|port| [side.readers(port), side.writers(port)].map(units)),
            );
            neighbours.extend(
                side.units()
                    .iter()
                    .map(|unit| [&unit.outputs, &unit.inputs].map(ports)),
            );
        }
        Self {
            half: sides[0].ports().len() + sides[0].units().len(),
            neighbours,
        }
    }
}

/// A partition of a [`Union`] in which each cell has equally many members from both computons.
#[derive(Clone)]
struct Cells<'a> {
    graph: &'a Union,
    cell: Vec<usize>,
    members: Vec<BTreeSet<usize>>,
    /// The cells before this one have been used to split the others.
    refined: usize,
}

impl<'a> Cells<'a> {
    fn by_colour(graph: &'a Union, sides: [&Computon; 2]) -> Option<Self> {
        let labels = sides.into_iter().flat_map(|side| {
            side.port_ids()
                .map(|port| Some(side.colour_key(port)))
                .chain(side.unit_ids().map(|_| None))
        });
        let mut parts: BTreeMap<_, Vec<_>> = BTreeMap::new();
        labels
            .enumerate()
            .for_each(|(vertex, label)| parts.entry(label).or_default().push(vertex));
        let mut cells = Self {
            graph,
            cell: vec![0; graph.neighbours.len()],
            members: Vec::new(),
            refined: 0,
        };
        parts.values().try_for_each(|part| cells.separate(part))?;
        cells.refine()?;
        Some(cells)
    }

    /// Pairs up every cell, by the given guesses and then by first guesses, which it appends.
    ///
    /// On failure, the last of `guesses` is one that cannot be right.
    fn follow(mut self, guesses: &mut Vec<usize>) -> Option<Self> {
        let (mut depth, mut cell) = (0, 0);
        while let Some(members) = self.members.get(cell) {
            if members.len() == 2 {
                cell += 1;
                continue;
            }
            if depth == guesses.len() {
                guesses.push(0);
            }
            let Some(&image) = members.range(self.graph.half..).nth(guesses[depth]) else {
                guesses.pop();
                return None;
            };
            self.separate(&[*members.first()?, image])?;
            self.refine()?;
            depth += 1;
        }
        Some(self)
    }

    /// Splits cells until all members of one have as many edges to, and from, each other cell.
    fn refine(&mut self) -> Option<()> {
        while let Some(splitter) = self.members.get(self.refined) {
            self.refined += 1;
            let mut counts: BTreeMap<usize, [usize; 2]> = BTreeMap::new();
            for &member in splitter {
                for (direction, neighbours) in self.graph.neighbours[member].iter().enumerate() {
                    neighbours
                        .iter()
                        .for_each(|vertex| counts.entry(*vertex).or_default()[direction] += 1);
                }
            }
            let mut parts: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (vertex, count) in counts {
                parts
                    .entry((self.cell[vertex], count))
                    .or_default()
                    .push(vertex);
            }
            for ((cell, _), part) in parts {
                if part.len() < self.members[cell].len() {
                    self.separate(&part)?;
                }
            }
        }
        Some(())
    }

    /// Gives vertices a cell of their own, unless that rules out an isomorphism.
    fn separate(&mut self, part: &[usize]) -> Option<()> {
        if 2 * part
            .iter()
            .filter(|vertex| **vertex < self.graph.half)
            .count()
            != part.len()
        {
            return None;
        }
        let new = self.members.len();
        for vertex in part {
            if let Some(old) = self
                .members
                .get_mut(std::mem::replace(&mut self.cell[*vertex], new))
            {
                old.remove(vertex);
            }
        }
        self.members.push(part.iter().copied().collect());
        Some(())
    }
}
