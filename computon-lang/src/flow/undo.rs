//! Undo steps: what each reads, and from when it is owed.

use super::Walker;
use super::attributes::{Body, ruled};
use super::calls::Renamed;
use super::failures::Level;
use super::scope::{Role, State};
use super::values::Reader;
use crate::Loc;
use crate::plan::{JumpStyle, Kind, Node, Rule, Undo, UndoId, ValueId};
use crate::syntax::{self, Access};

impl<'a> Walker<'a> {
    /// Walks a body and its undo step, if it has one. `step` is the use whose declaration names that.
    pub(super) fn undoable(
        &mut self,
        undo: Option<&'a syntax::Undo>,
        step: Option<&Renamed<'a>>,
        body: Body<'a, '_>,
    ) -> Node {
        let Some(undo) = undo else { return body(self) };
        if undo.if_started {
            // It is walked first, and so sees only what exists before the body.
            let site = self.tables.sites.len();
            let id = self.undo_step(undo, site, |walker| {
                walker.bind_inputs_as_declared(step, undo.step.at)
            });
            return body(self).wrap(|body| Kind::Undoable(body, id));
        }
        let node = body(self);
        if node.outs == 0 {
            return node;
        }
        let site = match node.leaf().map(|leaf| &leaf.kind) {
            Some(Kind::Call(call)) => call.site as usize,
            _ => self.tables.sites.len(),
        };
        let id = self.undo_step(undo, site, |walker| walker.bind_as_declared(step, &node));
        node.wrap(|body| Kind::Undoable(body, id))
    }

    /// Gives each declared input name the value that this use is about to read.
    fn bind_inputs_as_declared(&mut self, step: Option<&Renamed>, at: Loc) {
        let mut found = Vec::new();
        for (name, port) in step.iter().flat_map(|step| &step.inputs) {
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

    /// An `#[undo]` on a declaration knows the step's ports by their declared names, whatever a use calls them.
    fn bind_as_declared(&mut self, step: Option<&Renamed>, node: &Node) {
        let (Some(step), Some(Kind::Call(call))) = (step, node.leaf().map(|leaf| &leaf.kind))
        else {
            return;
        };
        let mut written = Vec::new();
        for (name, port) in &step.outputs {
            written.extend(self.scope.find(&name.word).map(|binding| (port, binding)));
        }
        for ((_, port), read) in step.inputs.iter().zip(&call.args) {
            self.bind_port(port, self.tables.reads[*read].value, node.at);
        }
        for (port, binding) in written {
            let value = self.scope.bindings[binding].value;
            self.scope.bind(
                &port.name.word,
                value,
                node.at,
                State::Read,
                Role::StandsFor(binding),
            );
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
