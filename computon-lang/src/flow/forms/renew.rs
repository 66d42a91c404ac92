//! `#[renew]`. It adds no node, and only marks its loop.

use crate::flow::Walker;
use crate::flow::title::Title;
use crate::plan::{Kind, Node, Renew};
use crate::syntax::{Expr, ExprKind};
use crate::{Code, Diagnostic, Edit, Loc, renewal};

/// Whether `#[renew]` can stand on an operand. What is broken has an error already.
pub(super) fn can_renew(operand: &Expr) -> bool {
    matches!(
        operand.kind,
        ExprKind::Loop { .. } | ExprKind::For { .. } | ExprKind::Broken
    )
}

pub(super) fn misplaced_renew(at: Loc, title: Title) -> Diagnostic {
    let message = format!("`#[renew]` goes on a `loop`, `while`, `do` or `for`, not on {title}");
    Diagnostic::new(Code::Unsupported, at, message)
        .help("put it in front of the loop itself")
        .fix("Remove it", [Edit::Replace(at, String::new())])
}

impl Walker<'_> {
    /// Marks the loop in the node of an operand that [can renew](can_renew).
    pub(super) fn mark_renewing(&mut self, at: Loc, operand: &Expr, node: &mut Node) {
        let Some(top) = renewal::top(&self.tables, node) else {
            if let [inner] = &mut node.parts_mut()[..] {
                self.mark_renewing(at, operand, inner);
            }
            return;
        };
        let label = operand.label.as_ref().map(ToString::to_string);
        // A loop in a child renews the child's own run.
        if !self.around.in_child {
            self.tables.labels[top].renew = Some(Renew { at, label });
        }
        for part in node.parts_mut().into_iter().flat_map(Node::parts_mut) {
            if let Kind::Abandon { is_open_ended, .. } = &mut part.kind {
                *is_open_ended = true;
            }
        }
    }
}
