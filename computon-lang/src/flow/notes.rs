//! What a walk notes down for editors. A check does not pay for it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::scope::{BindingId, Role, Scope};
use super::walker::Start;
use super::{Purpose, Walker};
use crate::plan::{Node, Tables, ValueId};
use crate::syntax::{Expr, ExprKind, Name, Port, Serial, Word, WordId, error_word};
use crate::{Interface, Loc, PortInfo};

/// How many of the values at an operand are listed.
const MOST_AVAILABLE: usize = 24;

/// How many bindings are searched for the writers of one read.
const MOST_SOURCES: usize = 8 * MOST_AVAILABLE;

#[derive(Default)]
pub struct Notes {
    /// The names of values in the expression, each with its port and whether it writes.
    pub names: Vec<(Name, PortInfo, bool)>,
    /// A reader, and a writer whose value it can get.
    pub links: Vec<(Serial, Serial)>,
    pub composites: Vec<NotedComposite>,
    /// Each operand, with the values that exist before it.
    pub points: Vec<(Loc, Vec<PortInfo>)>,
}

#[cfg_attr(
    not(feature = "source"),
    expect(dead_code, reason = "only editors ask")
)]
pub struct NotedComposite {
    /// Each operator with the names that cross it, or else the form's keyword.
    pub operators: Vec<(Loc, Vec<String>)>,
    pub whole: Loc,
    pub serial: Serial,
    pub interface: Rc<Interface>,
}

/// For each inferred input, the names that read it. In a caller, these read the caller's value.
pub type InputReaders = BTreeMap<WordId, BTreeSet<Serial>>;

#[derive(Default)]
pub struct Recorder {
    is_on: bool,
    notes: Notes,
    /// Names and reads wait until every colour and every way round a loop is known.
    names: Vec<(Name, ValueId, bool)>,
    reads: Vec<(Serial, BindingId)>,
    /// For each `>>` and `|>` of the open chains, the names that cross it.
    crossings: Vec<Vec<String>>,
    /// The expressions that were noted, since a `finally` is walked several times.
    seen: BTreeSet<Serial>,
}

impl Recorder {
    pub fn new(purpose: Purpose) -> Self {
        Self {
            is_on: purpose == Purpose::Index,
            ..Self::default()
        }
    }

    pub fn read(&mut self, reader: Serial, binding: BindingId) {
        if self.is_on {
            self.reads.push((reader, binding));
        }
    }

    /// Notes each name in a `#[status]` as a reader of all the workflow's values of that name.
    pub fn status(&mut self, names: &[Name], typed: &[Port], scope: &Scope) {
        if !self.is_on {
            return;
        }
        for name in names {
            let port = status_port(name, typed);
            self.notes.names.push((name.clone(), port, false));
            let bindings = scope.outermost_named(name.word.id);
            self.reads.extend(bindings.map(|it| (name.serial, it)));
        }
    }

    pub fn finish(mut self, scope: &Scope, tables: &Tables) -> (Notes, InputReaders) {
        for (name, value, writes) in self.names {
            let port = port_info(tables, &name.word, value);
            self.notes.names.push((name, port, writes));
        }
        let mut input_readers = InputReaders::new();
        for (reader, binding) in self.reads {
            let mut pending = vec![binding];
            let mut seen = BTreeSet::new();
            while let Some(binding) = pending.pop()
                && seen.len() < MOST_SOURCES
            {
                if !seen.insert(binding) {
                    continue;
                }
                let found = &scope[binding];
                if let Some(writer) = found.writer.filter(|writer| *writer != reader) {
                    self.notes.links.push((reader, writer));
                }
                if found.is_inferred_input() {
                    input_readers
                        .entry(found.word.id)
                        .or_default()
                        .insert(reader);
                }
                pending.extend(&found.sources);
                if let Role::StandsFor(other) = found.role {
                    pending.push(other);
                }
            }
        }
        (self.notes, input_readers)
    }

    /// The operators of a composite, each with the names that cross it.
    fn operators(&mut self, whole: &Expr) -> Vec<(Loc, Vec<String>)> {
        let ExprKind::Chain(_, operators) = &whole.kind else {
            return vec![(whole.keyword, Vec::new())];
        };
        let count = if operators[0].0.is_sequence() {
            operators.len()
        } else {
            0
        };
        let first = self.crossings.len().saturating_sub(count);
        let mut crossings = self.crossings.drain(first..);
        let with_names = |(_, at): &(_, Loc)| (*at, crossings.next().unwrap_or_default());
        operators.iter().map(with_names).collect()
    }
}

/// A field of a status. One with an error is not among the `typed`.
pub fn status_port(name: &Name, typed: &[Port]) -> PortInfo {
    let port = typed.iter().find(|port| port.name.word == name.word);
    PortInfo {
        name: name.word.text.clone(),
        ty: port.map_or_else(|| "_".into(), Port::type_text),
    }
}

fn port_info(tables: &Tables, word: &Word, value: ValueId) -> PortInfo {
    PortInfo {
        name: word.text.clone(),
        ty: tables
            .colour(value)
            .map_or_else(|| "_".into(), |it| it.text.clone()),
    }
}

impl Walker<'_> {
    fn is_noting(&self) -> bool {
        self.recorder.is_on && self.is_at_home()
    }

    fn port_infos(&self, bindings: Vec<BindingId>) -> Vec<PortInfo> {
        let bindings = bindings.into_iter().map(|binding| &self.scope[binding]);
        bindings
            .map(|it| port_info(&self.tables, &it.word, it.value))
            .collect()
    }

    fn note_point(&mut self, at: Loc) {
        let error = error_word();
        let mut visible = self.scope.visible(MOST_AVAILABLE);
        visible.retain(|binding| self.scope[*binding].word != error);
        let available = self.port_infos(visible);
        self.recorder.notes.points.push((at, available));
    }

    pub(super) fn note_start(&mut self, expression: &Expr) {
        if !self.is_noting() {
            return;
        }
        if let ExprKind::Match { subject, .. } | ExprKind::For { subject, .. } = &expression.kind {
            self.note_point(subject.code.at);
        } else if expression.parts().is_empty() && self.recorder.seen.insert(expression.serial) {
            self.note_point(expression.at);
        }
    }

    pub(super) fn note_end(&mut self, whole: &Expr, start: Start, node: &Node) {
        if !self.is_noting()
            || matches!(whole.kind, ExprKind::Attributed(..))
            || whole.parts().is_empty()
        {
            return;
        }
        if let ExprKind::Loop { after: test, .. }
        | ExprKind::Iteration {
            condition: test, ..
        } = &whole.kind
            && let Some(test) = test
        {
            self.note_point(test.at);
        }
        let operators = self.recorder.operators(whole);
        if !self.recorder.seen.insert(whole.serial) {
            return;
        }
        let inports = self.scope.free_readings(start.readings, start.mark);
        let inputs = inports
            .iter()
            .map(|it| port_info(&self.tables, &it.word, it.value));
        let interface = Interface {
            inputs: inputs.collect(),
            outputs: self.port_infos(self.scope.left_since(start.mark)),
            status: Vec::new(),
            control: (node.ins, node.outs),
            error: None,
            is_async: self.tables.uses(node).awaits,
        };
        self.recorder.notes.composites.push(NotedComposite {
            operators,
            whole: whole.at,
            serial: whole.serial,
            interface: Rc::new(interface),
        });
    }

    /// Notes what the operand since `start` took from the chain before it.
    pub(super) fn note_crossing(&mut self, chain: Start, start: Start) {
        if !self.is_noting() {
            return;
        }
        let mut names = Vec::new();
        for reading in self.scope.free_readings(start.readings, start.mark) {
            if let Some(binding) = reading.binding
                && !self.scope.is_before(binding, chain.mark)
            {
                names.push(self.scope[self.scope.original(binding)].word.to_string());
            }
        }
        self.recorder.crossings.push(names);
    }

    /// Notes the name of a port in an argument, as the `cents` of `charge(cents = 5)`.
    pub(super) fn note_port(&mut self, name: &Name, port: &Port) {
        if self.recorder.is_on && (self.is_at_home() || self.around.in_undo) {
            let info = PortInfo {
                name: name.word.text.clone(),
                ty: port.type_text(),
            };
            self.recorder.notes.names.push((name.clone(), info, false));
            self.recorder
                .notes
                .links
                .push((port.name.serial, name.serial));
        }
    }

    pub(super) fn note_name(&mut self, name: &Name, value: ValueId, writes: bool) {
        if self.recorder.is_on && (self.is_at_home() || self.around.in_undo) {
            self.recorder.names.push((name.clone(), value, writes));
        }
    }
}
