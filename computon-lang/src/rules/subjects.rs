//! What the names in a rule stand for.

use std::collections::BTreeSet;

use super::question::Subject;
use crate::plan::{Kind, Plan};
use crate::syntax::{Body, ExprKind, Item, ItemId, ItemKind, Name};
use crate::{Checked, Code, Diagnostic, wording};

/// Whether another block can have the same step: by `use`, or by binding the same function.
fn is_shared(item: &Item) -> bool {
    let is_own = matches!(
        item.kind,
        ItemKind::Workflow(_) | ItemKind::Step(Body::Block(_) | Body::Signal)
    );
    !is_own || !item.visibility.is_empty()
}

/// The items that a workflow of another block may run.
pub fn exposed(checked: &Checked) -> BTreeSet<ItemId> {
    let items = &checked.block.items;
    checked.reached((0..items.len()).filter(|it| is_shared(&items[*it])))
}

/// Whether it is a `use fn` of which only the signature is known, as in the editor.
pub fn is_unseen_step(item: &Item) -> bool {
    let is_step = matches!(item.kind, ItemKind::Step(_));
    is_step && item.import.as_ref().is_some_and(|import| !import.is_known)
}

pub fn subject(checked: &Checked, item: ItemId, exposed: &BTreeSet<ItemId>) -> Subject {
    let mut subject = Subject {
        items: vec![item],
        namesakes: Vec::new(),
        hosts: Vec::new(),
    };
    if !exposed.contains(&item) {
        return subject;
    }
    let items = &checked.block.items;
    let import = items[item].import.as_ref();
    for (id, other) in items.iter().enumerate().filter(|(id, _)| *id != item) {
        if matches!(other.kind, ItemKind::Extern(_)) || (import.is_some() && is_unseen_step(other))
        {
            subject.hosts.push(id);
        }
        // The undo step that a `use` brings stands in the module of the step that it undoes.
        if let Some(import) = import
            && let Some(undone) = other.import.as_ref().and_then(|it| it.undoes.as_ref())
            && *other.name.word.text == *import.original.to_string().trim_start_matches("r#")
        {
            let undone = items.iter().find(|it| it.name.word == *undone);
            let module = undone.and_then(|it| Some(it.import.as_ref()?.parent.to_string()));
            if module == Some(import.parent.to_string()) {
                subject.items.push(id);
            } else {
                subject.namesakes.push(id);
            }
        }
    }
    subject
}

pub fn is_foreign(item: &Item) -> bool {
    item.import.is_some() || matches!(item.kind, ItemKind::Extern(_))
}

pub fn unknown_name(checked: &Checked, name: &Name) -> Diagnostic {
    let items = &checked.block.items;
    let message = format!("this block has no step or workflow `{name}`");
    let mut error = Diagnostic::new(Code::UnknownName, name, message);
    if items.iter().any(is_foreign) {
        error = error.help(
            "a rule does not see the inside of a `use` or `extern` item; to name the undo step of \
             a `use fn`, `use` that too",
        );
    }
    let is_written = |item: &&Item| item.import.as_ref().is_none_or(|it| it.undoes.is_none());
    let known = items.iter().filter(is_written);
    let known = known.map(|item| &*item.name.word.text);
    wording::suggest(error, &name.word.text, name.into(), known)
}

/// The sub-workflows of a workflow that have no one start and end somewhere in it, because their
/// steps have become part of a net.
pub fn dissolved(checked: &Checked, item: ItemId, plan: &Plan, scheduled: &Plan) -> Vec<ItemId> {
    let items = &checked.block.items;
    let mut boxes = vec![0; items.len()];
    for (plan, change) in [(plan, 1), (scheduled, -1)] {
        for node in plan.nodes() {
            if let Kind::Group(caption, _) = &node.kind
                && let Some(callee) = &caption.callee
            {
                boxes[callee.item] += change;
            }
        }
    }
    let mut found: Vec<_> = (0..items.len()).filter(|it| boxes[*it] != 0).collect();

    // A `merge` takes its operands apart before there is a plan.
    let mut merged = Vec::new();
    let mut pending = Vec::new();
    for item in checked.reached([item]) {
        if let ItemKind::Workflow(expression) = &items[item].kind {
            pending.push((&**expression, false));
        }
    }
    while let Some((expression, is_merged)) = pending.pop() {
        if let (ExprKind::Use(used), true) = (&expression.kind, is_merged) {
            merged.extend(checked.declarations.find(&used.name));
        }
        let is_merged = is_merged || matches!(expression.kind, ExprKind::Merge(_));
        pending.extend(expression.parts().into_iter().map(|it| (it, is_merged)));
    }
    let merged = checked.reached(merged).into_iter();
    found.extend(merged.filter(|it| items[*it].is_workflow()));
    found
}
