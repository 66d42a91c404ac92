//! Undo steps: what each reads, and from when it is owed.
//!
//! An undo step knows the ports of what it undoes by their declared names. After
//! `book(back) -> back_seat`, its `seat` is `back_seat`.

use super::attributes::Inside;
use crate::flow::Walker;
use crate::flow::environment::Renamed;
use crate::flow::handlers::Level;
use crate::flow::reading::Reader;
use crate::flow::scope::{Role, State};
use crate::flow::sites::Owner;
use crate::flow::title::Title;
use crate::flow::walker::{Around, Sight};
use crate::plan::{JumpStyle, Kind, LabelId, Node, Rule, SiteId, Undo, UndoId, ValueId};
use crate::syntax::{self, Access, Port, Serial, Use};
use crate::{Code, Diagnostic, Loc};

/// The use that an undo step belongs to.
#[derive(Clone, Copy)]
pub struct Undone<'a, 'r> {
    pub ports: &'r Renamed<'a>,
    /// Whether the `#[undo]` stands on the step's declaration, and not on the use.
    pub is_declared: bool,
}

impl<'a> Walker<'a> {
    /// Walks an operand and its undo step, if it has one.
    pub(super) fn undoable(
        &mut self,
        undo: Option<&'a syntax::Undo>,
        undone: Option<Undone<'a, '_>>,
        inside: Inside<'a, '_>,
    ) -> Node {
        let Some(undo) = undo else {
            return inside(self);
        };
        self.findings.has_effects = true;
        let ports = match undone {
            Some(undone) if undone.is_declared => undone.ports.clone(),
            Some(undone) => self.ports_on_use(&undo.step, undone.ports),
            None => Renamed::default(),
        };
        if undo.if_started {
            // It is walked first, and so sees only what exists before the operand.
            let owner = self.tables.next_site();
            let id = self.undo_step(undo, owner, |walker| {
                walker.bind_before(&ports, undo.step.at)
            });
            return inside(self).wrap(|body| Kind::Undoable(body, id));
        }
        let first_reading = self.scope.readings.len();
        let node = inside(self);
        if node.outs == 0 {
            return node;
        }
        let owner = node
            .call()
            .map_or(self.tables.next_site(), |call| call.site);
        let id = self.undo_step(undo, owner, |walker| {
            walker.bind_after(&ports, first_reading, node.at)
        });
        node.wrap(|body| Kind::Undoable(body, id))
    }

    /// The ports whose declared names an `#[undo]` on a use sees: those that the use renames. But a
    /// name that is written out, as in `#[undo(cancel(seat))]`, means what it means at that place.
    fn ports_on_use(&mut self, step: &'a Use, ports: &Renamed<'a>) -> Renamed<'a> {
        let mut ports = ports.clone();
        ports
            .inputs
            .retain(|(name, port)| name.word != port.name.word);
        ports
            .outputs
            .retain(|(name, port)| name.word != port.name.word);
        let Some(arguments) = &step.inputs else {
            return ports;
        };
        let mut kept = self.environment.renamed(step).unwrap_or_default().inputs;
        kept.retain(|(name, port)| name.serial == port.name.serial);
        let codes = arguments.list.iter().flat_map(|argument| &argument.code);
        let in_rust = codes.flat_map(|code| &code.names).map(|(name, _)| name);
        for written in arguments
            .list
            .iter()
            .flat_map(|argument| &argument.name)
            .chain(in_rust)
        {
            let is_named = |(_, port): &(_, &Port)| port.name.word == written.word;
            let is_renamed = ports.inputs.iter().chain(&ports.outputs).any(is_named);
            ports.inputs.retain(|port| !is_named(port));
            ports.outputs.retain(|port| !is_named(port));
            if is_renamed && kept.iter().any(is_named) {
                let message = format!(
                    "`{}` would read two values called `{written}`: this one, and the one that \
                     the use renames",
                    step.name
                );
                let error = Diagnostic::new(Code::AmbiguousWiring, written, message);
                self.report
                    .error(error.help("write a name in place of the `_`"));
            }
        }
        ports
    }

    /// Gives each declared input name the value that the use is about to read.
    fn bind_before(&mut self, ports: &Renamed, at: Loc) {
        // All are looked up first, since a use may swap two names.
        let mut found = Vec::new();
        for (name, port) in &ports.inputs {
            if name.word != port.name.word {
                let reader = Reader {
                    name,
                    port: Some(port),
                    access: Access::Borrow,
                    at,
                    title: Title::Phrase("the undo step"),
                };
                found.push((port, self.resolve(reader).value));
            }
        }
        for (port, value) in found {
            self.bind_input(port, value, at);
        }
    }

    /// Gives each declared name the value that the use has just read or written.
    fn bind_after(&mut self, ports: &Renamed, first_reading: usize, at: Loc) {
        let mut written = Vec::new();
        for (name, port) in &ports.outputs {
            written.extend(self.scope.find(&name.word).map(|binding| (port, binding)));
        }
        for (name, port) in &ports.inputs {
            let mut readings = self.scope.readings[first_reading..].iter();
            if let Some(reading) = readings.find(|reading| reading.word == name.word) {
                self.bind_input(port, reading.value, at);
            }
        }
        for (port, binding) in written {
            let value = self.scope[binding].value;
            let role = Role::StandsFor(binding);
            self.scope
                .bind(&port.name.word, value, at, State::Read, role);
        }
    }

    fn bind_input(&mut self, port: &Port, value: ValueId, at: Loc) {
        let word = &port.name.word;
        let current = self.scope.find(word);
        if current.is_none_or(|current| self.scope[current].value != value) {
            self.scope.bind(word, value, at, State::Read, Role::Written);
        }
    }

    /// Walks the undo step for what has the site `owner`, after `bind` has put its names in scope.
    fn undo_step(
        &mut self,
        undo: &'a syntax::Undo,
        owner: SiteId,
        bind: impl FnOnce(&mut Self),
    ) -> UndoId {
        let used = &undo.step;
        let inside = Around {
            instance: self.sites.instance(Owner::Undone(owner), used.name.serial),
            in_total: false,
            in_undo: true,
            evaluated: Serial::default(),
            sight: self.around.sight.max(Sight::Effects),
            ..self.around
        };
        let (body, site, failed) = self.within(
            |around| *around = inside,
            |walker| walker.undo_body(used, bind),
        );
        let mut captures = Vec::new();
        for value in self.tables.uses(&body).free(&self.tables) {
            captures.push(self.tables.new_undrawn_read(value, Access::Own, used.at));
        }
        self.tables.undos.add(Undo {
            body,
            name: used.name.to_string(),
            site,
            captures,
            if_started: undo.if_started,
            covers_late: false,
            is_shared: false,
            failed,
        })
    }

    /// An undo step's node and site, and the label at which its error is dropped if it can fail.
    fn undo_body(
        &mut self,
        used: &'a Use,
        bind: impl FnOnce(&mut Self),
    ) -> (Node, SiteId, Option<LabelId>) {
        let mark = self.scope.mark();
        let done = self.open_label();
        bind(self);
        let (failed, _) = self.tables.new_failure_label(used.at);
        let level = Level {
            ty: Some(self.tables.errors.add(None)),
            infers: Some("an undo step has one error type".to_owned()),
            ..Level::default()
        };
        let attempt = self.catching(failed, level, |walker| walker.usage(used, None));
        let site = self.site(used.name.serial, || used.name.to_string());
        self.scope.rewind(mark);

        let mut body = attempt.node;
        if !attempt.catcher.undos.is_empty() {
            // An undo that has run is not undone in turn.
            body = body.ruled(Rule::Commit(attempt.catcher.undos.clone()));
        }
        if attempt.can_fail {
            // Its error is dropped, so that the first one stands.
            body = self
                .then_jump(body, done, JumpStyle::Plumbing)
                .caught(attempt.catcher);
            body = self.then_jump(body, done, JumpStyle::Plumbing);
            body = body.wrap(|body| Kind::Block(done, body)).with_outs(1);
        }
        self.take_ways(done);
        (body, site, attempt.can_fail.then_some(failed))
    }
}
