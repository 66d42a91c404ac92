//! Turns the parts of a plan that have several control ports into something that code can follow.
//!
//! Such a *region* becomes nested sequences and parallel sides if its order is series-parallel, and
//! otherwise a token game.

mod game;
mod series_parallel;

use super::lower::{Depth, wiring};
use super::plan::{Kind, Node, NodeId, Plan, Tables};
use super::syntax::Block;

/// Afterwards every node runs along one thread, apart from the sides and games inside it.
pub fn schedule(plan: &mut Plan, block: &Block) {
    let reads = plan.read_counts();
    let mut scheduler = Scheduler {
        tables: &mut plan.tables,
        block,
        reads,
    };
    scheduler.node(&mut plan.body);
    for finally in scheduler.tables.finallies.ids() {
        let mut body = scheduler.tables.finallies[finally].body.clone();
        scheduler.aside(&mut body);
        scheduler.tables.finallies[finally].body = body;
    }
    for undo in scheduler.tables.undos.ids() {
        let mut body = scheduler.tables.undos[undo].body.clone();
        scheduler.aside(&mut body);
        scheduler.tables.undos[undo].body = body;
    }
    number(&mut plan.body, &mut plan.tables, &mut 0);
}

/// Gives each node its id. An undo step or a cancellation's `finally` counts as the last part of
/// the node that names it, so the ids inside any node form a range.
fn number(node: &mut Node, tables: &mut Tables, next: &mut usize) {
    node.id = NodeId::new(*next);
    *next += 1;
    for part in node.parts_mut() {
        number(part, tables, next);
    }
    if let Some(aside) = tables.aside_mut(node) {
        let mut body = std::mem::replace(aside, Node::nothing(node.at));
        number(&mut body, tables, next);
        if let Some(aside) = tables.aside_mut(node) {
            *aside = body;
        }
    }
}

struct Scheduler<'a> {
    tables: &'a mut Tables,
    block: &'a Block,
    /// How often each value is read.
    reads: Vec<usize>,
}

impl Scheduler<'_> {
    /// Schedules a body that is no part of the tree.
    fn aside(&mut self, body: &mut Node) {
        for read in self.tables.uses(body).reads {
            self.reads[self.tables.reads[read].value.0] += 1;
        }
        self.node(body);
    }

    fn node(&mut self, node: &mut Node) {
        let is_region = match &node.kind {
            Kind::Sequence(parts) if !parts.iter().all(Node::is_single) => {
                return self.sequence(node);
            }
            Kind::Net(_) => true,
            Kind::Sides { .. } | Kind::Leaf(_) | Kind::SyncIn(_) | Kind::SyncOut(..) => {
                !node.is_single()
            }
            Kind::Block(..) => !node.is_single() && node.is_glued(),
            Kind::Sequence(_)
            | Kind::Group(..)
            | Kind::Loop { .. }
            | Kind::Jump(..)
            | Kind::Branch(_)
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
        };
        if is_region {
            self.region(node);
        } else {
            for part in node.parts_mut() {
                self.node(part);
            }
        }
    }

    /// Cuts a sequence wherever control is down to one thread.
    fn sequence(&mut self, node: &mut Node) {
        let at = node.at;
        let mut parts = Vec::new();
        spell_out(std::mem::replace(node, Node::nothing(at)), &mut parts);
        // A jump or decision at the end waits for every thread.
        let last = parts.pop_if(|last| last.outs == 0);
        let mut pieces = Vec::new();
        for mut piece in cut(parts) {
            if piece.len() > 1 {
                let mut region = Node::sequence(piece, at);
                self.region(&mut region);
                pieces.push(region);
            } else if let Some(mut part) = piece.pop() {
                self.node(&mut part);
                pieces.push(part);
            }
        }
        if let Some(mut last) = last {
            self.node(&mut last);
            pieces.push(last);
        }
        let outs = pieces.last().map_or(1, |last| last.outs.min(1));
        *node = Node::new(Kind::Sequence(pieces), at, 1, outs);
    }

    fn region(&mut self, node: &mut Node) {
        let mut inside = std::collections::BTreeMap::new();
        for read in self.tables.uses(node).reads {
            *inside.entry(self.tables.reads[read].value).or_insert(0) += 1;
        }
        let mut outputs = self.tables.exports(node);
        outputs.retain(|value| self.reads[value.0] > inside.get(value).copied().unwrap_or(0));
        let Some(mut wiring) = wiring(self.tables, self.block, node, &outputs, Depth::Threads)
        else {
            return;
        };
        for part in wiring
            .units
            .iter_mut()
            .filter_map(|unit| unit.node.as_mut())
        {
            self.node(part);
        }
        let order = series_parallel::Order::new(&wiring);
        let at = node.at;
        let nested = order.as_ref().and_then(|order| order.nest(&wiring, at));
        *node = nested.unwrap_or_else(|| {
            let game = game::game(self.tables, wiring, order.as_ref(), &outputs, at);
            Node::simple(Kind::Game(game.into()), at)
        });
    }
}

/// Cuts the parts of a sequence into pieces, between which there is only one thread.
fn cut(parts: Vec<Node>) -> Vec<Vec<Node>> {
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    let mut threads = 1_usize;
    for part in parts {
        if part.ins > threads {
            // Its other inports are marked from the very start, so no earlier cut holds.
            pieces.push(piece);
            piece = pieces.drain(..).flatten().collect();
        }
        threads = threads.saturating_sub(part.ins) + part.outs;
        piece.push(part);
        if threads == 1 {
            pieces.push(std::mem::take(&mut piece));
        }
    }
    pieces.push(piece);
    pieces
}

/// Lists the parts of a sequence. Sequences group to the left, so one that comes first is taken
/// apart too.
fn spell_out(node: Node, parts: &mut Vec<Node>) {
    if let Kind::Sequence(inner) = node.kind {
        let mut inner = inner.into_iter();
        if let Some(first) = inner.next() {
            spell_out(first, parts);
        }
        return parts.extend(inner);
    }
    // A box whose threads go on after it cannot be scheduled by itself.
    let is_open = node.outs > 1 && matches!(&node.kind, Kind::Group(it, _) if !it.is_sequential);
    if is_open && let Kind::Group(_, body) = node.kind {
        return spell_out(*body, parts);
    }
    parts.push(node);
}
