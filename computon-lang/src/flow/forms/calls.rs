//! Uses of steps and workflows.
//!
//! A sub-workflow has been checked before its callers. So a use of it is *sealed* where that is
//! enough: it is one call with the ports of its summary, like a step. Elsewhere it is *inlined*.

use std::collections::{BTreeMap, BTreeSet};

use super::attributes::Applied;
use super::child::can_be_child;
use crate::flow::environment::Renamed;
use crate::flow::reading::Reader;
use crate::flow::scope::{Reading, Role, State};
use crate::flow::sites::Owner;
use crate::flow::title::Title;
use crate::flow::walker::{Around, Sight};
use crate::flow::{Purpose, Summary, Walker};
use crate::plan::{Call, Callee, Caption, Child, Kind, Leaf, Node, ReadId, ValueId};
use crate::syntax::{Access, ItemId, ItemKind, Name, Policies, Port, Serial, Use};
use crate::{Code, Diagnostic, wording};
use computon_core::GroupKind;

/// A use, with what it names.
#[derive(Clone, Copy)]
struct Usage<'a, 'r> {
    used: &'a Use,
    item: ItemId,
    ports: &'r Renamed<'a>,
    title: Title<'a>,
    child: Option<Child>,
}

impl<'a> Usage<'a, '_> {
    fn reader(&self, (name, port): (&'a Name, &'a Port)) -> Reader<'a> {
        Reader {
            name,
            port: Some(port),
            access: port.access,
            at: self.used.at,
            title: self.title,
        }
    }
}

impl<'a> Walker<'a> {
    /// Walks a use with the attributes on it.
    pub(super) fn usage(&mut self, used: &'a Use, policies: Option<&'a Policies>) -> Node {
        self.with_arguments(used, |walker| walker.renamed_usage(used, policies))
    }

    fn renamed_usage(&mut self, used: &'a Use, policies: Option<&'a Policies>) -> Node {
        let Some(id) = self.find_item(used) else {
            return self.unsure(used.at);
        };
        let Some((inputs, outputs)) = self.environment.ports(id) else {
            return self.unsure(used.at);
        };
        let item = self.environment.item(id);
        self.report.is_unsure |= item.is_broken;
        self.report.has_broken_step |= item.is_broken;
        let ports = Renamed::new(used, inputs, outputs);
        self.check_count(used, outputs.len());
        self.check_distinct(used, &ports);

        // A workflow's own attributes lie inside it.
        let declared = (!item.is_workflow()).then_some(&item.attributes.policies);
        let settings = declared.into_iter().flat_map(Policies::codes);
        for (setting, _) in settings.flat_map(|code| &code.names) {
            if let Some((name, _)) = ports
                .inputs
                .iter()
                .find(|(_, port)| port.name.word == setting.word)
            {
                self.settings.insert(setting.serial, name);
            }
        }
        let mut applied = Applied::new(policies, declared);
        applied.is_on_remote_sync_step =
            self.item.attributes.durable.is_some() && !item.is_workflow() && !item.is_async;
        let child = applied.child.take_if(|_| can_be_child(item));
        applied.is_on_child_run = child.is_some() && self.environment.purpose == Purpose::Durable;
        let is_blocking = self.check_blocking(&applied, item);
        let summary = self.environment.summary(id).filter(|it| !it.is_faulty);
        self.report.is_unsure |= item.is_workflow() && summary.is_none();
        let title = Title::Item(&item.name);
        self.under_attributes(applied, used.at, title, Some(&ports), &mut |walker| {
            let usage = Usage {
                used,
                item: id,
                ports: &ports,
                title,
                child: child.map(|at| walker.child(at, item)),
            };
            match summary {
                Some(summary) if !walker.is_child_run(usage) && walker.must_inline(summary) => {
                    walker.inline_workflow(usage, summary)
                }
                Some(summary) => walker.seal_workflow(usage, summary),
                None => walker.step(usage, is_blocking),
            }
        })
    }

    fn is_child_run(&self, usage: Usage) -> bool {
        usage.child.is_some() && self.environment.purpose == Purpose::Durable
    }

    /// The item that a use names, or after the error the one that was probably meant.
    fn find_item(&mut self, used: &Use) -> Option<ItemId> {
        if let Some(item) = self.environment.declarations.find(&used.name) {
            return Some(item);
        }
        let (error, meant) = self.advisor().unknown(used);
        self.report.error(error);
        self.report.is_unsure = true;
        meant
    }

    fn check_count(&mut self, used: &Use, ports: usize) {
        let Some(renaming) = used.outputs.as_ref().filter(|it| it.names.len() != ports) else {
            return;
        };
        let has = wording::count(ports, "output");
        let given = wording::count(renaming.names.len(), "name");
        let message = format!("`{}` has {has}, but this gives {given}", used.name);
        let help =
            "outputs are renamed by position: write `_` to keep a name, or leave the list out";
        self.report
            .give_up(Diagnostic::new(Code::Syntax, renaming.at, message).help(help));
    }

    fn check_distinct(&mut self, used: &Use, ports: &Renamed) {
        if used.inputs.is_none() && used.outputs.is_none() {
            return;
        }
        let mut seen = BTreeMap::new();
        for &(name, port) in &ports.outputs {
            let Some(first) = seen.insert(name.word.id, name) else {
                continue;
            };
            // The error goes to the name that the use wrote, not to the declaration.
            let is_declared = name.serial == port.name.serial;
            let (new, old) = if is_declared {
                (first, name)
            } else {
                (name, first)
            };
            let message = format!("`{}` would write `{name}` twice", used.name);
            let error = Diagnostic::new(Code::DuplicateName, new, message)
                .related(old, "the other one")
                .help("give each output its own name");
            self.report.give_up(error);
        }
    }

    /// A use of anything but a workflow of this block.
    fn step(&mut self, usage: Usage<'a, '_>, is_blocking: bool) -> Node {
        let item = self.environment.item(usage.item);
        // A signal that is taken is gone, which matters to a race around a caller.
        self.findings.has_effects |= item.is_signal();
        let Some(import) = &item.import else {
            return self.call(usage, is_blocking, &[]);
        };
        // Without an answer, an undo step may read any output.
        let may_be_read = !import.is_known && matches!(item.kind, ItemKind::Step(_));
        self.findings.unknown_imports += usize::from(!import.is_known);
        self.findings.has_effects |= !import.is_known;
        let first_site = self.tables.next_site();
        let node = self.call(
            usage,
            is_blocking,
            &vec![may_be_read; usage.ports.outputs.len()],
        );
        if self.tables.next_site() != first_site {
            // Hooks hear of its steps as of a sub-workflow's.
            self.tables.sites.extend(import.sites.iter().cloned());
        }
        match &import.debts {
            Some(debts) if !self.is_child_run(usage) => self.with_debts(node, debts),
            _ => node,
        }
    }

    /// `used_outputs` tells, by position, the results that need no other reader.
    fn call(&mut self, usage: Usage<'a, '_>, is_blocking: bool, used_outputs: &[bool]) -> Node {
        let Usage { used, item: id, .. } = usage;
        let mut args = Vec::new();
        for &(name, port) in &usage.ports.inputs {
            let read = self.read(usage.reader((name, port)));
            self.note_renaming(name, port, self.tables.reads[read].value, false);
            args.push(read);
        }
        let results = self.results(usage, &args, used_outputs);

        let item = self.environment.item(id);
        let (error, is_async) = match self.environment.summary(id) {
            Some(summary) => (summary.ports.error.as_ref(), summary.ports.is_async),
            None => (item.error(), item.is_async),
        };
        let failure = error.map(|error| self.failure(Some(error.clone()), used.at, usage.title));
        self.findings.is_async |= is_async || is_blocking;
        let call = Call {
            item: id,
            site: self.site(used.name.serial, || item.name.to_string()),
            args,
            results,
            failure,
            is_async,
            is_blocking,
            is_repayment: false,
            child: usage.child,
        };
        Node::leaf(Leaf::Call(call.into()), used.at)
    }

    /// Writes the new value of each `&mut` input of a call, and then its outputs.
    fn results(
        &mut self,
        usage: Usage<'a, '_>,
        args: &[ReadId],
        used_outputs: &[bool],
    ) -> Vec<ValueId> {
        let reads = args.iter().map(|read| &self.tables.reads[*read]);
        let changed = reads.filter(|read| read.access == Access::Mutate);
        let changed: Vec<_> = changed.map(|read| read.value).collect();
        let mut results = Vec::new();
        for (position, &(name, port)) in usage.ports.outputs.iter().enumerate() {
            let before = changed.get(position);
            let colour = match before.and_then(|before| self.tables.colour(*before)) {
                // `&mut [T]` leaves an array an array.
                Some(before) if port.colour.reads(before) => before.clone(),
                _ => port.colour.clone(),
            };
            let value = self
                .tables
                .new_value(&name.word, (&port.name).into(), Some(colour));
            if let Some(before) = before {
                self.tables.inherit(*before, value);
            } else if port.colour.borrows && !port.ty.is_empty() {
                let lenders = self.lenders(args, &results);
                self.tables.values[value].is_untyped = true;
                self.tables.values[value].lenders = lenders;
            }
            let is_used = used_outputs.get(position) == Some(&true);
            self.write_output(usage.used, (name, port), value, is_used);
            results.push(value);
        }
        results
    }

    /// What an output of a call may borrow from. A changed value is the first of the `results`.
    fn lenders(&self, args: &[ReadId], results: &[ValueId]) -> Vec<ValueId> {
        let mut changed = results.iter();
        let mut lenders = Vec::new();
        for read in args.iter().map(|read| &self.tables.reads[*read]) {
            match read.access {
                Access::Borrow => lenders.push(read.value),
                Access::Mutate => lenders.extend(changed.next()),
                Access::Own => lenders.extend(&self.tables.values[read.value].lenders),
            }
        }
        lenders
    }

    fn write_output(
        &mut self,
        used: &Use,
        (name, port): (&Name, &Port),
        value: ValueId,
        is_used: bool,
    ) {
        self.scope.write(name, value, used.at);
        if port.access == Access::Mutate {
            return;
        }
        self.note_renaming(name, port, value, true);
        if !is_used {
            self.expect_reader(name, value, Some(&used.name));
        }
    }

    fn note_renaming(&mut self, name: &Name, port: &Port, value: ValueId, writes: bool) {
        if name.serial != port.name.serial && !name.word.is_made_up() {
            self.note_name(name, value, writes);
        }
    }

    fn must_inline(&self, callee: &Summary) -> bool {
        // One call has one way in and one out, and always may come out.
        let is_like_step = callee.ports.control == (1, 1) && callee.can_succeed;
        match self.around.sight {
            // A change to a value that it keeps may be one that the caller expects to see.
            Sight::Ports => !is_like_step || (callee.has_effects && callee.ports.keeps_an_input()),
            Sight::Effects => !is_like_step || callee.has_effects,
            Sight::Everything => true,
        }
    }

    fn seal_workflow(&mut self, usage: Usage<'a, '_>, callee: &Summary) -> Node {
        let first_reading = self.scope.readings.len();
        let node = self.call(usage, false, &callee.used_outputs);
        // An inferred port has no declaration, so its readers inside are linked to the value here.
        let readings = self.scope.readings[first_reading..].iter();
        for (reading, (name, port)) in readings.zip(&usage.ports.inputs) {
            if let Some(binding) = reading.binding
                && name.word == port.name.word
                && let Some(readers) = callee.input_readers.get(&name.word.id)
            {
                for reader in readers {
                    self.recorder.read(*reader, binding);
                }
            }
        }
        self.hints.callees.push(usage.item);
        self.findings.sealed.push(usage.item);
        self.findings.work += callee.work;
        self.findings.has_effects |= callee.has_effects;
        self.findings.has_compute |= callee.has_compute;
        node
    }

    fn inline_workflow(&mut self, usage: Usage<'a, '_>, summary: &'a Summary) -> Node {
        let used = usage.used;
        let item = self.environment.item(usage.item);
        let mut arguments = Vec::new();
        for &(name, port) in &usage.ports.inputs {
            let reading = self.resolve(usage.reader((name, port)));
            self.note_renaming(name, port, reading.value, false);
            arguments.push(reading);
        }
        let mut callee = Callee {
            item: usage.item,
            site: self.site(used.name.serial, || item.name.to_string()),
            args: arguments.iter().map(|argument| argument.value).collect(),
            failure: None,
            inherits: self.around.is_sequential || self.around.changes.is_some(),
            takes: Vec::new(),
            holds: Vec::new(),
            hands_back: Vec::new(),
            gives: Vec::new(),
        };
        for (argument, port) in arguments.iter().zip(&summary.ports.inputs) {
            if port.access == Access::Own {
                callee.takes.push(argument.value);
            }
        }

        let mut seen = BTreeSet::new();
        for value in &callee.args {
            self.tables.values[*value].is_aliased |= !seen.insert(value);
        }
        let first_value = self.tables.values.next_id();
        let first_read = self.tables.reads.next_id();
        let (body, results) = self.walk_inside(usage, summary, &arguments);
        if let Some(error) = &summary.ports.error {
            // The failures inside went the same way, and have reported any mismatch.
            let reported = self.report.diagnostics.len();
            callee.failure = Some(self.failure(Some(error.clone()), used.at, usage.title));
            self.report.diagnostics.truncate(reported);
        }
        let reads = self.tables.reads.0[first_read.0..].iter();
        let read_inside: BTreeSet<_> = reads.map(|read| read.value).collect();
        for value in callee.takes.iter().filter(|it| !read_inside.contains(it)) {
            callee.holds.push(
                self.tables
                    .new_undrawn_read(*value, Access::Borrow, used.at),
            );
        }
        for (&(name, port), value) in usage.ports.outputs.iter().zip(results) {
            let colour = Some(port.colour.clone());
            let value = value.unwrap_or_else(|| self.tables.new_value(&name.word, used.at, colour));
            // An input that is only handed back keeps the name that the caller gave it.
            if value >= first_value {
                self.tables.values[value].name = name.word.clone();
            } else if arguments
                .iter()
                .any(|it| it.value == value && it.word == name.word)
            {
                callee.hands_back.push(value);
            } else {
                self.tables.values[value].is_aliased = true;
            }
            self.write_output(used, (name, port), value, false);
            callee.gives.push(value);
        }
        let caption = Caption {
            kind: GroupKind::Workflow,
            label: item.name.to_string(),
            serial: used.name.serial,
            callee: Some(callee),
            is_sequential: self.around.is_sequential,
        };
        body.wrap(|body| Kind::Group(caption.into(), body))
            .placed(used.at)
    }

    /// Walks a sub-workflow's expression in a namespace of its own. Returns each result's value.
    fn walk_inside(
        &mut self,
        usage: Usage<'a, '_>,
        summary: &'a Summary,
        arguments: &[Reading],
    ) -> (Node, Vec<Option<ValueId>>) {
        let item = self.environment.item(usage.item);
        let start = self.start();
        let callees = self.hints.callees.len();
        let diagnostics = self.report.diagnostics.len();
        let outer = self.scope.enter_namespace();
        for (name, port) in &usage.ports.outputs {
            let inner = (self.scope.namespace(), port.name.word.id);
            self.findings.status.follow((outer, name.word.id), inner);
        }
        for (argument, port) in arguments.iter().zip(&summary.ports.inputs) {
            let name = &port.name;
            let role = Role::Input { is_inferred: false };
            let binding =
                self.scope
                    .bind(&name.word, argument.value, name.into(), State::Read, role);
            if item.signature.is_some() {
                self.scope[binding].writer = Some(name.serial);
            } else if argument.word == name.word {
                self.scope[binding].sources.extend(argument.binding);
            }
        }
        let caller = Owner::Caller(self.around.instance);
        let inside = Around {
            instance: self.sites.instance(caller, usage.used.name.serial),
            pairings: &summary.pairings,
            in_total: false,
            in_undo: false,
            in_child: self.around.in_child || usage.child.is_some(),
            block: None,
            items: None,
            evaluated: Serial::default(),
            ..self.around
        };
        let body = self.within(
            |around| *around = inside,
            |walker| walker.callee_body(item, &summary.ports, usage.used.at),
        );
        let mut results = Vec::new();
        for (_, port) in &usage.ports.outputs {
            let binding = self.scope.find(&port.name.word);
            results.push(binding.map(|binding| self.scope[binding].value));
        }

        self.scope.rewind(start.mark);
        self.scope.readings.truncate(start.readings);
        self.scope.leave_namespace(outer);
        self.hints.callees.truncate(callees);
        self.hints.callees.push(usage.item);
        // It was checked by itself. Only how its errors meet the caller's is new.
        let mut found = self.report.diagnostics.split_off(diagnostics);
        found.retain(|error| error.code == Code::ErrorType);
        self.report.diagnostics.extend(found);
        (body, results)
    }
}
