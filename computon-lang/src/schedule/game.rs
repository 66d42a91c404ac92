//! Decides which slots a token game has, and who may take a value out of one.

use std::collections::{BTreeMap, BTreeSet};

use super::series_parallel::Order;
use crate::Loc;
use crate::lower::Wiring;
use crate::plan::{Game, Node, Read, ReadId, Tables, Turn, ValueId};
use crate::syntax::Access;
use computon_core::partition::Partition;
use computon_core::{PortId, UnitId};

/// Values that are handed on as each other form one class, which has at most one slot.
struct Classes {
    positions: BTreeMap<ValueId, usize>,
    classes: Vec<usize>,
}

impl Classes {
    fn new(aliases: &[(ValueId, ValueId)]) -> Self {
        let values: BTreeSet<_> = aliases.iter().flat_map(|(a, b)| [*a, *b]).collect();
        let positions: BTreeMap<_, _> = values.into_iter().zip(0..).collect();
        let mut partition = Partition::new(positions.len());
        for (a, b) in aliases.iter() {
            partition.unite(positions[a], positions[b]);
        }
        let values: Vec<_> = positions.keys().collect();
        Self {
            classes: (0..values.len())
                .map(|member| values[partition.find(member)].0)
                .collect(),
            positions,
        }
    }

    fn of(&self, value: ValueId) -> ValueId {
        self.positions
            .get(&value)
            .map_or(value, |position| ValueId::new(self.classes[*position]))
    }
}

pub fn game(
    tables: &mut Tables,
    wiring: Wiring,
    order: Option<&Order>,
    outputs: &[ValueId],
    at: Loc,
) -> Game {
    let net = &wiring.computon;
    let classes = Classes::new(&wiring.aliases);
    // The ports of each class from which a value is really read, rather than handed on.
    let mut ports: BTreeMap<ValueId, Vec<PortId>> = BTreeMap::new();
    for (port, value) in net.port_ids().zip(&wiring.values) {
        let reads = |unit: &UnitId| {
            wiring.units[unit.index()]
                .reads
                .iter()
                .any(|(_, read)| *read == port)
        };
        if let Some(value) =
            value.filter(|_| net.readers(port).is_empty() || net.readers(port).iter().any(reads))
        {
            ports.entry(classes.of(value)).or_default().push(port);
        }
    }
    let is_last = |unit: usize, value: ValueId, own: PortId| {
        let mut others = ports[&classes.of(value)]
            .iter()
            .filter(|port| **port != own)
            .peekable();
        others.peek().is_none()
            || order.map(|order| order.ancestors(unit)).is_some_and(|earlier| {
                others.all(|port| matches!(net.readers(*port), [reader] if earlier.contains(&reader.index())))
            })
    };

    let written = wiring
        .units
        .iter()
        .flat_map(|unit| &unit.writes)
        .map(|(value, _)| *value);
    let inner: BTreeSet<_> = written
        .chain(wiring.aliases.iter().map(|(_, target)| *target))
        .collect();
    // A value from before stays where it is, unless it is handed on, or its last reader wants to
    // own it.
    let mut loaded: BTreeSet<_> = wiring
        .aliases
        .iter()
        .map(|(value, _)| *value)
        .filter(|it| !inner.contains(it))
        .collect();
    for (index, unit) in wiring.units.iter().enumerate() {
        let reads = unit
            .node
            .iter()
            .flat_map(|node| tables.uses(node).reads)
            .map(|read| &tables.reads[read]);
        let owned: BTreeSet<_> = reads
            .filter(|read| read.access != Access::Borrow)
            .map(|read| read.value)
            .collect();
        let outer = unit
            .reads
            .iter()
            .filter(|(value, _)| !inner.contains(value) && !tables.values[*value].is_reference);
        loaded.extend(
            outer
                .filter(|(value, port)| owned.contains(value) && is_last(index, *value, *port))
                .map(|(value, _)| *value),
        );
    }

    let mut slots = Vec::new();
    let mut numbers = BTreeMap::new();
    let mut slot = |value: ValueId| {
        *numbers.entry(classes.of(value)).or_insert_with(|| {
            slots.push(value);
            slots.len() - 1
        })
    };
    let has_slot = |value: &ValueId| inner.contains(value) || loaded.contains(value);
    let mut turns = Vec::new();
    for (index, unit) in wiring.units.iter().enumerate() {
        let (takes, borrows): (Vec<_>, Vec<_>) = unit
            .reads
            .iter()
            .filter(|(value, _)| has_slot(value))
            .partition(|(value, port)| is_last(index, *value, *port));
        let [takes, borrows] = [takes, borrows].map(|all| {
            all.into_iter()
                .map(|(value, _)| (slot(value), value))
                .collect()
        });
        let named: BTreeSet<_> = unit
            .guard
            .iter()
            .flat_map(|(guard, _)| guard.reads())
            .map(|read| tables.reads[read].value)
            .collect();
        let peeks = named
            .into_iter()
            .filter(has_slot)
            .map(|value| (slot(value), value))
            .collect();
        let body = unit.node.clone().unwrap_or_else(|| Node::nothing(at));
        turns.push(Turn {
            guard: unit.guard.clone(),
            peeks,
            takes,
            borrows,
            body,
            gives: Vec::new(),
        });
    }
    let results = outputs.iter().map(|value| (slot(*value), *value)).collect();
    let loads = loaded
        .iter()
        .map(|value| (owning(tables, *value, at), slot(*value)))
        .collect();
    for (turn, unit) in turns.iter_mut().zip(&wiring.units) {
        let wanted = unit
            .writes
            .iter()
            .filter_map(|(value, _)| Some((*value, *numbers.get(&classes.of(*value))?)));
        turn.gives = wanted
            .map(|(value, slot)| (owning(tables, value, turn.body.at), slot))
            .collect();
    }

    let several = |ports: &mut dyn Iterator<Item = PortId>| {
        ports.filter(|port| net.port(*port).is_control()).count() > 1
    };
    let forks = several(&mut net.inports())
        || net
            .units()
            .iter()
            .any(|unit| several(&mut unit.outputs.iter().copied()));
    Game {
        site: wiring.site,
        turns,
        slots,
        loads,
        results,
        is_parallel: forks && !wiring.is_sequential,
        net: wiring.computon,
    }
}

fn owning(tables: &mut Tables, value: ValueId, at: Loc) -> ReadId {
    tables.reads.add(Read {
        value,
        access: Access::Own,
        at,
        port: at.start,
        is_drawn: false,
        feeds: None,
        changes: None,
    })
}
