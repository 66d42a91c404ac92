//! Checks a block again after an edit.
//!
//! A workflow's result is kept if it had no diagnostic, and neither it nor anything that it uses
//! has changed. Items may have come, gone or moved around it.

use std::collections::HashMap;

use super::check::check_workflows;
use super::checked::Memory;
use super::plan::{Kind, Leaf, Plan, Tables};
use super::syntax::{ItemKind, Reparsed, Section};
use super::{Checked, Declarations};

pub struct Revised {
    pub checked: Checked,
    /// For each item whose results still hold, its index in the old block.
    pub kept: Vec<Option<usize>>,
}

/// Checks the block that the sections make up. For a first check, `old` is the default.
pub fn revise(old: Checked, sections: &mut [&mut Section]) -> Revised {
    let Memory {
        mut parser,
        is_faultless,
    } = old.memory;
    let mut summaries = old.summaries;
    let old_count = old.block.items.len();
    let Reparsed {
        block,
        mut diagnostics,
        origins,
    } = parser.reparse(old.block, sections);
    let declarations = Declarations::new(&block, &mut diagnostics);

    let mut kept = origins.clone();
    for &item in &declarations.order {
        let Some(origin) = kept[item] else {
            continue;
        };
        let is_workflow = matches!(block.items[item].kind, ItemKind::Workflow(_));
        let had_fault = is_workflow && !is_faultless[origin];
        // Each name must still stand for the same item, whose results must hold too.
        let used_then = old.declarations.uses[origin].iter();
        let used_then = used_then.map(|(_, used)| Some(*used));
        let used_now = declarations.uses[item].iter().map(|(_, used)| kept[*used]);
        if had_fault || declarations.is_refused[item] || used_now.ne(used_then) {
            kept[item] = None;
        }
    }

    let mut new_indices = vec![None; old_count];
    for (item, origin) in origins.iter().enumerate() {
        if let Some(origin) = origin {
            new_indices[*origin] = Some(item);
        }
    }
    let mut workflows = HashMap::with_capacity(old.workflows.len());
    for mut workflow in old.workflows {
        if let Some(item) = new_indices[workflow.item]
            && kept[item].is_some()
        {
            workflow.item = item;
            if let Some(plan) = &mut workflow.plan {
                renumber(plan, &new_indices);
            }
            if let Some(deferred) = &mut workflow.deferred
                && let Some(Some(expansion)) = deferred.get_mut()
            {
                renumber(&mut expansion.plan, &new_indices);
            }
            workflows.insert(item, workflow);
        }
    }

    let earlier = |item: usize| {
        let workflow = workflows.remove(&item)?;
        let summary = summaries[kept[item]?].take()?;
        Some((workflow, summary))
    };
    let checked = check_workflows(block, declarations, parser, diagnostics, earlier);
    Revised { checked, kept }
}

/// Points a plan at the places to which its items have moved.
fn renumber(plan: &mut Plan, new_indices: &[Option<usize>]) {
    // No `..` here, so that a new table of nodes cannot be overlooked.
    let Tables {
        undos,
        finallies,
        values: _,
        reads: _,
        labels: _,
        edges: _,
        errors: _,
        sites: _,
    } = &mut plan.tables;
    let mut pending = vec![&mut plan.body];
    pending.extend(undos.0.iter_mut().map(|undo| &mut undo.body));
    pending.extend(finallies.0.iter_mut().map(|finally| &mut finally.body));
    while let Some(node) = pending.pop() {
        if let Kind::Leaf(Leaf::Call(call)) = &mut node.kind {
            call.item = new_indices[call.item].expect("a kept workflow uses no new item");
        }
        if let Kind::Group(caption, _) = &mut node.kind
            && let Some(callee) = &mut caption.callee
        {
            callee.item = new_indices[callee.item].expect("a kept workflow uses no new item");
        }
        pending.extend(node.parts_mut());
    }
}
