//! What a walk notes down for editors.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::scope::{BindingId, Role, State};
use super::{Start, Walker};
use crate::plan::{Node, ValueId};
use crate::syntax::{Expr, ExprKind, Name, Port, Word};
use crate::{Interface, Loc, PortInfo};

/// How many of the values at an operand are listed.
const MOST_AVAILABLE: usize = 24;

/// Names are known by their serials.
#[derive(Default)]
pub struct Notes {
    /// The names of values in the expression, each with its port and whether it writes.
    pub names: Vec<(Name, PortInfo, bool)>,
    /// A reader, and a writer whose value it can get.
    pub links: Vec<(usize, usize)>,
    pub composites: Vec<NotedComposite>,
    /// Each operand, with the values that exist before it.
    pub points: Vec<(Loc, Vec<PortInfo>)>,
    pending_names: Vec<(Name, ValueId, bool)>,
    reads: Vec<(usize, BindingId)>,
    /// For each `>>` and `|>` of the open chains, the names that cross it.
    crossings: Vec<Vec<String>>,
    /// The expressions that were noted, since a `finally` is walked several times.
    seen: BTreeSet<usize>,
}

#[cfg_attr(
    not(feature = "source"),
    expect(dead_code, reason = "only editors ask")
)]
pub struct NotedComposite {
    /// Each operator with the names that cross it, or else the form's keyword.
    pub operators: Vec<(Loc, Vec<String>)>,
    pub whole: Loc,
    pub serial: usize,
    pub interface: Rc<Interface>,
}

impl Walker<'_> {
    fn is_noting(&self) -> bool {
        self.context.is_indexing && self.instance == 0
    }

    fn port_info(&self, word: &Word, value: ValueId) -> PortInfo {
        let colour = self.tables.values[value].colour.as_ref();
        PortInfo {
            name: word.text.clone(),
            ty: colour.map_or_else(|| "_".into(), |it| it.text.clone()),
        }
    }

    fn note_point(&mut self, at: Loc) {
        let visible = self
            .scope
            .visible(MOST_AVAILABLE)
            .into_iter()
            .map(|binding| &self.scope.bindings[binding]);
        let available = visible
            .filter(|it| it.word.id > 0)
            .map(|it| self.port_info(&it.word, it.value))
            .collect();
        self.notes.points.push((at, available));
    }

    pub(super) fn note_start(&mut self, expression: &Expr) -> Start {
        if self.is_noting() {
            match &expression.kind {
                ExprKind::Match { subject, .. } | ExprKind::For { subject, .. } => {
                    self.note_point(subject.code.at)
                }
                _ if expression.parts().is_empty() && self.notes.seen.insert(expression.serial) => {
                    self.note_point(expression.at)
                }
                _ => {}
            }
        }
        self.start()
    }

    pub(super) fn note_end(&mut self, expression: &Expr, start: Start, node: &Node) {
        if !self.is_noting()
            || matches!(expression.kind, ExprKind::Attributed(..))
            || expression.parts().is_empty()
        {
            return;
        }
        if let ExprKind::Loop {
            after: Some(test), ..
        }
        | ExprKind::Iteration {
            condition: Some(test),
            ..
        } = &expression.kind
        {
            self.note_point(test.at);
        }
        let operators = match &expression.kind {
            ExprKind::Chain(_, operators) => {
                let count = if operators[0].0.is_sequence() {
                    operators.len()
                } else {
                    0
                };
                let mut crossings = self
                    .notes
                    .crossings
                    .split_off(self.notes.crossings.len().saturating_sub(count))
                    .into_iter();
                operators
                    .iter()
                    .map(|(_, at)| (*at, crossings.next().unwrap_or_default()))
                    .collect()
            }
            _ => vec![(expression.keyword, Vec::new())],
        };
        if self.notes.seen.insert(expression.serial) {
            let left = self
                .scope
                .changes(start.mark)
                .into_iter()
                .map(|binding| &self.scope.bindings[binding]);
            let interface = Interface {
                inputs: self
                    .free_readings(start)
                    .iter()
                    .map(|it| self.port_info(&it.word, it.value))
                    .collect(),
                outputs: left
                    .filter(|it| it.state != State::Read)
                    .map(|it| self.port_info(&it.word, it.value))
                    .collect(),
                control: (node.ins, node.outs),
                error: None,
                is_async: self.tables.uses(node).awaits,
            };
            let (whole, serial, interface) = (expression.at, expression.serial, Rc::new(interface));
            self.notes.composites.push(NotedComposite {
                operators,
                whole,
                serial,
                interface,
            });
        }
    }

    /// Notes what the operand since `start` took from the chain before it.
    pub(super) fn note_crossing(&mut self, chain: Start, start: Start) {
        if self.is_noting() {
            let taken = self
                .free_readings(start)
                .into_iter()
                .filter_map(|reading| reading.binding);
            let from_left = taken.filter(|binding| !self.scope.is_before(*binding, chain.mark));
            let names = from_left.map(|binding| {
                self.scope.bindings[self.scope.original(binding)]
                    .word
                    .to_string()
            });
            let names = names.collect();
            self.notes.crossings.push(names);
        }
    }

    pub(super) fn note_name(&mut self, name: &Name, value: ValueId, writes: bool) {
        if self.is_noting() || (self.context.is_indexing && self.in_undo) {
            self.notes.pending_names.push((name.clone(), value, writes));
        }
    }

    pub(super) fn note_renaming(&mut self, name: &Name, port: &Port, value: ValueId, writes: bool) {
        if name.serial != port.name.serial {
            self.note_name(name, value, writes);
        }
    }

    pub(super) fn note_read(&mut self, reader: &Name, binding: BindingId) {
        if self.context.is_indexing {
            self.notes.reads.push((reader.serial, binding));
        }
    }

    /// Resolves what had to wait until every colour and every way round a loop was known.
    pub(super) fn finish_notes(&mut self) {
        for (name, value, writes) in std::mem::take(&mut self.notes.pending_names) {
            let port = self.port_info(&name.word, value);
            self.notes.names.push((name, port, writes));
        }
        for (reader, binding) in std::mem::take(&mut self.notes.reads) {
            let (mut pending, mut seen) = (vec![binding], BTreeSet::new());
            while let Some(binding) = pending.pop().filter(|_| seen.len() < 8 * MOST_AVAILABLE) {
                let found = &self.scope.bindings[binding];
                if seen.insert(binding) {
                    self.notes.links.extend(
                        found
                            .writer
                            .filter(|writer| *writer != reader)
                            .map(|writer| (reader, writer)),
                    );
                    pending.extend(&found.sources);
                    pending.extend(if let Role::StandsFor(other) = found.role {
                        Some(other)
                    } else {
                        None
                    });
                }
            }
        }
    }
}
