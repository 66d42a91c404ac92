//! A whole workflow: its inputs, and its ways to end.

use super::BUDGET;
use super::attributes::Applied;
use super::confluence::Confluence;
use crate::declarations::too_many_units;
use crate::flow::Walker;
use crate::flow::endings::can_succeed;
use crate::flow::handlers::{Culprit, Level};
use crate::flow::labels::{Frame, WorkflowFrame};
use crate::flow::notes::Recorder;
use crate::flow::report::Report;
use crate::flow::scope::{Role, Scope, State};
use crate::flow::title::Title;
use crate::flow::walker::Findings;
use crate::plan::{
    Catcher, ErrorId, Failure, JumpStyle, LabelId, Leaf, Node, ReadId, Tables, ValueId,
};
use crate::syntax::{Access, Item, ItemKind, Name};
use crate::{Code, Diagnostic, Loc, Ports};

const RETURNS: Confluence = Confluence {
    place: "some ways to the end",
    help: "write `{}` before every `return`",
    is_strict: false,
};

/// What a walk leaves for the passes after it.
pub struct Walked {
    pub body: Node,
    pub tables: Tables,
    pub inputs: Vec<ValueId>,
    pub outputs: Vec<ReadId>,
    pub exit: LabelId,
    pub ports: Ports,
    pub infers_inputs: bool,
    pub can_succeed: bool,
    pub scope: Scope,
    pub report: Report,
    pub recorder: Recorder,
    pub findings: Findings,
}

impl<'a> Walker<'a> {
    /// Walks the workflow, with these inferred inputs in scope from the start.
    pub fn run(mut self, assumed_inputs: &[Name]) -> Walked {
        let item = self.item;
        let at = Loc::from(&item.name);
        self.bind_inputs(assumed_inputs);
        let mark = self.scope.mark();
        let done = self.open_label();
        let (mut exit, error) = self.tables.new_failure_label(at);
        let ty = self.tables.errors.add(item.error().cloned());
        let (mut body, can_fail) = self.outermost_body(exit, ty);
        let can_succeed = can_succeed(&self.tables, &body);
        if can_fail && !self.tables.undos.0.is_empty() {
            (body, exit) = self.unwinding(body, done, exit, error);
        }

        let interface = self.interface(mark);
        if self.findings.work > BUDGET {
            self.report.diagnostics = vec![too_many_units(&item.name)];
        }
        Walked {
            ports: Ports {
                inputs: interface.input_ports,
                outputs: interface.output_ports,
                error: self.tables.errors[ty].clone(),
                is_async: self.findings.is_async,
                control: (body.ins, body.outs),
                status: Vec::new(),
            },
            body,
            tables: self.tables,
            inputs: interface.inputs,
            outputs: interface.outputs,
            exit,
            infers_inputs: self.around.infers_inputs,
            can_succeed,
            scope: self.scope,
            report: self.report,
            recorder: self.recorder,
            findings: self.findings,
        }
    }

    fn bind_inputs(&mut self, assumed: &[Name]) {
        for name in assumed {
            let value = self.tables.new_value(&name.word, name.into(), None);
            self.scope.add_input(name, value, true);
        }
        for port in self.item.inputs() {
            let name = &port.name;
            let value = self
                .tables
                .new_value(&name.word, name.into(), Some(port.colour.clone()));
            self.tables.values[value].is_reference = port.access == Access::Borrow;
            self.tables.values[value].is_lasting = port.access == Access::Borrow;
            let role = Role::Input { is_inferred: false };
            let binding = self
                .scope
                .bind(&name.word, value, name.into(), State::Unread, role);
            self.scope[binding].writer = Some(name.serial);
            self.expect_reader(name, value, None);
        }
        self.scope.inputs.declared = self.item.inputs().len();
    }

    /// The body of the workflow that is being checked, and whether it can fail.
    fn outermost_body(&mut self, exit: LabelId, ty: ErrorId) -> (Node, bool) {
        let item = self.item;
        let declare = format!(
            "give `{}` a signature that returns `Result<…, E>`",
            item.name
        );
        let help = format!("{declare}, with an `E` that both convert into");
        self.handlers.levels.push(Level {
            ty: Some(ty),
            label: Some(exit),
            infers: item.error().is_none().then_some(help),
            ..Level::default()
        });
        let body = self.body(item);
        let level = self.handlers.levels.pop().unwrap_or_default();
        if self.tables.errors[ty].is_none()
            && let Some(first) = level.first
        {
            let message = "the type of this error is not known";
            self.report
                .doubt(Diagnostic::new(Code::ErrorType, first.at, message).help(declare));
        }
        (body, level.count > 0)
    }

    /// Catches what goes to `exit`, so that the undo steps run, and fails again. Returns the new
    /// exit.
    fn unwinding(
        &mut self,
        body: Node,
        done: LabelId,
        exit: LabelId,
        error: ValueId,
    ) -> (Node, LabelId) {
        let at = Loc::from(&self.item.name);
        let outs = body.outs;
        let catcher = Catcher {
            label: exit,
            undos: 0..self.tables.undos.0.len(),
        };
        let caught = self
            .then_jump(body, done, JumpStyle::Plumbing)
            .caught(catcher);
        let (label, _) = self.tables.new_failure_label(at);
        let conversions = Vec::new();
        let raise = self.raise(error, Failure { label, conversions }, Some(done), at);
        let node = self.block(done, Node::sequence(vec![caught, raise], at), RETURNS);
        (node.with_outs(outs), label)
    }

    /// The body of a sub-workflow, whose errors take its own type before the caller's.
    pub(super) fn callee_body(&mut self, item: &'a Item, ports: &Ports, at: Loc) -> Node {
        let title = Title::Item(&item.name);
        let ty = ports
            .error
            .clone()
            .map(|error| self.tables.errors.add(Some(error)));
        self.handlers.levels.push(Level {
            ty,
            blame: Some(Culprit { at, title }),
            ..Level::default()
        });
        let mut body = self.body(item);
        if ty.is_some() && self.handlers.count() == 0 && body.ins == 1 {
            // Its signature says that it can fail, so a handler around it is no mistake.
            let never = Leaf::MayFail(self.failure(None, at, title));
            body = Node::sequence(vec![Node::leaf(never, at), body], at);
        }
        self.handlers.levels.pop();
        body
    }

    /// A workflow's expression under its attributes. Afterwards its outputs are in scope.
    fn body(&mut self, item: &'a Item) -> Node {
        let ItemKind::Workflow(expression) = &item.kind else {
            return self.unsure(item.whole);
        };
        if self.report.is_refused {
            return self.unsure(item.whole);
        }
        let policies = &item.attributes.policies;
        let mut applied = Applied::new(Some(policies), None);
        let on_loop = self.take_loop_attributes(&mut applied, expression);
        let at = Loc::from(&item.name);
        self.under_attributes(applied, at, Title::Item(&item.name), None, &mut |walker| {
            // A retry on the workflow sees errors in the type of its signature.
            let declared = item.error().filter(|_| !policies.retry.is_empty());
            let ty = declared.map(|error| walker.tables.errors.add(Some(error.clone())));
            walker.handlers.levels.push(Level {
                ty,
                ..Level::default()
            });
            let node = walker.returning(item, |walker| walker.as_loop(expression, on_loop));
            walker.handlers.levels.pop();
            node
        })
    }

    /// Walks an expression with the labels for `return` and `return Err` around it.
    fn returning(&mut self, item: &'a Item, expression: impl FnOnce(&mut Self) -> Node) -> Node {
        let at = Loc::from(&item.name);
        let done = self.open_label();
        let failed = self.open_label();
        let frame = WorkflowFrame {
            signature: item.signature.as_ref(),
            done,
            failed,
            error: self.handlers.innermost_type(),
            levels: self.handlers.levels.len(),
        };
        let escapes = self.labels.escapes.len();
        self.labels.frames.push(Frame::Workflow(frame));
        let mut node = expression(self);
        let outs = node.outs.max(1);
        let fails_at = self.labels.ways(failed).first().map(|way| way.at);
        let has_jumps = fails_at.is_some() || !self.labels.ways(done).is_empty() || node.outs == 0;
        if has_jumps {
            node = self.then(node, |walker, _| {
                walker.leave(frame, at, JumpStyle::Plumbing, false)
            });
        }
        self.labels.frames.pop();
        self.labels.escapes.truncate(escapes);
        if !has_jumps {
            return node;
        }

        if let Some(at) = fails_at {
            let left = self.block(failed, node, RETURNS);
            let error = self.returned_error();
            let failure = self.failure(None, at, Title::Keyword("return Err"));
            node = Node::sequence(vec![left, self.raise(error, failure, Some(done), at)], at);
        }
        let node = self.block(done, node, RETURNS);
        if node.outs == 0
            && let Some(signature) = frame.signature
        {
            // No run gets here if every way fails, but the outputs need a source all the same.
            for port in signature.results() {
                let name = &port.name;
                let param =
                    self.tables
                        .new_value(&name.word, name.into(), Some(port.colour.clone()));
                self.tables.labels[done].params.push(param);
                self.scope.write(name, param, at);
            }
        }
        node.with_outs(outs)
    }
}
