//! Undo steps: what each reads, and from when it is owed.

use super::Walker;
use super::attributes::{Body, ruled};
use super::calls::Renamed;
use super::failures::Level;
use super::scope::{Role, State};
use super::values::Reader;
use crate::plan::{JumpStyle, Kind, Node, Rule, Undo, UndoId, ValueId};
use crate::syntax::{self, Access};
use crate::{Code, Diagnostic, Loc};

/// The use that an undo step belongs to. The undo step knows its ports by their declared names.
#[derive(Clone, Copy)]
pub struct Names<'a, 'b> {
    pub renamed: &'b Renamed<'a>,
    /// Whether the `#[undo]` stands on the step's declaration, and not on the use.
    pub is_declared: bool,
}

impl<'a> Walker<'a> {
    /// Walks a body and its undo step, if it has one. There are `names` if the body is a use.
    pub(super) fn undoable(
        &mut self,
        undo: Option<&'a syntax::Undo>,
        names: Option<Names<'a, '_>>,
        body: Body<'a, '_>,
    ) -> Node {
        let Some(undo) = undo else { return body(self) };
        let ports = names
            .map(|names| self.ports_for_undo(undo, names))
            .unwrap_or_default();
        if undo.if_started {
            // It is walked first, and so sees only what exists before the body.
            let site = self.tables.sites.len();
            let id = self.undo_step(undo, site, |walker| {
                walker.bind_inputs_as_declared(&ports, undo.step.at)
            });
            return body(self).wrap(|body| Kind::Undoable(body, id));
        }
        let first_reading = self.readings.len();
        let node = body(self);
        if node.outs == 0 {
            return node;
        }
        let site = match node.leaf().map(|leaf| &leaf.kind) {
            Some(Kind::Call(call)) => call.site as usize,
            _ => self.tables.sites.len(),
        };
        let id = self.undo_step(undo, site, |walker| {
            walker.bind_as_declared(&ports, first_reading, node.at)
        });
        node.wrap(|body| Kind::Undoable(body, id))
    }

    /// The ports whose declared names an undo step sees. On a use, `#[undo(cancel(seat))]` means the
    /// `seat` of the place where it is written.
    fn ports_for_undo(&mut self, undo: &'a syntax::Undo, names: Names<'a, '_>) -> Renamed<'a> {
        let mut ports = names.renamed.clone();
        if names.is_declared {
            return ports;
        }
        ports
            .inputs
            .retain(|(name, port)| name.word != port.name.word);
        ports
            .outputs
            .retain(|(name, port)| name.word != port.name.word);
        let Some(arguments) = &undo.step.inputs else {
            return ports;
        };
        let item = self.context.declarations.find(&undo.step.name);
        let (inputs, _) = item.and_then(|it| self.ports_of(it)).unwrap_or_default();
        for written in arguments.names.iter().flatten() {
            let count = ports.inputs.len() + ports.outputs.len();
            ports
                .inputs
                .retain(|(_, port)| port.name.word != written.word);
            ports
                .outputs
                .retain(|(_, port)| port.name.word != written.word);
            let is_renamed = ports.inputs.len() + ports.outputs.len() < count;
            let mut kept = arguments
                .names
                .iter()
                .zip(inputs)
                .filter(|(name, _)| name.is_none());
            if is_renamed && kept.any(|(_, port)| port.name.word == written.word) {
                let message = format!(
                    "`{}` would read two values called `{written}`: this one, and the one that the use renames",
                    undo.step.name
                );
                let error = Diagnostic::new(Code::AmbiguousWiring, written, message);
                self.error(error.help("write a name in place of the `_`"));
            }
        }
        ports
    }

    /// Gives each declared input name the value that this use is about to read.
    fn bind_inputs_as_declared(&mut self, ports: &Renamed, at: Loc) {
        let mut found = Vec::new();
        for (name, port) in &ports.inputs {
            if name.word != port.name.word {
                let reader = Reader {
                    name,
                    port: Some(port),
                    access: Access::Borrow,
                    at,
                    title: "the undo step",
                };
                found.push((port, self.resolve(reader)));
            }
        }
        for (port, value) in found {
            self.bind_port(port, value, at);
        }
    }

    fn bind_port(&mut self, port: &syntax::Port, value: ValueId, at: Loc) {
        let current = self.scope.find(&port.name.word);
        if current.is_none_or(|found| self.scope.bindings[found].value != value) {
            self.scope
                .bind(&port.name.word, value, at, State::Read, Role::Written);
        }
    }

    /// Gives each declared name the value that this use has just read or written.
    fn bind_as_declared(&mut self, ports: &Renamed, first_reading: usize, at: Loc) {
        let mut written = Vec::new();
        for (name, port) in &ports.outputs {
            written.extend(self.scope.find(&name.word).map(|binding| (port, binding)));
        }
        for (name, port) in &ports.inputs {
            let mut readings = self.readings[first_reading..].iter();
            if let Some(reading) = readings.find(|reading| reading.word == name.word) {
                self.bind_port(port, reading.value, at);
            }
        }
        for (port, binding) in written {
            let value = self.scope.bindings[binding].value;
            let role = Role::StandsFor(binding);
            self.scope
                .bind(&port.name.word, value, at, State::Read, role);
        }
    }

    /// Walks the undo step for what has the site `owner`, after `rename` has put its names in scope.
    fn undo_step(
        &mut self,
        undo: &'a syntax::Undo,
        owner: usize,
        rename: impl FnOnce(&mut Self),
    ) -> UndoId {
        let used = &undo.step;
        let mark = self.scope.mark();
        let was_in_total = std::mem::replace(&mut self.in_total, false);
        let outer_instance = self.instance;
        // One `#[undo]` on a declaration has a site for each use.
        let fresh = self.instances.len() + 1;
        self.instance = *self
            .instances
            .entry((usize::MAX - owner, used.name.serial))
            .or_insert(fresh);
        self.in_undo = true;
        let done = self.open_label();
        rename(self);
        let (label, _) = self.failure_label(used.at);
        let level = Level {
            ty: Some(self.tables.errors.add(None)),
            infers: Some("an undo step has one error type".to_owned()),
            ..Level::default()
        };
        let (mut body, catcher, can_fail) =
            self.catching(label, level, |walker| walker.usage(used, None));
        let site = self.site(used.name.serial, || used.name.to_string());
        self.scope.undo(mark);
        if !catcher.undos.is_empty() {
            // An undo that has run is not undone in turn.
            body = ruled(Rule::Commit(catcher.undos.clone()), body);
        }
        if can_fail {
            // Its error is dropped, so that the first one stands.
            body = self.then_jump(body, done, JumpStyle::Plumbing);
            body = Node {
                outs: 1,
                ..body.wrap(|body| Kind::Catch(catcher, body))
            };
            body = self.then_jump(body, done, JumpStyle::Plumbing);
            body = Node {
                outs: 1,
                ..body.wrap(|body| Kind::Block(done, body))
            };
        }
        self.take_ways(done);
        self.in_total = was_in_total;
        self.instance = outer_instance;
        self.in_undo = false;

        let mut captures = Vec::new();
        for value in self.tables.uses(&body).free(&self.tables) {
            let read = self.read_value(value, Access::Own, used.at);
            self.tables.reads[read].is_drawn = false;
            captures.push(read);
        }
        self.tables.undos.add(Undo {
            body,
            name: used.name.to_string(),
            site,
            captures,
            if_started: undo.if_started,
            failed: can_fail.then_some(label),
        })
    }
}
