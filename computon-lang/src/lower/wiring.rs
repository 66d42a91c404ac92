//! The outer shape of a node: a computon whose units stand for whole parts of it.

use std::collections::BTreeMap;

use super::Lowerer;
use super::data::SourceId;
use crate::plan::{Branch, Inline, JumpStyle, Kind, Leaf, Node, SiteId, Tables, ValueId};
use crate::syntax::Block;
use computon_core::{Computon, GroupKind, PortId, Quotient, UnitId, UnitKind};

pub struct Wiring {
    /// Its data ports all have one colour.
    pub computon: Computon,
    pub units: Vec<Wired>,
    /// For each port, its value.
    pub values: Vec<Option<ValueId>>,
    /// Values that are handed on as others, and so need no place of their own.
    pub aliases: Vec<(ValueId, ValueId)>,
    pub is_sequential: bool,
    /// The site of a net or choice in it.
    pub site: SiteId,
}

#[derive(Default)]
pub struct Wired {
    /// `None` for a unit that only moves tokens.
    pub node: Option<Node>,
    pub guard: Option<(Inline, SiteId)>,
    pub reads: Vec<(ValueId, PortId)>,
    pub writes: Vec<(ValueId, Vec<PortId>)>,
}

impl Wired {
    /// The port from which it reads a value.
    pub fn port_of(&self, value: ValueId) -> Option<PortId> {
        let (_, port) = self.reads.iter().find(|(read, _)| *read == value)?;
        Some(*port)
    }
}

/// How far a node is taken apart.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Depth {
    /// A part with one control port on each side stays whole.
    #[default]
    Threads,
    /// All of the paper's operators and every sub-workflow are taken apart.
    Steps,
}

#[derive(Default)]
pub struct Outline {
    depth: Depth,
    has_begun: bool,
    units: BTreeMap<UnitId, Wired>,
    /// For each unit, the sources that it writes.
    writes: Vec<(UnitId, SourceId)>,
    aliases: Vec<(ValueId, ValueId)>,
    pub is_sequential: bool,
    pub site: SiteId,
}

/// The shape of a node that leaves `outputs` behind.
pub fn wiring(
    tables: &Tables,
    block: &Block,
    node: &Node,
    outputs: &[ValueId],
    depth: Depth,
) -> Option<Wiring> {
    let mut lowerer = Lowerer::new(tables, block);
    lowerer.outline = Some(Outline {
        depth,
        ..Outline::default()
    });
    if lowerer.root(node).1.is_empty() {
        lowerer.control(node.at);
    }
    for value in outputs {
        lowerer.copy(*value);
    }
    let Outline {
        mut units,
        writes,
        aliases,
        is_sequential,
        site,
        ..
    } = lowerer.outline.take()?;
    for (unit, source) in writes {
        units
            .entry(unit)
            .or_default()
            .writes
            .push((lowerer.data.sources[source].value, lowerer.ports_of(source)));
    }
    lowerer.connect(false);
    let Quotient {
        computon,
        ports: images,
        ..
    } = lowerer.graph.finish("").ok()?;
    let mut values = vec![None; computon.ports().len()];
    for (port, value) in lowerer.data.values.iter() {
        values[images[port.index()].index()] = Some(*value);
    }
    let units = computon.unit_ids().map(|unit| {
        let mut wired = units.remove(&unit).unwrap_or_default();
        let written = wired.writes.iter_mut().flat_map(|(_, ports)| ports);
        for port in wired.reads.iter_mut().map(|(_, port)| port).chain(written) {
            *port = images[port.index()];
        }
        wired
    });
    Some(Wiring {
        units: units.collect(),
        computon,
        values,
        aliases,
        is_sequential,
        site,
    })
}

impl Node {
    /// Whether it is the block of `?`, `head` or `tail`, or a part of one that only glues.
    pub fn is_glued(&self) -> bool {
        match &self.kind {
            Kind::Block(_, body) => {
                matches!(body.kind, Kind::Loop { .. } | Kind::Branch(_)) && body.is_glued()
            }
            Kind::Loop { is_glued, .. } => *is_glued,
            Kind::Branch(branch) => matches!(**branch, Branch { keyword: None, .. }),
            Kind::Jump(_, style) => *style == JumpStyle::Glued,
            Kind::Leaf(_)
            | Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Group(..)
            | Kind::Race { .. }
            | Kind::For(_)
            | Kind::Timeout { .. }
            | Kind::Retry(_)
            | Kind::Undoable(..)
            | Kind::Ruled(..)
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. }
            | Kind::Game(_) => false,
        }
    }
}

impl Lowerer<'_> {
    /// Whether a node becomes one unit.
    pub(super) fn is_opaque(&mut self, node: &Node) -> bool {
        let Some(outline) = &mut self.outline else {
            return false;
        };
        let is_root = !std::mem::replace(&mut outline.has_begun, true);
        let is_wanted = is_root || outline.depth == Depth::Steps || !node.is_single();
        let is_taken_apart = match &node.kind {
            Kind::Sequence(_) | Kind::Sides { .. } | Kind::SyncIn(_) | Kind::SyncOut(..) => true,
            Kind::Leaf(leaf) => matches!(leaf, Leaf::Gate(_)),
            // One that ends in a jump stays whole, so that it has an outport.
            Kind::Group(..) if node.outs == 0 && node.is_single() => false,
            Kind::Group(caption, _) => is_wanted || caption.kind != GroupKind::Workflow,
            Kind::Net(_) => is_wanted,
            Kind::Block(..) => is_wanted && node.is_glued(),
            Kind::Loop { .. } | Kind::Branch(_) | Kind::Jump(..) => node.is_glued(),
            Kind::Race { .. }
            | Kind::For(_)
            | Kind::Timeout { .. }
            | Kind::Retry(_)
            | Kind::Undoable(..)
            | Kind::Ruled(..)
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. }
            | Kind::Game(_) => false,
        };
        !is_taken_apart
    }

    pub(super) fn opaque(&mut self, node: &Node, ins: &[PortId], outs: Vec<PortId>) -> UnitId {
        let mut reads: Vec<(ValueId, PortId)> = Vec::new();
        let mut seen = std::collections::BTreeSet::new();
        for value in self.drawn(self.tables.uses(node).free_reads(self.tables)) {
            if seen.insert(value) {
                reads.push((value, self.copy(value)));
            }
        }
        let (name, kind) = if let Some(leaf @ (Leaf::Call(_) | Leaf::Gate(_))) = node.as_unit() {
            self.name_and_kind(leaf)
        } else if let Kind::Group(caption, _) = &node.kind {
            (caption.label.as_str(), UnitKind::Glue)
        } else {
            ("…", UnitKind::Glue)
        };
        let inputs: Vec<_> = ins
            .iter()
            .copied()
            .chain(reads.iter().map(|(_, port)| *port))
            .collect();
        let unit = self.unit(name, kind, &inputs, outs, node.at);
        let writes: Vec<_> = self
            .tables
            .exports(node)
            .into_iter()
            .map(|value| (unit, self.define(value, &[unit])))
            .collect();
        if let Some(outline) = &mut self.outline {
            let node =
                Some(node.clone()).filter(|node| !matches!(node.kind, Kind::Leaf(Leaf::Gate(_))));
            outline.units.insert(
                unit,
                Wired {
                    node,
                    reads,
                    ..Wired::default()
                },
            );
            outline.writes.extend(writes);
        }
        unit
    }

    /// Makes a unit's firing depend on a condition.
    pub(super) fn guard(&mut self, unit: UnitId, guard: &(Inline, SiteId)) {
        if let Some(outline) = &mut self.outline {
            outline
                .units
                .entry(unit)
                .or_default()
                .guard
                .get_or_insert_with(|| guard.clone());
        }
        let named: Vec<_> = guard
            .0
            .reads()
            .map(|read| self.tables.reads[read].value)
            .collect();
        let sources = named
            .iter()
            .filter_map(|value| self.data.enclosure.sources.get(value));
        let ports: Vec<_> = sources
            .flat_map(|source| self.data.sources[*source].ports.clone())
            .collect();
        let unit = self.graph.unit_mut(unit);
        if unit.notes.label.is_empty() {
            unit.notes.label.clone_from(&guard.0.code.text);
            unit.notes.reads = unit
                .inputs
                .iter()
                .copied()
                .filter(|port| ports.contains(port))
                .collect();
        }
    }

    pub(super) fn note_alias(&mut self, value: ValueId, target: Option<ValueId>) {
        if let Some(outline) = &mut self.outline {
            outline.aliases.extend(target.map(|target| (value, target)));
        }
    }
}
