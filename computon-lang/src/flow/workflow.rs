//! A whole workflow: its inputs, and its ways to end.

use std::collections::HashMap;

use super::attributes::Applied;
use super::failures::Level;
use super::labels::{Frame, Meeting};
use super::scope::{Role, Scope, State};
use super::{BUDGET, Context, Known, Notes, Walker};
use crate::declarations::too_many_units;
use crate::plan::{Failure, JumpStyle, Kind, LabelId, Node, Plan, Tables, ValueId};
use crate::syntax::{Access, Item, ItemKind, Jump, Name, Port, error_word};
use crate::{Code, Diagnostic, Loc, Ports};

/// Each walk but the last learns something. Few need more than two.
const MOST_WALKS: usize = 8;

const RETURNS: Meeting = Meeting {
    place: "some ways to the end",
    help: "write `{}` before every `return`",
    is_strict: false,
};

pub struct Outcome {
    /// Unless the workflow, or something that it uses, has an error.
    pub plan: Option<Plan>,
    pub diagnostics: Vec<Diagnostic>,
    #[cfg_attr(
        not(feature = "source"),
        expect(dead_code, reason = "only editors ask")
    )]
    pub notes: Notes,
    pub ports: Ports,
}

/// Checks the workflow that is the block's item `index`, and makes it known to its callers.
pub fn walk(context: &mut Context, index: usize) -> Outcome {
    let (mut seeds, mut pairings) = (Vec::new(), Vec::new());
    for walks in 1.. {
        let mut walker = Walker::new(context, index);
        let (plan, known) = walker.workflow(&seeds);
        let Walker {
            diagnostics,
            notes,
            new_pairings,
            inputs,
            has_forms,
            infers,
            scope,
            ..
        } = walker;
        // An editor offers an input even where nothing has asked for it yet.
        let is_late =
            |(name, _): &(Name, _)| context.is_indexing || scope.was_missed_twice(&name.word);
        let has_new_inputs = infers && has_forms && inputs.found[seeds.len()..].iter().any(is_late);
        if (new_pairings.is_empty() && !has_new_inputs) || walks == MOST_WALKS {
            let ports = known.ports.clone();
            context.known[index] = Some(Known { pairings, ..known });
            return Outcome {
                plan,
                diagnostics,
                notes,
                ports,
            };
        }
        // An input found before a pairing was known may be none.
        if new_pairings.is_empty() {
            seeds = inputs.found.into_iter().map(|(name, _)| name).collect();
        }
        new_pairings
            .iter()
            .for_each(|pairing| context.pair(pairing));
        pairings.extend(new_pairings);
    }
    unreachable!("the last walk returns")
}

impl<'a> Walker<'a> {
    fn new(context: &'a Context<'a>, index: usize) -> Self {
        let (item, is_refused) = (
            &context.block.items[index],
            context.declarations.is_refused[index],
        );
        Self {
            context,
            item,
            tables: Tables {
                sites: vec![item.name.to_string()],
                ..Tables::default()
            },
            scope: Scope::new(context.block.words),
            diagnostics: Vec::new(),
            is_unsure: item.is_broken || is_refused,
            has_broken_step: false,
            is_refused,
            infers: item.signature.is_none(),
            in_total: false,
            is_sequential: false,
            changes: None,
            in_undo: false,
            is_async: false,
            has_forms: false,
            instance: 0,
            instances: HashMap::new(),
            frames: 0,
            sites: HashMap::new(),
            readings: Vec::new(),
            new_pairings: Vec::new(),
            callees: Vec::new(),
            writers: std::cell::OnceCell::new(),
            inputs: super::values::Inputs::default(),
            audit: super::audit::Audit::default(),
            jumps: super::labels::Jumps::default(),
            catchers: Vec::new(),
            fences: Default::default(),
            caught: std::collections::BTreeMap::new(),
            notes: Notes::default(),
            work: 0,
        }
    }

    fn workflow(&mut self, seeds: &[Name]) -> (Option<Plan>, Known) {
        let (item, at) = (self.item, Loc::from(&self.item.name));
        let mut inputs = self.bind_inputs(seeds);
        self.inputs.declared = inputs.len();
        let (mark, done) = (self.scope.mark(), self.open_label());
        let (mut exit, error) = self.failure_label(at);
        let declared = item
            .signature
            .as_ref()
            .and_then(|signature| signature.error.clone());
        let help = format!(
            "give `{}` a signature that returns `Result<…, E>`, with an `E` that both convert into",
            item.name
        );
        let (is_declared, ty) = (declared.is_some(), self.tables.errors.add(declared));
        self.catchers.push(Level {
            ty: Some(ty),
            label: Some(exit),
            infers: Some(help).filter(|_| !is_declared),
            ..Level::default()
        });
        let mut body = self.body(item);
        let level = self.catchers.pop().unwrap_or_default();
        if let (None, Some((at, _))) = (&self.tables.errors[ty], &level.first) {
            let help = format!(
                "give `{}` a signature that returns `Result<…, E>`",
                item.name
            );
            self.doubt(
                Diagnostic::new(Code::ErrorType, *at, "the type of this error is not known")
                    .help(help),
            );
        }
        if level.count > 0 && !self.tables.undos.0.is_empty() {
            body = self.unwinding(body, done, &mut exit, error);
        }

        let (ports, outputs) = self.interface(mark, &mut inputs, &body, ty);
        if self.work > BUDGET {
            self.diagnostics = vec![too_many_units(&item.name)];
        }
        self.audit();
        let is_faulty = self.is_unsure
            || self
                .diagnostics
                .iter()
                .any(|found| !found.code.is_warning());
        let private = self.private_names(&ports);
        self.finish_notes();
        let plan = (!is_faulty).then(|| Plan {
            body,
            tables: std::mem::take(&mut self.tables),
            inputs,
            outputs,
            exit,
        });
        (
            plan,
            Known {
                ports,
                is_faulty,
                private,
                pairings: Vec::new(),
            },
        )
    }

    fn bind_inputs(&mut self, seeds: &[Name]) -> Vec<ValueId> {
        for seed in seeds {
            let value = self.value(&seed.word, seed.into(), None);
            self.add_input(seed, value);
        }
        let item = self.item;
        let bind = |port: &Port| {
            let (name, role) = (&port.name, Role::Input { is_inferred: false });
            let value = self.value(&name.word, name.into(), Some(port.colour.clone()));
            self.tables.values[value].is_reference = port.access == Access::Borrow;
            let binding = self
                .scope
                .bind(&name.word, value, name.into(), State::Unread, role);
            self.scope.bindings[binding].writer = Some(name.serial);
            self.expect_reader(name, value, None);
            value
        };
        item.signature
            .iter()
            .flat_map(|signature| &signature.inputs)
            .map(bind)
            .collect()
    }

    /// Has the undo steps run before the workflow fails.
    fn unwinding(&mut self, body: Node, done: LabelId, exit: &mut LabelId, error: ValueId) -> Node {
        let (at, outs) = (Loc::from(&self.item.name), body.outs);
        let catcher = crate::plan::Catcher {
            label: *exit,
            undos: 0..self.tables.undos.0.len(),
        };
        let caught = Node {
            outs: 1,
            ..self
                .then_jump(body, done, JumpStyle::Plumbing)
                .wrap(|body| Kind::Catch(catcher, body))
        };
        *exit = self.failure_label(at).0;
        let raise = self.raise(
            error,
            Failure {
                label: *exit,
                conversions: Vec::new(),
            },
            done,
            at,
        );
        Node {
            outs,
            ..self.block(done, Node::sequence(vec![caught, raise], at), RETURNS)
        }
    }

    /// The body of a sub-workflow, whose errors take its own type before the caller's.
    pub(super) fn callee_body(
        &mut self,
        item: &'a Item,
        ports: &Ports,
        at: Loc,
        title: &str,
    ) -> Node {
        let ty = ports
            .error
            .clone()
            .map(|error| self.tables.errors.add(Some(error)));
        self.catchers.push(Level {
            ty,
            blame: Some((at, title.to_owned())),
            ..Level::default()
        });
        let mut body = self.body(item);
        if ty.is_some() && self.failure_count() == 0 && body.ins == 1 {
            let never = Kind::MayFail(self.failure(None, at, title));
            body = Node::sequence(vec![Node::simple(never, at), body], at);
        }
        self.catchers.pop();
        body
    }

    /// A workflow's expression under its attributes. Afterwards its outputs are in scope.
    fn body(&mut self, item: &'a Item) -> Node {
        let (ItemKind::Workflow(expression), false) = (&item.kind, self.is_refused) else {
            return self.unsure(item.whole);
        };
        let mut applied = Applied::new(Some(&item.attributes.policies), None);
        let limit = self.take_limit(&mut applied, expression);
        let (at, title) = (Loc::from(&item.name), format!("`{}`", item.name));
        self.guarded(applied, at, &title, None, &mut |walker| {
            // A retry on the workflow sees errors in the type of its signature.
            let declared = item
                .signature
                .as_ref()
                .and_then(|it| it.error.clone())
                .filter(|_| !item.attributes.policies.retry.is_empty());
            let ty = declared.map(|error| walker.tables.errors.add(Some(error)));
            walker.catchers.push(Level {
                ty,
                ..Level::default()
            });
            let node = walker.returning(item, |walker| walker.limited(expression, limit));
            walker.catchers.pop();
            node
        })
    }

    fn returning(&mut self, item: &'a Item, expression: impl FnOnce(&mut Self) -> Node) -> Node {
        let (at, done, failed) = (Loc::from(&item.name), self.open_label(), self.open_label());
        let outputs = item.signature.as_ref().map(|signature| {
            signature
                .inputs
                .iter()
                .filter(|port| port.access == Access::Mutate)
                .chain(&signature.outputs)
                .collect::<Vec<_>>()
        });
        let inputs = item
            .signature
            .as_ref()
            .map_or(&[][..], |signature| &signature.inputs);
        let error = self.catchers.iter().rev().find_map(|level| level.ty);
        self.jumps.frames.push(Frame::Workflow {
            levels: self.catchers.len(),
            done,
            failed,
            error,
            inputs,
            outputs: outputs.clone(),
        });
        let (escapes, mut node) = (self.jumps.escapes.len(), expression(self));
        let (outs, fails_at) = (
            node.outs.max(1),
            self.ways(failed).first().map(|way| way.at),
        );
        let has_jumps = fails_at.is_some() || !self.ways(done).is_empty() || node.outs == 0;
        if has_jumps {
            node = self.then(node, |walker, _| {
                walker.jump(Jump::Return, at, JumpStyle::Glued)
            });
        }
        self.jumps.frames.pop();
        self.jumps.escapes.truncate(escapes);
        if let Some(at) = fails_at {
            let left = self.block(failed, node, RETURNS);
            let error = self
                .scope
                .find(&error_word())
                .map_or(ValueId::new(0), |it| self.scope.bindings[it].value);
            let failure = self.failure(None, at, "`return Err`");
            node = Node::sequence(vec![left, self.raise(error, failure, done, at)], at);
        }
        if has_jumps {
            node = self.block(done, node, RETURNS);
            // No run gets here if every way fails, but the outputs need a source all the same.
            for port in outputs.iter().flatten().filter(|_| node.outs == 0) {
                let param = self.value(
                    &port.name.word,
                    (&port.name).into(),
                    Some(port.colour.clone()),
                );
                self.tables.labels[done].params.push(param);
                self.write(&port.name, param, at);
            }
            node.outs = outs;
        }
        node
    }
}
