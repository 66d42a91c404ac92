//! Refuses a `#[renew]` at which a run has more than values to take along.

use super::{Routes, has_renewal, owed, renewing_top};
use crate::plan::{Kind, Node, Plan, Rule, Tables};
use crate::{Code, Diagnostic, Loc};

/// Something around a loop that a fresh history could not get back into.
#[derive(Clone, Copy)]
struct Obstacle {
    at: Loc,
    /// Completes "a run cannot renew".
    place: &'static str,
    help: &'static str,
}

const OUTSIDE: &str = "put the renewing loop around it, and not inside it";
const BESIDE: &str = "put the renewing loop around the sides, as in `#[renew] loop { race(a, b) }`";

pub fn check(plan: &Plan) -> Vec<Diagnostic> {
    if !has_renewal(plan) {
        return Vec::new();
    }
    let tables = &plan.tables;
    let owed = owed::at_labels(plan);
    let mut errors = Vec::new();
    let mut pending = vec![(&plan.body, None)];
    while let Some((node, outer)) = pending.pop() {
        let obstacle = obstacle(tables, node).or(outer);
        if let Some(top) = renewing_top(tables, node)
            && let Some(renew) = &tables.labels[top].renew
        {
            if let Some(Obstacle { at, place, help }) = obstacle {
                let message = format!("a run cannot renew {place}");
                let error = Diagnostic::new(Code::Unsupported, renew.at, message);
                errors.push(error.related(at, "the loop stands in this").help(help));
            } else if let Some((undo, at)) = owed.get(&top).and_then(|it| it.first_key_value()) {
                let name = &tables.undos[*undo].name;
                let message = format!(
                    "a run cannot renew here, because the undo step `{name}` may be owed at the \
                     top of a round"
                );
                let help = "put `#[commit]` around the steps that can no longer be taken back, \
                    such as the body of the loop";
                let error = Diagnostic::new(Code::Unsupported, renew.at, message);
                errors.push(error.related(*at, "it is owed for this").help(help));
            }
        }
        if let Some(aside) = tables.aside(node) {
            pending.push((aside, Some(cleanup(node.at))));
        }
        let mut obstacle = obstacle;
        for part in node.parts() {
            pending.push((part, obstacle));
            // What follows a catcher in a sequence is its handler.
            if matches!(
                (&node.kind, &part.kind),
                (Kind::Sequence(_), Kind::Catch(..))
            ) {
                obstacle = Some(Obstacle {
                    at: part.at,
                    place: "while it handles an error",
                    help: "move the loop behind the `try`",
                });
            }
        }
    }
    errors
}

fn cleanup(at: Loc) -> Obstacle {
    Obstacle {
        at,
        place: "in a `finally` or an undo step",
        help: "cleanup has to end within the history in which it began",
    }
}

fn obstacle(tables: &Tables, node: &Node) -> Option<Obstacle> {
    const SIDES: (&str, &str) = ("while another side is under way", BESIDE);
    let (place, help) = match &node.kind {
        Kind::Sides { .. } | Kind::Race { .. } => SIDES,
        Kind::Net(_) | Kind::Game(_) | Kind::SyncIn(_) | Kind::SyncOut(..) => SIDES,
        _ if !node.is_single() => SIDES,
        Kind::Sequence(parts) if !parts.iter().all(Node::is_single) => (
            "in a chain that has a `fork`",
            "write the sides as `a | b`, and keep the loop outside them",
        ),
        Kind::For(each) if each.limit.is_some() => (
            "while the items of a concurrent `for` are under way",
            "put the concurrent `for` inside a renewing loop that goes through batches",
        ),
        Kind::For(each) if each.is_stream => (
            "in the middle of a stream",
            "have a step fetch a page of items as a `Vec`, and loop over the pages",
        ),
        Kind::Timeout { .. } => (
            "under a `#[timeout]`, whose timer would be lost",
            "put the timeout on the body of the loop",
        ),
        Kind::Retry(_) => (
            "under a `#[retry]`, whose count would be lost",
            "put the retry on the body of the loop",
        ),
        Kind::Undoable(_, undo) if tables.undos[*undo].if_started => (
            "inside something whose undo step is owed from its start",
            "use a `finally` or a `catch` in place of the undo step",
        ),
        Kind::Ruled(Rule::Cleanup, _) => return Some(cleanup(node.at)),
        Kind::Ruled(Rule::Uncancellable(None), _) => (
            "in an `#[uncancellable]` part, since a cancellation that waits would be lost",
            OUTSIDE,
        ),
        Kind::Ruled(Rule::Uncancellable(Some(_)), _) => (
            "in a `try` whose `finally` reads a value that only the `try` writes",
            "write that value before the `try`",
        ),
        Kind::Ruled(Rule::Arguments, _) => (
            "in a sub-workflow that borrows an argument",
            "give the argument a name with `let`, and pass that",
        ),
        Kind::Ruled(Rule::Finally(_) | Rule::Commit(_) | Rule::Compute, _)
        | Kind::Leaf(_)
        | Kind::Sequence(_)
        | Kind::Group(..)
        | Kind::Block(..)
        | Kind::Loop { .. }
        | Kind::Jump(..)
        | Kind::Branch(_)
        | Kind::For(_)
        | Kind::Undoable(..)
        | Kind::Catch(..)
        | Kind::Raise { .. }
        | Kind::Abandon { .. } => return None,
    };
    let at = node.at;
    Some(Obstacle { at, place, help })
}

/// The errors for the references that would have to outlast a durable run's history.
pub fn borrowed(plan: &Plan) -> Vec<Diagnostic> {
    let routes = Routes::new(plan);
    let mut errors = Vec::new();
    // A borrowed input has an error of its own.
    for id in routes.stashed().filter(|id| !plan.inputs.contains(id)) {
        let value = &plan.tables.values[id];
        if value.is_reference {
            let message = format!(
                "`{}` is a reference, so a run cannot take it along when it renews",
                value.name
            );
            let error = Diagnostic::new(Code::Unsupported, value.at, message);
            errors.push(error.help("make it own its data, as with `.clone()`"));
        }
    }
    errors
}
