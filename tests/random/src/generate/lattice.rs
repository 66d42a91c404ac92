//! Builds layers of forks, joins and work side by side.

use std::collections::BTreeSet;

use super::{Generator, Rules};
use crate::program::{Cell, Expr, Lattice, Name, Names, Sync};

/// A control port between two layers.
#[derive(Clone, Default)]
struct Lane {
    place: usize,
    after: BTreeSet<usize>,
    /// The values that are sure to be there when control is.
    sees: Names,
}

/// The data of a lattice so far.
#[derive(Default)]
struct Data {
    unread: Names,
    /// What single steps of earlier layers wrote, and the cells to wait for. Any step may read these.
    across: Vec<(Name, BTreeSet<usize>)>,
}

impl Generator {
    /// A lattice that may read `ins`, and the names that it leaves unread.
    pub(super) fn lattice(
        &mut self,
        ins: &[Name],
        size: usize,
        rules: Rules,
    ) -> (Lattice, Vec<Name>) {
        let (mut lattice, mut places) = (Lattice::default(), 1);
        let mut data = Data {
            unread: ins.iter().copied().collect(),
            ..Data::default()
        };
        let mut lanes = vec![Lane {
            sees: data.unread.clone(),
            ..Lane::default()
        }];
        let depth = 2 + size.min(9) / 3;
        while lattice.layers.len() < depth || lanes.len() > 1 {
            let (first, is_closing) = (lattice.cells.len(), lattice.layers.len() >= depth);
            let (width, mut written, mut next) = (lanes.len(), Vec::new(), Vec::<Lane>::new());
            while !lanes.is_empty() {
                let mut lane = lanes.remove(0);
                let mut cell = Cell {
                    work: Expr::Nothing,
                    from: vec![lane.place],
                    to: vec![],
                    after: lane.after.clone(),
                };
                let mut outports = 1;
                if !lanes.is_empty() && self.one_in(if is_closing { 2 } else { 6 }) {
                    let other = lanes.remove(0);
                    cell.from.push(other.place);
                    cell.after.extend(other.after);
                    lane.sees.extend(other.sees);
                } else if !is_closing && (width == 1 || width < 4 && self.one_in(4)) {
                    outports = 2;
                } else if !is_closing || self.one_in(4) {
                    let size = if self.one_in(4) { size / 3 } else { 1 };
                    let outs = self.work(&mut cell, &lane, &mut data, size, rules);
                    if size <= 1 {
                        written.extend(
                            outs.iter()
                                .map(|name| (*name, BTreeSet::from([lattice.cells.len()]))),
                        );
                    }
                    lane.sees.extend(outs);
                }
                cell.to = (places..places + outports).collect();
                places += outports;
                lane.after = BTreeSet::from([lattice.cells.len()]);
                next.extend(cell.to.iter().map(|place| Lane {
                    place: *place,
                    ..lane.clone()
                }));
                lattice.cells.push(cell);
            }
            let cells = first..lattice.cells.len();
            let sync = [Sync::In, Sync::Out]
                .get(self.random.usize(..12))
                .copied()
                .filter(|_| !rules.linear);
            if sync == Some(Sync::In) {
                let all: BTreeSet<_> = lattice.cells[first..]
                    .iter()
                    .flat_map(|cell| cell.after.clone())
                    .collect();
                lattice.cells[first..]
                    .iter_mut()
                    .for_each(|cell| cell.after.clone_from(&all));
            } else if sync == Some(Sync::Out) {
                let waits = next
                    .iter_mut()
                    .map(|lane| &mut lane.after)
                    .chain(written.iter_mut().map(|it| &mut it.1));
                waits.for_each(|after| after.extend(cells.clone()));
            }
            data.across.extend(written);
            lattice.layers.push((cells, sync));
            lanes = next;
        }
        (lattice, data.unread.into_iter().collect())
    }

    /// Gives the cell its work, and returns what that writes.
    fn work(
        &mut self,
        cell: &mut Cell,
        lane: &Lane,
        data: &mut Data,
        size: usize,
        rules: Rules,
    ) -> Vec<Name> {
        let mut readable = lane.sees.clone();
        if size <= 1 && self.one_in(3) {
            readable.extend(data.across.iter().map(|(name, _)| name));
        }
        readable.retain(|name| !rules.linear || data.unread.contains(name));
        let (ins, outs) = (self.some(&readable, 2), self.fresh_names(0, 2));
        cell.after.extend(
            data.across
                .iter()
                .filter(|(name, _)| ins.contains(name))
                .flat_map(|(_, cells)| cells),
        );
        data.unread.retain(|name| !ins.contains(name));
        data.unread.extend(&outs);
        cell.work = self.exact(&ins, &outs, size, rules);
        outs
    }
}
