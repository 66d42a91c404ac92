//! `finally`. Its body is walked once for each kind of way out of the `try`, with the values that
//! exist on those ways.

use super::Walker;
use super::attributes::ruled;
use super::failures::{Level, TRY};
use super::labels::{Frame, Meeting};
use super::scope::Mark;
use crate::plan::{Finally, JumpStyle, Kind, LabelId, Node, Rule};
use crate::syntax::Expr;
use crate::{Code, Loc};
use computon_core::GroupKind;

const FINALLY: Meeting = Meeting {
    help: "write `{}` before the `try`: not every way here has it",
    ..TRY
};

impl<'a> Walker<'a> {
    pub(super) fn try_finally(
        &mut self,
        attempt: impl FnOnce(&mut Self) -> Node,
        finally: &'a Expr,
    ) -> Node {
        let mark = self.scope.mark();
        let done = self.open_label();
        let (label, error) = self.failure_label(finally.at);
        self.jumps.frames.push(Frame::Finally(mark, Vec::new()));
        let (attempt, catcher, can_fail) = self.catching(label, Level::default(), attempt);
        let Some(Frame::Finally(_, exits)) = self.jumps.frames.pop() else {
            return self.unsure(finally.at);
        };

        // The ordinary way out is placed after the others, so that the `try` is over when it runs.
        let ordinary = self.open_label_at(mark);
        let mut node = self.then_jump(attempt, ordinary, JumpStyle::Plumbing);
        let rule = match self.on_cancellation(finally, mark, ordinary) {
            Some(body) => {
                let undos = catcher.undos.clone();
                Rule::Finally(self.tables.finallies.add(Finally { undos, body }))
            }
            None => Rule::Uncancellable(Some(finally.at)),
        };
        node = ruled(rule, node);
        if can_fail {
            self.scope.undo(mark);
            self.hide_written(ordinary, FINALLY.help);
            let caught = Node {
                outs: 1,
                ..node.wrap(|body| Kind::Catch(catcher, body))
            };
            node = self.clean_up(caught, finally, |walker, at| {
                let failure = walker.rethrow();
                walker.raise(error, failure, done, at)
            });
        }
        for (jump, at, label) in exits {
            let left = self.block(label, node, FINALLY);
            node = self.clean_up(left, finally, |walker, _| {
                walker.jump(jump, at, JumpStyle::Plumbing)
            });
        }
        let left = self.block(ordinary, node, FINALLY);
        let node = self.clean_up(left, finally, |walker, at| {
            walker.jump_to(done, JumpStyle::Plumbing, at)
        });
        self.block(done, node, TRY)
    }

    /// The copy that a cancellation runs. There is none if it reads a value that only the `try`
    /// writes, as in `try { open } finally { close }`: such a `try` has to run to its end.
    fn on_cancellation(
        &mut self,
        finally: &'a Expr,
        mark: Mark,
        ordinary: LabelId,
    ) -> Option<Node> {
        if self.context.is_indexing {
            return None;
        }
        self.scope.undo(mark);
        self.hide_written(ordinary, FINALLY.help);
        let start = self.start();
        let errors = self.diagnostics.len();
        let was_unsure = self.is_unsure;

        // A jump out of this copy only ends it, since the cancellation goes on.
        self.jumps
            .frames
            .push(Frame::Finally(start.mark, Vec::new()));
        let mut node = self.walk_single(finally, Code::BranchMismatch);
        let Some(Frame::Finally(_, exits)) = self.jumps.frames.pop() else {
            return None;
        };
        for (.., label) in exits {
            node = self.then_jump(node, label, JumpStyle::Plumbing);
            node = self.block(label, node, FINALLY);
        }

        // What is wrong with it is either wrong with the other copies too, or no mistake.
        let fits = self.diagnostics.len() == errors;
        self.diagnostics.truncate(errors);
        self.is_unsure = was_unsure;
        self.readings.truncate(start.readings);
        self.jumps.escapes.truncate(start.escapes);
        self.scope.undo(mark);
        fits.then(|| ruled(Rule::Cleanup, node))
    }

    /// After a failure, what the body wrote is out of reach rather than unknown.
    pub(super) fn hide_written(&mut self, ordinary: LabelId, help: &str) {
        let ways = self.ways(ordinary).iter();
        let written = ways.flat_map(|way| way.changes.clone()).collect();
        self.hide_lost(written, "the body of a `try`", help);
    }

    fn clean_up(
        &mut self,
        before: Node,
        finally: &'a Expr,
        onward: impl FnOnce(&mut Self, Loc) -> Node,
    ) -> Node {
        if before.outs == 0 {
            return before;
        }
        let at = before.at;
        let body = self.walk_single(finally, Code::BranchMismatch);
        let finally = self.group(
            finally,
            GroupKind::Try,
            "finally",
            ruled(Rule::Cleanup, body),
        );
        Node::sequence(vec![before, self.then(finally, onward)], at)
    }
}
