//! Uses of steps and workflows.

use std::collections::BTreeSet;

use super::attributes::Applied;
use super::scope::{Role, State};
use super::values::Reader;
use super::{Known, Walker};
use crate::plan::{Call, Callee, Caption, Kind, Node};
use crate::syntax::{Access, Expr, ExprKind, ItemKind, Name, Policies, Port, Renaming, Use};
use crate::{Code, Diagnostic, Ports, wording};
use computon_core::GroupKind;

/// The ports of an item under the names that one use gives them.
#[derive(Clone, Default)]
pub struct Renamed<'a> {
    pub inputs: Vec<(&'a Name, &'a Port)>,
    /// The `&mut` inputs, and then the outputs.
    pub outputs: Vec<(&'a Name, &'a Port)>,
}

impl<'a> Renamed<'a> {
    fn new(used: &'a Use, inputs: &'a [Port], outputs: &'a [Port]) -> Self {
        let rename = |renaming: &'a Option<Renaming>, ports: &'a [Port]| {
            let new = |position: usize| renaming.as_ref()?.names.get(position)?.as_ref();
            ports
                .iter()
                .enumerate()
                .map(|(position, port)| (new(position).unwrap_or(&port.name), port))
                .collect()
        };
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            (rename(&used.inputs, inputs), rename(&used.outputs, outputs));
        let mutated = inputs
            .iter()
            .filter(|(_, port)| port.access == Access::Mutate);
        Self {
            outputs: mutated.copied().chain(outputs).collect(),
            inputs,
        }
    }
}

impl<'a> Walker<'a> {
    /// The inputs and outputs of an item, unless they are unknown.
    pub(super) fn ports_of(&self, item: usize) -> Option<(&'a [Port], &'a [Port])> {
        match (
            &self.context.known[item],
            &self.context.block.items[item].signature,
        ) {
            (Some(known), _) => Some((&known.ports.inputs, &known.ports.outputs)),
            (None, Some(signature)) => Some((&signature.inputs, &signature.outputs)),
            (None, None) => None,
        }
    }

    /// The ports of the use that an operand is, under any further attributes.
    pub(super) fn renamed_under_attributes(&self, mut operand: &'a Expr) -> Option<Renamed<'a>> {
        while let ExprKind::Attributed(_, inner) = &operand.kind {
            operand = inner;
        }
        let ExprKind::Use(used) = &operand.kind else {
            return None;
        };
        let (inputs, outputs) = self.ports_of(self.context.declarations.find(&used.name)?)?;
        Some(Renamed::new(used, inputs, outputs))
    }

    /// Walks a use with the attributes on it.
    pub(super) fn usage(&mut self, used: &'a Use, policies: Option<&'a Policies>) -> Node {
        let Some(index) = self
            .context
            .declarations
            .find(&used.name)
            .or_else(|| self.unknown(used))
        else {
            return self.unsure(used.at);
        };
        let item = &self.context.block.items[index];
        let Some((inputs, outputs)) = self.ports_of(index) else {
            return self.unsure(used.at);
        };
        self.is_unsure |= item.is_broken;
        self.has_broken_step |= item.is_broken;
        let renamed = Renamed::new(used, inputs, outputs);
        self.check_renaming(used, &renamed, (inputs.len(), outputs.len()));
        let is_workflow = matches!(item.kind, ItemKind::Workflow(_));
        let applied = Applied::new(
            policies,
            Some(&item.attributes.policies).filter(|_| !is_workflow),
        );
        let is_blocking = self.check_blocking(&applied, item);
        let known = self.context.known[index].as_ref();
        self.is_unsure |= is_workflow && known.is_none_or(|known| known.is_faulty);
        let title = ["`", &item.name.word.text, "`"].concat();
        self.guarded(
            applied,
            used.at,
            &title,
            Some(&renamed),
            &mut |walker| match known {
                Some(known) if !known.is_faulty => {
                    walker.inline_workflow(used, index, &known.ports, &renamed)
                }
                _ => walker.call(used, index, &renamed, &title, is_blocking),
            },
        )
    }

    fn check_renaming(&mut self, used: &Use, renamed: &Renamed, (inputs, outputs): (usize, usize)) {
        for (renaming, count, noun) in [
            (&used.inputs, inputs, "input"),
            (&used.outputs, outputs, "output"),
        ] {
            if let Some(renaming) = renaming
                .as_ref()
                .filter(|renaming| renaming.names.len() != count)
            {
                let (name, given) = (&used.name, wording::count(renaming.names.len(), "name"));
                let message = format!(
                    "`{name}` has {}, but this gives {given}",
                    wording::count(count, noun)
                );
                let help = "ports are renamed by position: write `_` to keep a name, or leave the list out";
                self.doubt(Diagnostic::new(Code::Syntax, renaming.at, message).help(help));
                self.is_unsure = true;
            }
        }
        if used.inputs.is_none() && used.outputs.is_none() {
            return;
        }
        let mut seen = std::collections::BTreeMap::new();
        for (name, port) in &renamed.outputs {
            if let Some(first) = seen.insert(name.word.id, *name) {
                let (new, old) = if name.serial == port.name.serial {
                    (first, *name)
                } else {
                    (*name, first)
                };
                let error = Diagnostic::new(
                    Code::DuplicateName,
                    new,
                    format!("`{}` would write `{name}` twice", used.name),
                );
                self.doubt(
                    error
                        .related(old, "the other one")
                        .help("give each output its own name"),
                );
                self.is_unsure = true;
            }
        }
    }

    fn call(
        &mut self,
        used: &'a Use,
        index: usize,
        renamed: &Renamed<'a>,
        title: &str,
        is_blocking: bool,
    ) -> Node {
        let (item, at) = (&self.context.block.items[index], used.at);
        let args = renamed.inputs.iter().map(|(name, port)| {
            let read = self.read(Reader {
                name,
                port: Some(port),
                access: port.access,
                at,
                title,
            });
            self.note_renaming(name, port, self.tables.reads[read].value, false);
            read
        });
        let args: Vec<_> = args.collect();
        let mut mutated = args
            .iter()
            .zip(&renamed.inputs)
            .filter(|(_, (_, port))| port.access == Access::Mutate);
        let mut results = Vec::new();
        for (name, port) in &renamed.outputs {
            // `&mut [T]` leaves an array an array.
            let before = mutated
                .next()
                .map(|(read, _)| self.tables.reads[*read].value);
            let colour = before.and_then(|before| self.tables.values[before].colour.clone());
            let colour = colour
                .filter(|before| port.colour.reads(before))
                .unwrap_or_else(|| port.colour.clone());
            let value = self.value(&name.word, (&port.name).into(), Some(colour));
            if let Some(&whole) = before.and_then(|before| self.audit.parts.get(&before)) {
                self.audit.parts.insert(value, whole);
                self.audit.changed.extend(
                    (self.instance == 0 && !self.in_undo).then(|| (value, used.name.clone())),
                );
            }
            self.write_output(used, name, port, value);
            results.push(value);
        }
        let (error, is_async) = match (&self.context.known[index], &item.signature) {
            (
                Some(Known {
                    ports: Ports {
                        error, is_async, ..
                    },
                    ..
                }),
                _,
            ) => (error.as_ref(), *is_async),
            (None, signature) => (
                signature.as_ref().and_then(|it| it.error.as_ref()),
                item.is_async,
            ),
        };
        let failure = error.map(|error| self.failure(Some(error.clone()), at, title));
        self.is_async |= is_async || is_blocking;
        let site = self.site(used.name.serial, || item.name.to_string());
        Node::simple(
            Kind::Call(
                Call {
                    item: index,
                    site,
                    args,
                    results,
                    failure,
                    is_async,
                    is_blocking,
                }
                .into(),
            ),
            at,
        )
    }

    fn write_output(&mut self, used: &Use, name: &Name, port: &Port, value: crate::plan::ValueId) {
        self.write(name, value, used.at);
        if port.access != Access::Mutate {
            self.note_renaming(name, port, value, true);
            self.expect_reader(name, value, Some(&used.name));
        }
    }

    /// Walks a sub-workflow's expression in a scope of its own.
    fn inline_workflow(
        &mut self,
        used: &'a Use,
        index: usize,
        ports: &'a Ports,
        renamed: &Renamed<'a>,
    ) -> Node {
        let (item, at) = (&self.context.block.items[index], used.at);
        let title = format!("`{}`", item.name);
        let arguments = renamed.inputs.iter().map(|(name, port)| {
            let value = self.resolve(Reader {
                name,
                port: Some(port),
                access: port.access,
                at,
                title: &title,
            });
            self.note_renaming(name, port, value, false);
            (
                value,
                self.readings
                    .last()
                    .and_then(|reading| reading.binding)
                    .filter(|_| name.word == port.name.word),
            )
        });
        let arguments: Vec<_> = arguments.collect();
        let site = self.site(used.name.serial, || item.name.to_string());
        let (first_value, fresh) = (self.tables.values.next_id(), self.instances.len() + 1);
        let instance = *self
            .instances
            .entry((self.instance, used.name.serial))
            .or_insert(fresh);
        let (start, callees, errors) = (self.start(), self.callees.len(), self.diagnostics.len());
        let outer = (
            self.instance,
            self.in_total,
            self.in_undo,
            self.enter_frame(),
        );
        (self.instance, self.in_total, self.in_undo) = (instance, false, false);

        let mut callee = Callee {
            item: index,
            site,
            takes: Vec::new(),
            holds: Vec::new(),
            gives: Vec::new(),
        };
        for ((value, source), port) in arguments.into_iter().zip(&ports.inputs) {
            callee
                .takes
                .extend((port.access == Access::Own).then_some(value));
            let role = Role::Input { is_inferred: false };
            let binding = self.scope.bind(
                &port.name.word,
                value,
                (&port.name).into(),
                State::Read,
                role,
            );
            self.scope.bindings[binding].writer =
                item.signature.is_some().then_some(port.name.serial);
            self.scope.bindings[binding]
                .sources
                .extend(source.filter(|_| item.signature.is_none()));
        }
        let first_read = self.tables.reads.0.len();
        let body = self.callee_body(item, ports, at, &title);
        let read: BTreeSet<_> = self.tables.reads.0[first_read..]
            .iter()
            .map(|read| read.value)
            .collect();
        for value in callee.takes.iter().filter(|value| !read.contains(value)) {
            let held = self.read_value(*value, Access::Borrow, at);
            self.tables.reads[held].is_drawn = false;
            callee.holds.push(held);
        }
        let found = |(_, port): &(_, &Port)| {
            self.scope
                .find(&port.name.word)
                .map(|it| self.scope.bindings[it].value)
        };
        let results: Vec<_> = renamed.outputs.iter().map(found).collect();

        self.scope.undo(start.mark);
        self.readings.truncate(start.readings);
        self.callees.truncate(callees);
        self.callees.push(index);
        (self.instance, self.in_total, self.in_undo, self.scope.frame) = outer;
        // It was checked by itself. Only how its errors meet the caller's is new.
        let found = self.diagnostics.split_off(errors);
        self.diagnostics.extend(
            found
                .into_iter()
                .filter(|error| error.code == Code::ErrorType),
        );
        for ((name, port), value) in renamed.outputs.iter().zip(results) {
            let value =
                value.unwrap_or_else(|| self.value(&name.word, at, Some(port.colour.clone())));
            if value >= first_value {
                self.tables.values[value].name = name.word.clone();
            }
            self.write_output(used, name, port, value);
            callee.gives.push(value);
        }
        let (label, serial, is_sequential) =
            (item.name.to_string(), used.name.serial, self.is_sequential);
        let caption = Caption {
            kind: GroupKind::Workflow,
            label,
            serial,
            callee: Some(callee),
            is_sequential,
        };
        Node {
            at,
            ..body.wrap(|body| Kind::Group(caption.into(), body))
        }
    }

    /// Starts a scope in which no name is visible, and returns the one to go back to.
    pub(super) fn enter_frame(&mut self) -> usize {
        self.frames += 1;
        std::mem::replace(&mut self.scope.frame, self.frames)
    }

    /// The names that an expression may write, each once.
    pub(super) fn written_in(&self, expression: &'a Expr) -> Vec<&'a Name> {
        let mut seen = BTreeSet::new();
        let names = self.writes_in(expression).into_iter().map(|(name, _)| name);
        names.filter(|name| seen.insert(name.word.id)).collect()
    }

    /// Each name that an expression may write, with the step or workflow that does.
    pub(super) fn writes_in(&self, expression: &'a Expr) -> Vec<(&'a Name, Option<&'a Use>)> {
        let (mut written, mut pending) = (Vec::new(), vec![expression]);
        while let Some(expression) = pending.pop() {
            match &expression.kind {
                ExprKind::Use(used) => {
                    if let Some((inputs, outputs)) = self
                        .context
                        .declarations
                        .find(&used.name)
                        .and_then(|it| self.ports_of(it))
                    {
                        let outputs = Renamed::new(used, inputs, outputs).outputs.into_iter();
                        written.extend(outputs.map(|(name, _)| (name, Some(used))));
                    }
                }
                ExprKind::For { results, .. } => {
                    written.extend(results.iter().map(|name| (name, None)))
                }
                _ => {}
            }
            pending.extend(expression.parts().into_iter().rev());
        }
        written
    }
}
