//! `undo-gap`: a `#[commit]` completes after the time around it is up.
//!
//! The timeout then fails although all its work is done, and that work can no longer be undone. A
//! commit that more steps or rounds follow is left alone, since it is there to outlast their failure.

use super::Search;
use crate::plan::{Kind, Leaf, Node, Rule, Wait};
use crate::{Code, Diagnostic};

/// What lies between a timeout and a node at its end.
#[derive(Clone, Copy, Default)]
struct Between<'a> {
    commit: Option<&'a Node>,
    /// Whether there is something that waits, and that the timeout cannot stop.
    is_shielded: bool,
}

impl<'a> Search<'a> {
    pub(super) fn commit_after_timeout(&mut self, limit: &Wait, body: &'a Node) {
        let Some(commit) = self.late_commit(body, Between::default()) else {
            return;
        };
        let title = self.title(commit);
        let message = format!(
            "{title} can complete and commit after its time is up, so the timeout fails and nothing undoes it"
        );
        let warning = Diagnostic::new(Code::UndoGap, commit.at, message)
            .related(limit.code.code.at, "the timeout")
            .help("put the timeout inside the commit, as in `#[commit] (#[timeout(5s)] step)`");
        self.warn(warning, Self::step(commit));
    }

    /// A commit at the end of a node that can complete without looking for a cancellation again.
    fn late_commit(&self, node: &'a Node, mut between: Between<'a>) -> Option<&'a Node> {
        if let Kind::Ruled(Rule::Commit(undos), _) = &node.kind
            && !undos.is_empty()
        {
            between.commit = between.commit.or(Some(node));
        }
        if let Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup, _) = node.kind {
            between.is_shielded |= self.tables.uses(node).awaits;
        }
        if between.is_shielded && between.commit.is_some() {
            return between.commit;
        }
        // A commit inside these is covered by an undo step of the whole, or is meant to stay.
        let is_apart = matches!(
            node.kind,
            Kind::Undoable(..) | Kind::Loop { .. } | Kind::For(_) | Kind::Ruled(Rule::Cleanup, _)
        );
        if is_apart && between.commit.is_none() {
            return None;
        }
        let mut parts = node.parts();
        if matches!(node.kind, Kind::Sequence(_)) && !between.is_shielded {
            let last = parts.iter().rposition(|part| starts_a_step(part));
            parts.drain(..last.unwrap_or(0));
        }
        parts
            .into_iter()
            .find_map(|part| self.late_commit(part, between))
    }
}

/// Whether a node is sure to start a step, a `let` or an assignment, which cancelled code does not.
fn starts_a_step(node: &Node) -> bool {
    if let Kind::Leaf(leaf) = &node.kind {
        return leaf.is_operand() || matches!(leaf, Leaf::Evaluate(_));
    }
    let runs_all_parts = matches!(
        node.kind,
        Kind::Sequence(_) | Kind::Group(..) | Kind::Sides { .. }
    ) || node.under_attribute().is_some();
    let is_cleanup = matches!(node.kind, Kind::Ruled(Rule::Cleanup, _));
    runs_all_parts && !is_cleanup && node.parts().into_iter().any(starts_a_step)
}
