//! From a plan to its computon, as one colimit.
//!
//! The paper's operators only glue ports. Every other form adds plumbing, such that each token is
//! used up exactly once on every run: see [`data`].

mod control;
mod data;
mod forms;
mod operators;
mod stops;
mod throws;
mod trails;
mod undo;
mod units;
mod wiring;

use std::collections::BTreeMap;

pub use wiring::{Depth, Wired, Wiring, wiring};

use super::plan::{Caption, Kind, LabelId, Node, Plan, Rule, Tables};
use super::syntax::{Block, Item, Serial};
use super::{Loc, Model, Proof};
use computon_core::{Colimit, Group, GroupId, GroupKind, PortId, Quotient, Unit, UnitId, UnitKind};

/// The most edges in one computon. Every way to fail has one for each value that is waiting for a
/// reader.
pub const MAX_EDGES: usize = 4_000_000;

struct Lowerer<'a> {
    tables: &'a Tables,
    block: &'a Block,
    /// It matters only to undo steps, and is false without any.
    is_durable: bool,
    graph: Colimit,
    /// The places of units, ports and groups, and the expression of each group.
    units: Vec<Loc>,
    ports: Vec<Loc>,
    groups: Vec<(Loc, Serial)>,
    /// For each port, the units that read it.
    readers: Vec<Vec<UnitId>>,
    edges: usize,
    group: Option<GroupId>,
    data: data::Data,
    trails: trails::Trails,
    listed: Vec<undo::Listed>,
    targets: BTreeMap<LabelId, control::Target>,
    failures: control::Failures,
    throws: throws::Throws,
    /// Present if only the outer shape is wanted.
    outline: Option<wiring::Outline>,
}

/// The computon of a plan. There is none if it is too large.
pub fn lower(plan: &Plan, block: &Block, name: &str, output_names: &[&str]) -> Option<Model> {
    let mut lowerer = Lowerer::new(&plan.tables, block);
    lowerer.throws = throws::Throws::of(plan);
    let is_durable =
        |item: &Item| item.attributes.durable.is_some() && *item.name.word.text == *name;
    lowerer.is_durable = !plan.tables.undos.0.is_empty() && block.items.iter().any(is_durable);
    let ins = lowerer.controls(plan.body.ins, plan.body.at);
    let outs = lowerer.thread(&plan.body, &ins);
    lowerer.interface(plan, ins[0], output_names);
    if outs.is_empty() {
        lowerer.control(plan.body.at);
    }
    lowerer.connect(true);
    lowerer.note_kept_values();
    if lowerer.edges > MAX_EDGES {
        return None;
    }
    let Quotient {
        computon,
        ports: images,
        ..
    } = lowerer.graph.finish(name).ok()?;
    // Of the ports that were glued into one, the first gives the place.
    let mut ports = Vec::new();
    for (image, at) in images.iter().zip(lowerer.ports) {
        if image.index() == ports.len() {
            ports.push(at);
        }
    }
    let (groups, serials) = lowerer.groups.into_iter().unzip();
    Some(Model {
        computon: undo::with_shape(computon, &lowerer.listed, &plan.tables),
        units: lowerer.units,
        ports,
        groups,
        serials,
        proof: Proof {
            connected: true,
            sound: Some(true),
        },
    })
}

impl<'a> Lowerer<'a> {
    fn new(tables: &'a Tables, block: &'a Block) -> Self {
        Self {
            tables,
            block,
            is_durable: false,
            graph: Colimit::default(),
            units: Vec::new(),
            ports: Vec::new(),
            groups: Vec::new(),
            readers: Vec::new(),
            edges: 0,
            group: None,
            data: data::Data::default(),
            trails: trails::Trails::default(),
            listed: Vec::new(),
            targets: BTreeMap::new(),
            failures: control::Failures::default(),
            throws: throws::Throws::default(),
            outline: None,
        }
    }

    fn root(&mut self, node: &Node) -> (Vec<PortId>, Vec<PortId>) {
        let ins = self.controls(node.ins, node.at);
        let outs = self.node(node, &ins);
        (ins, outs)
    }

    /// Adds a node behind its control inports, and returns its control outports. It returns none if
    /// control cannot come out.
    fn node(&mut self, node: &Node, ins: &[PortId]) -> Vec<PortId> {
        if self.edges > MAX_EDGES {
            return Vec::new();
        }
        if self.is_opaque(node) {
            let outs = self.controls(node.outs.max(1), node.at);
            self.opaque(node, ins, outs.clone());
            return outs;
        }
        if let Some(leaf) = node.as_unit() {
            return self.operand(node, leaf, ins, None).1;
        }
        self.stop_at_rust(node);
        let outer = self.enter_concurrency(node);
        let outs = self.among_threads(node, |this| this.composite(node, ins));
        self.leave_concurrency(outer, node, outs)
    }

    fn composite(&mut self, node: &Node, ins: &[PortId]) -> Vec<PortId> {
        match &node.kind {
            Kind::Sequence(parts) => self.sequence(parts, ins),
            Kind::Sides {
                sides,
                is_joined,
                is_sequential,
            } => {
                if let Some(outline) = &mut self.outline {
                    outline.is_sequential |= is_sequential;
                }
                self.sides(sides, *is_joined, ins, node.at)
            }
            Kind::SyncIn(body) => self.sync_in(body, ins),
            Kind::SyncOut(body, values) => self.sync_out(body, values, ins),
            Kind::Net(net) => self.net(net, ins, node.at),
            Kind::Group(caption, body) => self.captioned(caption, node.at, body, ins),
            Kind::Block(label, body) => {
                self.open(*label, Vec::new(), node.outs.max(1));
                self.node(body, ins);
                let outs = self.close(*label);
                self.after_block(node, outs)
            }
            Kind::Loop {
                entry,
                body,
                is_glued,
            } => self.repeat(*entry, body, *is_glued, ins, node.at),
            Kind::Jump(edge, style) => self.jump(*edge, *style, ins, node.at),
            Kind::Branch(branch) if branch.keyword.is_none() => self.branching(branch, ins),
            Kind::Branch(branch) => self.branch(branch, ins[0], node.at),
            Kind::For(each) => self.for_each(each, ins, node.at),

            Kind::Race { arms, label } => self.race(arms, *label, ins, node.at),
            Kind::Ruled(Rule::Finally(_), body) => self.before_finally(body, ins),
            Kind::Ruled(
                Rule::Uncancellable(_) | Rule::Cleanup | Rule::Compute | Rule::Arguments,
                body,
            ) => self.node(body, ins),
            Kind::Timeout { body, .. }
            | Kind::Undoable(body, _)
            | Kind::Ruled(Rule::Commit(_), body) => {
                let before = self.start_layer(node);
                let outs = self.guarded(node, |this| this.node(body, ins));
                self.complete_layer(node, before);
                outs
            }
            Kind::Retry(retry) => self.guarded(node, |this| this.retry(retry, ins, node.at)),
            Kind::Catch(catcher, body) => {
                self.catch(catcher, body, |this| drop(this.node(body, ins)))
            }
            Kind::Raise {
                error,
                failure,
                resume,
            } => self.raise(*error, failure, *resume, ins, node.at),
            Kind::Abandon {
                resume,
                can_fail,
                is_open_ended,
            } => self.abandon(*resume, *can_fail, *is_open_ended, ins, node.at),
            Kind::Leaf(leaf) => self.leaf(node, leaf, ins),
            // Games are made from a computon, and never lowered themselves.
            Kind::Game(_) => ins.to_vec(),
        }
    }

    fn captioned(
        &mut self,
        caption: &Caption,
        at: Loc,
        body: &Node,
        ins: &[PortId],
    ) -> Vec<PortId> {
        if let Some(outline) = &mut self.outline {
            outline.is_sequential |= caption.is_sequential;
        }
        let mut group = Group::new(caption.kind, &caption.label, self.group);
        if let Kind::For(each) = &body.kind
            && let Some(limit) = &each.limit
        {
            group.badges.push(format!("concurrent {}", limit.code.text));
        }
        if let Kind::Sides {
            is_sequential: true,
            ..
        } = body.kind
        {
            group.badges.push("sequential".to_owned());
        }
        self.within(group, (at, caption.serial), |this| this.node(body, ins))
    }

    /// A box around a composite that has an attribute.
    fn guarded(&mut self, node: &Node, body: impl FnOnce(&mut Self) -> Vec<PortId>) -> Vec<PortId> {
        let mut group = Group::new(GroupKind::Guarded, "", self.group);
        group.badges.extend(self.badge(node));
        self.within(group, (node.at, Serial::default()), body)
    }

    fn within(
        &mut self,
        group: Group,
        origin: (Loc, Serial),
        body: impl FnOnce(&mut Self) -> Vec<PortId>,
    ) -> Vec<PortId> {
        self.groups.push(origin);
        let outer = self.group.replace(self.graph.group(group));
        let outs = body(self);
        self.group = outer;
        outs
    }

    fn port(&mut self, name: &str, colour: computon_core::ColourId, at: Loc) -> PortId {
        self.ports.push(at);
        self.readers.push(Vec::new());
        self.graph.port(name, colour)
    }

    fn control(&mut self, at: Loc) -> PortId {
        self.port("", computon_core::ColourId::CONTROL, at)
    }

    fn controls(&mut self, count: usize, at: Loc) -> Vec<PortId> {
        (0..count).map(|_| self.control(at)).collect()
    }

    fn unit(
        &mut self,
        name: &str,
        kind: UnitKind,
        ins: &[PortId],
        outs: Vec<PortId>,
        at: Loc,
    ) -> UnitId {
        let mut unit = Unit::new(name, kind, Vec::new(), outs);
        unit.notes.group = self.group;
        self.units.push(at);
        let unit = self.graph.unit(unit);
        for port in ins.iter() {
            self.feed(*port, unit);
        }
        unit
    }

    fn plumbing(
        &mut self,
        name: &str,
        kind: UnitKind,
        ins: &[PortId],
        outs: Vec<PortId>,
        at: Loc,
    ) -> UnitId {
        let unit = self.unit(name, kind, ins, outs, at);
        self.graph.unit_mut(unit).plumbing = true;
        unit
    }

    /// Adds an edge from a port to a unit.
    fn feed(&mut self, port: PortId, unit: UnitId) {
        if self.readers[port.index()].last() != Some(&unit) {
            self.edges += 1;
            self.readers[port.index()].push(unit);
            self.graph.unit_mut(unit).inputs.push(port);
        }
    }
}
