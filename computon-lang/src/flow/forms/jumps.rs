//! `break`, `continue` and `return`: which label each goes to, and which forms none may leave.

use super::failures::TRY;
use crate::flow::Walker;
use crate::flow::labels::{Escape, Exit, Frame, WorkflowFrame};
use crate::flow::scope::{Role, State};
use crate::flow::walker::Start;
use crate::plan::{Catcher, Failure, JumpStyle, Kind, LabelId, Node, ValueId};
use crate::syntax::{Jump, Name, error_word};
use crate::{Code, Diagnostic, Loc};

impl Walker<'_> {
    pub(super) fn written_jump(&mut self, jump: Jump, label: Option<&Name>, at: Loc) -> Node {
        let Some(depth) = self.labels.target(jump, label.map(|label| label.word.id)) else {
            self.report.error(without_loop(jump, label, at));
            return self.unsure(at);
        };
        let escape = Escape { jump, at, depth };
        self.labels.escapes.push(escape);
        self.jump(escape, JumpStyle::Written(jump.spelling()))
    }

    /// Jumps to the next form on the way that has to know of it, or else to the target.
    pub(super) fn jump(&mut self, escape: Escape, style: JumpStyle) -> Node {
        let Escape { jump, at, depth } = escape;
        let frames = &self.labels.frames;
        let stop = frames.iter().rposition(|frame| match frame {
            Frame::Finally(..) => true,
            Frame::Fork(_) => jump == Jump::ReturnErr,
            Frame::Loop { .. } | Frame::Workflow(_) => false,
        });
        let depth = stop.map_or(depth, |stop| stop.max(depth));
        let label = match &frames[depth] {
            Frame::Loop { again, .. } if jump == Jump::Continue => *again,
            Frame::Loop { done, .. } => *done,
            Frame::Workflow(workflow) if jump == Jump::ReturnErr => {
                let error = Vec::from_iter(self.scope.find(&error_word()));
                let edge = self.edge_with(workflow.failed, at, error);
                return Node::ending(Kind::Jump(edge, style), at);
            }
            Frame::Workflow(workflow) => return self.leave(*workflow, at, style, true),
            Frame::Finally(..) => self.exit(depth, escape),
            Frame::Fork(caught) => {
                let caught = caught.unwrap_or_else(|| self.tables.new_failure_label(at));
                self.labels.frames[depth] = Frame::Fork(Some(caught));
                let error = self.returned_error();
                let failure = Failure {
                    label: caught.0,
                    conversions: Vec::new(),
                };
                return self.raise(error, failure, None, at);
            }
        };
        self.jump_to(label, style, at)
    }

    /// The error that a `return Err` is on its way with.
    pub(super) fn returned_error(&self) -> ValueId {
        let error = self.scope.find(&error_word());
        error.map_or(ValueId::new(0), |it| self.scope[it].value)
    }

    /// Walks a form whose parts run side by side. No jump can leave one of them, so a `return Err`
    /// fails there, is caught just outside the form, and goes on from there.
    pub(super) fn forking(&mut self, walk: impl FnOnce(&mut Self) -> Node) -> Node {
        let start = self.start();
        self.labels.frames.push(Frame::Fork(None));
        let node = walk(self);
        let frame = self.labels.frames.pop();
        let (Some(Frame::Fork(Some((label, error)))), Some(depth)) =
            (frame, self.labels.target(Jump::ReturnErr, None))
        else {
            return node;
        };
        let at = self.tables.values[error].at;
        if !node.is_single() {
            let message = "`return Err` cannot leave sides that have no one end";
            let error = Diagnostic::new(Code::Unsupported, at, message);
            self.report
                .give_up(error.help("write `throw`, or join the sides with `|`"));
            return node;
        }
        let whole = node.at;
        let done = self.open_label_at(start.mark);
        // The undo steps inside are left to whatever the error reaches.
        let undos = self.tables.undos.0.len();
        let catcher = Catcher {
            label,
            undos: undos..undos,
        };
        let caught = self
            .then_jump(node, done, JumpStyle::Plumbing)
            .caught(catcher);
        self.scope.rewind(start.mark);
        self.scope
            .bind(&error_word(), error, at, State::Read, Role::Written);
        let escape = Escape {
            jump: Jump::ReturnErr,
            at,
            depth,
        };
        self.labels.escapes.push(escape);
        let onward = self.jump(escape, JumpStyle::Plumbing);
        self.block(done, Node::sequence(vec![caught, onward], whole), TRY)
    }

    /// Jumps to the end of a workflow. With a signature, only its outputs are taken along.
    pub(super) fn leave(
        &mut self,
        workflow: WorkflowFrame,
        at: Loc,
        style: JumpStyle,
        is_early: bool,
    ) -> Node {
        let Some(signature) = workflow.signature else {
            return self.jump_to(workflow.done, style, at);
        };
        let mut outputs = Vec::new();
        for port in signature.results() {
            outputs.extend(self.take_output(port, is_early.then_some(at)).binding);
        }
        let edge = self.edge_with(workflow.done, at, outputs);
        Node::ending(Kind::Jump(edge, style), at)
    }

    /// The label at which the `finally` at a depth runs for this kind of jump.
    fn exit(&mut self, depth: usize, escape: Escape) -> LabelId {
        let Frame::Finally(mark, exits) = &self.labels.frames[depth] else {
            unreachable!("the caller has found a `finally` there")
        };
        let is_alike =
            |exit: &&Exit| exit.escape.jump == escape.jump && exit.escape.depth == escape.depth;
        if let Some(exit) = exits.iter().find(is_alike) {
            return exit.label;
        }
        let label = self.open_label_at(*mark);
        if let Frame::Finally(_, exits) = &mut self.labels.frames[depth] {
            exits.push(Exit { escape, label });
        }
        label
    }

    /// Reports the jumps since `start` that leave `what`.
    pub(super) fn forbid_escapes(&mut self, start: Start, what: &str) {
        self.forbid_escapes_but(start, what, |_| false);
    }

    pub(super) fn forbid_escapes_but(
        &mut self,
        start: Start,
        what: &str,
        is_allowed: impl Fn(Escape) -> bool,
    ) {
        for escape in self.labels.escaped(start.escapes) {
            if is_allowed(escape) {
                continue;
            }
            let jump = escape.jump.spelling();
            let message = format!("`{jump}` cannot leave {what}, since others run beside it");
            let help = match escape.jump {
                Jump::ReturnErr => "write `throw`, or fail in a step, which stops the others",
                Jump::Break | Jump::Continue | Jump::Return => {
                    "write a value here, and test it afterwards"
                }
            };
            self.report
                .error(Diagnostic::new(Code::Unsupported, escape.at, message).help(help));
            self.report.is_unsure = true;
        }
        self.labels.escapes.truncate(start.escapes);
    }
}

/// Whether a jump can leave the parts of a form that is walked by [`Walker::forking`].
pub(super) fn stops_others(escape: Escape) -> bool {
    escape.jump == Jump::ReturnErr
}

fn without_loop(jump: Jump, label: Option<&Name>, at: Loc) -> Diagnostic {
    let jump = jump.spelling();
    let Some(label) = label else {
        let help = "it belongs in `while`, `do`, `loop` or `for`; `return` leaves the workflow";
        return Diagnostic::new(Code::Syntax, at, format!("`{jump}` is not inside a loop"))
            .help(help);
    };
    let message = format!("no loop around this `{jump}` has the label `{label}`");
    // Not at the label: rustc counts the tick as a part of it, and the tools' lexer doesn't.
    Diagnostic::new(Code::UnknownName, at, message)
        .help(format!("label the loop, as in `{label}: loop {{ … }}`"))
}
