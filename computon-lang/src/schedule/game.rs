//! Decides which slots a token game has, and who may take a value out of one.
//!
//! This is register coalescing: values that are only handed on as each other form one class, and a
//! class has at most one slot.

use std::collections::{BTreeMap, BTreeSet};

use super::series_parallel::Order;
use crate::Loc;
use crate::lower::Wiring;
use crate::plan::{Game, Node, Tables, Turn, ValueId};
use crate::syntax::Access;
use computon_core::partition::Partition;
use computon_core::{Computon, PortId, UnitId};

/// For each value that is handed on or handed to, the one that stands for its class.
struct Classes(BTreeMap<ValueId, ValueId>);

impl Classes {
    fn new(aliases: &[(ValueId, ValueId)]) -> Self {
        let values: BTreeSet<_> = aliases.iter().flat_map(|(a, b)| [*a, *b]).collect();
        let values = Vec::from_iter(values);
        let positions: BTreeMap<_, _> = values.iter().copied().zip(0..).collect();
        let mut partition = Partition::new(values.len());
        for (a, b) in aliases {
            partition.unite(positions[a], positions[b]);
        }
        let with_class = |(value, position)| (value, values[partition.find(position)]);
        Self(positions.into_iter().map(with_class).collect())
    }

    fn of(&self, value: ValueId) -> ValueId {
        self.0.get(&value).copied().unwrap_or(value)
    }
}

/// Who reads each class.
struct Readers<'a> {
    net: &'a Computon,
    order: Option<&'a Order>,
    classes: &'a Classes,
    /// The ports of each class from which a value is really read, rather than handed on.
    ports: BTreeMap<ValueId, Vec<PortId>>,
}

impl<'a> Readers<'a> {
    fn new(wiring: &'a Wiring, order: Option<&'a Order>, classes: &'a Classes) -> Self {
        let net = &wiring.computon;
        let mut ports: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (port, value) in net.port_ids().zip(&wiring.values) {
            let Some(value) = value else { continue };
            let reads = |unit: &UnitId| {
                wiring.units[unit.index()]
                    .reads
                    .iter()
                    .any(|it| it.1 == port)
            };
            let readers = net.readers(port);
            if readers.is_empty() || readers.iter().any(reads) {
                ports.entry(classes.of(*value)).or_default().push(port);
            }
        }
        Self {
            net,
            order,
            classes,
            ports,
        }
    }

    /// Whether every other reader of a value has ended before a unit reads it from its `own` port.
    fn is_last(&self, unit: usize, value: ValueId, own: PortId) -> bool {
        let ports = &self.ports[&self.classes.of(value)];
        let others: Vec<_> = ports.iter().filter(|port| **port != own).collect();
        if others.is_empty() {
            return true;
        }
        let Some(order) = self.order else {
            return false;
        };
        let earlier = order.ancestors(unit);
        others
            .into_iter()
            .all(|port| match self.net.readers(*port) {
                [reader] => earlier.contains(&reader.index()),
                _ => false,
            })
    }
}

/// The slots, numbered as they are first asked for.
struct Slots<'a> {
    classes: &'a Classes,
    numbers: BTreeMap<ValueId, usize>,
    /// For each slot, a value of its type.
    values: Vec<ValueId>,
}

impl Slots<'_> {
    fn of(&mut self, value: ValueId) -> usize {
        *self
            .numbers
            .entry(self.classes.of(value))
            .or_insert_with(|| {
                self.values.push(value);
                self.values.len() - 1
            })
    }

    fn each(&mut self, values: impl IntoIterator<Item = ValueId>) -> Vec<(usize, ValueId)> {
        values
            .into_iter()
            .map(|value| (self.of(value), value))
            .collect()
    }
}

pub fn game(
    tables: &mut Tables,
    wiring: Wiring,
    order: Option<&Order>,
    outputs: &[ValueId],
    at: Loc,
) -> Game {
    let classes = Classes::new(&wiring.aliases);
    let readers = Readers::new(&wiring, order, &classes);
    let inner = written_inside(&wiring);
    let loaded = loaded(tables, &wiring, &readers, &inner);
    let has_slot = |value: &ValueId| inner.contains(value) || loaded.contains(value);
    let mut slots = Slots {
        classes: &classes,
        numbers: BTreeMap::new(),
        values: Vec::new(),
    };

    let mut turns = Vec::new();
    for (index, unit) in wiring.units.iter().enumerate() {
        let mut takes = Vec::new();
        let mut borrows = Vec::new();
        for &(value, port) in unit.reads.iter().filter(|(value, _)| has_slot(value)) {
            if readers.is_last(index, value, port) {
                takes.push(value);
            } else {
                borrows.push(value);
            }
        }
        let mut named = BTreeSet::new();
        if let Some((guard, _)) = &unit.guard {
            named.extend(guard.reads().map(|read| tables.reads[read].value));
        }
        turns.push(Turn {
            guard: unit.guard.clone(),
            takes: slots.each(takes),
            borrows: slots.each(borrows),
            peeks: slots.each(named.into_iter().filter(has_slot)),
            body: unit.node.clone().unwrap_or_else(|| Node::nothing(at)),
            gives: Vec::new(),
        });
    }
    let results = slots.each(outputs.iter().copied());
    let mut loads = Vec::new();
    for &value in &loaded {
        loads.push((
            tables.new_undrawn_read(value, Access::Own, at),
            slots.of(value),
        ));
    }
    // Only now is it known which results anything wants.
    for (turn, unit) in turns.iter_mut().zip(&wiring.units) {
        for (value, _) in &unit.writes {
            if let Some(slot) = slots.numbers.get(&classes.of(*value)) {
                turn.gives.push((
                    tables.new_undrawn_read(*value, Access::Own, turn.body.at),
                    *slot,
                ));
            }
        }
    }
    Game {
        site: wiring.site,
        turns,
        slots: slots.values,
        loads,
        results,
        is_parallel: forks(&wiring.computon) && !wiring.is_sequential,
        net: wiring.computon,
    }
}

fn written_inside(wiring: &Wiring) -> BTreeSet<ValueId> {
    let mut values: BTreeSet<_> = wiring.aliases.iter().map(|(_, target)| *target).collect();
    for unit in &wiring.units {
        values.extend(unit.writes.iter().map(|(value, _)| *value));
    }
    values
}

/// The values from before that go into slots. One stays where it is, unless it is handed on, or its
/// last reader wants to own it.
fn loaded(
    tables: &Tables,
    wiring: &Wiring,
    readers: &Readers,
    inner: &BTreeSet<ValueId>,
) -> BTreeSet<ValueId> {
    let mut loaded: BTreeSet<_> = wiring.aliases.iter().map(|(value, _)| *value).collect();
    for (index, unit) in wiring.units.iter().enumerate() {
        let Some(node) = &unit.node else { continue };
        let mut owned = BTreeSet::new();
        for read in tables.uses(node).reads {
            let read = &tables.reads[read];
            if read.access != Access::Borrow && !tables.values[read.value].is_reference {
                owned.insert(read.value);
            }
        }
        for &(value, port) in &unit.reads {
            if !inner.contains(&value)
                && owned.contains(&value)
                && readers.is_last(index, value, port)
            {
                loaded.insert(value);
            }
        }
    }
    &loaded - inner
}

/// Whether there can be several tokens of control at once.
fn forks(net: &Computon) -> bool {
    let has_several = |ports: &[PortId]| {
        ports
            .iter()
            .filter(|it| net.port(**it).is_control())
            .count()
            > 1
    };
    has_several(&Vec::from_iter(net.inports()))
        || net.units().iter().any(|it| has_several(&it.outputs))
}
