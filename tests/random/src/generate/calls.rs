//! Declares steps and workflows, with their attributes, and uses them.

use super::free::Scope;
use super::{Generator, Rules};
use crate::program::{
    Attributes, Call, Callee, Colour, ErrorType, Expr, Mode, Name, Ports, Retry, Step, Workflow,
};

impl Generator {
    /// Ports that read `inputs` and write `outputs`. A name in both may be `&mut`.
    fn ports(&mut self, inputs: &[Name], outputs: &[Name]) -> Ports {
        let mut ports = Ports {
            inputs: Vec::new(),
            outputs: outputs.to_vec(),
        };
        for name in inputs {
            let mode = if outputs.contains(name) && !self.one_in(3) {
                ports.outputs.retain(|output| output != name);
                Mode::Change
            } else if self.random.bool() {
                Mode::Own
            } else {
                Mode::Borrow
            };
            ports.inputs.push((*name, mode));
        }
        ports
    }

    fn declare(&mut self, ports: Ports, fallible: bool, rules: Rules) -> usize {
        let knows_world = ports
            .inputs
            .first()
            .is_some_and(|(name, _)| name.colour <= Colour::Blue);
        let takes_context = !knows_world || !self.one_in(3);
        let owns_all = ports.inputs.iter().all(|(_, mode)| *mode == Mode::Own);
        let blocking = rules.is_async && rules.blocking && !takes_context && owns_all;
        let is_async = rules.is_async && !blocking && !self.one_in(4);
        let error = if rules.converts && self.one_in(3) {
            ErrorType::Slip
        } else {
            ErrorType::Fault
        };
        let (block, error, attributes) = (
            rules.block,
            fallible.then_some(error),
            Attributes::default(),
        );
        self.program.steps.push(Step {
            block,
            ports,
            takes_context,
            is_async,
            blocking,
            error,
            attributes,
        });
        self.program.steps.len() - 1
    }

    /// A new step without attributes. Some of its ports may be declared under other names.
    pub(super) fn plain_step(
        &mut self,
        inputs: &[Name],
        outputs: &[Name],
        fallible: bool,
        rules: Rules,
    ) -> Call {
        let ports = self.ports(inputs, outputs);
        let step = self.declare(ports, fallible, rules);
        let call = self.program.call(Callee::Step(step));
        if self.one_in(5) {
            let mut ports = self.program.steps[step].ports.clone();
            for name in ports
                .inputs
                .iter_mut()
                .map(|(name, _)| name)
                .chain(&mut ports.outputs)
            {
                if self.random.bool() {
                    *name = self.fresh(name.colour);
                }
            }
            self.program.steps[step].ports = ports;
        }
        call
    }

    pub(super) fn step(&mut self, inputs: &[Name], outputs: &[Name], rules: Rules) -> Call {
        let (mut attributes, inner) = if self.one_in(5) {
            self.attributes(rules)
        } else {
            (Attributes::default(), rules)
        };
        attributes.sequential = false;
        let fallible = attributes.retry.is_some() || !self.one_in(3);
        let call = self.plain_step(inputs, outputs, fallible, inner);
        let Callee::Step(step) = call.callee else {
            unreachable!()
        };
        if self.one_in(6) {
            attributes.undo = Some(self.undo_of(call.callee, rules));
        }
        self.program.steps[step].attributes = attributes;
        call
    }

    /// Makes sure that `expr` can fail.
    pub(super) fn fallible(&mut self, expr: Expr, rules: Rules) -> Expr {
        if self.program.can_fail(&expr) {
            return expr;
        }
        Expr::Call(self.plain_step(&[], &[], true, rules)).then(expr)
    }

    /// Attributes other than undo, and the rules under them. What is retried must be made fallible.
    pub(super) fn attributes(&mut self, rules: Rules) -> (Attributes, Rules) {
        let (mut attributes, mut inner) = (Attributes::default(), rules);
        if rules.is_async && rules.timeouts && self.one_in(3) {
            attributes.timeout = Some(self.random.u64(5..80));
            inner.blocking = false;
        }
        if self.random.bool() {
            let backoff = (rules.is_async && self.random.bool()).then(|| self.random.u64(1..20));
            let max_backoff = backoff
                .filter(|_| self.random.bool())
                .map(|first| first + first / 2);
            let when = self.one_in(3);
            attributes.retry = Some(Retry {
                attempts: self.random.u32(2..=3),
                backoff,
                max_backoff,
                when,
            });
            inner.converts &= !when;
            inner.timeouts &= !when;
        }
        attributes.sequential = self.one_in(4);
        (attributes, inner)
    }

    pub(super) fn undo<'a>(
        &mut self,
        readable: impl IntoIterator<Item = &'a Name>,
        rules: Rules,
    ) -> Call {
        let inputs = self.some(readable, 2);
        let (ports, fallible) = (self.ports(&inputs, &[]), self.random.bool());
        let step = self.declare(
            ports,
            fallible,
            Rules {
                blocking: false,
                ..rules
            },
        );
        self.program.call(Callee::Step(step))
    }

    fn undo_of(&mut self, callee: Callee, rules: Rules) -> Call {
        let Call {
            inputs, outputs, ..
        } = self.program.call(callee);
        let names: crate::program::Names = inputs.into_iter().chain(outputs).collect();
        self.undo(&names, rules)
    }

    /// A workflow without a signature.
    pub(super) fn inferred_workflow(
        &mut self,
        inputs: &[Name],
        outputs: &[Name],
        size: usize,
        rules: Rules,
    ) -> usize {
        let first_free = inputs
            .iter()
            .chain(outputs)
            .map(|name| name.index + 1)
            .max()
            .unwrap_or(0);
        let callers = std::mem::replace(&mut self.names, first_free);
        let rules = Rules {
            converts: false,
            timeouts: rules.timeouts && self.random.bool(),
            ..rules
        };
        let mut body = self.exact(inputs, outputs, size, rules);
        if rules.timeouts && rules.is_async {
            // Gives a timeout an error type to become.
            body = body.then(Expr::Call(self.plain_step(&[], &[], true, rules)));
        }
        self.names = callers;
        let inputs = inputs.iter().map(|name| (*name, Mode::Own)).collect();
        self.program.workflows.push(Workflow {
            block: rules.block,
            ports: Ports {
                inputs,
                outputs: outputs.to_vec(),
            },
            has_signature: false,
            fallible: self.program.can_fail(&body),
            attributes: Attributes::default(),
            body,
        });
        self.program.workflows.len() - 1
    }

    /// A workflow with a signature, whose inputs have the colours of `like`.
    pub(super) fn signed_workflow(
        &mut self,
        like: &[Name],
        size: usize,
        rules: Rules,
        may_undo: bool,
    ) -> usize {
        let callers = std::mem::take(&mut self.names);
        let inputs: Vec<_> = like.iter().map(|name| self.fresh(name.colour)).collect();
        let results = [self.some(&inputs, 1), self.fresh_names(0, 2)].concat();
        let ports = self.ports(&inputs, &results);
        let rules = Rules {
            converts: true,
            timeouts: true,
            ..rules
        };
        let (mut attributes, inner) = if self.one_in(5) {
            self.attributes(rules)
        } else {
            (Attributes::default(), rules)
        };
        let mut scope = Scope::new(&inputs, results);
        let mut body = self
            .free(&mut scope, size, inner)
            .then(self.write_results(&mut scope, inner));
        if attributes.retry.is_some() {
            body = self.fallible(body, inner);
        }
        let raises = body.any(&|expr| matches!(expr, Expr::Raise(_) | Expr::Rethrow(_)));
        let fallible = raises
            || attributes.timeout.is_some()
            || self.program.can_fail(&body)
            || self.one_in(4);
        self.names = callers;
        let (block, id) = (rules.block, self.program.workflows.len());
        let workflow = Workflow {
            block,
            ports,
            has_signature: true,
            fallible,
            attributes: Attributes::default(),
            body,
        };
        self.program.workflows.push(workflow);
        if may_undo && self.one_in(5) {
            attributes.undo = Some(self.undo_of(Callee::Workflow(id), rules));
        }
        self.program.workflows[id].attributes = attributes;
        id
    }

    /// A use of a new workflow with a signature, in this block or in one of its own.
    pub(super) fn sub_workflow(
        &mut self,
        scope: &mut Scope,
        size: usize,
        rules: Rules,
    ) -> Option<Call> {
        let inputs = self.some(&scope.writable(), 3);
        let mut inner = Rules {
            blocking: false,
            is_async: rules.is_async && !self.one_in(4),
            ..rules
        };
        if rules.block == 0 && self.one_in(4) {
            inner.block = self.program.blocks;
            self.program.blocks += 1;
        }
        let workflow = self.signed_workflow(&inputs, size, inner, inner.block == rules.block);
        self.bind(Callee::Workflow(workflow), scope)
    }

    /// Another use of something that is already declared, if the values for it exist.
    pub(super) fn reuse(&mut self, scope: &mut Scope, rules: Rules) -> Option<Call> {
        let steps = self.program.steps.iter().enumerate().filter(|(_, step)| {
            let has_own_error =
                step.error == Some(ErrorType::Slip) || step.attributes.timeout.is_some();
            step.block == rules.block && !step.blocking && !has_own_error
        });
        let workflows = self.program.workflows.iter().enumerate();
        let workflows = workflows
            .filter(|(_, workflow)| workflow.block == rules.block && workflow.has_signature);
        let callees = steps
            .map(|(id, _)| Callee::Step(id))
            .chain(workflows.map(|(id, _)| Callee::Workflow(id)));
        let callees: Vec<_> = callees
            .filter(|it| rules.is_async || !self.program.is_async(*it))
            .collect();
        let has_backoff = |it: Callee| {
            self.program
                .attributes(it)
                .retry
                .as_ref()
                .is_some_and(|it| it.backoff.is_some())
        };
        let callee = self
            .random
            .choice(callees)
            .filter(|it| rules.is_async || !has_backoff(*it))?;
        self.bind(callee, scope)
    }

    fn bind(&mut self, callee: Callee, scope: &mut Scope) -> Option<Call> {
        let (ports, mut writable) = (self.program.ports(callee).clone(), scope.writable());
        let mut call = Call {
            callee,
            inputs: Vec::new(),
            outputs: Vec::new(),
            by_colour: false,
        };
        for (port, mode) in &ports.inputs {
            let names = if *mode == Mode::Change {
                &writable
            } else {
                &scope.exists
            };
            let fitting: Vec<_> = names
                .iter()
                .copied()
                .filter(|name| name.colour == port.colour)
                .collect();
            let name = self.random.choice(fitting)?;
            if *mode == Mode::Change {
                writable.remove(&name);
            }
            call.inputs.push(name);
        }
        for port in &ports.outputs {
            let old = self
                .some(writable.iter().filter(|name| name.colour == port.colour), 1)
                .pop();
            let name = old
                .filter(|_| self.random.bool())
                .unwrap_or_else(|| self.fresh(port.colour));
            writable.remove(&name);
            call.outputs.push(name);
        }
        scope.exists.extend(&call.outputs);
        Some(call)
    }
}
