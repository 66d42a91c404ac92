//! `#[child]`, and the uses of it across which a law would not hold.
//!
//! In process a child is a sub-workflow like any other. A durable run has a plan of its own, in
//! which each child is one call. Only its outputs or its error come back, so whatever else ties it
//! to its parent is an error.

use crate::ownership::{Homes, Mode};
use crate::plan::{Call, Child, Kind, Leaf, Node, Plan, Rule, Tables, Undo};
use crate::syntax::{Access, Block, Changes, Item, ItemId};
use crate::{Code, Diagnostic, Edit, Loc};

/// What the durable callers of a durable workflow must know of its inside.
#[derive(Clone, Debug, Default)]
pub struct Inside {
    /// One of its undo steps.
    pub undo: Option<String>,
    /// One that is still owed when it completes.
    pub owed: Option<String>,
    /// One in a child run of its own.
    pub undo_in_child: Option<String>,
    /// An input that it changes in place.
    pub changed_input: Option<String>,
    /// An input that it changes, other than under `#[snapshot]`.
    pub rewritten_input: Option<String>,
    /// A value that it changes, with neither `#[in_place]` nor `#[snapshot]`.
    pub changed_value: Option<String>,
    /// A signal that it waits for.
    pub signal: Option<String>,
    pub has_sides: bool,
    pub renews: bool,
    pub has_context: bool,
}

impl Inside {
    pub(crate) fn of(block: &Block, plan: &Plan) -> Self {
        let tables = &plan.tables;
        let name = |value| tables.values[value].name.to_string();
        let changed = |changes| {
            let reads = tables.reads.0.iter();
            let reads =
                reads.filter(move |it| it.access == Access::Mutate && it.changes == changes);
            reads.map(move |read| name(read.value))
        };
        let is_input = |word: &String| plan.inputs.iter().any(|input| name(*input) == *word);
        let mut inside = Self {
            undo: tables
                .undos
                .0
                .iter()
                .find_map(|undo| match shared(block, undo) {
                    Some(inside) => inside.undo.clone(),
                    None => Some(undo.name.clone()),
                }),
            owed: owed(block, tables, &plan.body),
            has_context: block.context.is_some(),
            changed_input: changed(Some(Changes::InPlace)).find(is_input),
            rewritten_input: changed(None)
                .chain(changed(Some(Changes::InPlace)))
                .find(is_input),
            changed_value: changed(None).next(),
            signal: calls(plan).into_iter().find_map(|call| {
                let item = &block.items[call.item];
                item.is_signal().then(|| item.name.to_string())
            }),
            renews: crate::renewal::has_renewal(plan),
            ..Self::default()
        };
        let mode = Mode {
            is_async: true,
            is_durable: true,
            is_shared: false,
        };
        inside.has_sides = plan.nodes().into_iter().any(|node| {
            let forks = matches!(node.kind, Kind::Sides { .. } | Kind::For(_));
            forks && !mode.is_in_order(tables, node)
        });
        inside
    }

    /// As an answer has it. An empty word stands for none, or for no.
    pub fn to_words(&self) -> [&str; 10] {
        let yes = |holds| if holds { "yes" } else { "" };
        [
            self.undo.as_deref().unwrap_or_default(),
            self.owed.as_deref().unwrap_or_default(),
            self.undo_in_child.as_deref().unwrap_or_default(),
            self.changed_input.as_deref().unwrap_or_default(),
            self.rewritten_input.as_deref().unwrap_or_default(),
            self.changed_value.as_deref().unwrap_or_default(),
            self.signal.as_deref().unwrap_or_default(),
            yes(self.has_sides),
            yes(self.renews),
            yes(self.has_context),
        ]
    }

    pub(crate) fn from_words(words: impl Iterator<Item = String>) -> Self {
        let mut words = words.map(|word| Some(word).filter(|word| !word.is_empty()));
        let mut next = || words.next().flatten();
        Self {
            undo: next(),
            owed: next(),
            undo_in_child: next(),
            changed_input: next(),
            rewritten_input: next(),
            changed_value: next(),
            signal: next(),
            has_sides: next().is_some(),
            renews: next().is_some(),
            has_context: next().is_some(),
        }
    }
}

/// The inside of the shared workflow for whose undo steps one stands.
fn shared<'a>(block: &'a Block, undo: &Undo) -> Option<&'a Inside> {
    let call = undo.body.call().filter(|_| undo.is_shared)?;
    block.items[call.item].import.as_ref()?.inside.as_ref()
}

/// An undo step in a node that no `#[commit]` in it covers.
fn owed(block: &Block, tables: &Tables, node: &Node) -> Option<String> {
    if let Kind::Undoable(_, undo) = &node.kind {
        let undo = &tables.undos[*undo];
        return match shared(block, undo) {
            Some(inside) => inside.owed.clone(),
            None => Some(undo.name.clone()),
        };
    }
    if matches!(node.kind, Kind::Ruled(Rule::Commit(_), _)) {
        return None;
    }
    let mut parts = node.parts().into_iter();
    parts.find_map(|part| owed(block, tables, part))
}

/// The calls in a plan, those of its undo steps and `finally` blocks included.
pub(crate) fn calls(plan: &Plan) -> Vec<&Call> {
    let mut calls = Vec::new();
    let mut pending = vec![&plan.body];
    while let Some(node) = pending.pop() {
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind {
            calls.push(&**call);
        }
        pending.extend(node.parts());
        pending.extend(plan.tables.aside(node));
    }
    calls
}

/// An undo step in one of the child runs that a durable run starts.
pub(crate) fn undo_in_child<'a>(
    plan: &Plan,
    inside: impl Fn(ItemId) -> Option<&'a Inside>,
) -> Option<String> {
    calls(plan).into_iter().find_map(|call| match call.child {
        Some(_) => inside(call.item)?.undo.clone(),
        None => inside(call.item)?.undo_in_child.clone(),
    })
}

/// What stands around a node.
#[derive(Clone, Copy, Default)]
struct Around {
    is_in_race: bool,
    /// Whether a `#[commit]` follows at once when it completes.
    is_committed: bool,
    /// Whether a retry, a handler or an undo step can run after it has failed or been cut short.
    has_recovery: bool,
    /// For a call: whether a `finally` or an undo step follows the changes of one of its arguments.
    is_watched: bool,
}

/// Checks the plan of a durable run. `inside` gives none for a workflow that is not durable.
pub(crate) fn check<'a>(
    block: &'a Block,
    plan: &Plan,
    inside: impl Fn(ItemId) -> Option<&'a Inside>,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let homes = Homes::new(plan, Vec::new());
    let mut pending = vec![(&plan.body, Around::default())];
    while let Some((node, around)) = pending.pop() {
        if let Kind::Leaf(Leaf::Call(call)) = &node.kind {
            let item = &block.items[call.item];
            let is_unknown = item.import.as_ref().is_some_and(|it| !it.is_known);
            let mut arguments = call.args.iter().map(|it| plan.tables.reads[*it].value);
            let around = Around {
                is_watched: arguments.any(|value| homes.wanted(value).is_some()),
                ..around
            };
            errors.extend(match (call.child, inside(call.item)) {
                (Some(child), Some(inside)) => obstacle(item, inside, child, around),
                (Some(child), None) if !is_unknown => {
                    Some(not_durable(Code::Unsupported, item, child))
                }
                (None, Some(inside)) if around.is_in_race => raced(item, inside, node.at),
                _ => None,
            });
        }
        let kind = &node.kind;
        let is_race = matches!(kind, Kind::Race { .. });
        let recovers = matches!(
            kind,
            Kind::Retry(_) | Kind::Catch(..) | Kind::Ruled(Rule::Finally(_), _)
        );
        // A timeout can still fire when the child has completed, and so doesn't pass this on.
        let ends_with_its_part = matches!(
            kind,
            Kind::Retry(_) | Kind::Ruled(Rule::Uncancellable(_), _)
        );
        let inner = Around {
            is_in_race: around.is_in_race || is_race,
            is_committed: matches!(kind, Kind::Ruled(Rule::Commit(_), _))
                || (around.is_committed && ends_with_its_part),
            has_recovery: around.has_recovery || recovers || is_race,
            is_watched: false,
        };
        pending.extend(node.parts().into_iter().map(|part| (part, inner)));
        if let Some(aside) = plan.tables.aside(node) {
            // Cleanup is never cut short, and an undo step is not undone in turn.
            let cleanup = Around {
                is_in_race: false,
                is_committed: matches!(kind, Kind::Undoable(..)),
                ..inner
            };
            pending.push((aside, cleanup));
        }
    }
    errors
}

pub(crate) fn not_durable(code: Code, item: &Item, child: Child) -> Diagnostic {
    let name = &item.name;
    let message = format!("`{name}` is not durable, so it cannot be a child run");
    let found = Diagnostic::new(code, child.at, message)
        .help(format!("write `#[durable]` above `workflow {name}`"));
    if item.import.is_some() {
        return found;
    }
    let attribute = Edit::Before(item.whole, "#[durable] ".to_owned());
    found.fix("Make it durable", [attribute])
}

/// The error for a shared workflow in a race, if a child of its would take a loss for a failure.
fn raced(item: &Item, inside: &Inside, at: Loc) -> Option<Diagnostic> {
    let undo = inside.undo_in_child.as_ref()?;
    let message = format!(
        "`{}` cannot be in a race, because a child run in it would run the undo step `{undo}` if it \
         lost, which is no failure",
        item.name
    );
    Some(Diagnostic::new(Code::Unsupported, at, message).help("use a `#[timeout]`"))
}

fn obstacle(item: &Item, inside: &Inside, child: Child, around: Around) -> Option<Diagnostic> {
    let name = &item.name;
    let (reason, help) = if let Some(signal) = &inside.signal {
        (
            format!("it waits for `{signal}`, which is sent to its parent"),
            "wait for the signal in the parent, and pass on what it brings".to_owned(),
        )
    } else if let Some(undo) = inside.undo.as_ref().filter(|_| around.is_in_race) {
        (
            format!("it would run the undo step `{undo}` if it lost the race, which is no failure"),
            "put the race inside the child, or use a `#[timeout]`".to_owned(),
        )
    } else if let Some(undo) = inside.owed.as_ref().filter(|_| !around.is_committed) {
        (
            format!("it leaves the undo step `{undo}` owed, which could not run once it has ended"),
            format!(
                "put `#[commit]` on `workflow {name}`; an `#[undo]` on this use can take back all \
                 that it did"
            ),
        )
    } else if let Some(input) = inside
        .changed_input
        .as_ref()
        .filter(|_| around.has_recovery)
    {
        (
            format!(
                "it changes `{input}` in place, and its parent would not see that if it failed"
            ),
            format!("have `{name}` change a value of its own, and give that back"),
        )
    } else if let Some(value) = inside.changed_value.as_ref().filter(|_| child.is_in_place) {
        (
            format!("the `#[in_place]` around it would not reach its change of `{value}`"),
            format!("put `#[snapshot]` on this use, or one of the two on `workflow {name}`"),
        )
    } else if let Some(input) = inside
        .rewritten_input
        .as_ref()
        .filter(|_| around.is_watched)
    {
        (
            format!(
                "it changes `{input}`, and its parent's cleanup would not see that if it were cut short"
            ),
            format!("have `{name}` change a value of its own, and give that back"),
        )
    } else if inside.has_sides && child.is_sequential {
        (
            "the `#[sequential]` around it would not reach its sides".to_owned(),
            format!("put `#[sequential]` on `workflow {name}` too"),
        )
    } else {
        return None;
    };
    let message = format!("`{name}` cannot be a child run, because {reason}");
    Some(Diagnostic::new(Code::Unsupported, child.at, message).help(help))
}
