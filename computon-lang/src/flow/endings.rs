//! Whether control can come out of a node, by reachability over its jumps.

use std::collections::BTreeSet;

use crate::plan::{Kind, LabelId, Node, Tables};

/// Whether it ends in a loop that only a failure or cancellation leaves.
pub fn is_endless(node: &Node) -> bool {
    match &node.kind {
        Kind::Sequence(parts) => {
            let is_top = parts
                .first()
                .is_some_and(|it| matches!(it.kind, Kind::Abandon { .. }));
            is_top || parts.last().is_some_and(is_endless)
        }
        Kind::Group(_, body)
        | Kind::Ruled(_, body)
        | Kind::Block(_, body)
        | Kind::Loop { body, .. } => is_endless(body),
        Kind::Leaf(_)
        | Kind::Sides { .. }
        | Kind::SyncIn(_)
        | Kind::SyncOut(..)
        | Kind::Net(_)
        | Kind::Jump(..)
        | Kind::Branch(_)
        | Kind::For(_)
        | Kind::Race { .. }
        | Kind::Timeout { .. }
        | Kind::Retry(_)
        | Kind::Undoable(..)
        | Kind::Catch(..)
        | Kind::Raise { .. }
        | Kind::Abandon { .. }
        | Kind::Game(_) => false,
    }
}

/// Whether some run gets to its end. Conditions are not evaluated.
pub fn can_succeed(tables: &Tables, node: &Node) -> bool {
    comes_out(tables, node, &mut BTreeSet::new())
}

/// Adds the labels that a run can jump to from inside.
fn comes_out(tables: &Tables, node: &Node, reached: &mut BTreeSet<LabelId>) -> bool {
    let mut parts = node.parts().into_iter();
    let mut visit = |part: &Node| comes_out(tables, part, reached);
    match &node.kind {
        Kind::Leaf(leaf) => {
            let mut colours = leaf
                .writes()
                .iter()
                .flat_map(|it| &tables.values[*it].colour);
            !colours.any(|colour| colour.is_uninhabited())
        }
        Kind::Jump(edge, _) => {
            reached.insert(tables.edges[*edge].label);
            false
        }
        Kind::Block(label, body) => {
            visit(body);
            reached.contains(label)
        }
        Kind::Race { arms, .. } => arms.iter().any(|(arm, edge)| edge.is_some() && visit(arm)),
        Kind::Loop { .. }
        | Kind::Branch(_)
        | Kind::Raise { .. }
        | Kind::For(_)
        | Kind::Catch(..) => {
            for part in parts {
                visit(part);
            }
            node.outs > 0 && matches!(node.kind, Kind::For(_) | Kind::Catch(..))
        }
        Kind::Net(_) | Kind::Game(_) => true,
        Kind::Sequence(_)
        | Kind::Sides { .. }
        | Kind::SyncIn(_)
        | Kind::SyncOut(..)
        | Kind::Group(..)
        | Kind::Timeout { .. }
        | Kind::Retry(_)
        | Kind::Undoable(..)
        | Kind::Ruled(..)
        | Kind::Abandon { .. } => parts.all(visit),
    }
}
