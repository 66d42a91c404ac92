//! `finally`. Its body is walked once for each kind of way out of the `try`, with the values that
//! exist on those ways.

use super::confluence::Confluence;
use super::failures::TRY;
use crate::flow::Purpose;
use crate::flow::Walker;
use crate::flow::handlers::Level;
use crate::flow::labels::{Exit, Frame};
use crate::flow::scope::Mark;
use crate::plan::{Finally, JumpStyle, LabelId, Node, Rule};
use crate::syntax::Expr;
use crate::{Code, Loc};
use computon_core::GroupKind;

const FINALLY: Confluence = Confluence {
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
        self.findings.has_effects = true;
        let (failed, error) = self.tables.new_failure_label(finally.at);
        let (attempt, exits) = self.stopping_jumps(mark, |walker| {
            walker.catching(failed, Level::default(), attempt)
        });

        // The ordinary way out is placed after the others, so that the `try` is over when it runs.
        let ordinary = self.open_label_at(mark);
        let mut node = self.then_jump(attempt.node, ordinary, JumpStyle::Plumbing);
        let rule = match self.on_cancellation(finally, mark, ordinary) {
            Some(body) => {
                let undos = attempt.catcher.undos.clone();
                Rule::Finally(self.tables.finallies.add(Finally { undos, body }))
            }
            None => Rule::Uncancellable(Some(finally.at)),
        };
        node = node.ruled(rule);
        if attempt.can_fail {
            self.scope.rewind(mark);
            self.hide_written(ordinary, FINALLY.help);
            node = self.clean_up(node.caught(attempt.catcher), finally, |walker, at| {
                let failure = walker.handlers.rethrow();
                walker.raise(error, failure, Some(done), at)
            });
        }
        for Exit { escape, label } in exits {
            let left = self.block(label, node, FINALLY);
            node = self.clean_up(left, finally, |walker, _| {
                walker.jump(escape, JumpStyle::Plumbing)
            });
        }
        let left = self.block(ordinary, node, FINALLY);
        let node = self.clean_up(left, finally, |walker, at| {
            walker.jump_to(done, JumpStyle::Plumbing, at)
        });
        self.block(done, node, TRY)
    }

    /// Walks something whose jumps end at labels of their own, and returns those too.
    fn stopping_jumps<T>(
        &mut self,
        mark: Mark,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Exit>) {
        self.labels.frames.push(Frame::Finally(mark, Vec::new()));
        let result = walk(self);
        let Some(Frame::Finally(_, exits)) = self.labels.frames.pop() else {
            unreachable!("each form takes its own frame away")
        };
        (result, exits)
    }

    /// The copy that a cancellation runs. There is none if it reads a value that only the `try`
    /// writes, as in `try { open } finally { close }`: such a `try` has to run to its end.
    fn on_cancellation(
        &mut self,
        finally: &'a Expr,
        mark: Mark,
        ordinary: LabelId,
    ) -> Option<Node> {
        if self.environment.purpose == Purpose::Index {
            return None;
        }
        self.scope.rewind(mark);
        self.hide_written(ordinary, FINALLY.help);
        let start = self.start();
        let diagnostics = self.report.diagnostics.len();
        let was_unsure = self.report.is_unsure;

        // A jump out of this copy only ends it, since the cancellation goes on.
        let (mut node, exits) = self.stopping_jumps(start.mark, |walker| {
            walker.walk_single(finally, Code::BranchMismatch)
        });
        for Exit { label, .. } in exits {
            node = self.then_jump(node, label, JumpStyle::Plumbing);
            node = self.block(label, node, FINALLY);
        }

        // What is wrong with it is either wrong with the other copies too, or no mistake.
        let fits = self.report.diagnostics.len() == diagnostics;
        self.report.diagnostics.truncate(diagnostics);
        self.report.is_unsure = was_unsure;
        self.scope.readings.truncate(start.readings);
        self.labels.escapes.truncate(start.escapes);
        self.scope.rewind(mark);
        fits.then(|| node.ruled(Rule::Cleanup))
    }

    /// After a failure, what the body wrote is out of reach rather than unknown.
    pub(super) fn hide_written(&mut self, ordinary: LabelId, help: &str) {
        let written = self.labels.written_towards(ordinary);
        self.scope.hide_lost(written, "the body of a `try`", help);
    }

    /// Puts a copy of the `finally` after a node, and then the way `onward`.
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
        let body = self.group(
            finally,
            GroupKind::Try,
            "finally",
            body.ruled(Rule::Cleanup),
        );
        Node::sequence(vec![before, self.then(body, onward)], at)
    }
}
