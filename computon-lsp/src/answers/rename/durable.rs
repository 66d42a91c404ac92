//! What a rename means for runs that are stored.
//!
//! The shape of a durable workflow has the names of its steps, signals and ports, and a worker
//! resumes only runs of a shape that it knows. The crate still compiles and a new run behaves as
//! before, so the rename is made, and the user is told.

use computon_lang::syntax::ItemKind;
use computon_lang::wording;

use super::Edits;
use crate::analysis::{Analysis, Scope};

/// The durable workflows of a file that have an edit in them, or in an item that they run.
pub fn reshaped(analysis: &Analysis, edits: &Edits) -> Vec<String> {
    let mut names = Vec::new();
    for scope in analysis.scopes() {
        for item in &scope.block.checked.block.items {
            let is_durable =
                matches!(item.kind, ItemKind::Workflow(_)) && item.attributes.durable.is_some();
            if is_durable && is_edited(scope, scope.bytes(item.whole).start, edits) {
                names.push(item.name.to_string());
            }
        }
    }
    names
}

fn is_edited(scope: Scope, workflow: usize, edits: &Edits) -> bool {
    let symbols = &scope.index.symbols;
    let first = symbols
        .iter()
        .position(|it| scope.bytes(it.whole).start == workflow);
    let mut seen = vec![false; symbols.len()];
    let mut pending = Vec::from_iter(first);
    while let Some(symbol) = pending.pop() {
        if std::mem::replace(&mut seen[symbol], true) {
            continue;
        }
        let whole = scope.bytes(symbols[symbol].whole);
        // The body of a step is no part of a shape.
        let is_inside = |offset: usize| whole.contains(&offset) && !scope.is_in_body(offset);
        if edits
            .iter()
            .any(|(bytes, _)| !bytes.is_empty() && is_inside(bytes.start))
        {
            return true;
        }
        let uses = scope.index.uses.iter();
        let inside = uses.filter(|(at, _)| whole.contains(&scope.bytes(*at).start));
        pending.extend(inside.map(|(_, used)| *used));
    }
    false
}

pub fn warning(workflows: &[String]) -> Option<String> {
    let names = wording::list(workflows.iter(), "and");
    (!workflows.is_empty()).then(|| {
        format!(
            "This rename changes the shape of the durable {names}. Open runs need the old block to \
             go on, and whoever starts, signals or queries a run by name needs the new names."
        )
    })
}
