//! `break`, `continue` and `return`: which label each goes to, and which forms none may leave.

use crate::flow::Walker;
use crate::flow::labels::{Escape, Exit, Frame, WorkflowFrame};
use crate::flow::walker::Start;
use crate::plan::{JumpStyle, Kind, LabelId, Node};
use crate::syntax::{Jump, error_word};
use crate::{Code, Diagnostic, Loc};

impl Walker<'_> {
    pub(super) fn written_jump(&mut self, jump: Jump, at: Loc) -> Node {
        let Some(depth) = self.labels.target(jump) else {
            let message = format!("`{}` is not inside a loop", jump.spelling());
            let help = "it belongs in `while`, `do`, `loop` or `for`; `return` leaves the workflow";
            self.report
                .error(Diagnostic::new(Code::Syntax, at, message).help(help));
            return self.unsure(at);
        };
        self.labels.escapes.push(Escape { jump, at, depth });
        self.jump(jump, at, JumpStyle::Written(jump.spelling()))
    }

    /// Jumps to the next `finally` on the way, or else to the target.
    pub(super) fn jump(&mut self, jump: Jump, at: Loc, style: JumpStyle) -> Node {
        let Some(target) = self.labels.target(jump) else {
            return self.unsure(at);
        };
        let frames = &self.labels.frames;
        let finally = frames
            .iter()
            .rposition(|frame| matches!(frame, Frame::Finally(..)));
        let depth = finally.map_or(target, |finally| finally.max(target));
        let label = match &frames[depth] {
            Frame::Loop { again, .. } if jump == Jump::Continue => *again,
            Frame::Loop { done, .. } => *done,
            Frame::Workflow(workflow) if jump == Jump::ReturnErr => {
                let error = Vec::from_iter(self.scope.find(&error_word()));
                let edge = self.edge_with(workflow.failed, at, error);
                return Node::ending(Kind::Jump(edge, style), at);
            }
            Frame::Workflow(workflow) => return self.leave(*workflow, at, style, true),
            Frame::Finally(..) => self.exit(depth, jump, at),
        };
        self.jump_to(label, style, at)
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
    fn exit(&mut self, depth: usize, jump: Jump, at: Loc) -> LabelId {
        let Frame::Finally(mark, exits) = &self.labels.frames[depth] else {
            unreachable!("the caller has found a `finally` there")
        };
        if let Some(exit) = exits.iter().find(|exit| exit.jump == jump) {
            return exit.label;
        }
        let label = self.open_label_at(*mark);
        if let Frame::Finally(_, exits) = &mut self.labels.frames[depth] {
            exits.push(Exit { jump, at, label });
        }
        label
    }

    /// Reports the jumps since `start` that leave `what`.
    pub(super) fn forbid_escapes(&mut self, start: Start, what: &str) {
        self.forbid_escapes_but(None, start, what);
    }

    pub(super) fn forbid_escapes_but(&mut self, allowed: Option<Jump>, start: Start, what: &str) {
        for escape in self.labels.escaped(start.escapes) {
            if Some(escape.jump) == allowed {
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
